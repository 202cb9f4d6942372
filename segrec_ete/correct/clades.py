"""Compares two shapes of the same gene trees, clade by clade."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import Forest, first_leaves
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.trees import Trees


class Shape(NamedTuple):
    """Binary trees in postorder. In every shape, a family has the same run of nodes."""

    nodes_parent: Ints
    nodes_first: Ints
    nodes_gene: Ints  #: At a leaf, the gene's number as it was read. Other values mean nothing.

    @classmethod
    def of(cls, trees: Trees) -> "Shape":
        """Return the shape that some trees have."""
        return cls.linked(trees.nodes_parent, trees.nodes_origin)

    @classmethod
    def linked(cls, nodes_parent: Ints, nodes_gene: Ints) -> "Shape":
        """Return the shape in which the nodes have these parents."""
        return cls(nodes_parent, first_leaves(nodes_parent), nodes_gene)

    @classmethod
    def concatenate(cls, parts: Sequence["Shape"]) -> "Shape":
        """Put some shapes one after another."""
        sizes = [len(part.nodes_parent) for part in parts]
        shifts = np.repeat(np.cumsum([0, *sizes[:-1]], dtype=np.int32), sizes)
        parents, firsts, genes = map(np.concatenate, zip(*parts, strict=True))
        return cls(np.where(parents == NO_NODE, parents, parents + shifts), firsts + shifts, genes)

    def in_run(self, nodes: slice) -> "Shape":
        """Return the trees in a run of nodes."""
        parents = self.nodes_parent[nodes]
        start = np.int32(nodes.start)
        parents = np.where(parents == NO_NODE, parents, parents - start)
        return Shape(parents, self.nodes_first[nodes] - start, self.nodes_gene[nodes])

    def forest(self, species: SpeciesTree, genes_species: Ints) -> Forest:
        """Return the trees with their LCA mapping."""
        return Forest.from_postorder(species, self.nodes_parent, genes_species[self.nodes_gene])

    def numbers_in(self, other: "Shape") -> Ints:
        """Return each leaf's number in another shape. With the other nodes, it is a permutation."""
        return _pair_nodes(self, other, np.empty(other.nodes_gene.max() + 1, np.int32))


def match_clades(shape: Shape, reference: Shape) -> tuple[Ints, Bools]:
    """Return the smallest clade of `reference` around each clade, and whether the two are equal."""
    around = _enclose(shape, reference, shape.numbers_in(reference))
    sizes = np.arange(len(around), dtype=np.int32) - shape.nodes_first
    return around, sizes == around - reference.nodes_first[around]


def strongest_contradicted(shape: Shape, given: Shape, nodes_percent: Floats) -> Ints:
    """Return, for each clade, the given edge with the highest support that it contradicts.

    Such an edge has some of its genes inside the clade and some outside, and not all of the clade.
    If there is none with a support, the clade gets NO_NODE.
    """
    if np.isnan(nodes_percent).all():
        return np.full(len(nodes_percent), NO_NODE, np.int32)
    around, same = match_clades(shape, given)
    clades, edges = _first_contacts(shape, given, around, np.flatnonzero(~same))
    supported = np.flatnonzero(~np.isnan(nodes_percent[edges]))
    strongest_first = supported[np.argsort(-nodes_percent[edges[supported]], kind="stable")]
    clades = clades[strongest_first]
    edges = edges[strongest_first]
    # An edge is contradicted from its first contact up to the first clade that has all its genes.
    return _paint_paths(shape.nodes_parent, clades, match_clades(given, shape)[0][edges], edges)


@kernel
def _pair_nodes(shape: Shape, other: Shape, genes_node: Ints) -> Ints:
    for node in range(len(other.nodes_first)):
        if other.nodes_first[node] == node:
            genes_node[other.nodes_gene[node]] = node
    numbers = np.empty(len(shape.nodes_first), np.int32)
    inner = 0  # The inner nodes are paired in their order.
    for node in range(len(numbers)):
        if shape.nodes_first[node] == node:
            numbers[node] = genes_node[shape.nodes_gene[node]]
        else:
            while other.nodes_first[inner] == inner:
                inner += 1
            numbers[node] = inner
            inner += 1
    return numbers


@kernel
def _enclose(shape: Shape, reference: Shape, leaves_reference: Ints) -> Ints:
    around = leaves_reference.copy()
    for node in range(len(around)):
        if shape.nodes_first[node] != node:
            # In postorder, the second child comes right before its parent.
            one = around[shape.nodes_first[node - 1] - 1]
            other = around[node - 1]
            top = max(one, other)
            while reference.nodes_first[top] > min(one, other):
                top = reference.nodes_parent[top]
            around[node] = top
    return around


@kernel
def _first_contacts(
    shape: Shape, given: Shape, nodes_around: Ints, clades: Ints
) -> tuple[Ints, Ints]:
    """Pair each of some clades with the given edges that lie on the way between its two halves."""
    contacts_clade = []
    contacts_edge = []
    for clade in clades:
        for half in (shape.nodes_first[clade - 1] - 1, clade - 1):
            edge = nodes_around[half]
            while edge != nodes_around[clade]:
                contacts_clade.append(clade)
                contacts_edge.append(edge)
                edge = given.nodes_parent[edge]
    return np.array(contacts_clade, np.int32), np.array(contacts_edge, np.int32)


@kernel
def _paint_paths(nodes_parent: Ints, starts: Ints, stops: Ints, values: Ints) -> Ints:
    """Give each node the value of the first path over it. A path goes up to just below its stop."""
    painted = np.full(len(nodes_parent), NO_NODE, np.int32)
    nodes_leader = np.arange(len(nodes_parent)).astype(np.int32)  # The next unpainted ancestor.
    for path in range(len(starts)):
        node = leader(nodes_leader, starts[path])
        while node < stops[path]:
            painted[node] = values[path]
            nodes_leader[node] = nodes_parent[node]
            node = leader(nodes_leader, node)
    return painted


@lean_kernel
def leader(nodes_leader: Ints, node: int) -> int:
    """Return the node that stands for a node's set, and shorten the way to it."""
    while nodes_leader[node] != node:
        nodes_leader[node] = nodes_leader[nodes_leader[node]]
        node = nodes_leader[node]
    return node
