"""Finds the collinear blocks of one genome: chains of dots that beat every shuffled order.

A dot is a pair of sites of one subfamily, x before y. A chain advances along x, and either forwards
or backwards along y. Each link scores the log of how unlikely so near a dot would be by chance.
"""

import math
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Floats, Ints
from segrec_ete.synteny.genomes import Genome

#: The most sites from one anchor to the next, on either side.
MAX_GAP = 40
MIN_ANCHORS = 4
NUM_SHUFFLES = 10

_SEED = 2018
# Roughly how many ways there are to place a dot as near as a given one, for each unit of dx × dy.
_NEARER = 8


class Dots(NamedTuple):
    """Sorted by x, and then by y."""

    x: Ints
    y: Ints


class Chains(NamedTuple):
    """The blocks of a genome in the order of their first dots, and those dots, block by block."""

    dots: Dots
    dots_block: Ints
    blocks_score: Floats


def find_chains(genome: Genome) -> Chains:
    """The chains that score more than any chain does after the sites are shuffled."""
    sequences, subfamilies = genome.sites_sequence, genome.sites_subfamily
    sizes = np.bincount(subfamilies)
    num_pairs = int(sizes @ (sizes - 1)) // 2
    density = max(num_pairs, 1) / max(genome.num_sites * (genome.num_sites - 1) / 2, 1)
    base = -math.log(_NEARER * density)

    def chains_in(sites_subfamily: Ints, least: float) -> Chains:
        dots = Dots(*_dots(sequences, sites_subfamily, num_pairs))
        return _chains(dots, sequences, base, least)

    chance = 0.0
    # numpy promises that RandomState's stream never changes.
    shuffler = np.random.RandomState(_SEED)
    for _ in range(NUM_SHUFFLES):
        scores = chains_in(shuffler.permutation(subfamilies), chance).blocks_score
        chance = scores.max(initial=chance)
    return chains_in(subfamilies, chance)


def _chains(dots: Dots, sites_sequence: Ints, base: float, least: float) -> Chains:
    """Take the best chains first, each dot once, and keep those that score more than `least`."""
    count = len(dots.x)
    scores, previous = np.zeros((2, count)), np.full((2, count), NO_NODE, np.int32)
    bands_last = np.full(len(sites_sequence) // MAX_GAP + 2, NO_NODE, np.int32)
    _link(dots, sites_sequence, base, bands_last, np.empty(count, np.int32), scores, previous)

    ends = np.flatnonzero(scores > least)
    ends = ends[np.argsort(-scores.ravel()[ends], kind="stable")]
    dots_chain, chains_score = np.full(count, NO_NODE, np.int32), np.zeros(len(ends))
    _trace(ends, scores, previous, least, dots_chain, chains_score)

    kept = np.flatnonzero(dots_chain != NO_NODE)
    chains, firsts, dots_block = np.unique(dots_chain[kept], return_index=True, return_inverse=True)
    in_order = np.argsort(firsts)
    dots_block = np.argsort(in_order)[dots_block]
    by_block = np.argsort(dots_block, kind="stable")
    kept = kept[by_block]
    return Chains(
        Dots(dots.x[kept], dots.y[kept]), dots_block[by_block], chains_score[chains[in_order]]
    )


@kernel
def _dots(sites_sequence: Ints, sites_subfamily: Ints, num_pairs: int) -> tuple[Ints, Ints]:
    """All dots but those near the diagonal, where scattered tandem copies would form chains."""
    sites_next = np.empty(len(sites_subfamily), np.int32)
    subfamilies_first = np.full(len(sites_subfamily), NO_NODE, np.int32)
    for site in range(len(sites_subfamily) - 1, -1, -1):
        sites_next[site] = subfamilies_first[sites_subfamily[site]]
        subfamilies_first[sites_subfamily[site]] = site
    xs, ys, count = np.empty(num_pairs, np.int32), np.empty(num_pairs, np.int32), 0
    for x in range(len(sites_subfamily)):
        y = sites_next[x]
        while y != NO_NODE:
            if y - x > 2 * MAX_GAP or sites_sequence[x] != sites_sequence[y]:
                xs[count], ys[count] = x, y
                count += 1
            y = sites_next[y]
    return xs[:count], ys[:count]


@lean_kernel
def _link(
    dots: Dots,
    sites_sequence: Ints,
    base: float,
    bands_last: Ints,
    dots_earlier: Ints,
    scores: Floats,
    previous: Ints,
) -> None:
    """The best chain that ends at each dot: forwards in row 0, and backwards in row 1.

    The dots of each band of MAX_GAP values of y form a list, newest first, so that a dot meets
    only its near neighbours.
    """
    for dot in range(len(dots.x)):
        x, y = dots.x[dot], dots.y[dot]
        band = y // MAX_GAP
        for near in range(max(band - 1, 0), band + 2):
            other = bands_last[near]
            while other != NO_NODE and x - dots.x[other] <= MAX_GAP:
                dx, dy = x - dots.x[other], y - dots.y[other]
                if (
                    dx > 0
                    and 0 < abs(dy) <= MAX_GAP
                    and sites_sequence[x] == sites_sequence[x - dx]
                    and sites_sequence[y] == sites_sequence[y - dy]
                ):
                    row = 0 if dy > 0 else 1
                    score = scores[row, other] + base - math.log(dx * abs(dy))
                    if score > scores[row, dot]:
                        scores[row, dot], previous[row, dot] = score, other
                other = dots_earlier[other]
        dots_earlier[dot], bands_last[band] = bands_last[band], dot


@lean_kernel
def _trace(
    ends: Ints, scores: Floats, previous: Ints, least: float, dots_chain: Ints, chains_score: Floats
) -> None:
    """Follow each chain back from its end, as far as its dots are free."""
    for chain in range(len(ends)):
        row, end = ends[chain] // len(dots_chain), ends[chain] % len(dots_chain)
        dot, score, size, length = end, 0.0, 0, 0
        while dot != NO_NODE and dots_chain[dot] == NO_NODE:
            length += 1
            if scores[row, end] - scores[row, dot] > score:
                score, size = scores[row, end] - scores[row, dot], length
            dot = previous[row, dot]
        if size >= MIN_ANCHORS and score > least:
            chains_score[chain], dot = score, end
            for _ in range(size):
                dots_chain[dot], dot = chain, previous[row, dot]
