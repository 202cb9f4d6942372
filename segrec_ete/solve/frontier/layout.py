"""Lists the gene nodes that can ever be pending, by the branch where they enter the search.

Only a duplication of the LCA mapping, or an ancestor of one, can be lifted. The other nodes never
matter to the search. Those that do are put in one table, in which each branch's nodes are one run
of rows, so that every pass reads them in order.
"""

from dataclasses import dataclass

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.reconciliation import Reconciliation

# The columns of the table of nodes. LEFT, RIGHT and PARENT are rows of the table, or NO_NODE for a
# child that can never be pending and for a root's parent. EXIT is where the parent enters.
LEFT, RIGHT, PARENT, IS_DUPLICATION, EXIT = range(5)

#: Narrow heights save memory, and the processor compares more of them at once.
HEIGHT_TYPES = (np.dtype(np.uint8), np.dtype(np.uint16), np.dtype(np.uint32))


@dataclass(frozen=True, eq=False)
class Layout:
    """A table with a row for each such node, and its summary by branch."""

    nodes: Ints
    branches_start: Ints  #: Branch b's nodes are the rows from here to branch b + 1's.
    branches_height: Ints  #: The most levels that can be pending at each branch.
    most_losses: int  #: No mapping has so many more losses than the LCA mapping.
    height_type: np.dtype  #: The narrowest of HEIGHT_TYPES that holds every height.

    @classmethod
    def of(cls, lca_mapping: Reconciliation) -> "Layout":
        """Return the layout of the forest that has this LCA mapping."""
        forest = lca_mapping.forest
        nodes_height = np.zeros(forest.num_nodes, np.int32)
        branches_height = np.zeros(forest.species.num_branches, np.int32)
        starts = np.zeros(forest.species.num_branches + 1, np.int32)
        _measure_heights(
            forest.nodes_parent,
            forest.nodes_lca,
            lca_mapping.nodes_level,
            nodes_height,
            branches_height,
            starts[1:],
        )
        for branch, parent in enumerate(forest.species.branches_parent[:-1].tolist()):
            branches_height[parent] = max(branches_height[parent], branches_height[branch])
        starts = starts.cumsum(dtype=np.int32)
        nodes = np.full((starts[-1], 5), NO_NODE, np.int32)
        _fill_table(
            forest.nodes_parent,
            forest.nodes_lca,
            lca_mapping.nodes_level,
            nodes_height,
            starts.copy(),
            nodes,
        )
        depths = forest.species.branches_depth.astype(np.int64)
        most_losses = int(np.diff(starts) @ (2 * depths + 2)) + 1
        tallest = branches_height[-1]
        height_type = next(each for each in HEIGHT_TYPES if tallest <= np.iinfo(each).max)
        return cls(nodes, starts, branches_height, most_losses, height_type)

    def size_at(self, branch: int) -> int:
        """Return the number of nodes that enter at a branch."""
        return int(self.branches_start[branch + 1] - self.branches_start[branch])


@lean_kernel
def _measure_heights(
    nodes_parent: Ints,
    nodes_lca: Ints,
    nodes_level: Ints,
    nodes_height: Ints,
    branches_height: Ints,
    branches_count: Ints,
) -> None:
    """Find the height of each node that can be pending, and count those nodes on each branch."""
    for node, parent in enumerate(nodes_parent):
        if nodes_height[node] or nodes_level[node]:
            nodes_height[node] += 1
            branch = nodes_lca[node]
            branches_count[branch] += 1
            branches_height[branch] = max(branches_height[branch], nodes_height[node])
            if parent != NO_NODE:
                nodes_height[parent] = max(nodes_height[parent], nodes_height[node])


@lean_kernel
def _fill_table(
    nodes_parent: Ints,
    nodes_lca: Ints,
    nodes_level: Ints,
    nodes_row: Ints,
    branches_cursor: Ints,
    table: Ints,
) -> None:
    """Give each node that can be pending its row of `table`, and fill in that row.

    `nodes_row` comes in nonzero for those nodes, and is overwritten.
    """
    for node in range(len(nodes_parent)):
        row = branches_cursor[nodes_lca[node]] if nodes_row[node] else NO_NODE
        branches_cursor[nodes_lca[node]] += row != NO_NODE
        nodes_row[node] = row
    for node, parent in enumerate(nodes_parent):
        row = nodes_row[node]
        if row != NO_NODE:
            table[row, IS_DUPLICATION] = nodes_level[node] > 0
            if parent != NO_NODE:
                table[row, EXIT] = nodes_lca[parent]
                above = nodes_row[parent]
                table[row, PARENT] = above
                table[above, LEFT if table[above, LEFT] == NO_NODE else RIGHT] = row
