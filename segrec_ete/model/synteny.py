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
    """The blocks within genomes, as arrays with a row for each, sorted by species and position."""

    species: Ints
    #: The loci of the outermost anchors, indexed by block, side and end (first or last).
    loci: Ints
    #: Whether both sides run the same way.
    forward: Bools
    score: Floats
    branch: Ints
    confidence: Floats
    #: The median distance in the trees between paired genes, or NaN if they have no lengths.
    distance: Floats
    haplotype: Bools


class AnchorTable(NamedTuple):
    """The anchors of all blocks, as arrays with a row for each, sorted by block and position.

    A gene is given as the number of its leaf in the forest.
    """

    gene_1: Ints
    gene_2: Ints
    #: The gene node at which the two genes meet.
    node: Ints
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
        """Return the blocks between the genomes of two species, which must both have positions."""

    def across_splits(self) -> list[BlocksBetween]:
        """Return the blocks between a few genomes across each split of the species tree."""


class Subgenomes(NamedTuple):
    """The genes that descend from one hybrid, each with its most probable subgenome."""

    branch: int
    genes: Ints
    genes_subgenome: Ints  #: An index into the parents of the branch's call.
    genes_sure: Bools


@final
@dataclass(frozen=True, eq=False)
class Synteny:
    """All that gene order shows: the blocks, the calls, and how each duplication arose."""

    order: GeneOrder
    blocks: BlockTable
    anchors: AnchorTable
    #: The call on each branch.
    calls: Sequence[BranchCall]
    nodes_mode: Ints  #: An index into MODES for each duplication, and NO_NODE for other nodes.
    #: For each node, the branch to which most of the anchors that meet there are dated, or NO_NODE.
    nodes_block_branch: Ints
    between: Comparer
    #: The subgenomes of each hybrid whose parents are named, with children before their ancestors.
    subgenomes: Sequence[Subgenomes]
