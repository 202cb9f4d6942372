"""What gene order says about a reconciliation: blocks, their anchors, and a call on each branch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, final

import numpy as np

from segrec_ete.model.arrays import Bools, Floats, Ints
from segrec_ete.model.calls import BranchCall
from segrec_ete.model.gene_order import GeneOrder

#: How a duplication arose. `Synteny.nodes_mode` holds an index into this.
MODES = ("unknown", "dispersed", "tandem", "block")
UNKNOWN, DISPERSED, TANDEM, BLOCK = range(4)


class BlockTable(NamedTuple):
    """One row for each block, sorted by species and then by position."""

    species: Ints
    loci: Ints  #: The outermost anchors, indexed by block, side and end (first or last).
    forward: Bools  #: Both sides run the same way.
    score: Floats
    branch: Ints
    confidence: Floats
    distance: Floats  #: NaN if the trees have no lengths.
    haplotype: Bools


class AnchorTable(NamedTuple):
    """One row for each anchor, sorted by block and then by position. Genes are leaves."""

    gene_1: Ints
    gene_2: Ints
    node: Ints  #: Where the two genes meet.
    block: Ints


def outermost_loci(anchors_loci: Ints, anchors_block: Ints) -> Ints:
    """Return the first and last locus of each side of each block, from anchors sorted by block."""
    starts = np.unique(anchors_block, return_index=True)[1]
    firsts = np.minimum.reduceat(anchors_loci, starts)
    lasts = np.maximum.reduceat(anchors_loci, starts)
    return np.stack([firsts, lasts], axis=2)


class BlocksBetween(NamedTuple):
    """The blocks between two genomes."""

    species: tuple[int, int]
    #: How many regions of the first genome and of the second are orthologous to each other.
    depths: tuple[int, int]
    anchors_loci: Ints  #: A row for each anchor, with its locus in each genome.
    anchors_block: Ints
    blocks_forward: Bools
    blocks_score: Floats
    blocks_orthologous: Bools


class Comparer(Protocol):
    """Finds blocks between genomes on demand."""

    def compare(self, first: int, second: int) -> BlocksBetween:
        """Compare the genomes of two species, which must both have positions."""

    def across_splits(self) -> list[BlocksBetween]:
        """Compare a few genomes across each split of the species tree."""


class Subgenomes(NamedTuple):
    """The genes that descend from one hybrid, each with its most probable subgenome."""

    branch: int
    genes: Ints
    genes_subgenome: Ints  #: An index into the parents of the branch's call.
    genes_sure: Bools


@final
@dataclass(frozen=True, eq=False)
class Synteny:
    """All that was learnt from a `GeneOrder`."""

    order: GeneOrder
    blocks: BlockTable
    anchors: AnchorTable
    calls: Sequence[BranchCall]  #: One for each branch.
    nodes_mode: Ints  #: An index into MODES for each duplication, and NO_NODE for other nodes.
    nodes_block_branch: Ints  #: The branch that most of a node's anchors have, or NO_NODE.
    notes: Sequence[str]
    between: Comparer
    subgenomes: Sequence[Subgenomes]  #: One for each call that has parents, children first.
