"""One species' genes in the order of its genome, grouped for the search of blocks.

Tandem copies would make a block of their own, and would lengthen the gaps of a real one. So the
search runs on markers: a marker is a single gene, or a whole tandem array at its first gene.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder
from segrec_ete.model.method import CALLS, MARKERS
from segrec_ete.model.strings import Strings


@dataclass(frozen=True, eq=False)
class Genome:
    """The genes and markers of one species, in order. A gene here is one locus."""

    species: int
    genes_node: Ints
    genes_marker: Ints
    markers_node: Ints  #: The leaf of its first gene.
    markers_sequence: Ints
    markers_family: Ints
    markers_subfamily: Ints
    #: The branch on which a marker meets its closest relative. It is past the root if there is
    #: none.
    markers_copied_on: Ints

    @property
    def num_markers(self) -> int:
        """Return the length of the genome, as the search of blocks measures it."""
        return len(self.markers_node)

    @cached_property
    def markers_size(self) -> Ints:
        """Return, for each marker, the number of genes in its tandem array."""
        return np.bincount(self.genes_marker)

    @cached_property
    def leaves_by_marker(self) -> Ints:
        """Return the leaves of the genes, with those of each tandem array next to each other."""
        return self.genes_node[np.argsort(self.genes_marker, kind="stable")]

    @cached_property
    def markers_sequence_size(self) -> Ints:
        """Return, for each marker, the number of markers on its sequence."""
        sizes = np.unique(self.markers_sequence, return_counts=True)[1]
        return np.repeat(sizes, sizes)

    @cached_property
    def typical_sequence_size(self) -> int:
        """Return the size of sequence that half of the markers reach with theirs."""
        return int(np.median(self.markers_sequence_size))

    @cached_property
    def markers_searched(self) -> Bools:
        """Mark the markers whose sequences are long enough to hold a block."""
        return self.markers_sequence_size >= MARKERS.shortest_sequence

    @cached_property
    def num_families(self) -> int:
        """Count the families that have a gene on a sequence that is searched."""
        return int(np.count_nonzero(np.bincount(self.markers_family[self.markers_searched])))

    @property
    def is_large(self) -> bool:
        """Tell whether the genome has enough families to show a genome duplication."""
        return self.num_families >= CALLS.min_families

    def share(self, markers: Bools) -> float:
        """Return the share that some markers have of all that were searched."""
        searched = int(np.count_nonzero(self.markers_searched))
        return int(np.count_nonzero(markers & self.markers_searched)) / max(searched, 1)

    def depths(self, intervals: Ints) -> Ints:
        """Return, for each marker, how many intervals lie over it. Their ends are included."""
        size = self.num_markers + 1
        opened = np.bincount(intervals[:, 0], minlength=size)
        closed = np.bincount(intervals[:, 1] + 1, minlength=size)
        return (opened - closed).cumsum()[:-1]


def genes_by_species(forest: Forest, order: GeneOrder, nodes_name: Strings) -> list[Ints]:
    """Return, for each species with positions, one leaf for each locus in their order."""
    starts = np.unique(order.sequences_species[order.loci_sequence], return_index=True)[1]
    return np.split(order.leaves_of_loci(nodes_name), starts[1:])


def make_genome(forest: Forest, order: GeneOrder, genes_node: Ints) -> Genome:
    """Group the genes of one species into tandem arrays, and the arrays into subfamilies."""
    sequences = order.loci_sequence[order.nodes_locus[genes_node]]
    families = forest.nodes_family[genes_node]
    genes = np.argsort(families, kind="stable")
    starts_array = np.ones(len(genes), np.bool_)
    starts_array[1:] = (
        (np.diff(families[genes]) != 0)
        | (np.diff(sequences[genes]) != 0)
        | (np.diff(genes) > MARKERS.tandem_gap)
    )
    firsts = np.sort(genes[starts_array])
    genes_marker = np.empty(len(genes), np.int32)
    genes_marker[genes] = firsts.searchsorted(genes[starts_array])[starts_array.cumsum() - 1]
    markers_node = genes_node[firsts]
    return Genome(
        species=int(forest.nodes_lca[genes_node[0]]),
        genes_node=genes_node,
        genes_marker=genes_marker,
        markers_node=markers_node,
        markers_sequence=sequences[firsts].astype(np.int32),
        markers_family=families[firsts],
        markers_subfamily=split_families(forest, markers_node, MARKERS.most_copies),
        markers_copied_on=_copied_on(forest, markers_node),
    )


def split_families(forest: Forest, leaves: Ints, most: int) -> Ints:
    """Return a number for each leaf's subfamily: the largest subtree with at most `most` leaves."""
    rows = np.argsort(leaves)
    leaves = leaves[rows]
    joins = meeting_nodes(forest.nodes_parent, leaves[:-1], leaves[1:])
    below = leaves.searchsorted(joins) - leaves.searchsorted(forest.nodes_first[joins])
    subfamilies = np.zeros(len(rows), np.int32)
    subfamilies[rows[1:]] = ((joins == NO_NODE) | (below > most)).cumsum()
    return subfamilies


def _copied_on(forest: Forest, leaves: Ints) -> Ints:
    """Return the branch on which each leaf meets the closest of the other leaves."""
    rows = np.argsort(leaves)
    joins = meeting_nodes(forest.nodes_parent, leaves[rows[:-1]], leaves[rows[1:]])
    never = forest.species.num_branches
    branches = np.where(joins == NO_NODE, never, forest.nodes_lca[joins])
    copied_on = np.empty(len(rows), np.int32)
    copied_on[rows] = np.minimum(np.append(branches, never), np.append(never, branches))
    return copied_on


@kernel
def meeting_nodes(nodes_parent: Ints, earlier: Ints, later: Ints) -> Ints:
    """Return the last common ancestor of each pair of leaves, or NO_NODE if they have none."""
    joins = np.empty(len(earlier), np.int32)
    for pair in range(len(earlier)):
        node = earlier[pair]
        while node != NO_NODE and node < later[pair]:  # In postorder, a node follows its subtree.
            node = nodes_parent[node]
        joins[pair] = node
    return joins
