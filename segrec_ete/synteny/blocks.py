"""Finds the collinear blocks of a dot plot: the chains that chance does not explain."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import Floats, Ints
from segrec_ete.synteny.chains import MIN_ANCHORS, Chains, find_chains, find_strays
from segrec_ete.synteny.dots import MAX_GAP, DotPlot, Dots, dot_plots
from segrec_ete.synteny.genomes import Genome

NUM_SHUFFLES = 10


class Blocks(NamedTuple):
    """Each block is a chain, with the stray dots beside it."""

    chains: Chains
    dots: Dots  #: Those of the chains, and then the strays.
    dots_block: Ints
    chance: float  #: The score that a chain had to beat.
    density: float  #: The share of all pairs of sites that are dots.


def find_blocks(genome: Genome) -> Blocks:
    """Return the blocks within one genome."""
    plots = dot_plots(genome.sites_sequence, genome.sites_subfamily)
    return beyond_chance(next(plots), islice(plots, NUM_SHUFFLES))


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
    """The chains whose two sides do not overlap."""
    chains = find_chains(plot, least)
    return chains.only(chains.sides[:, 0, 1] < chains.sides[:, 1, 0])


def _crowding(plot: DotPlot, chains: Chains) -> Floats:
    """How many times as dense as usual the other dots around each chain are, and at least 1.

    Regions that are full of repeated genes hold many dots, and so chains, in any order. A shuffle
    of the whole genome thins them out and cannot show that.
    """
    boxes = chains.sides + np.array([-MAX_GAP, MAX_GAP])
    inside = _count_in_ranges(plot.y, plot.x.searchsorted(boxes[:, 0]), boxes[:, 1].copy())
    on_diagonal = np.maximum(boxes[:, 0, 1] + MAX_GAP - boxes[:, 1, 0], 0) ** 2 / 2  # It has none.
    expected = plot.density * (np.diff(boxes).prod(axis=(1, 2)) - on_diagonal)
    # A few dots say little about a small box, so the ratio is shrunk towards 1.
    return np.maximum((inside - chains.sizes + MIN_ANCHORS) / (expected + MIN_ANCHORS), 1)


@kernel
def _count_in_ranges(values: Ints, runs: Ints, ranges: Ints) -> Ints:
    """In each run of `values`, how many lie in its range."""
    counts = np.zeros(len(runs), np.int64)
    for row in range(len(runs)):
        for at in range(runs[row, 0], runs[row, 1]):
            counts[row] += ranges[row, 0] <= values[at] < ranges[row, 1]
    return counts
