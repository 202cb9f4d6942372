"""Joins the fronts of two sister branches into the candidate states of the branch above."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.solve.frontier.levels import SPECIATIONS, WEIGHT, Levels
from segrec_ete.solve.frontier.prices import Prices
from segrec_ete.solve.frontier.states import States, padded

NO_CAP = -1

_BATCH_BYTES = 1 << 21


class Sides(NamedTuple):
    """Some columns under each left state and under each right state."""

    left: Ints
    right: Ints


class Choices(NamedTuple):
    """What decides which numbers of episodes are worth trying at a branch."""

    limit: int  #: The most on this branch.
    cap: int  #: The most in all, or NO_CAP.
    ceiling: int  #: The highest cost.
    must_place_all: bool


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each is a pair of states with a number of episodes. Its state is built only when needed."""

    pair: Ints  #: A row of the two arrays below.
    episodes: Ints
    cost: Ints
    pairs_sides: Ints  #: The left state and the right state.
    pairs_tallies: Ints

    @classmethod
    def concatenate(cls, parts: Sequence[Candidates]) -> Candidates:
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

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in vars(self).values())

    @property
    def sides(self) -> Ints:
        return self.pairs_sides[self.pair]

    @property
    def weight(self) -> Ints:
        """Of all that is left pending."""
        return self.pairs_tallies[self.pair, self.episodes + 1]

    @property
    def episodes_in_all(self) -> Ints:
        """Under a cap. Without one they are not counted."""
        return self.pairs_tallies[self.pair, 0] + self.episodes

    @property
    def height(self) -> Ints:
        """Of the tallest subtree that is left pending."""
        return np.count_nonzero(self.pairs_tallies[:, 1:], axis=1)[self.pair] - self.episodes

    def take(self, rows: Ints | Bools | slice) -> Candidates:
        chosen = self.pair[rows], self.episodes[rows], self.cost[rows]
        return Candidates(*chosen, self.pairs_sides, self.pairs_tallies)

    def compacted(self) -> Candidates:
        """Without the pairs that are no longer used."""
        used = np.zeros(len(self.pairs_sides), np.bool_)
        used[self.pair] = True
        pair = used.cumsum(dtype=np.int32)[self.pair] - 1
        return Candidates(
            pair, self.episodes, self.cost, self.pairs_sides[used], self.pairs_tallies[used]
        )


