"""Hashes of subtrees that ignore the order of children. They break ties in rooting and resolving.

Ties are broken first by species alone, so that renaming genes changes no count, then by name.
"""

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bytes, Ints
from segrec_ete.model.trees import Trees


def leaf_keys(trees: Trees, nodes_leaf: Ints) -> tuple[Ints, Ints]:
    """Return two arrays of keys for `fingerprints`: one from species, and one from gene names."""
    names = trees.nodes_name
    return nodes_leaf.astype(np.int64) + 1, _hash_strings(names.data, names.starts, names.ends)


@lean_kernel
def _mix(key: int) -> np.int64:
    """Scatter near values over 40 bits, so that the sum over any node's children fits in 64."""
    mixed = np.uint64(key)
    for _ in range(3):
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0x2545F4914F6CDD1D) + np.uint64(1)
    return np.int64(mixed >> np.uint64(24))


@kernel
def _hash_strings(data: Bytes, starts: Ints, ends: Ints) -> Ints:
    keys = np.zeros(len(starts), np.int64)
    for row in range(len(starts)):
        for at in range(starts[row], ends[row]):
            keys[row] = _mix(keys[row] + data[at])
    return keys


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
