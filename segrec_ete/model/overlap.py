"""The species overlap of gene nodes: how many species their two sides have in common."""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest


class Overlap(NamedTuple):
    """For each node, the number of species on both of its sides, and the number on either."""

    shared: Ints
    distinct: Ints


def species_overlap(forest: Forest) -> Overlap:
    """Count the species on the two sides of every node."""
    shape = forest.nodes_parent, forest.nodes_first
    return Overlap(*_overlap(*shape, forest.nodes_lca, forest.species.num_branches))


@kernel
def _overlap(
    nodes_parent: Ints, nodes_first: Ints, nodes_lca: Ints, num_branches: int
) -> tuple[Ints, Ints]:
    """Compute the overlap of all nodes in one pass, without building sets of species.

    A species is on both sides of a node if two of its genes that are successive in postorder meet
    there.
    """
    shared = np.zeros(len(nodes_parent), np.int32)
    distinct = np.zeros(len(nodes_parent), np.int32)
    species_last = np.full(num_branches, NO_NODE, np.int32)
    family_start = 0
    for node in range(len(nodes_parent)):
        if nodes_first[node] == node:
            distinct[node] = 1
            meeting = species_last[nodes_lca[node]]
            species_last[nodes_lca[node]] = node
            if meeting >= family_start:
                while meeting < node:
                    meeting = nodes_parent[meeting]
                shared[meeting] += 1
        distinct[node] -= shared[node]
        if nodes_parent[node] == NO_NODE:
            family_start = node + 1
        else:
            distinct[nodes_parent[node]] += distinct[node]
    return shared, distinct
