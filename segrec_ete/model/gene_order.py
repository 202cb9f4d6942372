"""Where the genes of a forest lie in their genomes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.strings import Strings

#: A species with a smaller share of its genes placed is no evidence that there was no event.
MIN_SHARE = 0.5


@dataclass(frozen=True)
class IdMatch:
    """How well the genes of one species were found in the files of positions.

    Attributes:
        species: Its name in the species tree.
        file: The file that gave it the most positions, or None if no file gave it any.
        rule: How its leaves match the ids of that file. It can be passed back as `gene_ids`.
        genes: The number of its leaves in the gene trees.
        matched: How many of them got a position.
        share: `matched` divided by `genes`, or 0 if it has no genes.
        isoforms: How many matched leaves repeat the gene of another leaf.
        unused_positions: How many of its genes in the files match no leaf.
    """

    species: str
    file: str | None
    rule: str | None
    genes: int
    matched: int
    share: float
    isoforms: int
    unused_positions: int


@dataclass(frozen=True, eq=False)
class GeneOrder:
    """The loci of the genes of a forest. A locus is one gene's place, which its isoforms share.

    Sequences are sorted by species and then by name, with "chr2" before "chr10". Loci are sorted
    by sequence, start and end, and genes with the same span are one locus. So no number here
    depends on the order of the input.
    Only loci that hold a leaf are kept, and only sequences that hold such a locus.
    """

    #: The locus of each node of the forest, or NO_NODE unless it is a gene with a position.
    nodes_locus: Ints
    loci_sequence: Ints
    #: The first base of each locus, counted from 1. `loci_end` is its last base.
    loci_start: Ints
    loci_end: Ints
    #: The strand of each locus: 1, -1, or 0 if it is not known.
    loci_strand: Ints
    sequences_name: Sequence[str]
    #: The branch of the species that each sequence belongs to.
    sequences_species: Ints
    #: How well each species' genes were found, in the order of the branches.
    matches: Sequence[IdMatch]

    def leaves_of_loci(self, nodes_name: Strings) -> Ints:
        """Return one leaf for each locus. Of several isoforms, it is the first by name."""
        leaves = np.flatnonzero(self.nodes_locus != NO_NODE)
        loci = self.nodes_locus[leaves]
        loci_node = np.empty(len(self.loci_sequence), np.int32)
        loci_node[loci] = leaves
        isoforms = leaves[np.bincount(loci)[loci] > 1]
        by_name = sorted(zip(nodes_name.take(isoforms).tolist(), isoforms.tolist(), strict=True))
        isoforms = np.array([leaf for _, leaf in by_name], np.int32)
        shared, firsts = np.unique(self.nodes_locus[isoforms], return_index=True)
        loci_node[shared] = isoforms[firsts]
        return loci_node
