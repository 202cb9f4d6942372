"""Records of the blocks between two genomes, with names in the place of numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from segrec_ete.errors import InputError, listed, quoted
from segrec_ete.model.gene_order import GeneOrder
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.strings import Strings
from segrec_ete.model.synteny import BlocksBetween, Synteny, outermost_loci


@dataclass(frozen=True, slots=True)
class BlockBetween:
    """Two regions of two genomes with the same families in the same order.

    It is a row of blocks_between.tsv.

    Attributes:
        block: Its number among the blocks of these two species, counted from 1.
        species_1: The species of its first side.
        sequence_1: The chromosome or scaffold of that side.
        start_1: Where the first anchor gene of that side starts.
        end_1: Where the last anchor gene of that side ends.
        species_2: The species of its second side.
        sequence_2: The chromosome or scaffold of its second side.
        start_2: Where the first anchor gene of the second side starts.
        end_2: Where the last anchor gene of the second side ends.
        orientation: "forward" if both sides run the same way, and otherwise "reverse".
        anchors: The number of gene pairs that join the two sides.
        score: The higher it is, the less likely the block is to arise by chance.
        orthologous: Whether its sides parted when the species did, and not at an older duplication.
        genes_1: The gene of each anchor on the first side.
        genes_2: The gene of each anchor on the second side, in the same order.
    """

    block: int
    species_1: str
    sequence_1: str
    start_1: int
    end_1: int
    species_2: str
    sequence_2: str
    start_2: int
    end_2: int
    orientation: str
    anchors: int
    score: float
    orthologous: bool
    genes_1: tuple[str, ...]
    genes_2: tuple[str, ...]


def check_has_positions(synteny: Synteny, tree: SpeciesTree, species: int, lacking: str) -> None:
    """Raise InputError unless the branch `species` is a species with gene positions.

    `lacking` is the message's word for what cannot be made, such as "comparison".
    """
    placed = np.unique(synteny.order.sequences_species)
    if species not in placed:
        nearest = placed[max(int(placed.searchsorted(species)) - 1, 0)]  # Below it, if one is.
        name = tree.branches_name[species]
        other = tree.branches_name[nearest]
        flaw = "has no gene positions" if name in tree.leaf_named else "is an ancestor"
        raise InputError(
            f"There is no {lacking} of {quoted(name)}, because it {flaw}. "
            f"Choose a species with positions, such as {quoted(other)}."
        )


def two_genomes(synteny: Synteny, tree: SpeciesTree, names: Sequence[str]) -> tuple[int, int]:
    """Return the branches of two species that can be compared, or explain why they cannot."""
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(f"Give two different species to compare, and not {tuple(names)}.")
    for name in names:
        if name not in tree.branch_named:
            some = listed(map(quoted, tree.leaf_named), len(tree.leaf_named), most=3)
            raise InputError(f"There is no species {name!r}. The species are {some}.")
        check_has_positions(synteny, tree, tree.branch_named[name], "comparison")
    return tree.branch_named[names[0]], tree.branch_named[names[1]]


def between_records(
    comparisons: Sequence[BlocksBetween], order: GeneOrder, tree: SpeciesTree, nodes_name: Strings
) -> Iterator[BlockBetween]:
    """Yield one record for each block, pair by pair and then by position."""
    loci_name = nodes_name.take(order.leaves_of_loci(nodes_name))
    for found in comparisons:
        ends = np.bincount(found.anchors_block).cumsum().tolist()
        outermost = outermost_loci(found.anchors_loci, found.anchors_block).tolist()
        genes_1, genes_2 = (loci_name.take(loci).tolist() for loci in found.anchors_loci.T)
        for block, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
            yield BlockBetween(
                block + 1,
                *_side(order, tree, *outermost[block][0]),
                *_side(order, tree, *outermost[block][1]),
                "forward" if found.blocks_forward[block] else "reverse",
                end - start,
                float(found.blocks_score[block]),
                bool(found.blocks_orthologous[block]),
                tuple(genes_1[start:end]),
                tuple(genes_2[start:end]),
            )


def _side(order: GeneOrder, tree: SpeciesTree, first: int, last: int) -> tuple[str, str, int, int]:
    sequence = order.loci_sequence[first]
    species = tree.branches_name[order.sequences_species[sequence]]
    start = int(order.loci_start[first])
    end = int(order.loci_end[last])
    return species, order.sequences_name[sequence], start, end
