"""All families as one set of integer arrays: what a solver works on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.species import SpeciesTree, lca


@dataclass(frozen=True, eq=False)
class Forest:
    """Rooted binary gene trees, one after another, each in postorder."""

    species: SpeciesTree
    nodes_parent: Ints
    nodes_left: Ints
    nodes_right: Ints
    nodes_lca: Ints  #: The LCA mapping, μ. At a leaf it is the gene's species.

    @classmethod
    def from_postorder(cls, species: SpeciesTree, nodes_parent: Ints, nodes_leaf: Ints) -> Forest:
        """Build a forest and its LCA mapping from the parents of nodes that are in postorder.

        `nodes_leaf` gives each gene's species. Its value at an internal node is not read.
        """
        lefts, rights = np.full((2, len(nodes_parent)), NO_NODE, np.int32)
        lcas = nodes_leaf.astype(np.int32)
        _link(species.lca_table, nodes_parent, lefts, rights, lcas)
        return cls(species, nodes_parent, lefts, rights, lcas)

    @property
    def num_nodes(self) -> int:
        """Return the number of gene nodes in all families, including the leaves."""
        return len(self.nodes_parent)

    @property
    def num_families(self) -> int:
        """Return the number of gene trees."""
        return len(self.families_root)

    @property
    def num_genes(self) -> int:
        """Return the number of leaves in all families."""
        return (self.num_nodes + self.num_families) // 2

    @cached_property
    def families_root(self) -> Ints:
        """Return the root of each family, which is its last node."""
        return (self.nodes_parent == NO_NODE).nonzero()[0]

    @cached_property
    def nodes_family(self) -> Ints:
        """Return the number of the family that each node belongs to."""
        sizes = np.diff(self.families_root, prepend=-1)
        return np.repeat(np.arange(self.num_families, dtype=np.int32), sizes)

    @cached_property
    def nodes_first(self) -> Ints:
        """Return the first leaf under each node.

        A subtree is the run of nodes from that leaf to the subtree's root.
        """
        return first_leaves(self.nodes_parent)

    def must_duplicate(self, nodes: Ints) -> Bools:
        """Tell which of some inner nodes are duplications even in the LCA mapping."""
        lcas = self.nodes_lca
        return (
            np.maximum(lcas[self.nodes_left[nodes]], lcas[self.nodes_right[nodes]]) == lcas[nodes]
        )


class NodeArrays(NamedTuple):
    """The children and the LCA mapping of each gene node, in a tuple that kernels can take."""

    left: Ints
    right: Ints
    lca: Ints

    @classmethod
    def of(cls, forest: Forest) -> NodeArrays:
        """Return the arrays of a forest that kernels need, without copying them."""
        return cls(forest.nodes_left, forest.nodes_right, forest.nodes_lca)


def first_leaves(nodes_parent: Ints) -> Ints:
    """Return the first leaf under each node, for trees whose nodes are in postorder."""
    nodes_first = np.full(len(nodes_parent), NO_NODE, np.int32)
    _find_first_leaves(nodes_parent, nodes_first)
    return nodes_first


def sums_below(nodes_parent: Ints, leaves_value: Ints | Bools) -> Ints:
    """Add up the values of the leaves under each node. The values of other nodes are not read."""
    nodes_first = first_leaves(nodes_parent)
    is_leaf = nodes_first == np.arange(len(nodes_first))
    sums = np.append(0, np.cumsum(leaves_value * is_leaf))
    return sums[1:] - sums[nodes_first]


@lean_kernel
def _find_first_leaves(nodes_parent: Ints, nodes_first: Ints) -> None:
    for node, parent in enumerate(nodes_parent):
        if nodes_first[node] == NO_NODE:
            nodes_first[node] = node
        if parent != NO_NODE and nodes_first[parent] == NO_NODE:
            nodes_first[parent] = nodes_first[node]


@lean_kernel
def _link(table: Ints, parents: Ints, lefts: Ints, rights: Ints, lcas: Ints) -> None:
    for node in range(len(parents)):
        parent = parents[node]
        if parent == NO_NODE:
            continue
        if lefts[parent] == NO_NODE:
            lefts[parent] = node
        else:
            rights[parent] = node
            lcas[parent] = lca(table, lcas[lefts[parent]], lcas[node])
