"""Finds the level of each gene node at a branch, under each state of the two branches below.

A node's level under a pair of states is the higher of its levels under each alone. So levels are
worked out once for each state, and nodes with the same level in every state share a row.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.solve.frontier.layout import EXIT, IS_DUPLICATION, LEFT, RIGHT, Layout
from segrec_ete.solve.frontier.states import Front

# What is summed over the nodes that enter here with one row: their weight, and the speciations.
WEIGHT, SPECIATIONS = range(2)

_MOST_RECENT = 4093  # The most kinds that are remembered. A prime spreads them over the table.
_LOW_BITS = (1 << 32) - 1


@dataclass(frozen=True, eq=False)
class Levels:
    """The distinct rows of levels at a branch, and the nodes that have them."""

    rows: Ints  #: A level for each left state, and then for each right state.
    rows_sums: Ints
    waiting: Ints  #: The nodes that may be pending and whose parents are yet to come, in order.
    waiting_row: Ints


class _Scratch(NamedTuple):
    slots: Ints  #: A hash table of the distinct rows.
    given_row: Ints  #: The distinct row that each column of the two fronts has become.
    recent: Ints  #: Some nodes' kinds, each with its row. Most nodes are of a few kinds.


def find_levels(layout: Layout, branch: int, left: Front, right: Front, nodes_row: Ints) -> Levels:
    """Return the levels of the nodes that enter at a branch, or that wait in its children's fronts.

    `nodes_row` is overwritten. It must be zero for the nodes below that are not pending.
    """
    start, end = layout.branches_start[branch : branch + 2].tolist()
    num_left_states, num_left_columns = left.states.heights.shape
    num_given = 1 + num_left_columns + right.states.heights.shape[1]
    rows = np.empty(
        (num_given + end - start + 1, num_left_states + right.states.size), layout.height_type
    )
    rows[:num_given] = 0
    rows[1 : 1 + num_left_columns, :num_left_states] = left.states.heights.T
    rows[1 + num_left_columns : num_given, num_left_states:] = right.states.heights.T
    nodes_row[left.nodes] = 1 + left.nodes_column
    nodes_row[right.nodes] = 1 + num_left_columns + right.nodes_column

    nodes = np.concatenate([left.nodes, right.nodes, np.arange(start, end, dtype=np.int32)])
    sums = np.zeros((len(rows), 2), np.int32)
    scratch = _Scratch(
        np.full(2 << len(rows).bit_length(), NO_NODE, np.int32),
        np.empty(num_given, np.int32),
        np.full((min(end - start, _MOST_RECENT) | 1, 2), NO_NODE, np.int64),
    )
    count, num_waiting = _assign_rows(
        layout.nodes, branch, start, nodes, nodes_row, rows, sums, scratch
    )
    waiting = nodes[:num_waiting].copy()
    return Levels(rows[:count], sums[:count], waiting, nodes_row[waiting])


@lean_kernel
def _assign_rows(
    table: Ints,
    branch: int,
    start: int,
    nodes: Ints,
    nodes_row: Ints,
    rows: Ints,
    sums: Ints,
    scratch: _Scratch,
) -> tuple[int, int]:
    """Give each node its row of levels, and move those that go on waiting to the front of `nodes`.

    Return the number of distinct rows and the number of waiting nodes. Row 0 is all zeros, and the
    last cell of `nodes_row`, which NO_NODE indexes, points to it.
    """
    slots, given_row, recent = scratch
    count = np.int64(0)
    num_waiting = 0
    for given in range(len(given_row)):
        for state in range(rows.shape[1]):
            rows[count, state] = rows[given, state]
        given_row[given] = _first_equal_row(rows, count, slots)
        count += given_row[given] == count
    for node in nodes:
        if node < start:
            row = given_row[nodes_row[node]]
        else:
            one = nodes_row[table[node, LEFT]]
            other = nodes_row[table[node, RIGHT]]
            duplication = table[node, IS_DUPLICATION] > 0
            kind = 2 * (max(one, other) * len(rows) + min(one, other)) + duplication
            place = kind % len(recent)
            if recent[place, 0] != kind:
                for state in range(rows.shape[1]):
                    below = max(rows[one, state], rows[other, state])
                    rows[count, state] = below + (duplication | (below > 0))
                recent[place, 0] = kind
                recent[place, 1] = _first_equal_row(rows, count, slots)
                count += recent[place, 1] == count
            row = recent[place, 1]
            sums[row, WEIGHT] += (row > 0) * (2 if table[node, EXIT] == NO_NODE else 1)
            sums[row, SPECIATIONS] += not duplication
        nodes_row[node] = row
        if row and table[node, EXIT] > branch:
            nodes[num_waiting] = node
            num_waiting = num_waiting + 1
    return count, num_waiting  # type: ignore[return-value]


@lean_kernel
def _first_equal_row(rows: Ints, new: np.int64, slots: Ints) -> np.int64:
    """Return the first row that equals row `new`, which may be that row itself.

    `slots` is a hash table of the rows before it. A row that is not there is added.
    """
    total = np.uint32(0)
    for state in range(rows.shape[1]):
        salt = np.uint32((state + 1) * 0x9E3779B1 & _LOW_BITS)
        total = np.uint32(total + np.uint32(salt ^ salt >> 15) * rows[new, state] & _LOW_BITS)
    key = np.int64(total)
    slot = (key ^ key >> 16) & (len(slots) - 1)
    while slots[slot] != NO_NODE:
        differs = False
        old = slots[slot]
        for state in range(rows.shape[1]):
            differs |= rows[old, state] != rows[new, state]
        if not differs:
            return old
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = new
    return new
