"""Changes to the shape of trees. Each returns new `Trees` and leaves its argument alone."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Trees


def without_nodes(trees: Trees, nodes_gone: Bools) -> Trees:
    """Remove nodes. Their children move up, and a tree with no node left is dropped."""
    kept = np.flatnonzero(~nodes_gone)
    parents = nearest_kept(trees.nodes_parent, nodes_gone)
    sources = list(compress(trees.sources, trees.trees_with(~nodes_gone)))
    return replace(_selected(trees, parents, kept), sources=sources)


def without_leaves(trees: Trees, leaves_gone: Bools) -> Trees:
    """Remove leaves, and the nodes that no longer join anything."""
    reached = _above(trees.nodes_parent, trees.nodes_is_leaf & ~leaves_gone)
    return without_unary(without_nodes(trees, ~reached))


def without_unary(trees: Trees) -> Trees:
    """Remove each node that has only one child, and join the edges above and below it.

    The joined edge has the sum of their lengths, and the higher of their supports.
    """
    unary = trees.nodes_degree == 1
    if not unary.any():
        return trees
    lengths: dict[int, str] = {}
    nodes_donor = np.arange(trees.num_nodes)  # Whose support each node takes.
    ranks = _ranks_of_supports(trees, unary | np.roll(unary, -1))
    for node in np.flatnonzero(unary).tolist():
        if not unary[node - 1]:  # In postorder an only child comes right before its parent.
            heir = node - 1
            lengths[heir] = trees.nodes_length[heir]
        lengths[heir] = _sum(lengths[heir], trees.nodes_length[node])
        if ranks[node] > ranks[nodes_donor[heir]] and not trees.nodes_is_leaf[heir]:
            nodes_donor[heir] = node
    heirs = np.array(list(lengths))
    joined = replace(
        trees,
        nodes_length=trees.nodes_length.replaced(heirs, lengths.values()),
        nodes_support=trees.nodes_support.take(nodes_donor),
        nodes_edge=trees.nodes_edge[nodes_donor],
    )
    return without_nodes(joined, unary)


def relinked(trees: Trees, nodes_parent: Ints, trees_root: Ints, nodes_edge: Ints) -> Trees:
    """Give the nodes new parents. `nodes_parent` may go on past the old nodes, to add blank ones.

    Each node takes the length and support of its `nodes_edge`, or none for NO_NODE.
    """
    nodes = np.arange(len(nodes_parent), dtype=np.int32)
    nodes[trees.num_nodes :] = NO_NODE
    extended = Trees(
        trees.sources,
        nodes_parent,
        _or_blank(trees.nodes_name, nodes),
        _or_blank(trees.nodes_length, nodes_edge),
        _or_blank(trees.nodes_support, nodes_edge),
        _or_blank(trees.nodes_species, nodes),
        np.where(nodes == NO_NODE, nodes, trees.nodes_origin[nodes]),
        np.where(nodes_edge == NO_NODE, nodes_edge, trees.nodes_edge[nodes_edge]),
    )
    return _selected(extended, nodes_parent, postorder(nodes_parent, trees_root))


def rearranged(trees: Trees, nodes_parent: Ints, nodes_old: Ints) -> Trees:
    """Return trees of a new shape, given the parent of each new node.

    `nodes_old` names the old node whose labels and edge each one takes, or is NO_NODE for a blank
    node.
    """
    is_new = nodes_old == NO_NODE
    return Trees(
        trees.sources,
        nodes_parent,
        _or_blank(trees.nodes_name, nodes_old),
        _or_blank(trees.nodes_length, nodes_old),
        _or_blank(trees.nodes_support, nodes_old),
        _or_blank(trees.nodes_species, nodes_old),
        np.where(is_new, nodes_old, trees.nodes_origin[nodes_old]),
        np.where(is_new, nodes_old, trees.nodes_edge[nodes_old]),
    )


def format_length(length: float) -> str:
    """Return a computed length as text, or "" if it overflowed."""
    return f"{length:.12g}" if math.isfinite(length) else ""


def _ranks_of_supports(trees: Trees, nodes_wanted: Bools) -> Floats:
    """Return the supports of some nodes as numbers to compare. No support is below all others."""
    positions = np.array(
        [reading.position if reading else -1 for reading in trees.support_readings]
    )
    values = trees.nodes_support.only(nodes_wanted).numbers(positions[trees.nodes_tree])
    return np.where(np.isnan(values), -np.inf, values)


def _sum(one: str, other: str) -> str:
    return format_length(float(one) + float(other)) if one and other else one or other


def _or_blank(strings: Strings, rows: Ints) -> Strings:
    return strings.take(rows).only(rows != NO_NODE)


def _selected(trees: Trees, nodes_parent: Ints, order: Ints) -> Trees:
    renumbered = np.full(len(nodes_parent) + 1, NO_NODE, np.int32)  # The last slot is NO_NODE's.
    renumbered[order] = np.arange(len(order))
    return trees.take(order, renumbered[nodes_parent[order]], trees.sources)


@kernel
def nearest_kept(nodes_parent: Ints, nodes_gone: Bools) -> Ints:
    """Return each node's nearest ancestor that is not gone, or NO_NODE."""
    parents = nodes_parent.copy()
    for node in range(len(parents) - 1, -1, -1):
        if parents[node] != NO_NODE and nodes_gone[parents[node]]:
            parents[node] = parents[parents[node]]
    return parents


@kernel
def _above(nodes_parent: Ints, nodes_marked: Bools) -> Bools:
    reached = nodes_marked.copy()
    for node, parent in enumerate(nodes_parent):
        if parent != NO_NODE:
            reached[parent] |= reached[node]
    return reached


@kernel
def child_lists(nodes_parent: Ints) -> tuple[Ints, Ints]:
    """Return two arrays: each node's first child and its next sibling, or NO_NODE for none."""
    nodes_child = np.full(len(nodes_parent), NO_NODE, np.int32)
    nodes_sibling = np.full(len(nodes_parent), NO_NODE, np.int32)
    for node in range(len(nodes_parent) - 1, -1, -1):
        parent = nodes_parent[node]
        if parent != NO_NODE:
            nodes_sibling[node] = nodes_child[parent]
            nodes_child[parent] = node
    return nodes_child, nodes_sibling


@kernel
def postorder(nodes_parent: Ints, trees_root: Ints) -> Ints:
    """Return the nodes in postorder, with the children of each in the order of their numbers."""
    nodes_child, nodes_sibling = child_lists(nodes_parent)
    order = np.empty(len(nodes_parent), np.int32)
    count = 0
    for node in trees_root:
        while node != NO_NODE:
            child = nodes_child[node]
            if child == NO_NODE:
                order[count] = node
                count = count + 1
                node = nodes_parent[node]
            else:
                nodes_child[node] = nodes_sibling[child]
                node = child
    return order
