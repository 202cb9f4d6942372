"""The states of a front, and what can be done with a few of them at a time.

A state stands for the gene nodes that are pending above a branch. Two things about them decide all
that they can still cost: how many there are above each level, and how high each pending subtree
stands under a parent that is yet to come.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Ints

NO_STATE = -1
NO_CEILING = 1 << 61

# Heights are compared in blocks of this many, which the compiler turns into vector instructions.
_BLOCK = 64


class States(NamedTuple):
    """Some states of one branch, with a row of each array for each."""

    cost: Ints
    #: Column 0 holds the episodes used, if they are capped. Column 1 + j holds the weight of the
    #: pending nodes above level j; the last is always zero.
    tallies: Ints
    heights: Ints  #: One column for each class of pending subtrees, padded to whole blocks.

    @classmethod
    def blank(cls, count: int, levels: int, columns: int, dtype: np.dtype) -> States:
        """Return states that have no cost and nothing pending."""
        return cls(
            np.zeros(count, np.int64),
            np.zeros((count, levels + 2), np.int32),
            np.zeros((count, padded(columns)), dtype),
        )

    @classmethod
    def concatenate(cls, *parts: States) -> States:
        """Return the states of all parts, in order."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.cost)

    @property
    def nbytes(self) -> int:
        """The memory that they hold."""
        return self.cost.nbytes + self.tallies.nbytes + self.heights.nbytes

    def take(self, rows: Ints | slice) -> States:
        """Return some of the states. A slice gives a view, and not a copy."""
        return States(self.cost[rows], self.tallies[rows], self.heights[rows])

    def trimmed(self) -> States:
        """Return the states without the levels at which none of them has anything pending."""
        levels = np.count_nonzero(self.tallies[:, 1:].any(axis=0))
        return self._replace(tallies=self.tallies[:, : levels + 2].copy())


class Front(NamedTuple):
    """The states of a branch, and the gene nodes that the columns of their heights stand for."""

    states: States
    nodes: Ints  #: The roots of the pending subtrees whose parents are yet to come.
    nodes_column: Ints


def padded(columns: int) -> int:
    """Return the number of columns, rounded up to whole blocks."""
    return -(-columns // _BLOCK) * _BLOCK


@lean_kernel
def is_within(small: States, i: int, large: States, j: int) -> bool:
    """Return whether state i of `small` has nothing pending beyond what state j of `large` has."""
    for column in range(small.tallies.shape[1]):
        if small.tallies[i, column] > large.tallies[j, column]:
            return False
        if column and small.tallies[i, column] == 0:
            break
    for block in range(small.heights.shape[1] // _BLOCK):
        exceeds = False
        for offset in range(_BLOCK):
            at = np.uint64(block * _BLOCK + offset)
            exceeds |= small.heights[i, at] > large.heights[j, at]
        if exceeds:
            return False
    return True


@lean_kernel
def keep_uncovered(
    states: States, covers: Ints, kept: States, first: int, count: int, origins: Ints
) -> int:
    """Append each state to `kept[:count]`, unless one of `kept[first:count]` covers it.

    A state covers another if it is no more expensive and has nothing more pending. Stop when
    there is no room, and return the new count.
    """
    for i in range(len(covers)):
        for j in range(first, count):
            if kept.cost[j] <= states.cost[i] and is_within(kept, j, states, i):
                covers[i] = j
                break
        if covers[i] == NO_STATE:
            if count == len(kept.cost):
                break
            kept.cost[count] = states.cost[i]
            origins[count] = i
            covers[i] = count
            for column in range(states.tallies.shape[1]):
                kept.tallies[count, column] = states.tallies[i, column]
            for column in range(states.heights.shape[1]):
                kept.heights[count, column] = states.heights[i, column]
            count += 1
    return count
