"""Joins the fronts of two sister branches into the candidate states of the branch above.

A node's level under a pair of states is the higher of its levels under each alone. So levels are
worked out once for each state, and nodes with the same level in every state share a column.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.solvers.frontier.effort import Effort
from segrec_ete.solvers.frontier.layout import EXIT, IS_DUPLICATION, LEFT, RIGHT, Layout
from segrec_ete.solvers.frontier.prices import Prices
from segrec_ete.solvers.frontier.states import States, padded

# What is summed over the nodes that share a column.
_WEIGHT, _SPECIATIONS, _WAITING = range(3)


@dataclass(frozen=True, eq=False)
class Front:
    states: States
    nodes: Ints  #: The roots of the pending subtrees whose parents are yet to come.
    nodes_column: Ints


class Sides(NamedTuple):
    """Some columns under each left state and under each right state."""

    left: Ints
    right: Ints


class Candidates(NamedTuple):
    pair: Ints  #: The left state times the number of right states, plus the right state.
    episodes: Ints
    cost: Ints

    def take(self, rows: Ints | slice) -> Candidates:
        return Candidates(self.pair[rows], self.episodes[rows], self.cost[rows])


class Junction:
    """Every pair of a left and a right state, with the gene nodes that enter at their parent."""

    def __init__(
        self,
        layout: Layout,
        branch: int,
        left: Front,
        right: Front,
        prices: Prices,
        nodes_row: Ints,
        effort: Effort,
    ) -> None:
        self.prices, self._effort = prices, effort
        self.num_right = right.states.size
        rows, sums, self.nodes = _levels(layout, branch, left, right, nodes_row)
        split = left.states.size
        tallies = Sides(left.states.tallies, right.states.tallies)
        self.levels = max(int(rows.max()), tallies.left.shape[1] - 2, tallies.right.shape[1] - 2)

        waiting = np.flatnonzero(sums[:, _WAITING])
        self.nodes_column = waiting.searchsorted(nodes_row[self.nodes]).astype(np.int32)
        self.columns_size = np.zeros(padded(len(waiting)), np.int16)
        self.columns_size[: len(waiting)] = np.minimum(sums[waiting, _WAITING], 1000)
        self._heights = _sides(rows[waiting], split, padded(len(waiting)))

        entering = np.flatnonzero(sums[:, _WEIGHT])
        levels, weights = _sides(rows[entering], split, len(entering)), sums[entering].T.copy()
        self._cost = left.states.cost[:, None] + right.states.cost
        self._tallies = np.zeros((self._cost.size, self.levels + 2), np.int32)

        def tally(part: slice) -> None:
            _tally_pairs(
                part.start,
                part.stop,
                levels,
                weights,
                tallies,
                prices.loss,
                self._cost,
                self._tallies,
            )

        work = self._cost.size * (len(entering) + self.levels)
        effort.spend(
            work
            + (layout.branches_start[branch + 1] - layout.branches_start[branch])
            * (20 + rows.shape[1] // 8)
        )
        effort.share(tally, split, work)

    def candidates(self, limit: int, cap: int | None, ceiling: int, *, last: bool) -> Candidates:
        """Each pair with each number of episodes that may be worth having, up to `limit`."""
        found = Candidates(
            *(np.empty(self._tallies.size, t) for t in (np.int32, np.int32, np.int64))
        )
        count = _enumerate(
            self._cost.ravel(),
            self._tallies,
            self.prices.episode,
            self.prices.loss,
            limit,
            -1 if cap is None else cap,
            ceiling,
            last,
            found,
        )
        self._capped = cap is not None
        return found.take(slice(count))

    def heights_of(self, candidates: Candidates) -> Ints:
        pairs_height = np.count_nonzero(self._tallies[:, 1:], axis=1).astype(np.int32)
        return pairs_height[candidates.pair] - candidates.episodes

    def weights_of(self, candidates: Candidates) -> Ints:
        return self._tallies[candidates.pair, candidates.episodes + 1]

    def blank(self, count: int) -> States:
        return States.blank(count, self.levels, len(self.columns_size), self._heights.left.dtype)

    def build(self, candidates: Candidates, states: States) -> None:
        _build(candidates, self._tallies, self._heights, self._capped, self.prices.loss > 0, states)


def _levels(
    layout: Layout, branch: int, left: Front, right: Front, nodes_row: Ints
) -> tuple[Ints, Ints, Ints]:
    """The distinct rows of levels, the sums over their nodes, and the nodes that go on waiting."""
    start, end = layout.branches_start[branch : branch + 2].tolist()
    split, width = left.states.size, left.states.size + right.states.size
    lefts, rights = left.states.heights.shape[1], right.states.heights.shape[1]
    given = 1 + lefts + rights
    rows = np.empty((given + end - start + 1, width), layout.dtype)
    rows[:given] = 0
    rows[1 : 1 + lefts, :split] = left.states.heights.T
    rows[1 + lefts : given, split:] = right.states.heights.T
    nodes = np.concatenate([left.nodes, right.nodes, np.arange(start, end, dtype=np.int32)])
    nodes_row[left.nodes], nodes_row[right.nodes] = (
        left.nodes_column + 1,
        right.nodes_column + 1 + lefts,
    )
    sums = np.zeros((len(rows), 3), np.int32)
    slots = np.full(2 << len(rows).bit_length(), NO_NODE, np.int32)
    num_rows, num_waiting = _lift(
        layout.nodes, branch, start, nodes, nodes_row, rows, given, slots, sums
    )
    return rows[:num_rows], sums[:num_rows], nodes[:num_waiting].copy()


def _sides(rows: Ints, split: int, columns: int) -> Sides:
    table = np.zeros((rows.shape[1], columns), rows.dtype)
    table[:, : len(rows)] = rows.T
    return Sides(table[:split], table[split:])


@kernel
def _lift(
    table: Ints,
    branch: int,
    start: int,
    nodes: Ints,
    nodes_row: Ints,
    rows: Ints,
    given: int,
    slots: Ints,
    sums: Ints,
) -> tuple[int, int]:
    """Give each entering node its row, and move those that go on waiting to the front of `nodes`.

    Row 0 is all zeros, and the last cell of `nodes_row`, NO_NODE's, points to it.
    """
    rows_new = np.empty(given, np.int32)
    count = num_waiting = 0
    for row in range(given):
        for state in range(rows.shape[1]):
            rows[count, state] = rows[row, state]
        rows_new[row] = _intern(rows, count, slots)
        count += rows_new[row] == count
    for node in nodes:
        if node < start:
            row = rows_new[nodes_row[node]]
        else:
            one, other = rows[nodes_row[table[node, LEFT]]], rows[nodes_row[table[node, RIGHT]]]
            duplication, new = table[node, IS_DUPLICATION] > 0, rows[count]
            for state in range(len(new)):
                below = max(one[state], other[state])
                new[state] = below + (duplication | (below > 0))
            row = _intern(rows, count, slots)
            count += row == count
            sums[row, _WEIGHT] += (row > 0) * (2 if table[node, EXIT] == NO_NODE else 1)
            sums[row, _SPECIATIONS] += not duplication
        nodes_row[node] = row
        if row and table[node, EXIT] > branch:
            sums[row, _WAITING] += 1
            nodes[num_waiting], num_waiting = node, num_waiting + 1
    return count, num_waiting


@kernel
def _intern(rows: Ints, new: int, slots: Ints) -> int:
    """The first row that equals row `new`. `slots` is a hash table of the rows before it."""
    key = np.uint32(0)
    for state in range(rows.shape[1]):
        salt = np.uint32(np.uint32(state + 1) * np.uint32(0x9E3779B1))
        key = np.uint32(
            key + np.uint32(salt ^ (salt >> np.uint32(15))) * np.uint32(rows[new, state])
        )
    slot = np.int64(key ^ (key >> np.uint32(16))) & (len(slots) - 1)
    while slots[slot] != NO_NODE:
        differs, old = False, slots[slot]
        for state in range(rows.shape[1]):
            differs |= rows[old, state] != rows[new, state]
        if not differs:
            return old
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = new
    return new


@kernel
def _tally_pairs(
    first: int,
    stop: int,
    levels: Sides,
    weights: Ints,
    tallies: Sides,
    loss: int,
    pairs_cost: Ints,
    pairs_tallies: Ints,
) -> None:
    """Add up what is pending under each pair, and charge the speciations that it breaks."""
    for left in range(first, stop):
        for right in range(len(levels.right)):
            tally = pairs_tallies[left * len(levels.right) + right]
            broken = 0
            for column in range(levels.left.shape[1]):
                level = max(levels.left[left, column], levels.right[right, column])
                tally[level] += weights[_WEIGHT, column]
                broken += weights[_SPECIATIONS, column] * (level > 0)
            pairs_cost[left, right] += 2 * loss * broken
            tally[0] = 0
            for level in range(len(tally) - 2, 0, -1):
                tally[level] += tally[level + 1]
            for level in range(tallies.left.shape[1]):
                tally[level] += tallies.left[left, level]
            for level in range(tallies.right.shape[1]):
                tally[level] += tallies.right[right, level]


@kernel
def _enumerate(
    pairs_cost: Ints,
    pairs_tallies: Ints,
    episode: int,
    loss: int,
    limit: int,
    cap: int,
    ceiling: int,
    last: bool,
    found: Candidates,
) -> int:
    count = 0
    for pair in range(len(pairs_cost)):
        tally, height = pairs_tallies[pair], 0
        while tally[1 + height]:
            height += 1
        most = min(height, limit) if cap < 0 else min(height, limit, cap - tally[0])
        highest = ceiling
        for episodes in range(most, height - 1 if last else -1, -1):
            cost = pairs_cost[pair] + episode * episodes + loss * tally[1 + episodes]
            if cost <= highest:
                found.pair[count], found.episodes[count], found.cost[count] = pair, episodes, cost
                count += 1
                if cap < 0:  # Fewer episodes leave more pending, so they must be cheaper.
                    highest = cost - 1
    return count


@kernel
def _build(
    candidates: Candidates,
    pairs_tallies: Ints,
    heights: Sides,
    capped: bool,
    weighed: bool,
    states: States,
) -> None:
    levels = pairs_tallies.shape[1]
    for i in range(len(candidates.pair)):
        pair, episodes = candidates.pair[i], candidates.episodes[i]
        states.cost[i] = candidates.cost[i]
        states.tallies[i, 0] = pairs_tallies[pair, 0] + episodes * capped
        for level in range(1, levels):
            weight = pairs_tallies[pair, min(level + episodes, levels - 1)]
            states.tallies[i, level] = weight if weighed else min(weight, 1)
        left, right = (
            heights.left[pair // len(heights.right)],
            heights.right[pair % len(heights.right)],
        )
        row, peeled = states.heights[i], states.heights.dtype.type(episodes)
        for column in range(len(row)):
            row[column] = max(left[column], right[column], peeled) - peeled
