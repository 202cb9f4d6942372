"""Where the genes of a forest lie in their genomes."""

from collections.abc import Sequence
from dataclasses import dataclass

from segrec_ete.model.arrays import Ints


@dataclass(frozen=True)
class IdMatch:
    """How well the genes of one species were found in the files of positions."""

    species: str
    file: str | None  #: None if no file gave it a position.
    rule: str | None  #: How a leaf's name became an id of that file.
    genes: int  #: Its leaves in the gene trees.
    matched: int  #: Those that got a position.
    share: float  #: `matched` over `genes`, or 0.
    isoforms: int  #: Matched leaves beyond the first of each locus.
    unused_positions: int  #: Loci of the file that are in no gene tree.


@dataclass(frozen=True, eq=False)
class GeneOrder:
    """A locus is the place of one gene. All its isoforms share it.

    Sequences are sorted by species and then by name, with "chr2" before "chr10". Loci are sorted
    by sequence, start, end and name. So no number here depends on the order of the input.
    Only loci that hold a leaf are kept, and only sequences that hold such a locus.
    """

    nodes_locus: Ints  #: For each node of the forest. NO_NODE unless it is a gene with a position.
    loci_sequence: Ints
    loci_start: Ints  #: Counted from 1, like the end, which is part of the gene.
    loci_end: Ints
    loci_strand: Ints  #: 1, -1, or 0 if it is not known.
    sequences_name: Sequence[str]
    sequences_species: Ints  #: The branch of the species.
    matches: Sequence[IdMatch]  #: One for each species, in the order of their branches.
