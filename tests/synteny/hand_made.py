"""Genomes with blocks that a test lays out by hand, and the stages of a search on real input."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from genomes import SPECIES

from segrec_ete.model.gene_order import IdMatch
from segrec_ete.options import Options
from segrec_ete.prepare.inputs import prepare_inputs
from segrec_ete.synteny.blocks import Blocks
from segrec_ete.synteny.chains import Chains
from segrec_ete.synteny.dating import Lineage
from segrec_ete.synteny.dots import Dots
from segrec_ete.synteny.genome_blocks import GenomeBlocks
from segrec_ete.synteny.genomes import Genome
from segrec_ete.synteny.search import find_dated_blocks
from segrec_ete.synteny.votes import Votes

SIZE = 1000
TREE = prepare_inputs("(A_1,B_1);", SPECIES, Options()).forest.species
BRANCH = TREE.branch_named


def read(trees, positions, species=SPECIES):
    """Return the forest, the trees and the gene order."""
    inputs = prepare_inputs(trees, species, Options(gene_order=positions))
    return inputs.forest, inputs.gene_trees, inputs.order


def dated_blocks(forest, trees, order):
    with ThreadPoolExecutor(1) as executor:
        return {found.name: found for found in find_dated_blocks(forest, trees, order, executor)}


class Pair(NamedTuple):
    """A block that pairs `size` markers from `x` on with those from `y` on."""

    branch: str
    x: int
    y: int
    size: int
    vote: float = -1  # On the splits above its branch.
    score: float = 100
    probability: float = 0.99
    distance: float = 1


def laid_out(species, *pairs, copied=range(SIZE)):
    """A genome of one sequence. The markers in `copied` have a copy from the species' branch."""
    branches = [b for b in range(TREE.num_branches) if BRANCH[species] in TREE.clade(b)]
    markers = np.arange(SIZE)
    copied_on = np.where(np.isin(markers, copied), BRANCH[species], TREE.num_branches)
    genome = Genome(BRANCH[species], *[markers] * 3, 0 * markers, markers, markers, copied_on)

    x = [p.x + at for p in pairs for at in range(p.size)]
    y = [p.y + at for p in pairs for at in range(p.size)]
    offsets = np.cumsum([0, *(p.size for p in pairs)])
    dots = Dots(np.array(x, int), np.array(y, int))
    chains = Chains(dots, offsets, np.array([p.score for p in pairs], float))

    posteriors = np.zeros((len(pairs), len(branches)))
    votes = np.ones((len(pairs), len(branches) - 1))
    for row, pair in enumerate(pairs):
        step = branches.index(BRANCH[pair.branch])
        posteriors[row] = (1 - pair.probability) / (len(branches) - 1)
        posteriors[row, step] = pair.probability
        votes[row, step:] = pair.vote
    conservation = np.full(len(branches) - 1, np.nan)
    lineage = Lineage(
        np.array(branches), np.log(posteriors), Votes(votes, np.ones_like(votes)), conservation, {}
    )
    return GenomeBlocks(
        IdMatch(species, None, None, SIZE, SIZE, 1.0, 0, 0),
        genome,
        Blocks(chains, dots, chains.dots_chain, chance=10, density=0.001),
        None,
        lineage,
        posteriors,
        np.array([p.distance for p in pairs], float),
        usual_depth=1,
    )
