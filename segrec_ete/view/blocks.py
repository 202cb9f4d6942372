"""Records of what gene order showed: genome duplications, blocks and their anchors."""

import math
from dataclasses import dataclass

import numpy as np

from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.synteny import Synteny
from segrec_ete.view.table import Column, Named, Table, branch_column, family_column, named


@dataclass(frozen=True, slots=True)
class GenomeDuplication:
    """A whole-genome duplication (WGD) that gene order supports.

    Attributes:
        branch: The branch on which it happened.
        coverage: The share of a genome that its blocks cover, in the species where it is highest.
        copies: The number of copies that one gene became: 2 for a doubling, 3 for a tripling.
        species: The species whose genomes show it, the clearest first.
        parents: For a hybrid, the branch of the closest sampled relative of each subgenome. It is
            None unless at least two differ, and so for a hybrid of two extinct sisters too.
    """

    branch: str
    coverage: float
    copies: int
    species: tuple[str, ...]
    parents: tuple[str, ...] | None = None


@dataclass(frozen=True, slots=True)
class Block:
    """Two regions of one genome with the same families in the same order: a row of blocks.tsv.

    Attributes:
        block: Its number, counted from 1.
        species: The species in whose genome it lies.
        sequence_1: The chromosome or scaffold of its first side.
        start_1: Where the first anchor gene of that side starts.
        end_1: Where the last anchor gene of that side ends.
        sequence_2: The chromosome or scaffold of its second side.
        start_2: Where the first anchor gene of the second side starts.
        end_2: Where the last anchor gene of the second side ends.
        orientation: "forward" if both sides run the same way, and otherwise "reverse".
        anchors: The number of gene pairs that join the two sides.
        score: The higher it is, the less likely the block is to arise by chance.
        branch: The branch on which it most probably arose.
        confidence: The probability of that branch, from 0 to 1.
        distance: The median distance in the trees between its paired genes. None without lengths.
        haplotype: Whether its sides look like two haplotypes that the assembly did not merge.
    """

    block: int
    species: str
    sequence_1: str
    start_1: int
    end_1: int
    sequence_2: str
    start_2: int
    end_2: int
    orientation: str
    anchors: int
    score: float
    branch: str
    confidence: float
    distance: float | None
    haplotype: bool


@dataclass(frozen=True, slots=True)
class Anchor:
    """Two genes that face each other in a block: a row of anchors.tsv.

    If the block's branch has a genome duplication, the two are ohnologs.

    Attributes:
        gene_1: The gene on the first side of the block.
        gene_2: The gene on the second side.
        block: The number of the block.
        branch: The branch of the block.
        family: The family of the two genes.
        node: The id of the gene node where they meet, such as "f3n12".
        species: The species of the two genes.
    """

    gene_1: str
    gene_2: str
    block: int
    branch: str
    family: str
    node: str
    species: str


def genome_duplication_records(synteny: Synteny, species: SpeciesTree) -> list[GenomeDuplication]:
    """Return one record for each branch whose call is "genome", children first."""
    names = species.branches_name
    return [
        GenomeDuplication(
            name,
            call.coverage,
            call.copies,
            tuple(names[branch] for branch in call.species),
            tuple(names[branch] for branch in call.parents) or None,
        )
        for name, call in zip(names, synteny.calls, strict=True)
        if call.coverage and call.copies
    ]


def block_records(synteny: Synteny, species: SpeciesTree) -> list[Block]:
    """Return one record for each block, sorted by species and then by position."""
    blocks = synteny.blocks
    order = synteny.order
    names = species.branches_name
    sides = [
        column
        for firsts, lasts in blocks.loci.transpose(1, 2, 0)
        for column in (
            named(order.sequences_name, order.loci_sequence[firsts]),
            order.loci_start[firsts].tolist(),
            order.loci_end[lasts].tolist(),
        )
    ]
    columns = (
        range(1, len(blocks.score) + 1),
        named(names, blocks.species),
        *sides,
        ["forward" if forward else "reverse" for forward in blocks.forward],
        np.bincount(synteny.anchors.block).tolist(),
        blocks.score.tolist(),
        named(names, blocks.branch),
        blocks.confidence.tolist(),
        [None if math.isnan(distance) else distance for distance in blocks.distance.tolist()],
        blocks.haplotype.tolist(),
    )
    return list(map(Block, *columns))


def anchor_table(result: Named, synteny: Synteny) -> Table:
    """Return a row for each anchor, block by block."""
    anchors = synteny.anchors
    return {
        "gene_1": Column(anchors.gene_1, result.node_labels),
        "gene_2": Column(anchors.gene_2, result.node_labels),
        "block": Column(anchors.block, range(1, len(synteny.blocks.branch) + 1)),
        "branch": branch_column(result, synteny.blocks.branch[anchors.block]),
        "family": family_column(result, anchors.node),
        "node": Column(anchors.node, result.node_labels),
        "species": branch_column(result, synteny.blocks.species[anchors.block]),
    }
