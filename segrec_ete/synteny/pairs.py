"""Chooses the pairs of genomes to compare, so that the work grows in step with the species.

Each split of the species tree gets a few pairs with one genome on either side. A gene that one pair
has lost is often still there in another, so the pairs use as many different genomes as they can.
"""

from collections.abc import Sequence
from itertools import cycle, zip_longest

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.method import ORTHOLOGY
from segrec_ete.model.species import SpeciesTree
from segrec_ete.synteny.genomes import Genome


def pairs_across_splits(
    species: SpeciesTree, genomes: Sequence[Genome]
) -> list[tuple[Genome, Genome]]:
    """Return the pairs of all splits, the youngest split first."""
    best = best_genomes(species, genomes)
    pairs = []
    for left, right in zip(species.branches_left, species.branches_right, strict=True):
        if left != NO_NODE:
            count = max(len(best[left]), len(best[right]))
            turns = zip(range(count), cycle(best[left]), cycle(best[right]), strict=False)
            pairs += [(first, second) for _, first, second in turns]
    return pairs


def best_genomes(species: SpeciesTree, genomes: Sequence[Genome]) -> list[list[Genome]]:
    """Return a few genomes of each clade, taken in turn from its two sides, the better side first.

    A genome is the better, the more of its families lie on sequences that can hold a block.
    """
    best: list[list[Genome]] = [[] for _ in range(species.num_branches)]
    for genome in genomes:
        best[genome.species] = [genome] if genome.num_families else []
    for branch, left in enumerate(species.branches_left):
        if left != NO_NODE:
            sides = [side for side in (best[left], best[species.branches_right[branch]]) if side]
            sides.sort(key=lambda side: -side[0].num_families)
            in_turn = [genome for turn in zip_longest(*sides) for genome in turn if genome]
            best[branch] = in_turn[: ORTHOLOGY.pairs_per_split]
    return best
