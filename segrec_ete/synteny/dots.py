"""The dot plot of one genome, or of two. A dot is a pair of sites of one subfamily, x before y."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Floats, Ints

#: The most sites from one anchor to the next, on either side.
MAX_GAP = 40

# Roughly how many ways there are to place a dot as near as a given one, for each unit of dx × dy.
_NEARER = 8
SEED = 2018


class Dots(NamedTuple):
    """Two parallel arrays of sites."""

    x: Ints
    y: Ints


class DotPlot(NamedTuple):
    """The dots, sorted by x and then by y, and what is needed to score links between them."""

    x: Ints
    y: Ints
    sites_sequence: Ints
    #: A link to a dot of this site scores this much, less log(dx × dy).
    sites_base: Floats
    density: float  #: The share of all pairs of sites that are dots.


def dot_plots(sites_sequence: Ints, sites_subfamily: Ints) -> Iterator[DotPlot]:
    """The dot plot of a genome, and then those of endless shuffles of its sites.

    Dots near the diagonal are left out, because scattered tandem copies would form chains there.
    """
    sizes = np.bincount(sites_subfamily)
    num_pairs = max(int(sizes @ (sizes - 1)) // 2, 1)
    density = num_pairs / max(math.comb(len(sites_subfamily), 2), 1)
    # A gene with many partners is that many times as likely to have one near a given place.
    partners = np.maximum(sizes - 1, 1)
    mean_rarity = max(sizes[sizes > 1].sum() / 2, 1) / num_pairs
    sites_base = -np.log(_NEARER * density * partners * mean_rarity)[sites_subfamily]
    # numpy promises that the stream of this generator never changes.
    shuffle = np.random.RandomState(SEED).permutation(len(sites_subfamily))
    while True:
        x, y = _dots(sites_sequence, sites_subfamily, num_pairs)
        yield DotPlot(x, y, sites_sequence, sites_base, density)
        sites_subfamily, sites_base = sites_subfamily[shuffle], sites_base[shuffle]


def dot_plots_between(sites_sequence: Ints, sites_subfamily: Ints, size: int) -> Iterator[DotPlot]:
    """Yield the dot plot of two genomes, and then those of endless shuffles of the second.

    The first `size` sites are those of the first genome, and the rest are those of the second.
    """
    firsts, seconds = sites_subfamily[:size], sites_subfamily[size:]
    partners = np.bincount(seconds, minlength=len(sites_subfamily))
    sites_count = partners[firsts]
    x = np.repeat(np.arange(size, dtype=np.int32), sites_count)
    places = np.arange(len(x)) - (sites_count.cumsum() - sites_count)[x]
    dots_row = (partners.cumsum() - partners)[firsts][x] + places

    density = max(len(x), 1) / (size * len(seconds))
    mean_rarity = max(int(np.count_nonzero(sites_count)), 1) / max(len(x), 1)
    sites_base = -np.log(_NEARER * density * np.maximum(sites_count, 1) * mean_rarity)
    shuffle = np.random.RandomState(SEED).permutation(len(seconds))
    while True:
        by_subfamily = size + np.argsort(seconds, kind="stable").astype(np.int32)
        yield DotPlot(x, by_subfamily[dots_row], sites_sequence, sites_base, density)
        seconds = seconds[shuffle]


@kernel
def _dots(sites_sequence: Ints, sites_subfamily: Ints, num_pairs: int) -> tuple[Ints, Ints]:
    sites_next = np.empty(len(sites_subfamily), np.int32)
    subfamilies_first = np.full(len(sites_subfamily), NO_NODE, np.int32)
    for site in range(len(sites_subfamily) - 1, -1, -1):
        sites_next[site] = subfamilies_first[sites_subfamily[site]]
        subfamilies_first[sites_subfamily[site]] = site
    xs, ys, count = np.empty(num_pairs, np.int32), np.empty(num_pairs, np.int32), 0
    for x in range(len(sites_subfamily)):
        y = sites_next[x]
        while y != NO_NODE:
            if y - x > MAX_GAP or sites_sequence[x] != sites_sequence[y]:
                xs[count], ys[count] = x, y
                count += 1
            y = sites_next[y]
    return xs[:count], ys[:count]
