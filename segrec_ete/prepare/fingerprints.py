"""Hashes of subtrees that ignore the order of children. They break ties in rooting and resolving.

Ties are broken first by species alone, so that renaming genes changes no count, then by name.
"""

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.strings import Spans
from segrec_ete.model.trees import Trees


def leaf_keys(trees: Trees, nodes_leaf: Ints) -> tuple[Ints, Ints]:
    """Return two arrays of keys for `fingerprints`: one from species, and one from gene names.

    A beginning that all names of one species in a tree share is left out, so it decides no tie.
    """
    names = Spans.of(trees.nodes_name)
    nodes_species = np.where(trees.nodes_is_leaf, nodes_leaf, NO_NODE).astype(np.int64)
    return nodes_species + 1, _hash_names(names, nodes_species, trees.trees_root)


@lean_kernel
def _mix(key: int) -> np.int64:
    """Scatter near values over 40 bits, so that the sum over any node's children fits in 64."""
    mixed = np.uint64(key)
    for _ in range(3):
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0x2545F4914F6CDD1D) + np.uint64(1)
    return np.int64(mixed >> np.uint64(24))


@kernel
def _hash_names(names: Spans, nodes_species: Ints, trees_root: Ints) -> Ints:
    keys = np.zeros(len(nodes_species), np.int64)
    species_first = np.full(nodes_species.max() + 1, NO_NODE, np.int64)
    species_shared = np.zeros(len(species_first), np.int64)
    start = 0
    for root in trees_root:
        leaves: Ints = start + np.flatnonzero(nodes_species[start : root + 1] != NO_NODE)
        for leaf in leaves:
            species = nodes_species[leaf]
            if species_first[species] < start:
                species_first[species] = leaf
                species_shared[species] = names.ends[leaf] - names.starts[leaf]
            shared = _shared_bytes(names, species_first[species], leaf)
            species_shared[species] = min(species_shared[species], shared)
        for leaf in leaves:
            keys[leaf] = _mix(nodes_species[leaf] + 1)
            for at in range(
                names.starts[leaf] + species_shared[nodes_species[leaf]], names.ends[leaf]
            ):
                keys[leaf] = _mix(keys[leaf] + names.data[at])
        start = root + 1
    return keys


@lean_kernel
def _shared_bytes(names: Spans, one: int, other: int) -> int:
    """Return how long the beginning is that two names have in common."""
    shorter = min(names.ends[one] - names.starts[one], names.ends[other] - names.starts[other])
    for count in range(shorter):
        if names.data[names.starts[one] + count] != names.data[names.starts[other] + count]:
            return count
    return shorter


@kernel
def fingerprints(nodes_parent: Ints, nodes_degree: Ints, leaves_key: Ints) -> Ints:
    """Return three rows of hashes, each with a column for every node.

    Row 0 describes the node's subtree. Row 1 describes the whole tree if it is rooted at the node,
    and row 2 if it is rooted on the edge above the node.
    """
    keys = np.zeros((3, len(nodes_parent)), np.int64)
    below = keys[0]
    at_node = keys[1]
    on_edge = keys[2]
    for node, parent in enumerate(nodes_parent):
        below[node] = _mix(at_node[node] if nodes_degree[node] else leaves_key[node])
        if parent != NO_NODE:
            at_node[parent] += below[node]
    for node in range(len(nodes_parent) - 1, -1, -1):
        parent = nodes_parent[node]
        if parent != NO_NODE:
            above = at_node[parent] - below[node]
            if nodes_parent[parent] != NO_NODE or nodes_degree[parent] > 2:
                above = _mix(above)  # A root with two children is only a point on an edge.
            at_node[node] += above
            on_edge[node] = below[node] + above
    return keys
