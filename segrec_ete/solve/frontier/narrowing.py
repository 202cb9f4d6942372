"""Narrows a branch's candidates to a front of limited width.

The work on the next branch is the product of two fronts, so fronts must stay narrow. Dropping a
candidate that another covers loses nothing. If too many are left, there are two ways. Cutting keeps
only the most promising, so it leads to a real scenario that may not be the best. Merging replaces
several by one that covers them all, so it leads to a lower bound.
"""

from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.ceilings import Survivors
from segrec_ete.solve.frontier.charges import EarlyCharges
from segrec_ete.solve.frontier.clusters import NO_FEATURE, cluster
from segrec_ete.solve.frontier.joining import Candidates, Junction
from segrec_ete.solve.frontier.lookup import Lookup
from segrec_ete.solve.frontier.sorting import sorted_by
from segrec_ete.solve.frontier.states import NO_CEILING, NO_STATE, States, keep_uncovered

_MOST_GROUPS = 12  # Merging starts with at most so many times the width in clusters.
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
    charges: EarlyCharges | None,
    width: int,
    budget: Budget,
    *,
    merging: bool,
) -> Narrowed:
    """Return a front of about `width` states, made by merging or by cutting.

    Costs include the early `charges` only while they are compared.
    """
    candidates = survivors.candidates
    ceilings = survivors.ceilings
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
        """Return the most promising candidates. They are real, so they lead to an answer."""
        order = self._order_by_slack()
        if len(order) <= self.width:
            return self._first_uncovered(order, self.width)
        return _without_redundant(
            self._first_uncovered(self._taking_turns(order, guided), self.width)
        )

    def by_merging(self) -> Narrowed:
        """Return states that cover every candidate, so that they lead to a lower bound.

        Candidates under one ceiling merge into a state that is still under it, so the bound keeps
        what earlier passes won. The width is spent on splitting those clusters further.
        """
        if self.candidates.size <= _MAYBE_EXACT * self.width:
            best = self._first_uncovered(self._order_by_slack(), 2 * self.width)
            if best.exact:
                return _without_redundant(best)

        groups = self._groups()
        clusters = cluster(
            self.junction,
            self.candidates,
            groups,
            self.ceilings,
            self.candidates_ceiling,
            self.width,
            self.budget,
        )
        origins = clusters.members[clusters.start]
        exact = bool((clusters.feature == NO_FEATURE).all())
        return _without_redundant(
            Narrowed(clusters.merged, origins, clusters.candidates_cluster, exact)
        )

    def _groups(self) -> Ints:
        """Return the first cluster of each candidate, which is decided by its ceiling.

        If there would be too many clusters, the least promising ones share the number 0.
        """
        groups = self.candidates_ceiling
        if self.junction.num_levels > _TALL or self.junction.capped:
            kinds = self._kinds(self.candidates)
            groups = groups * (kinds.max() + 1) + kinds
            if groups.max() > 4 * len(groups):
                groups = np.unique(groups, return_inverse=True)[1]
        used = np.bincount(groups) > 0
        most = _MOST_GROUPS * self.width
        if np.count_nonzero(used) <= most:
            return groups
        least = np.full(len(used), NO_CEILING)
        np.minimum.at(least, groups, self._excess())
        used[np.argsort(least, kind="stable")[most:]] = False
        return np.where(used, used.cumsum(), 0)[groups]

    def _excess(self) -> Ints:
        """Return how far each candidate's cost lies above its ceiling, which is minus its slack."""
        return self.candidates.cost - self.ceilings.cost[self.candidates_ceiling]

    def _order_by_slack(self) -> Ints:
        """Return the order with the most slack first. A state precedes those that it covers."""
        return sorted_by([self._excess(), self.candidates.weight], self.budget)

    def _taking_turns(self, order: Ints, guided: bool) -> Ints:
        """Return an order that takes turns among the heights, which slack alone may misjudge."""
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
        """Return each candidate's kind. One kind is a poor substitute for another."""
        if not self.junction.capped:
            return candidates.height
        return candidates.height + candidates.episodes_in_all * (self.junction.num_levels + 1)

    def _first_uncovered(self, order: Ints, room: int) -> Narrowed:
        """Return the first `room` candidates in this order that no earlier one covers."""
        junction = self.junction
        candidates = self.candidates
        kept = junction.blank(min(room, len(order)))
        origins = np.zeros(kept.size, np.int64)
        targets = np.full(len(order), NO_STATE, np.int32)
        count = 0
        done = 0
        while done < len(order):
            rows = order[done : done + 256 + done // 2]
            first = count
            done += len(rows)
            if count:
                targets[rows] = self._covers(kept.take(slice(count)), candidates.take(rows))
                rows = rows[targets[rows] == NO_STATE]
            for run, states in junction.batches(candidates.take(rows)):
                covers = targets[rows[run]]
                before = count
                count = keep_uncovered(states, covers, kept, first, count, origins)
                origins[before:count] = rows[run][origins[before:count]]
                targets[rows[run]] = covers
                self.budget.spend(states.size * (junction.work_each_state + 2 * (count - first)))
                if covers[-1] == NO_STATE:
                    return Narrowed(kept, origins, targets, exact=False)
        return Narrowed(kept.take(slice(count)), origins[:count], targets, exact=True)

    def _covers(self, kept: States, candidates: Candidates) -> Ints:
        """Return, for each candidate, a kept state that covers it, or NO_STATE."""
        lookup = Lookup(kept)
        covers = np.empty(candidates.size, np.int32)

        def look_up(run: slice) -> None:
            covers[run] = lookup.any_covers(self.junction, candidates.take(run))

        self.budget.spend(lookup.work)
        list(
            self.budget.map_runs(
                look_up, len(covers), lookup.work_each + self.junction.work_each_state
            )
        )
        return covers


def _without_redundant(front: Narrowed) -> Narrowed:
    """Return the front without the states that another of its states covers."""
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
