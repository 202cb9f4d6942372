"""Narrows a branch's candidates to a front: by cutting for an answer, by merging for a bound."""

from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.ceilings import Survivors
from segrec_ete.solve.frontier.joining import Candidates, Junction
from segrec_ete.solve.frontier.lookup import Lookup
from segrec_ete.solve.frontier.states import NO_STATE, States, admit, merge

_MOST_CLUSTERS = 4  # Times the width.


@dataclass(frozen=True, eq=False)
class Narrowed:
    states: States
    states_candidate: Ints  #: Where each state came from, before any merger.
    candidates_state: Ints  #: A state that covers each candidate, or NO_STATE if it was cut.
    exact: bool  #: Nothing was cut or merged.


@dataclass(frozen=True, eq=False)
class Narrowing:
    junction: Junction
    survivors: Survivors
    width: int
    budget: Budget

    def by_cutting(self) -> Narrowed:
        """Every state is real, so what comes of them is an answer."""
        order = self._by_slack()
        if len(order) <= self.width:
            return self._best(order, self.width)
        return _without_redundant(self._best(self._varied(order), self.width))

    def by_merging(self) -> Narrowed:
        """Every candidate is covered, so what comes of them is a lower bound."""
        order = self._by_slack()
        best = self._best(order, max(1, self.width // 2))
        if best.exact:
            return _without_redundant(best)
        targets, candidates = best.candidates_state, self.survivors.candidates
        unseen = (targets == NO_STATE).nonzero()[0]
        targets[unseen] = self._covers(best.states, candidates.take(unseen))

        rest, clusters = self._clusters(order[targets[order] == NO_STATE])
        firsts = rest[np.diff(clusters, prepend=-1) > 0]
        merged = self.junction.build(candidates.take(firsts))
        for run, states in self.junction.batches(candidates.take(rest)):
            merge(states, clusters[run], merged)
            self.budget.spend(2 * states.size * self.junction.work_each_state)
        targets[rest] = best.states.size + clusters
        states = States.concatenate(best.states, merged)
        origins = np.concatenate([best.states_candidate, firsts])
        return _without_redundant(Narrowed(states, origins, targets, len(firsts) == len(rest)))

    def _by_slack(self) -> Ints:
        """The most promising first. A state comes before those that it covers."""
        return self._sorted_by(-self.survivors.slack, self.survivors.candidates.weight)

    def _varied(self, order: Ints) -> Ints:
        """Take turns among the heights of what is pending, which slack alone may misjudge."""
        kinds = self._kinds(self.survivors.candidates.take(order))
        sizes = np.bincount(kinds)
        turns = np.empty(len(order), np.int64)
        turns[self._sorted_by(kinds)] = np.arange(len(order)) - np.repeat(
            sizes.cumsum() - sizes, sizes
        )
        turns *= np.count_nonzero(sizes)
        if self.survivors.useful is None:  # Slack is then only cost, and too little to go by.
            return order[self._sorted_by(turns, kinds)]
        return order[self._sorted_by(np.minimum(turns, np.arange(len(order))))]

    def _kinds(self, candidates: Candidates) -> Ints:
        """Candidates of different kinds are poor substitutes for each other."""
        if not self.junction.capped:
            return candidates.height
        return candidates.height + candidates.episodes_in_all * (self.junction.num_levels + 1)

    def _best(self, order: Ints, room: int) -> Narrowed:
        """Keep candidates in order, but for those that a kept one covers, while there is room."""
        junction, candidates = self.junction, self.survivors.candidates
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
        lookup, covers = Lookup(kept), np.empty(len(candidates), np.int32)

        def look_up(part: slice) -> None:
            some = candidates.take(part)
            for run, states in self.junction.batches(some):
                covers[part][run] = lookup.find(
                    states, states.cost, states.cost, some.episodes[run]
                )

        self.budget.spend(lookup.work)
        list(
            self.budget.map(look_up, len(covers), lookup.work_each + self.junction.work_each_state)
        )
        return covers

    def _clusters(self, rows: Ints) -> tuple[Ints, Ints]:
        """Sort candidates, given best first, into runs to merge. Return them and their runs.

        Candidates under one ceiling merge into a state that is still under it, so the bound holds
        what earlier passes won. The most promising get the shortest runs.
        """
        if len(rows) == 0:
            return rows, rows
        candidates = self.survivors.candidates.take(rows)
        shares = (1 << 60) // (np.arange(len(rows)) + self.width + 1) ** 2
        keys = [self.survivors.ceiling[rows], self._kinds(candidates)]
        order = self._sorted_by(*keys, candidates.cost)
        portions = shares[order].cumsum() // (shares.sum() // max(1, self.width // 2) + 1)
        starts = np.diff(portions, prepend=-1) != 0
        for key in keys:
            finer = starts | (np.diff(key[order], prepend=-1) != 0)
            if np.count_nonzero(finer) > _MOST_CLUSTERS * self.width:
                break
            starts = finer
        return rows[order], starts.cumsum() - 1

    def _sorted_by(self, *keys: Ints) -> Ints:
        """Like `np.lexsort` with the first key foremost, but it can stop between keys."""
        order = np.arange(len(keys[0]))
        for key in reversed(keys):
            key = key - key.min()
            narrow = key.max() < 1 << 16  # numpy sorts these by radix, several times as fast.
            order = order[
                np.argsort(key.astype(np.uint16 if narrow else np.int64)[order], kind="stable")
            ]
            self.budget.spend(len(key) * (20 if narrow else 100) + 10_000)
        return order


def _without_redundant(front: Narrowed) -> Narrowed:
    """Drop the states that a later or a merged one covers."""
    states = front.states
    # In this order the first state that covers another is itself covered by none.
    order = np.lexsort((states.heights.sum(axis=1), states.tallies.sum(axis=1), states.cost))
    states = states.take(order)
    covers = Lookup(states).cheapest_within(states, states.cost)
    needed = (covers == np.arange(states.size)).nonzero()[0]
    renumbered = np.full(states.size + 1, NO_STATE, np.int32)  # The last slot is NO_STATE's.
    renumbered[order] = needed.searchsorted(covers)
    origins = front.states_candidate[order[needed]]
    return Narrowed(states.take(needed), origins, renumbered[front.candidates_state], front.exact)
