"""Finds the blocks between two genomes, and tells the orthologous ones from the older ones.

A region of one genome is often in several blocks with the other genome. Its ortholog is the region
from which it parted at the split of the two species. The others are copies from an earlier
duplication. Since then they have lost different genes, so they share fewer genes with it, and the
gene trees usually join them later.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import BLOCKS, MARKERS, ORTHOLOGY
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.anchors import join_markers
from segrec_ete.synteny.blocks import Blocks, beyond_chance
from segrec_ete.synteny.dots import DotPlot, Dots, dot_plots_between
from segrec_ete.synteny.genomes import Genome, split_families


class Comparison(NamedTuple):
    """The blocks between two genomes."""

    #: In these, the markers of the second genome are counted after those of the first.
    blocks: Blocks
    dots: Dots  #: Those of all blocks, sorted by x. Each genome counts its own markers.
    dots_block: Ints
    dots_density: Floats
    anchors: AnchorTable  #: The column `block` holds the number of each anchor's dot.
    dots_vote: Floats  #: From 0 to 1: how clearly a dot's block is the best one around that dot.

    @property
    def dots_orthologous(self) -> Bools:
        """Mark the dots that go back to the split of the two species."""
        return self.dots_vote >= ORTHOLOGY.least_vote

    @property
    def blocks_orthologous(self) -> Bools:
        """Mark the blocks that are orthologous in at least half of their dots."""
        counts = np.bincount(self.dots_block, self.dots_orthologous)
        return 2 * counts >= np.bincount(self.dots_block)


def plots_between(forest: Forest, first: Genome, second: Genome) -> Iterator[DotPlot]:
    """Yield the dot plot of two genomes and its shuffles. Large families are split first."""
    leaves = np.append(first.markers_node, second.markers_node)
    return dot_plots_between(
        np.append(first.markers_sequence, second.markers_sequence),
        split_families(forest, leaves, 2 * MARKERS.most_copies),
        first.num_markers,
    )


def compare(forest: Forest, nodes_guessed: Bools, first: Genome, second: Genome) -> Comparison:
    """Find the blocks between two genomes, and let their anchors vote on which are orthologous."""
    blocks = _find_blocks(plots_between(forest, first, second))
    in_order = np.lexsort((blocks.dots.y, blocks.dots.x))
    dots = Dots(blocks.dots.x[in_order], blocks.dots.y[in_order] - first.num_markers)
    dots_block = blocks.dots_block[in_order]
    weights = np.ones(len(dots_block))
    dots_density = densities(dots, weights, first.markers_sequence, second.markers_sequence)

    anchors = join_markers(forest, first, second, dots)
    dots_node = np.full(len(dots_block), forest.num_nodes, np.int32)
    np.minimum.at(dots_node, anchors.block, anchors.node)
    dots_node[nodes_guessed[dots_node]] = NO_NODE
    votes = [
        _votes(genome, markers, dots_block, dots_density, dots_node)
        for genome, markers in zip((first, second), dots, strict=True)
    ]
    return Comparison(blocks, dots, dots_block, dots_density, anchors, np.maximum(*votes))


def _find_blocks(plots: Iterator[DotPlot]) -> Blocks:
    """Return the blocks of the first plot, with only as many of its shuffles as they need.

    One shuffle lets about one chance block through. Among many true blocks, that one is rarely the
    best of its region. Among few it would pass for orthologous, so then all shuffles are used.
    """
    plot = next(plots)
    blocks = beyond_chance(plot, islice(plots, BLOCKS.shuffles_between))
    if 0 < len(blocks.chains.scores) <= BLOCKS.shuffles:
        return beyond_chance(plot, islice(plots, BLOCKS.shuffles))
    return blocks


def _votes(
    genome: Genome, dots_marker: Ints, dots_block: Ints, dots_density: Floats, dots_node: Ints
) -> Floats:
    """Return the mean vote of each dot's neighbours in its block, as one of the genomes sees it.

    The vote is local, because a chain runs from an ortholog into a paralog where two copies of a
    chromosome have exchanged their ends.

    Every dot votes with its density, as a share of the highest density near its marker. Where a
    marker has several dots, its tree votes too, for the partner that it meets first. A marker with
    one dot has no choice: if its ortholog was lost, the only partner left is a paralog. `dots_node`
    is where the genes of a dot meet, or NO_NODE if that is only a guess.
    """
    markers_densest = densest_nearby(dots_marker, dots_density, genome.markers_sequence)
    shares = dots_density / dots_density[markers_densest[dots_marker]]
    by_density = _sums_nearby(dots_block, shares) / _sums_nearby(dots_block, np.ones(len(shares)))

    markers_node = np.full(genome.num_markers, dots_node.max(initial=0), np.int32)
    np.minimum.at(markers_node, dots_marker, dots_node)
    has_choice = np.bincount(dots_marker)[dots_marker] > 1
    has_choice &= markers_node[dots_marker] != NO_NODE
    met_first = has_choice & (dots_node == markers_node[dots_marker])
    # One more vote follows the density, so that a block without any choice is judged by that alone.
    by_tree = _sums_nearby(dots_block, met_first) + by_density
    by_tree /= _sums_nearby(dots_block, has_choice) + 1
    return (by_density + by_tree) / 2


def _sums_nearby(dots_block: Ints, values: Floats | Bools) -> Floats:
    """Add up the values of each dot and of its block's dots within one window of it."""
    rows = np.argsort(dots_block, kind="stable")
    sizes = np.bincount(dots_block)
    ends = np.repeat(sizes.cumsum(), sizes)
    starts = ends - np.repeat(sizes, sizes)
    places = np.arange(len(rows))
    totals = np.append(0.0, values[rows].cumsum())
    before = totals[np.maximum(places - ORTHOLOGY.window, starts)]
    sums = np.empty(len(rows))
    sums[rows] = totals[np.minimum(places + ORTHOLOGY.window + 1, ends)] - before
    return sums


@kernel
def densities(dots: Dots, dots_weight: Floats, x_sequence: Ints, y_sequence: Ints) -> Floats:
    """Add up the weights of the dots around each dot, its own too, in whatever order they lie."""
    x, y = dots
    sums = dots_weight.copy()
    for dot in range(len(x)):
        other = dot + 1
        while other < len(x) and x[other] - x[dot] <= ORTHOLOGY.window:
            if (
                abs(y[other] - y[dot]) <= ORTHOLOGY.window
                and x_sequence[x[other]] == x_sequence[x[dot]]
                and y_sequence[y[other]] == y_sequence[y[dot]]
            ):
                sums[dot] += dots_weight[other]
                sums[other] += dots_weight[dot]
            other += 1
    return sums


@kernel
def densest_nearby(dots_marker: Ints, dots_density: Floats, markers_sequence: Ints) -> Ints:
    """Return the densest dot that lies near each marker, or NO_NODE."""
    reach = ORTHOLOGY.rivals_within
    densest = np.full(len(markers_sequence), NO_NODE, np.int32)
    for dot in range(len(dots_marker)):
        own = dots_marker[dot]
        for marker in range(max(own - reach, 0), min(own + reach + 1, len(densest))):
            if markers_sequence[marker] == markers_sequence[own] and (
                densest[marker] == NO_NODE or dots_density[dot] > dots_density[densest[marker]]
            ):
                densest[marker] = dot
    return densest
