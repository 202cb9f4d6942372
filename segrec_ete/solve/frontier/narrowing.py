"""Narrows a branch's candidates to a front: by cutting for an answer, by merging for a bound."""

from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.ceilings import Survivors
from segrec_ete.solve.frontier.charges import Charges
from segrec_ete.solve.frontier.clusters import NO_FEATURE, cluster
from segrec_ete.solve.frontier.joining import Candidates, Junction
from segrec_ete.solve.frontier.lookup import Lookup
from segrec_ete.solve.frontier.sorting import sorted_by
from segrec_ete.solve.frontier.states import NO_CEILING, NO_STATE, States, admit

_MOST_GROUPS = 12  # Times the width.
_MAYBE_EXACT = 16  # With up to so many times the width, the candidates may fit without merging.
_TALL = 16  # With more levels, sorting out the heights would use up the splits.


@dataclass(frozen=True, eq=False)
class Narrowed:
    """The front that is left of a branch's candidates."""

    states: States
    states_candidate: Ints  #: Where each state came from, before any merger.
    candidates_state: Ints  #: A state that covers each candidate, or NO_STATE if it was cut.
    exact: bool  #: Nothing was cut or merged.
    #: By how much each candidate is more expensive than that state. Only merging works it out.
    candidates_excess: Ints | None = None


def narrow(
    junction: Junction,
    survivors: Survivors,
    charges: Charges | None,
    width: int,
    budget: Budget,
    *,
    merging: bool,
) -> Narrowed:
    """Keep about `width` states. Costs include the early `charges` only while they are compared."""
    candidates, ceilings = survivors.candidates, survivors.ceilings
    if charges:
        cost = candidates.cost + charges.on_candidates(candidates, budget)
        candidates = candidates._replace(cost=cost)
        ceilings = ceilings._replace(cost=ceilings.cost + charges.on_states(ceilings))
    narrowing = _Narrowing(
        junction, candidates, ceilings, survivors.candidates_ceiling, width, budget
    )
    front = narrowing.by_merging() if merging else narrowing.by_cutting(guided=survivors.guided)
    if merging:
        excess = candidates.cost - front.states.cost[front.candidates_state]
        front = replace(front, candidates_excess=excess)
    if charges:
        cost = front.states.cost - charges.on_states(front.states)
        front = replace(front, states=front.states._replace(cost=cost))
    return front


