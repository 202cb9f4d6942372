"""Makes dot plots. A dot is a pair of markers of one subfamily, with x before y.

The gene trees already say which genes are related, so no sequences are compared. A block shows as a
line of dots, and chance dots lie scattered. The same plot of a shuffled genome shows how long a
line chance alone can make.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Floats, Ints
from segrec_ete.model.method import BLOCKS


class Dots(NamedTuple):
    """Two parallel arrays of markers."""

    x: Ints
    y: Ints


class DotPlot(NamedTuple):
    """The dots, sorted by x and then by y, and what is needed to score links between them."""

    x: Ints
    y: Ints
    markers_sequence: Ints
    #: A link to a dot of this marker scores this much, less log(dx × dy).
    markers_base: Floats
    density: float  #: The share of all pairs of markers that are dots.


def dot_plots(markers_sequence: Ints, markers_subfamily: Ints) -> Iterator[DotPlot]:
    """Yield the dot plot of a genome, and then those of endless shuffles of its markers.

    Dots near the diagonal are left out, because scattered tandem copies would form chains there.
    """
    sizes = np.bincount(markers_subfamily)
    num_pairs = max(int(sizes @ (sizes - 1)) // 2, 1)
    density = num_pairs / max(math.comb(len(markers_subfamily), 2), 1)
    # A gene with many partners is that many times as likely to have one near a given place.
    partners = np.maximum(sizes - 1, 1)
    mean_rarity = max(sizes[sizes > 1].sum() / 2, 1) / num_pairs
    markers_base = -np.log(BLOCKS.nearer_places * density * partners * mean_rarity)[
        markers_subfamily
    ]
    # numpy promises that the stream of this generator never changes.
    shuffle = np.random.RandomState(BLOCKS.seed).permutation(len(markers_subfamily))
    while True:
        x, y = _dots(markers_sequence, markers_subfamily, num_pairs)
        yield DotPlot(x, y, markers_sequence, markers_base, density)
        markers_subfamily = markers_subfamily[shuffle]
        markers_base = markers_base[shuffle]


def dot_plots_between(
    markers_sequence: Ints, markers_subfamily: Ints, size: int
) -> Iterator[DotPlot]:
    """Yield the dot plot of two genomes, and then those of endless shuffles of the second.

    The first `size` markers are those of the first genome, and the rest are those of the second.
    """
    firsts = markers_subfamily[:size]
    seconds = markers_subfamily[size:]
    partners = np.bincount(seconds, minlength=len(markers_subfamily))
    markers_count = partners[firsts]
    x = np.repeat(np.arange(size, dtype=np.int32), markers_count)
    places = np.arange(len(x)) - (markers_count.cumsum() - markers_count)[x]
    dots_row = (partners.cumsum() - partners)[firsts][x] + places

    density = max(len(x), 1) / (size * len(seconds))
    mean_rarity = max(int(np.count_nonzero(markers_count)), 1) / max(len(x), 1)
    markers_base = -np.log(
        BLOCKS.nearer_places * density * np.maximum(markers_count, 1) * mean_rarity
    )
    shuffle = np.random.RandomState(BLOCKS.seed).permutation(len(seconds))
    while True:
        by_subfamily = size + np.argsort(seconds, kind="stable").astype(np.int32)
        yield DotPlot(x, by_subfamily[dots_row], markers_sequence, markers_base, density)
        seconds = seconds[shuffle]


@kernel
def _dots(markers_sequence: Ints, markers_subfamily: Ints, num_pairs: int) -> tuple[Ints, Ints]:
    markers_next = np.empty(len(markers_subfamily), np.int32)
    subfamilies_first = np.full(len(markers_subfamily), NO_NODE, np.int32)
    for marker in range(len(markers_subfamily) - 1, -1, -1):
        markers_next[marker] = subfamilies_first[markers_subfamily[marker]]
        subfamilies_first[markers_subfamily[marker]] = marker
    xs = np.empty(num_pairs, np.int32)
    ys = np.empty(num_pairs, np.int32)
    count = 0
    for x in range(len(markers_subfamily)):
        y = markers_next[x]
        while y != NO_NODE:
            if y - x > BLOCKS.diagonal or markers_sequence[x] != markers_sequence[y]:
                xs[count] = x
                ys[count] = y
                count += 1
            y = markers_next[y]
    return xs[:count], ys[:count]
