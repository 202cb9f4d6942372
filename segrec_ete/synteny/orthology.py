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
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.anchors import join_sites
from segrec_ete.synteny.blocks import Blocks, beyond_chance
from segrec_ete.synteny.dots import DotPlot, Dots, dot_plots_between
from segrec_ete.synteny.genomes import MAX_COPIES, TANDEM_GAP, Genome, split_families

#: A chance block between two genomes is rarely the best one of its region, so one shuffle will do.
_NUM_SHUFFLES = 1
#: The density of a dot is the number of dots within this many sites of it, in both genomes.
_WINDOW = 25
#: A block is orthologous if it gets this share of the votes in one of the genomes.
LEAST_VOTE = 0.7


class Comparison(NamedTuple):
    """The blocks between two genomes."""

    blocks: (
        Blocks  #: In these, the sites of the second genome are counted after those of the first.
    )
    dots: Dots  #: Those of all blocks, sorted by x. Each genome counts its own sites.
    dots_block: Ints
    dots_density: Floats
    anchors: AnchorTable  #: The column `block` holds the number of each anchor's dot.
    blocks_vote: Floats  #: From 0 to 1: how clearly each block is the best one of its region.

    @property
    def blocks_orthologous(self) -> Bools:
        """Which blocks go back to the split of the two species."""
        return self.blocks_vote >= LEAST_VOTE


def plots_between(forest: Forest, first: Genome, second: Genome) -> Iterator[DotPlot]:
    """Yield the dot plot of two genomes and its shuffles. Large families are split first."""
    leaves = np.append(first.sites_node, second.sites_node)
    return dot_plots_between(
        np.append(first.sites_sequence, second.sites_sequence),
        split_families(forest, leaves, 2 * MAX_COPIES),
        first.num_sites,
    )


def compare(forest: Forest, nodes_guessed: Bools, first: Genome, second: Genome) -> Comparison:
    """Find the blocks between two genomes, and let their anchors vote on which are orthologous."""
    plots = plots_between(forest, first, second)
    blocks = beyond_chance(next(plots), islice(plots, _NUM_SHUFFLES))
    in_order = np.lexsort((blocks.dots.y, blocks.dots.x))
    dots = Dots(blocks.dots.x[in_order], blocks.dots.y[in_order] - first.num_sites)
    dots_block = blocks.dots_block[in_order]
    weights = np.ones(len(dots_block))
    dots_density = densities(dots, weights, first.sites_sequence, second.sites_sequence)

    anchors = join_sites(forest, first, second, dots)
    dots_node = np.full(len(dots_block), forest.num_nodes, np.int32)
    np.minimum.at(dots_node, anchors.block, anchors.node)
    dots_node[nodes_guessed[dots_node]] = NO_NODE
    votes = [
        _votes(genome, sites, dots_block, dots_density, dots_node)
        for genome, sites in zip((first, second), dots, strict=True)
    ]
    return Comparison(blocks, dots, dots_block, dots_density, anchors, np.maximum(*votes))


def _votes(
    genome: Genome, dots_site: Ints, dots_block: Ints, dots_density: Floats, dots_node: Ints
) -> Floats:
    """Return each block's mean vote, as one of the two genomes sees it.

    Every dot votes with its density, as a share of the highest density near its site. Where a site
    has several dots, its tree votes too, for the partner that it meets first. A site with one dot
    has no choice: if its ortholog was lost, the only partner left is a paralog. `dots_node` is
    where the genes of a dot meet, or NO_NODE if that is only a guess.
    """
    sites_densest = densest_nearby(dots_site, dots_density, genome.sites_sequence)
    shares = dots_density / dots_density[sites_densest[dots_site]]
    by_density = np.bincount(dots_block, shares) / np.bincount(dots_block)

    sites_node = np.full(genome.num_sites, dots_node.max(initial=0), np.int32)
    np.minimum.at(sites_node, dots_site, dots_node)
    has_choice = (np.bincount(dots_site)[dots_site] > 1) & (sites_node[dots_site] != NO_NODE)
    met_first = has_choice & (dots_node == sites_node[dots_site])
    # One more vote follows the density, so that a block without any choice is judged by that alone.
    by_tree = np.bincount(dots_block, met_first) + by_density
    by_tree /= np.bincount(dots_block, has_choice) + 1
    return (by_density + by_tree) / 2


@kernel
def densities(dots: Dots, dots_weight: Floats, x_sequence: Ints, y_sequence: Ints) -> Floats:
    """Add up the weights of the dots around each dot, its own too, in whatever order they lie."""
    x, y = dots
    sums = dots_weight.copy()
    for dot in range(len(x)):
        other = dot + 1
        while other < len(x) and x[other] - x[dot] <= _WINDOW:
            if (
                abs(y[other] - y[dot]) <= _WINDOW
                and x_sequence[x[other]] == x_sequence[x[dot]]
                and y_sequence[y[other]] == y_sequence[y[dot]]
            ):
                sums[dot] += dots_weight[other]
                sums[other] += dots_weight[dot]
            other += 1
    return sums


@kernel
def densest_nearby(dots_site: Ints, dots_density: Floats, sites_sequence: Ints) -> Ints:
    """Return the densest dot that lies within TANDEM_GAP of each site, or NO_NODE."""
    densest = np.full(len(sites_sequence), NO_NODE, np.int32)
    for dot in range(len(dots_site)):
        own = dots_site[dot]
        for site in range(max(own - TANDEM_GAP, 0), min(own + TANDEM_GAP + 1, len(densest))):
            if sites_sequence[site] == sites_sequence[own] and (
                densest[site] == NO_NODE or dots_density[dot] > dots_density[densest[site]]
            ):
                densest[site] = dot
    return densest
