"""Roots the species tree on the edge that separates an outgroup from the other species."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from segrec_ete.errors import InputError, closest, listed, quoted
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import first_leaves
from segrec_ete.model.notes import Notes
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.rooting import rooted_at


def root_on_outgroup(tree: Trees, outgroup: Sequence[str], notes: Notes) -> Trees:
    """Return the species tree rooted on the outgroup, or unchanged if it already is.

    The tree must have no nodes with one child.
    """
    place = tree.sources[0].place
    root = tree.num_nodes - 1
    outside = _outgroup_leaves(tree, outgroup)
    total = int(outside.sum())
    leaves = tree.nodes_is_leaf
    if total == leaves.sum():
        raise InputError(f"{place}: the outgroup holds every species. Name fewer.")

    # An edge has two sides: the leaves below its node, and all the others.
    nodes_outside = _counts_below(tree, outside)
    nodes_size = _counts_below(tree, leaves)
    sides_outside = np.stack([nodes_outside, total - nodes_outside])
    sides_size = np.stack([nodes_size, nodes_size[root] - nodes_size])
    sizes = np.where(sides_outside == total, sides_size, tree.num_nodes)
    above, node = np.unravel_index(sizes.argmin(), sizes.shape)
    if sizes[above, node] > total:
        below = np.zeros_like(leaves)
        below[first_leaves(tree.nodes_parent)[node] : node + 1] = True
        others = tree.nodes_name.take(leaves & ~outside & (below != above)).tolist()
        raise InputError(
            f"{place}: no edge separates the outgroup from the other species. The smallest group "
            f"that holds it also holds {listed(map(quoted, others), len(others))}. Add these to "
            "the outgroup, or name fewer species.",
            advised_options=["outgroup"],
        )
    if tree.nodes_parent[node] == root and tree.nodes_degree[root] == 2:
        return tree

    names = listed(map(quoted, tree.nodes_name.take(outside).tolist()), total)
    notes.info("species_tree", f"Rooted the species tree on the outgroup {names}.")
    # The nodes above the new root will have other species below them, so their names do not hold.
    turned = (first_leaves(tree.nodes_parent) <= node) & (np.arange(tree.num_nodes) > node)
    stale = tree.nodes_name.take(turned & tree.nodes_name.present).tolist()
    if stale:
        notes.info(
            "species_tree",
            "Removed the names of the clades that the new root breaks up: "
            f"{listed(map(quoted, stale), len(stale))}.",
        )
    unnamed = replace(tree, nodes_name=tree.nodes_name.only(~turned))
    return rooted_at(unnamed, np.array([node]), on_edge=np.array([True]))


def _outgroup_leaves(tree: Trees, outgroup: Sequence[str]) -> Bools:
    """Mark the leaves of the outgroup.

    Each item of `outgroup` names a species or a clade, or lists several with commas between them.
    """
    labels = tree.nodes_name.tolist()
    order = np.argsort(tree.nodes_is_leaf, kind="stable").tolist()  # A species' name wins.
    node_named = {labels[node]: node for node in order if labels[node]}
    firsts = first_leaves(tree.nodes_parent)
    chosen = np.zeros(tree.num_nodes, np.bool_)
    for item in outgroup:
        for name in [item] if item in node_named else map(str.strip, item.split(",")):
            node = node_named.get(name)
            if node is None:
                similar = closest(name, node_named)
                raise InputError(
                    f"{tree.sources[0].place}: the outgroup {quoted(name)} is not in the species "
                    f"tree. Closest species: {similar}.",
                    advised_options=["outgroup"],
                )
            chosen[firsts[node] : node + 1] = True
    return chosen & tree.nodes_is_leaf


def _counts_below(tree: Trees, nodes_marked: Bools) -> Ints:
    counts = nodes_marked.astype(np.int64).tolist()
    for node, parent in enumerate(tree.nodes_parent.tolist()):
        if parent != NO_NODE:
            counts[parent] += counts[node]
    return np.array(counts)
