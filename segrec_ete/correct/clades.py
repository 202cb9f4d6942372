"""Compares two shapes of the same gene trees, clade by clade."""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import Forest, first_leaves
from segrec_ete.prepare.edits import postorder


class Shape(NamedTuple):
    """Binary trees in postorder, whose genes are those of the trees as they were given."""

    nodes_parent: Ints
    nodes_first: Ints
    nodes_given: Ints  #: For each leaf, its number in the given trees.

    @classmethod
    def of(cls, nodes_parent: Ints) -> "Shape":
        """Put trees in postorder. Their leaves must be numbered as in the given trees."""
        order = postorder(nodes_parent, np.flatnonzero(nodes_parent == NO_NODE))
        parents = np.append(inverse(order), np.int32(NO_NODE))[nodes_parent[order]]
        return cls(parents, first_leaves(parents), order)

    @classmethod
    def as_given(cls, given: Forest) -> "Shape":
        """Return the shape of the given trees themselves."""
        return cls(
            given.nodes_parent, given.nodes_first, np.arange(given.num_nodes, dtype=np.int32)
        )

    def forest(self, given: Forest) -> Forest:
        """Return the genes of the given trees in this shape."""
        species = given.nodes_lca[self.nodes_given]
        return Forest.from_postorder(given.species, self.nodes_parent, species)


def inverse(order: Ints) -> Ints:
    """Return the place of each number in an ordering of all of them."""
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places


def match_clades(shape: Shape, reference: Shape) -> tuple[Ints, Bools]:
    """Return the smallest clade of `reference` around each clade, and whether the two are equal."""
    around = _enclose(shape, reference, inverse(reference.nodes_given)[shape.nodes_given])
    sizes = np.arange(len(around)) - shape.nodes_first
    return around, sizes == around - reference.nodes_first[around]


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
def highest_contradicted(
    shape: Shape, given: Shape, nodes_support: Floats, clades: Ints, clades_around: Ints
) -> Floats:
    """Return, for some new clades, the highest support of a given edge that each contradicts.

    Such an edge lies below the given clade around the new one, and has some of its genes inside
    the new clade and some outside.
    """
    genes_place = np.empty(len(nodes_support), np.int32)
    for node in range(len(genes_place)):
        genes_place[shape.nodes_given[node]] = node
    has_inside = np.zeros(len(genes_place), np.bool_)
    has_outside = np.zeros(len(genes_place), np.bool_)
    highest = np.full(len(clades), np.nan)
    for row in range(len(clades)):
        for node in range(given.nodes_first[clades_around[row]], clades_around[row]):
            if given.nodes_first[node] == node:
                inside = shape.nodes_first[clades[row]] <= genes_place[node] <= clades[row]
                has_inside[node] = inside
                has_outside[node] = not inside
                continue
            left = given.nodes_first[node - 1] - 1
            has_inside[node] = has_inside[left] or has_inside[node - 1]
            has_outside[node] = has_outside[left] or has_outside[node - 1]
            if has_inside[node] and has_outside[node]:
                highest[row] = np.fmax(highest[row], nodes_support[node])
    return highest
