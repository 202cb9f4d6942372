"""Decides which nodes of a family are open, so that its figure fits on one page.

An open node is drawn with its children. What lies between the open nodes is collapsed into one row:
a clade, or all the clades along a stretch of the way down to a gene that the user asked for.
"""

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.report.family.tree import FamilyTree

#: The rows of a page, in the smallest text that journals accept.
MOST_ROWS = 120

_ROOMY_ROWS = 64  # The rows of a page in text of the ordinary size.
_FEWEST_ROWS = 10  # A figure with fewer says too little, so its orthogroups are opened.
_NEAREST_ANCESTORS = 8  # So many nodes above a gene that was asked for are opened before any other.


def open_nodes(tree: FamilyTree, roots: list[int], genes: list[int]) -> Bools:
    """Mark the nodes to open, given the roots of the orthogroups and the genes to show.

    The aim is a row for each orthogroup and for each clade outside them, and a row for each gene
    where one was asked for. If the page is too short for that, the smallest clades stay closed.
    """
    is_inner = tree.nodes_degree > 0
    is_root = tree.marked(roots)
    above_roots = tree.count_under(is_root) > is_root
    nodes_asked = tree.count_under(tree.marked(genes))
    on_way = is_inner & (nodes_asked > 0)

    asked_clades = on_way & ~above_roots & _has_parent_in(tree, above_roots)
    in_asked_clade = is_inner & (tree.summed_downwards(asked_clades) > 0)
    wanted = above_roots | in_asked_clade
    largest_first = np.argsort(tree.nodes_num_genes, kind="stable")[::-1]
    if above_roots.sum() + 1 < _FEWEST_ROWS:
        wanted |= is_inner & tree.marked(largest_first[: _ROOMY_ROWS - 1].tolist())

    near = tree.marked([node for gene in genes for node in _nearest_ancestors(tree, gene)])
    urgency = np.select([near, in_asked_clade], [0, 1], default=2)
    queue = largest_first[np.argsort(urgency[largest_first], kind="stable")]
    queue = queue[wanted[queue]]

    needed = asked_clades | _forks(tree, nodes_asked)
    for count in range(min(len(queue), MOST_ROWS), -1, -1):
        opened = needed | tree.marked(queue[:count].tolist())
        if _count_rows(tree, opened, on_way) <= MOST_ROWS:
            break
    return opened


def _has_parent_in(tree: FamilyTree, nodes_marked: Bools) -> Bools:
    """Mark the children of some nodes, and the root."""
    return nodes_marked[tree.nodes_parent] | (tree.nodes_parent == NO_NODE)


def _nearest_ancestors(tree: FamilyTree, node: int) -> list[int]:
    ancestors: list[int] = []
    while node != tree.root and len(ancestors) < _NEAREST_ANCESTORS:
        node = int(tree.nodes_parent[node])
        ancestors.append(node)
    return ancestors


def _forks(tree: FamilyTree, nodes_asked: Ints) -> Bools:
    """Mark the nodes at which the ways to two genes part."""
    has_fewer = (nodes_asked > 0) & (nodes_asked < nodes_asked[tree.nodes_parent])
    return tree.marked(tree.nodes_parent[has_fewer].tolist())


def _count_rows(tree: FamilyTree, opened: Bools, on_way: Bools) -> int:
    stretches = on_way & ~opened & _has_parent_in(tree, opened)
    return int(1 + (tree.nodes_degree[opened] - 1).sum() + stretches.sum())
