"""Roots gene trees at the fewest duplications + losses, then the fewest duplications.

Every edge is tried at once by scoring each subtree from both sides. A polytomy scores as its
best resolution, and may hold the root itself, so rooting and resolving are optimal together.
"""

from dataclasses import replace

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.species import SpeciesTree, lca
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.edits import child_lists, format_length, relinked, without_unary
from segrec_ete.prepare.fingerprints import fingerprints, leaf_keys
from segrec_ete.prepare.polytomy import IMPOSSIBLE, Species, best_score, species_arrays


def root(
    trees: Trees, species: SpeciesTree, nodes_leaf: Ints, trees_wanted: Bools, trees_unrooted: Bools
) -> tuple[Trees, Bools]:
    """Return the trees with the wanted ones rooted, and a mark on each whose root has moved.

    A rooted tree keeps its root if no other is better. For an unrooted tree, the node from which it
    was written plays no part.
    """
    parents = trees.nodes_parent
    degrees = trees.nodes_degree
    roots = trees.trees_root
    wanted = trees_wanted[trees.nodes_tree]
    scores = _scores(species_arrays(species), parents, degrees, nodes_leaf, wanted)
    moved = np.ones(scores.shape, np.int64)
    moved[roots[~trees_unrooted], 0] = 0
    keys = (fingerprints(parents, degrees, key)[1:].T for key in leaf_keys(trees, nodes_leaf))
    nodes, on_edge = np.divmod(first_least(2 * trees.trees_size, [scores, moved, *keys]), 2)
    return rooted_at(trees, nodes, on_edge=on_edge == 1), (nodes != roots) | (on_edge == 1)


def rooted_at(trees: Trees, nodes: Ints, *, on_edge: Bools) -> Trees:
    """Root each tree at one of its nodes, or in the middle of the edge above that node."""
    cut = nodes[on_edge]
    roots = nodes.astype(np.int64)
    added = trees.num_nodes + np.arange(len(cut))
    halves = (
        text and format_length(float(text) / 2) for text in trees.nodes_length.take(cut).tolist()
    )
    trees = replace(trees, nodes_length=trees.nodes_length.replaced(cut, halves))
    parents = np.concatenate([trees.nodes_parent, trees.nodes_parent[cut]])
    edges = np.concatenate([np.arange(trees.num_nodes), cut])
    parents[cut] = roots[on_edge] = added
    _turn_paths(parents, edges, roots)
    rooted = without_unary(relinked(trees, parents, roots, edges))
    return replace(rooted, nodes_support=rooted.nodes_support.only(~rooted.nodes_is_leaf))


def first_least(sizes: Ints, keys: list[Ints]) -> Ints:
    """Return the index of the least item in each run of items, given the sizes of the runs.

    Items are compared by the first key, then by the next, and so on. A full tie goes to the first
    item.
    """
    starts = np.cumsum(sizes) - sizes
    tied = np.ones(sizes.sum(), np.bool_)
    for key in keys:
        values = np.where(tied, key.ravel(), np.iinfo(np.int64).max)
        tied &= values == np.repeat(np.minimum.reduceat(values, starts), sizes)
    items = np.flatnonzero(tied)
    return items[np.searchsorted(items, starts)]


@lean_kernel
def _turn_paths(nodes_parent: Ints, nodes_edge: Ints, new_roots: Ints) -> None:
    """Reverse the path from each new root to the old. Lengths and supports stay on their edges."""
    for node in new_roots:
        if nodes_parent[node] == NO_NODE:
            continue
        parent = NO_NODE
        edge = NO_NODE
        while node != NO_NODE:
            above = nodes_parent[node]
            edge_above = nodes_edge[node]
            nodes_parent[node] = parent
            nodes_edge[node] = edge
            parent = node
            edge = edge_above
            node = above


@kernel
def _scores(
    species: Species, nodes_parent: Ints, nodes_degree: Ints, nodes_leaf: Ints, nodes_wanted: Bools
) -> Ints:
    """Return the score of a root at each node (column 0) and on the edge above it (column 1)."""
    count = len(nodes_parent)
    table = species.lca_table
    nodes_child, nodes_sibling = child_lists(nodes_parent)
    scores = np.full((count, 2), IMPOSSIBLE, np.int64)
    lca_below = nodes_leaf.copy()
    lca_above = nodes_leaf.copy()
    score_below = np.zeros(count, np.int64)
    score_above = np.zeros(count, np.int64)
    sides = np.empty(count + 1, np.int32)
    pair = np.empty(2, np.int32)
    # Leaving out either of two children of one branch gives the same answer, so keep it.
    memo = np.full((len(species.branches_parent), 3), NO_NODE, np.int64)

    for node in range(count):
        if nodes_wanted[node] and nodes_degree[node]:
            child = nodes_child[node]
            for index in range(nodes_degree[node]):
                score_below[node] += score_below[child]
                sides[index] = lca_below[child]
                child = nodes_sibling[child]
            lca_below[node] = _lca_of(table, sides[: nodes_degree[node]])
            score_below[node] += best_score(species, sides[: nodes_degree[node]])

    for node in range(count - 1, -1, -1):
        size = nodes_degree[node]
        parent = nodes_parent[node]
        is_root = parent == NO_NODE
        if is_root and (size <= 2 or not nodes_wanted[node]):
            scores[node, 0] = score_below[node]
        if not nodes_wanted[node]:
            continue
        total = score_above[node]
        child = nodes_child[node]
        for index in range(size):
            total += score_below[child]
            sides[index] = lca_below[child]
            child = nodes_sibling[child]
        if not is_root:
            sides[size] = lca_above[node]
            size = size + 1
        # The two edges at a binary root are one, and the root stands for it.
        if not is_root and (nodes_degree[parent] > 2 or nodes_parent[parent] != NO_NODE):
            pair[0] = lca_below[node]
            pair[1] = lca_above[node]
            scores[node, 1] = score_below[node] + score_above[node] + best_score(species, pair)
        if size > 3:
            scores[node, 0] = total + best_score(species, sides[:size])
        child = nodes_child[node]
        for index in range(nodes_degree[node]):
            known = memo[sides[index]]
            if known[0] != node:
                sides[index] = sides[size - 1]
                others = sides[: size - 1]
                known[0] = node
                known[1] = _lca_of(table, others)
                known[2] = best_score(species, others)
                sides[index] = lca_below[child]
            lca_above[child] = known[1]
            score_above[child] = total - score_below[child] + known[2]
            child = nodes_sibling[child]
    return scores


@lean_kernel
def _lca_of(table: Ints, branches: Ints) -> int:
    top = branches[0]
    for branch in branches[1:]:
        top = lca(table, top, branch)
    return top
