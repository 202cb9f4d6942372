"""Links the dots of a dot plot into chains.

A chain advances along x, and either forwards or backwards along y. Each link scores the log of how
unlikely so near a dot would be by chance.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.synteny.dots import MAX_GAP, DotPlot, Dots

MIN_ANCHORS = 3
#: A dot that is out of line, as in a small inversion, joins a chain if its link scores this much.
_STRAY_SCORE = math.log(20)


@dataclass(frozen=True, eq=False)
class Chains:
    """Chains in the order of their first dots, and their dots, chain by chain."""

    dots: Dots
    offsets: Ints  #: The dots of chain c run from here to those of chain c + 1.
    scores: Floats

    @cached_property
    def sizes(self) -> Ints:
        """The number of dots in each chain."""
        return np.diff(self.offsets)

    @cached_property
    def dots_chain(self) -> Ints:
        """The chain of each dot."""
        return np.repeat(np.arange(len(self.scores)), self.sizes)

    @cached_property
    def sides(self) -> Ints:
        """The sites that a chain spans, indexed by chain, side (x or y) and end (first or last)."""
        ends = np.column_stack([self.offsets[:-1], self.offsets[1:] - 1])
        return np.stack([self.dots.x[ends], np.sort(self.dots.y[ends])], axis=1)

    @property
    def forward(self) -> Bools:
        """Which chains run the same way on both sides."""
        return self.dots.y[self.offsets[:-1]] == self.sides[:, 1, 0]

    def only(self, kept: Bools) -> "Chains":
        """The same, without some chains."""
        dots = Dots(*(sites[kept[self.dots_chain]] for sites in self.dots))
        return Chains(dots, np.append(0, self.sizes[kept].cumsum()), self.scores[kept])


def find_chains(plot: DotPlot, least: float) -> Chains:
    """Take the best chains first, each dot once, and keep those that score more than `least`."""
    count = len(plot.x)
    scores, previous = np.zeros((2, count)), np.full((2, count), NO_NODE, np.int32)
    bands_last = np.full(len(plot.sites_sequence) // MAX_GAP + 2, NO_NODE, np.int32)
    _link(plot, bands_last, np.empty(count, np.int32), scores, previous)

    ends = np.flatnonzero(scores > least)
    ends = ends[np.argsort(-scores.ravel()[ends], kind="stable")]
    dots_chain, chains_score = np.full(count, NO_NODE, np.int32), np.zeros(len(ends))
    _trace(ends, scores, previous, least, dots_chain, chains_score)

    kept = np.flatnonzero(dots_chain != NO_NODE)
    chains, firsts, numbers = np.unique(dots_chain[kept], return_index=True, return_inverse=True)
    in_order = np.argsort(firsts)
    numbers = np.argsort(in_order)[numbers]
    kept = kept[np.argsort(numbers, kind="stable")]
    offsets = np.append(0, np.bincount(numbers).cumsum())
    return Chains(Dots(plot.x[kept], plot.y[kept]), offsets, chains_score[chains[in_order]])


def find_strays(plot: DotPlot, chains: Chains) -> tuple[Dots, Ints]:
    """The dots that are in no chain but very near one, and that chain."""
    width = np.int64(len(plot.sites_sequence))
    chained = (plot.x * width + plot.y).searchsorted(chains.dots.x * width + chains.dots.y)
    dots_chain = np.full(len(plot.x), NO_NODE, np.int32)
    dots_chain[chained] = chains.dots_chain
    joined = _join_strays(plot, dots_chain, np.sort(chained))
    strays = joined != NO_NODE
    return Dots(plot.x[strays], plot.y[strays]), joined[strays]


@lean_kernel
def _link_score(plot: DotPlot, one: int, other: int) -> float:
    dx, dy = abs(plot.x[one] - plot.x[other]), abs(plot.y[one] - plot.y[other])
    if (
        not (0 < dx <= MAX_GAP and 0 < dy <= MAX_GAP)
        or plot.sites_sequence[plot.x[one]] != plot.sites_sequence[plot.x[other]]
        or plot.sites_sequence[plot.y[one]] != plot.sites_sequence[plot.y[other]]
    ):
        return -math.inf
    return (plot.sites_base[plot.x[one]] + plot.sites_base[plot.x[other]]) / 2 - math.log(dx * dy)


@lean_kernel
def _link(
    plot: DotPlot, bands_last: Ints, dots_earlier: Ints, scores: Floats, previous: Ints
) -> None:
    """The best chain that ends at each dot: forwards in row 0, and backwards in row 1.

    The dots of each band of MAX_GAP values of y form a list, newest first, so that a dot meets
    only its near neighbours.
    """
    for dot in range(len(plot.x)):
        band = plot.y[dot] // MAX_GAP
        for near in range(max(band - 1, 0), band + 2):
            other = bands_last[near]
            while other != NO_NODE and plot.x[dot] - plot.x[other] <= MAX_GAP:
                row = 0 if plot.y[dot] > plot.y[other] else 1
                score = scores[row, other] + _link_score(plot, dot, other)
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


@kernel
def _join_strays(plot: DotPlot, dots_chain: Ints, chained: Ints) -> Ints:
    joined, first = np.full(len(dots_chain), NO_NODE, np.int32), 0
    for dot in range(len(dots_chain)):
        while first < len(chained) and plot.x[chained[first]] < plot.x[dot] - MAX_GAP:
            first += 1
        best, at = _STRAY_SCORE, first if dots_chain[dot] == NO_NODE else len(chained)
        while at < len(chained) and plot.x[chained[at]] <= plot.x[dot] + MAX_GAP:
            if abs(plot.y[dot] - plot.y[chained[at]]) <= MAX_GAP:  # Most are not.
                score = _link_score(plot, dot, chained[at])
                if score > best:
                    best, joined[dot] = score, dots_chain[chained[at]]
            at += 1
    return joined
