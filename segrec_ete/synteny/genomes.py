"""One species' genes in the order of its genome, grouped for the search of blocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder
from segrec_ete.model.strings import Strings

#: Genes of one family are a tandem array if each lies within this many genes of the next.
TANDEM_GAP = 10
#: With fewer families in a genome, one block can span most of it.
MIN_FAMILIES = 500
#: A family with more arrays in a species is split into subtrees that have at most this many.
MAX_COPIES = 12


@dataclass(frozen=True, eq=False)
class Genome:
    """A gene here is one locus. A site is a gene or a whole tandem array, at its first gene."""

    species: int
    genes_node: Ints
    genes_site: Ints
    sites_node: Ints  #: The leaf of its first gene.
    sites_sequence: Ints
    sites_family: Ints
    sites_subfamily: Ints
    #: The branch on which a site meets its closest relative. It is past the root if there is none.
    sites_copied_on: Ints

    @property
    def num_sites(self) -> int:
        """The length of the genome, as the search of blocks measures it."""
        return len(self.sites_node)

    @cached_property
    def sites_size(self) -> Ints:
        """For each site, the number of genes in its tandem array."""
        return np.bincount(self.genes_site)

    @cached_property
    def leaves_by_site(self) -> Ints:
        """The leaves of the genes, with those of each tandem array next to each other."""
        return self.genes_node[np.argsort(self.genes_site, kind="stable")]

    @cached_property
    def sites_room(self) -> Ints:
        """For each site, the number of sites on its sequence."""
        sizes = np.unique(self.sites_sequence, return_counts=True)[1]
        return np.repeat(sizes, sizes)

    @cached_property
    def typical_room(self) -> int:
        """Half of the sites lie on sequences with at least this many."""
        return int(np.median(self.sites_room))

    @cached_property
    def sites_searched(self) -> Bools:
        """The sites on sequences that are long enough to hold a block."""
        return self.sites_room > TANDEM_GAP

    @cached_property
    def num_families(self) -> int:
        """Those with a gene on such a sequence."""
        return int(np.count_nonzero(np.bincount(self.sites_family[self.sites_searched])))

    @property
    def is_large(self) -> bool:
        """Whether it has enough families to show a genome duplication."""
        return self.num_families >= MIN_FAMILIES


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
        | (np.diff(genes) > TANDEM_GAP)
    )
    firsts = np.sort(genes[starts_array])
    genes_site = np.empty(len(genes), np.int32)
    genes_site[genes] = firsts.searchsorted(genes[starts_array])[starts_array.cumsum() - 1]
    sites_node = genes_node[firsts]
    return Genome(
        species=int(forest.nodes_lca[genes_node[0]]),
        genes_node=genes_node,
        genes_site=genes_site,
        sites_node=sites_node,
        sites_sequence=sequences[firsts].astype(np.int32),
        sites_family=families[firsts],
        sites_subfamily=split_families(forest, sites_node, MAX_COPIES),
        sites_copied_on=_copied_on(forest, sites_node),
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
    """The last common ancestor of each pair of leaves, or NO_NODE if their families differ."""
    joins = np.empty(len(earlier), np.int32)
    for pair in range(len(earlier)):
        node = earlier[pair]
        while node != NO_NODE and node < later[pair]:  # In postorder, a node follows its subtree.
            node = nodes_parent[node]
        joins[pair] = node
    return joins