class Junction:
    """Every pair of a left and a right state, with the gene nodes that enter at their parent."""

    def __init__(
        self, left: States, right: States, levels: Levels, prices: Prices, *, capped: bool
    ) -> None:
        rows, sums = levels.rows, levels.rows_sums
        self.prices, self.capped = prices, capped
        self.num_pairs = left.size * right.size
        self.num_levels = max(
            int(rows.max()), left.tallies.shape[1] - 2, right.tallies.shape[1] - 2
        )
        self._costs, self._tallies = (
            Sides(left.cost, right.cost),
            Sides(left.tallies, right.tallies),
        )

        waiting = np.bincount(levels.waiting_row).nonzero()[0]
        self.nodes, self.nodes_column = levels.waiting, waiting.searchsorted(levels.waiting_row)
        self._heights = _sides(rows[waiting], left.size, padded(len(waiting)))

        entering = sums[:, WEIGHT].nonzero()[0]
        self._levels, self._sums = _sides(rows[entering], left.size, len(entering)), sums[entering]
        self.state_bytes = self.blank(1).nbytes
        self.work_each_pair = 20 + 2 * len(entering) + 3 * self.num_levels
        self.work_each_state = 30 + self.state_bytes // 8

    def candidates(self, pairs: range, choices: Choices) -> Candidates:
        sides = np.empty((len(pairs), 2), np.int32)
        costs = np.empty(len(pairs), np.int64)
        tallies = np.zeros((len(pairs), self.num_levels + 2), np.int32)
        pair, episodes = np.empty((2, tallies.size), np.int32)
        cost = np.empty(tallies.size, np.int64)
        prices = self.prices.episode, self.prices.loss
        _tally(
            pairs.start,
            self._costs,
            self._tallies,
            self._levels,
            self._sums,
            prices[1],
            (sides, costs, tallies),
        )
        count = _enumerate(costs, tallies, prices, choices, (pair, episodes, cost))
        return Candidates(
            pair[:count].copy(), episodes[:count].copy(), cost[:count].copy(), sides, tallies
        )

    def blank(self, count: int) -> States:
        return States.blank(
            count, self.num_levels, self._heights.left.shape[1], self._heights.left.dtype
        )

    def batches(self, candidates: Candidates) -> Iterator[tuple[slice, States]]:
        """The candidates' states, so many at a time that they stay in the processor's cache."""
        size = max(1, _BATCH_BYTES // self.state_bytes)
        for start in range(0, len(candidates), size):
            run = slice(start, start + size)
            yield run, self.build(candidates.take(run))

    def build(self, candidates: Candidates) -> States:
        states = self.blank(len(candidates))._replace(cost=candidates.cost.copy())
        pairs = candidates.pairs_sides, candidates.pairs_tallies
        _build(candidates.pair, candidates.episodes, pairs, self._heights, self.capped, states)
        if self.prices.loss == 0:  # Only the height of what is pending matters, not its weight.
            np.minimum(states.tallies[:, 1:], 1, out=states.tallies[:, 1:])
        return states


def _sides(rows: Ints, split: int, columns: int) -> Sides:
    table = np.zeros((rows.shape[1], columns), rows.dtype)
    table[:, : len(rows)] = rows.T
    return Sides(table[:split], table[split:])


@lean_kernel
def _tally(
    first: int,
    costs: Sides,
    tallies: Sides,
    levels: Sides,
    sums: Ints,
    loss: int,
    pairs: tuple[Ints, Ints, Ints],
) -> None:
    """Add up what is pending under each pair, and charge two losses for each broken speciation."""
    pairs_sides, pairs_cost, tally = pairs
    for pair in range(len(pairs_cost)):
        left, right = (first + pair) // len(costs.right), (first + pair) % len(costs.right)
        broken = 0
        for column in range(len(sums)):
            level = max(levels.left[left, column], levels.right[right, column])
            tally[pair, level] += sums[column, WEIGHT]
            broken += sums[column, SPECIATIONS] * (level > 0)
        pairs_sides[pair, 0], pairs_sides[pair, 1] = left, right
        pairs_cost[pair] = costs.left[left] + costs.right[right] + 2 * loss * broken
        tally[pair, 0] = 0
        for above in range(tally.shape[1] - 2, 0, -1):
            tally[pair, above] += tally[pair, above + 1]
        for column in range(tallies.left.shape[1]):
            tally[pair, column] += tallies.left[left, column]
        for column in range(tallies.right.shape[1]):
            tally[pair, column] += tallies.right[right, column]


@lean_kernel
def _enumerate(
    pairs_cost: Ints,
    tally: Ints,
    prices: tuple[int, int],
    choices: Choices,
    found: tuple[Ints, Ints, Ints],
) -> int:
    (episode, loss), (found_pair, found_episodes, found_cost) = prices, found
    count = 0
    for pair in range(len(pairs_cost)):
        height = 0
        while tally[pair, 1 + height]:
            height += 1
        most, highest = min(height, choices.limit), choices.ceiling
        if choices.cap != NO_CAP:
            most = min(most, choices.cap - tally[pair, 0])
        for episodes in range(most, height - 1 if choices.must_place_all else -1, -1):
            cost = pairs_cost[pair] + episode * episodes + loss * tally[pair, 1 + episodes]
            if cost <= highest:
                found_pair[count], found_episodes[count], found_cost[count] = pair, episodes, cost
                count += 1
                if choices.cap == NO_CAP:  # Fewer episodes leave more pending, so must be cheaper.
                    highest = cost - 1
    return count


@lean_kernel
def _build(
    pair: Ints, episodes: Ints, pairs: tuple[Ints, Ints], sides: Sides, capped: bool, states: States
) -> None:
    pairs_sides, pairs_tallies = pairs
    for i in range(len(pair)):
        tally, source = states.tallies[i], pairs_tallies[pair[i], episodes[i] :]
        for column in range(len(source)):  # Placing some levels lowers the rest by as many.
            tally[column] = source[column]
        tally[0] = pairs_tallies[pair[i], 0] + episodes[i] * capped
        left, right = sides.left[pairs_sides[pair[i], 0]], sides.right[pairs_sides[pair[i], 1]]
        heights, placed = states.heights[i], left.dtype.type(episodes[i])
        for column in range(len(heights)):
            heights[column] = max(left[column], right[column], placed) - placed
