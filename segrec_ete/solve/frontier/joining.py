"""Joins the fronts of two sister branches into the candidate states of the branch above.

A candidate is a left state, a right state and a number of episodes. This is the recurrence of
docs/algorithm.md. There can be millions of candidates, and most are discarded at once. So a
candidate is stored as three numbers, and its state is built only when it must be compared.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.solve.frontier.levels import SPECIATIONS, WEIGHT, Levels
from segrec_ete.solve.frontier.prices import Prices
from segrec_ete.solve.frontier.states import States, padded

NO_CAP = -1

_NO_LIMIT = (1 << 31) - 1
_BATCH_BYTES = 1 << 18  # A batch of states of this size fits in the processor's cache.
_WORTH_SPLITTING = 100_000  # With more pairs times classes, one-sided classes are set apart.


class Sides(NamedTuple):
    """A table with a row for each left state, and one with a row for each right state."""

    left: Ints
    right: Ints


class CandidateLimits(NamedTuple):
    """What decides which numbers of episodes are worth trying at a branch."""

    limit: int  #: The most on this branch.
    cap: int  #: The most in all, or NO_CAP.
    max_cost: int  #: A candidate that costs more cannot beat the incumbent.
    must_place_all: bool  #: At the root, nothing may stay pending.


class Candidates(NamedTuple):
    """Some pairs of states, each with a number of episodes on the branch and the cost of that."""

    pair: Ints  #: A row of the two arrays below.
    episodes: Ints
    cost: Ints
    pairs_sides: Ints  #: The left state and the right state.
    pairs_tallies: Ints

    @classmethod
    def concatenate(cls, parts: Sequence[Candidates]) -> Candidates:
        """Return the candidates of all parts, in order."""
        if len(parts) == 1:
            return parts[0]
        shifts = np.cumsum([0, *(len(part.pairs_sides) for part in parts)]).tolist()
        return cls(
            np.concatenate([part.pair + shift for part, shift in zip(parts, shifts, strict=False)]),
            np.concatenate([part.episodes for part in parts]),
            np.concatenate([part.cost for part in parts]),
            np.concatenate([part.pairs_sides for part in parts]),
            np.concatenate([part.pairs_tallies for part in parts]),
        )

    @property
    def size(self) -> int:
        """The number of candidates."""
        return len(self.cost)

    @property
    def nbytes(self) -> int:
        """The memory that they hold."""
        return sum(array.nbytes for array in self)

    @property
    def sides(self) -> Ints:
        """The left state and the right state of each candidate."""
        return self.pairs_sides.take(self.pair, axis=0)

    @property
    def weight(self) -> Ints:
        """The weight of all the nodes that each candidate leaves pending."""
        return self.pairs_tallies[self.pair, self.episodes + 1]

    @property
    def episodes_in_all(self) -> Ints:
        """The episodes of each candidate here and below. They are counted only under a cap."""
        return self.pairs_tallies[self.pair, 0] + self.episodes

    @property
    def height(self) -> Ints:
        """The height of the tallest subtree that each candidate leaves pending."""
        return np.count_nonzero(self.pairs_tallies[:, 1:], axis=1)[self.pair] - self.episodes

    def take(self, rows: Ints | Bools | slice) -> Candidates:
        """Return some of the candidates. They share the tables of pairs, which are not copied."""
        return Candidates(
            self.pair[rows],
            self.episodes[rows],
            self.cost[rows],
            self.pairs_sides,
            self.pairs_tallies,
        )

    def compacted(self) -> Candidates:
        """Return the same candidates without the pairs that none of them uses, to save memory."""
        used = np.zeros(len(self.pairs_sides), np.bool_)
        used[self.pair] = True
        pair = used.cumsum(dtype=np.int32)[self.pair] - 1
        return Candidates(
            pair, self.episodes, self.cost, self.pairs_sides[used], self.pairs_tallies[used]
        )


class CandidateTables(NamedTuple):
    """All that a kernel needs to work out the states of some candidates."""

    candidates: Candidates
    heights: Sides
    capped: bool  #: Whether states count their episodes.
    most_weight: int  #: A tally is never higher than this.


class _Totals(NamedTuple):
    """The costs and tallies of some states, or of some pairs before any level is placed."""

    cost: Ints
    tallies: Ints


class _Entering(NamedTuple):
    """The gene nodes that enter at a branch, in classes that have the same level in every state."""

    levels: Sides
    sums: Ints  #: The WEIGHT and the SPECIATIONS of each class.

    def take(self, classes: Bools) -> _Entering:
        """Return the chosen classes."""
        levels = (np.ascontiguousarray(side[:, classes]) for side in self.levels)
        return _Entering(Sides(*levels), self.sums[classes])


class Junction:
    """Every pair of a left and a right state, with the gene nodes that enter at their parent."""

    def __init__(
        self, left: States, right: States, levels: Levels, prices: Prices, *, capped: bool
    ) -> None:
        rows = levels.rows
        sums = levels.rows_sums
        self.prices = prices
        self.capped = capped
        self.num_pairs = left.size * right.size
        self.num_levels = max(
            int(rows.max()), left.tallies.shape[1] - 2, right.tallies.shape[1] - 2
        )
        #: When losses are free, only the height of what is pending matters, and not its weight.
        self.most_weight = _NO_LIMIT if prices.loss else 1

        # Columns are sorted by their content, so that no tie depends on the order of the families.
        waiting = np.bincount(levels.waiting_row).nonzero()[0]
        waiting = waiting[rows[waiting].view(f"V{rows[0].nbytes}")[:, 0].argsort()]
        rows_column = np.zeros(len(rows), np.int64)
        rows_column[waiting] = np.arange(len(waiting))
        self.nodes = levels.waiting
        self.nodes_column = rows_column[levels.waiting_row]
        self.num_columns = padded(len(waiting))
        self.heights = _sides(rows[waiting], left.size, self.num_columns)

        classes = sums[:, WEIGHT].nonzero()[0]
        self._entering = _Entering(_sides(rows[classes], left.size, len(classes)), sums[classes])
        self._left, self._right = (_Totals(side.cost, side.tallies) for side in (left, right))
        if self.num_pairs * len(classes) > _WORTH_SPLITTING:
            self._add_one_sided_classes()
        self.state_bytes = self.blank(1).nbytes
        self.work_each_pair = 20 + 2 * len(self._entering.sums) + 3 * self.num_levels
        self.work_each_state = 30 + self.state_bytes // 8

    def candidates(self, pairs: range, allowed: CandidateLimits) -> Candidates:
        """Return a candidate for each of these pairs and each number of episodes worth trying."""
        totals = self._add_up(pairs, self._left, self._right, self._entering)
        sides = np.stack(np.divmod(np.arange(pairs.start, pairs.stop), len(self._right.cost)), 1)
        pair, episodes = np.empty((2, totals.tallies.size), np.int32)
        cost = np.empty(totals.tallies.size, np.int64)
        room = Candidates(pair, episodes, cost, sides.astype(np.int32), totals.tallies)
        count = _list_candidates(totals.cost, self.prices, allowed, room)
        return room._replace(
            pair=pair[:count].copy(), episodes=episodes[:count].copy(), cost=cost[:count].copy()
        )

    def blank(self, count: int) -> States:
        """Return states of this branch's shape that have no cost and nothing pending."""
        return States.blank(count, self.num_levels, self.num_columns, self.heights.left.dtype)

    def batches(self, candidates: Candidates) -> Iterator[tuple[slice, States]]:
        """Yield the candidates' states, so few at a time that they stay in the processor's cache.

        Each batch overwrites the one before.
        """
        tables = self.tables_of(candidates)
        room = self.room_for(candidates)
        for first in range(0, candidates.size, room.size):
            count = build_states(tables, first, room)
            yield slice(first, first + count), room.take(slice(count))

    def room_for(self, candidates: Candidates) -> States:
        """Return blank states that can hold one batch of the candidates' states."""
        return self.blank(max(1, min(_BATCH_BYTES // self.state_bytes, candidates.size)))

    def tables_of(self, candidates: Candidates) -> CandidateTables:
        """Return the candidates with the tables from which a kernel builds their states."""
        return CandidateTables(candidates, self.heights, self.capped, self.most_weight)

    def _add_up(self, pairs: range, left: _Totals, right: _Totals, entering: _Entering) -> _Totals:
        """Return the cost and the tallies of these pairs, before any level is placed."""
        totals = _Totals(
            np.empty(len(pairs), np.int64), np.zeros((len(pairs), self.num_levels + 2), np.int32)
        )
        _add_up_pairs(pairs.start, left, right, entering, self.prices.loss, totals)
        return totals

    def _add_one_sided_classes(self) -> None:
        """Add each class whose level depends on one side alone to the states of that side.

        It is then added once for each state, and not once for each pair.
        """
        by_left, by_right = ((side != side[0]).any(axis=0) for side in self._entering.levels)
        nothing = _Totals(np.zeros(1, np.int64), np.zeros((1, 2), np.int32))
        pairs = range(len(self._left.cost))
        entering = self._entering.take(~by_right)
        self._left = self._add_up(pairs, self._left, nothing, entering)
        pairs = range(len(self._right.cost))
        entering = self._entering.take(by_right & ~by_left)
        self._right = self._add_up(pairs, nothing, self._right, entering)
        self._entering = self._entering.take(by_left & by_right)


def _sides(rows: Ints, split: int, columns: int) -> Sides:
    """Return the rows as padded columns. The first `split` states are the left ones."""
    table = np.zeros((rows.shape[1], columns), rows.dtype)
    table[:, : len(rows)] = rows.T
    return Sides(table[:split], table[split:])


@lean_kernel
def _add_up_pairs(
    first: int, lefts: _Totals, rights: _Totals, entering: _Entering, loss: int, pairs: _Totals
) -> None:
    """Add up what is pending under each pair, and charge two losses for each broken speciation."""
    levels = entering.levels
    sums = entering.sums
    tally = pairs.tallies
    for pair in range(len(pairs.cost)):
        left = (first + pair) // len(rights.cost)
        right = (first + pair) % len(rights.cost)
        broken = 0
        for column in range(len(sums)):
            level = max(levels.left[left, column], levels.right[right, column])
            tally[pair, level] += sums[column, WEIGHT]
            broken += sums[column, SPECIATIONS] * (level > 0)
        pairs.cost[pair] = lefts.cost[left] + rights.cost[right] + 2 * loss * broken
        tally[pair, 0] = 0
        for above in range(tally.shape[1] - 2, 0, -1):
            tally[pair, above] += tally[pair, above + 1]
        for column in range(lefts.tallies.shape[1]):
            tally[pair, column] += lefts.tallies[left, column]
        for column in range(rights.tallies.shape[1]):
            tally[pair, column] += rights.tallies[right, column]


@lean_kernel
def _list_candidates(
    pairs_cost: Ints, prices: Prices, allowed: CandidateLimits, room: Candidates
) -> int:
    """Fill `room` with the candidates of its pairs, and return their number."""
    count = 0
    tally = room.pairs_tallies
    for pair in range(len(pairs_cost)):
        height = 0
        while tally[pair, 1 + height]:
            height += 1
        most = min(height, allowed.limit)
        highest = allowed.max_cost
        if allowed.cap != NO_CAP:
            most = min(most, allowed.cap - tally[pair, 0])
        for episodes in range(most, height - 1 if allowed.must_place_all else -1, -1):
            weight = tally[pair, 1 + episodes]
            cost = pairs_cost[pair] + prices.episode * episodes + prices.loss * weight
            if cost <= highest:
                room.pair[count] = pair
                room.episodes[count] = episodes
                room.cost[count] = cost
                count += 1
                if allowed.cap == NO_CAP:  # Fewer episodes leave more pending, so must be cheaper.
                    highest = cost - 1
    return count


@lean_kernel
def build_states(tables: CandidateTables, first: int, states: States) -> int:
    """Fill `states` with those of the candidates from `first` on, and return their number.

    Placing some levels lowers the rest by as many.
    """
    candidates = tables.candidates
    count = min(len(states.cost), len(candidates.cost) - first)
    for state in range(count):
        pair = candidates.pair[first + state]
        episodes = candidates.episodes[first + state]
        states.cost[state] = candidates.cost[first + state]
        tally = states.tallies[state]
        source = candidates.pairs_tallies[pair, episodes:]
        for column in range(len(tally)):
            tally[column] = 0
        for column in range(len(source)):
            tally[column] = min(source[column], tables.most_weight)
        tally[0] = candidates.pairs_tallies[pair, 0] + episodes * tables.capped
        left = tables.heights.left[candidates.pairs_sides[pair, 0]]
        right = tables.heights.right[candidates.pairs_sides[pair, 1]]
        heights = states.heights[state]
        placed = left.dtype.type(episodes)
        for column in range(len(heights)):
            heights[column] = max(left[column], right[column], placed) - placed
    return count