@dataclass(frozen=True, eq=False)
class _Narrowing:
    junction: Junction
    candidates: Candidates
    ceilings: States
    candidates_ceiling: Ints
    width: int
    budget: Budget

    def by_cutting(self, *, guided: bool) -> Narrowed:
        """Every state is real, so what comes of them is an answer."""
        order = self._by_slack()
        if len(order) <= self.width:
            return self._best(order, self.width)
        return _without_redundant(self._best(self._varied(order, guided), self.width))

    def by_merging(self) -> Narrowed:
        """Every candidate is covered, so what comes of them is a lower bound.

        Candidates under one ceiling merge into a state that is still under it, so the bound keeps
        what earlier passes won. The width is spent on splitting those clusters further.
        """
        if self.candidates.size <= _MAYBE_EXACT * self.width:
            best = self._best(self._by_slack(), 2 * self.width)
            if best.exact:
                return _without_redundant(best)

        groups, ceilings = self._groups(), (self.ceilings, self.candidates_ceiling)
        made = cluster(self.junction, self.candidates, groups, *ceilings, self.width, self.budget)
        origins, exact = made.members[made.start], bool((made.feature == NO_FEATURE).all())
        return _without_redundant(Narrowed(made.merged, origins, made.candidates_cluster, exact))

    def _groups(self) -> Ints:
        """Number the candidates by ceiling. If there are too many, the least promising share 0."""
        groups = self.candidates_ceiling
        if self.junction.num_levels > _TALL or self.junction.capped:
            kinds = self._kinds(self.candidates)
            groups = groups * (kinds.max() + 1) + kinds
            if groups.max() > 4 * len(groups):
                groups = np.unique(groups, return_inverse=True)[1]
        used, most = np.bincount(groups) > 0, _MOST_GROUPS * self.width
        if np.count_nonzero(used) <= most:
            return groups
        least = np.full(len(used), NO_CEILING)
        np.minimum.at(least, groups, self._excess())
        used[np.argsort(least, kind="stable")[most:]] = False
        return np.where(used, used.cumsum(), 0)[groups]

    def _excess(self) -> Ints:
        """Each candidate's slack, negated."""
        return self.candidates.cost - self.ceilings.cost[self.candidates_ceiling]

    def _by_slack(self) -> Ints:
        """The most promising first. A state comes before those that it covers."""
        return sorted_by([self._excess(), self.candidates.weight], self.budget)

    def _varied(self, order: Ints, guided: bool) -> Ints:
        """Take turns among the heights of what is pending, which slack alone may misjudge."""
        kinds = self._kinds(self.candidates.take(order))
        sizes = np.bincount(kinds)
        turns = np.empty(len(order), np.int64)
        turns[sorted_by([kinds], self.budget)] = np.arange(len(order)) - np.repeat(
            sizes.cumsum() - sizes, sizes
        )
        turns *= np.count_nonzero(sizes)
        if not guided:  # Slack is then only cost, and too little to go by.
            return order[sorted_by([turns, kinds], self.budget)]
        return order[sorted_by([np.minimum(turns, np.arange(len(order)))], self.budget)]

    def _kinds(self, candidates: Candidates) -> Ints:
        """Candidates of different kinds are poor substitutes for each other."""
        if not self.junction.capped:
            return candidates.height
        return candidates.height + candidates.episodes_in_all * (self.junction.num_levels + 1)

    def _best(self, order: Ints, room: int) -> Narrowed:
        """Keep candidates in order, but for those that a kept one covers, while there is room."""
        junction, candidates = self.junction, self.candidates
        kept = junction.blank(min(room, len(order)))
        origins = np.zeros(kept.size, np.int64)
        targets = np.full(len(order), NO_STATE, np.int32)
        count = done = 0
        while done < len(order):
            rows, first = order[done : done + 256 + done // 2], count
            done += len(rows)
            if count:
                targets[rows] = self._covers(kept.take(slice(count)), candidates.take(rows))
                rows = rows[targets[rows] == NO_STATE]
            for run, states in junction.batches(candidates.take(rows)):
                covers = targets[rows[run]]
                before, count = count, admit(states, covers, kept, first, count, origins)
                origins[before:count], targets[rows[run]] = rows[run][origins[before:count]], covers
                self.budget.spend(states.size * (junction.work_each_state + 2 * (count - first)))
                if covers[-1] == NO_STATE:
                    return Narrowed(kept, origins, targets, exact=False)
        return Narrowed(kept.take(slice(count)), origins[:count], targets, exact=True)

    def _covers(self, kept: States, candidates: Candidates) -> Ints:
        lookup, covers = Lookup(kept), np.empty(candidates.size, np.int32)

        def look_up(run: slice) -> None:
            covers[run] = lookup.any_covers(self.junction, candidates.take(run))

        self.budget.spend(lookup.work)
        list(
            self.budget.map(look_up, len(covers), lookup.work_each + self.junction.work_each_state)
        )
        return covers


def _without_redundant(front: Narrowed) -> Narrowed:
    """Drop the states that a later or a merged one covers."""
    states = front.states
    # In this order the first state that covers another is itself covered by none.
    order = np.lexsort((states.heights.sum(axis=1), states.tallies.sum(axis=1), states.cost))
    states = states.take(order)
    covers = Lookup(states).cheapest_covers(states)
    needed = (covers == np.arange(states.size)).nonzero()[0]
    renumbered = np.full(states.size + 1, NO_STATE, np.int32)  # The last slot is NO_STATE's.
    renumbered[order] = needed.searchsorted(covers)
    origins = front.states_candidate[order[needed]]
    return Narrowed(states.take(needed), origins, renumbered[front.candidates_state], front.exact)
