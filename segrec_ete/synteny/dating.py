"""Gives each block a branch, between its species and the root.

The node at which one anchor's genes meet is too often wrong to date a block. So each split on the
way to the root is asked whether the block is older, with the votes of all the block's trees and
with the gene order of the sister clade. The two have different errors, and their evidence is added.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import DATING
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny import neighbours
from segrec_ete.synteny.blocks import Blocks
from segrec_ete.synteny.genomes import Genome
from segrec_ete.synteny.neighbours import FamilyIndex
from segrec_ete.synteny.regions import region_votes
from segrec_ete.synteny.votes import Votes, count_votes


class Lineage(NamedTuple):
    """What is known about the branches from one species up to the root.

    Step 0 is the species' own branch. Split k lies between step k and step k + 1.
    """

    branches: Ints  #: By step.
    likelihoods: Floats  #: For each block and step, the log likelihood that it arose there.
    votes: Votes
    #: For each split, how well gene order is conserved in the sister clade. NaN if it has none.
    conservation: Floats
    #: The genome that has conserved that much, for each split whose sister clade has any.
    relatives: Mapping[int, Genome]

    @property
    def probabilities(self) -> Floats:
        """Return each block's probability of each step, if all are equally likely beforehand."""
        return _normalised(np.exp(self.likelihoods - self.likelihoods.max(axis=1, keepdims=True)))


def weigh_branches(
    forest: Forest,
    nodes_guessed: Bools,
    genome: Genome,
    blocks: Blocks,
    anchors: AnchorTable,
    indexes: Mapping[Genome, FamilyIndex],
) -> Lineage:
    """Add up, split by split, the evidence that each block is older than the split."""
    branches, species_split = _path_to_root(forest.species, genome.species)
    relatives, conserved = _best_conserved(genome, indexes, species_split, len(branches) - 1)
    witnesses = {
        k: other for k, other in relatives.items() if conserved[k] > DATING.chance_conservation
    }
    num_blocks = len(blocks.chains.scores)

    anchors_guessed = nodes_guessed[anchors.node]
    votes = count_votes(forest, anchors, anchors_guessed, species_split)
    lack_trees = 2 * np.bincount(anchors.block, anchors_guessed) > np.bincount(anchors.block)
    for split, other in witnesses.items() if lack_trees.any() else ():
        cast = region_votes(forest, genome, other, blocks.dots) * lack_trees[blocks.dots_block]
        votes.total[:, split] += np.bincount(blocks.dots_block, cast)
        votes.voters[:, split] += np.bincount(blocks.dots_block, np.abs(cast)).astype(np.int64)
    from_votes = np.column_stack([np.zeros(num_blocks), votes.log_odds.cumsum(axis=1)])

    singles = neighbours.find_singles(genome, blocks.chains, forest.num_families)
    splits_index = [
        indexes[witnesses[k]] if k in witnesses else None for k in range(len(conserved))
    ]
    from_order = neighbours.evidence_from_order(singles, splits_index, num_blocks)
    return Lineage(branches, from_votes + from_order, votes, conserved, relatives)


def _best_conserved(
    genome: Genome, indexes: Mapping[Genome, FamilyIndex], species_split: Ints, num_splits: int
) -> tuple[dict[int, Genome], Floats]:
    """Return the fields `relatives` and `conservation` of a lineage."""
    relatives = {}
    conserved = np.full(num_splits, np.nan)
    for split in range(num_splits):
        clade = [other for other in indexes if species_split[other.species] == split]
        clade = clade[:: len(clade) // DATING.most_compared + 1]
        if clade:
            shares = [neighbours.conservation(genome, indexes[other]) for other in clade]
            conserved[split] = max(shares)
            relatives[split] = clade[np.argmax(shares)]
    return relatives, conserved


def pool(species: SpeciesTree, lineages: Sequence[Lineage]) -> list[Floats]:
    """Return each block's probability of each step, if blocks come from a few shared events.

    The prior of a branch is its number of blocks in this genome plus its mean number in all, since
    an old event leaves many more blocks in some species than in others. These numbers are fitted by
    expectation maximisation (EM).
    """
    posteriors = likelihoods = [lineage.probabilities for lineage in lineages]
    genomes = np.zeros(species.num_branches)
    for lineage in lineages:
        genomes[lineage.branches] += len(lineage.likelihoods) > 0
    for _ in range(DATING.rounds):
        own = [rows.sum(axis=0) for rows in posteriors]
        shared = np.zeros(species.num_branches)
        for lineage, blocks in zip(lineages, own, strict=True):
            shared[lineage.branches] += blocks
        shared = shared / np.maximum(genomes, 1) + DATING.prior_blocks
        posteriors = [
            _normalised(likelihood * (blocks + shared[lineage.branches]))
            for lineage, likelihood, blocks in zip(lineages, likelihoods, own, strict=True)
        ]
    return posteriors


def _normalised(rows: Floats) -> Floats:
    return rows / rows.sum(axis=1, keepdims=True)


def _path_to_root(species: SpeciesTree, leaf: int) -> tuple[Ints, Ints]:
    """Return the branches from a species to the root, and the split where each other left."""
    branches = species.lineage(leaf)
    branches_split = np.full(species.num_branches, NO_NODE, np.int32)
    for split, branch in reversed(list(enumerate(branches, -1))):
        branches_split[species.clade(branch)] = split
    return np.array(branches), branches_split
