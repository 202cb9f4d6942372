"""The states of a front, and the kernels that compare them.

A state stands for the gene nodes that are pending above a branch. Two things about them decide all
that they can still cost: how many there are above each level, and how high each pending subtree
stands under a parent that is yet to come.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import Ints

#: Columns are compared in blocks of this many, which the compiler turns into vector instructions.
BLOCK = 64
NO_STATE = -1
NO_CEILING = 1 << 61


class States(NamedTuple):
    cost: Ints
    #: Column 0 holds the episodes used, if they are capped. Column 1 + j holds the weight of the
    #: pending nodes above level j; the last is always zero.
    tallies: Ints
    heights: Ints  #: One column for each class of pending subtrees, padded to whole blocks.

    @classmethod
    def blank(cls, count: int, levels: int, columns: int, dtype: np.dtype) -> States:
        return cls(
            np.zeros(count, np.int64),
            np.zeros((count, levels + 2), np.int32),
            np.zeros((count, padded(columns)), dtype),
        )

    @property
    def size(self) -> int:
        return len(self.cost)

    @property
    def nbytes(self) -> int:
        return self.cost.nbytes + self.tallies.nbytes + self.heights.nbytes

    def take(self, rows: Ints | slice) -> States:
        return States(self.cost[rows], self.tallies[rows], self.heights[rows])


def padded(columns: int) -> int:
    return -(-columns // BLOCK) * BLOCK


@kernel
def within(small: States, i: int, large: States, j: int) -> bool:
    """Whether state i has nothing pending beyond what state j has."""
    for column in range(small.tallies.shape[1]):
        if small.tallies[i, column] > large.tallies[j, column]:
            return False
        if column and small.tallies[i, column] == 0:
            break
    for block in range(small.heights.shape[1] // BLOCK):
        excess = False
        for column in range(BLOCK):
            at = np.uint64(block * BLOCK + column)
            excess |= small.heights[i, at] > large.heights[j, at]
        if excess:
            return False
    return True


@kernel
def find_covers(states: States, kept: States, covers: Ints) -> int:
    """For each state, find a kept one that is no dearer and within it. Return the tests made."""
    tests = 0
    for i in range(len(covers)):
        covers[i] = NO_STATE
        for j in range(len(kept.cost) - 1, -1, -1):
            tests += 1
            if kept.cost[j] <= states.cost[i] and within(kept, j, states, i):
                covers[i] = j
                break
    return tests


@kernel
def admit(states: States, covers: Ints, kept: States, count: int, kept_from: Ints) -> int:
    """Append the uncovered states to `kept[:count]` while there is room. Return the new count."""
    start = count
    for i in range(len(covers)):
        for j in range(start, count if covers[i] == NO_STATE else start):
            if kept.cost[j] <= states.cost[i] and within(kept, j, states, i):
                covers[i] = j
                break
        if covers[i] == NO_STATE and count < len(kept.cost):
            kept.cost[count], kept_from[count], covers[i] = states.cost[i], i, count
            for column in range(kept.tallies.shape[1]):
                kept.tallies[count, column] = states.tallies[i, column]
            for column in range(kept.heights.shape[1]):
                kept.heights[count, column] = states.heights[i, column]
            count += 1
    return count


@kernel
def find_redundant(kept: States, covers: Ints) -> None:
    """Point each state at another that covers it and is not itself covered, or else at itself."""
    for i in range(len(covers)):
        covers[i] = i
    for i in range(len(covers)):
        for j in range(len(covers)):
            if (
                j != i
                and covers[j] == j
                and kept.cost[j] <= kept.cost[i]
                and within(kept, j, kept, i)
            ):
                covers[i] = j
                break
    for i in range(len(covers)):
        while covers[covers[i]] != covers[i]:
            covers[i] = covers[covers[i]]


@kernel
def find_slack(states: States, ceilings: States, slack: Ints) -> int:
    """How far each state's cost is below the first ceiling within it. Return the tests made."""
    tests = 0
    for i in range(len(slack)):
        slack[i] = NO_CEILING - states.cost[i]
        for j in range(len(ceilings.cost)):
            tests += 1
            if within(ceilings, j, states, i):
                slack[i] = ceilings.cost[j] - states.cost[i]
                break
    return tests


@kernel
def find_nearest(
    states: States,
    slack: Ints,
    kept: States,
    kept_slack: Ints,
    columns_size: Ints,
    rates: Ints,
    nearest: Ints,
) -> int:
    """For each state, the kept one with which a merger would look least promising."""
    tests = 0
    for i in range(len(nearest)):
        best = NO_CEILING
        for j in range(len(kept.cost) - 1, -1, -1):
            dearer = states.cost[i] - kept.cost[j]
            mine, theirs = slack[i] + max(dearer, 0), kept_slack[j] + max(-dearer, 0)
            if max(mine, theirs) - rates[3] * kept_slack[j] // 16 >= best:
                continue
            more = fewer = taller = 0
            for column in range(1, kept.tallies.shape[1]):
                difference = states.tallies[i, column] - kept.tallies[j, column]
                more, fewer = max(more, difference), max(fewer, -difference)
                taller += (states.tallies[i, column] > 0) - (kept.tallies[j, column] > 0)
            mine += rates[0] * more + rates[2] * max(taller, 0)
            theirs += rates[0] * fewer + rates[2] * max(-taller, 0)
            if max(mine, theirs) - rates[3] * kept_slack[j] // 16 >= best:
                continue
            tests += 1
            higher = lower = np.int32(0)
            for column in range(kept.heights.shape[1]):
                low = min(states.heights[i, column], kept.heights[j, column])
                higher = np.int32(
                    higher + np.int16(states.heights[i, column] - low) * columns_size[column]
                )
                lower = np.int32(
                    lower + np.int16(kept.heights[j, column] - low) * columns_size[column]
                )
            harm = (
                max(mine + rates[1] * higher, theirs + rates[1] * lower)
                - rates[3] * kept_slack[j] // 16
            )
            if harm < best:
                best, nearest[i] = harm, j
    return tests


@kernel
def merge(
    states: States, targets: Ints, kept: States, kept_slack: Ints, columns_size: Ints, rates: Ints
) -> None:
    """Lower each target until it covers the state that is merged into it."""
    for i, j in enumerate(targets):
        kept_slack[j] += max(kept.cost[j] - states.cost[i], 0)
        kept.cost[j] = min(kept.cost[j], states.cost[i])
        fewer = lower = 0
        for column in range(kept.tallies.shape[1]):
            fewer = max(fewer, kept.tallies[j, column] - states.tallies[i, column])
            kept.tallies[j, column] = min(kept.tallies[j, column], states.tallies[i, column])
        for column in range(kept.heights.shape[1]):
            low = min(kept.heights[j, column], states.heights[i, column])
            lower += np.int64(kept.heights[j, column] - low) * columns_size[column]
            kept.heights[j, column] = low
        kept_slack[j] += (rates[0] * fewer + rates[1] * lower) * rates[4]
