"""Finds the collinear blocks of a dot plot: the chains that chance does not explain.

How long a chain chance can make depends on the genome, so no fixed length would do. A chain must
beat all chains in shuffles of the same genome, and must stand out from the dots around it.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import Floats, Ints
from segrec_ete.model.method import BLOCKS
from segrec_ete.synteny.chains import Chains, find_chains, find_strays
from segrec_ete.synteny.dots import DotPlot, Dots, dot_plots
from segrec_ete.synteny.genomes import Genome


class Blocks(NamedTuple):
    """Each block is a chain, with the stray dots beside it."""

    chains: Chains
    dots: Dots  #: Those of the chains, and then the strays.
    dots_block: Ints
    chance: float  #: The score that a chain had to beat.
    density: float  #: The share of all pairs of markers that are dots.


def find_blocks(genome: Genome) -> Blocks:
    """Return the blocks within one genome."""
    plots = dot_plots(genome.markers_sequence, genome.markers_subfamily)
    return beyond_chance(next(plots), islice(plots, BLOCKS.shuffles))


def beyond_chance(plot: DotPlot, shuffles: Iterable[DotPlot]) -> Blocks:
    """Return the chains of a dot plot that score more than any chain does in its shuffles."""
    # Among n dots, chance alone gives a score near log n, even if a few shuffles happen not to.
    chance = math.log(len(plot.x) + 1)
    for shuffled in shuffles:
        chance = float(_segments(shuffled, chance).scores.max(initial=chance))

    chains = _segments(plot, chance)
    scores = chains.scores - (chains.sizes - 1) * np.log(_crowding(plot, chains))
    chains = replace(chains, scores=scores).only(scores > chance)
    strays, strays_block = find_strays(plot, chains)
    dots = Dots(*map(np.concatenate, zip(chains.dots, strays, strict=True)))
    dots_block = np.concatenate([chains.dots_chain, strays_block])
    return Blocks(chains, dots, dots_block, chance, plot.density)


def _segments(plot: DotPlot, least: float) -> Chains:
    """Return the chains whose two sides do not overlap."""
    chains = find_chains(plot, least)
    return chains.only(chains.sides[:, 0, 1] < chains.sides[:, 1, 0])


def _crowding(plot: DotPlot, chains: Chains) -> Floats:
    """Return how many times as dense as usual the other dots around each chain are, or 1 if less.

    Regions that are full of repeated genes hold many dots, and so chains, in any order. A shuffle
    of the whole genome thins them out and cannot show that.
    """
    boxes = chains.sides + np.array([-BLOCKS.surroundings, BLOCKS.surroundings])
    inside = _count_in_ranges(plot.y, plot.x.searchsorted(boxes[:, 0]), boxes[:, 1].copy())
    # The corner of a box that reaches into the diagonal can have no dots.
    on_diagonal = np.maximum(boxes[:, 0, 1] + BLOCKS.diagonal - boxes[:, 1, 0], 0) ** 2 / 2
    expected = plot.density * (np.diff(boxes).prod(axis=(1, 2)) - on_diagonal)
    # A few dots say little about a small box, so the ratio is shrunk towards 1.
    others = inside - chains.sizes
    return np.maximum((others + BLOCKS.min_anchors) / (expected + BLOCKS.min_anchors), 1)


@kernel
def _count_in_ranges(values: Ints, runs: Ints, ranges: Ints) -> Ints:
    """Count, in each run of `values`, those that lie in the range of that run."""
    counts = np.zeros(len(runs), np.int64)
    for row in range(len(runs)):
        for at in range(runs[row, 0], runs[row, 1]):
            counts[row] += ranges[row, 0] <= values[at] < ranges[row, 1]
    return counts
