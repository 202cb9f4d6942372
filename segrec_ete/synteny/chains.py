"""Links the dots of a dot plot into chains.

A chain advances along x, and either forwards or backwards along y. Each link scores the log of how
unlikely so near a dot would be by chance. So no gap needs a penalty of its own, and a sparse chain
counts in an empty plot but not in a crowded one.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.method import BLOCKS
from segrec_ete.synteny.dots import DotPlot, Dots


@dataclass(frozen=True, eq=False)
class Chains:
    """Chains in the order of their first dots, and their dots, chain by chain."""

    dots: Dots
    offsets: Ints  #: The dots of chain c run from here to those of chain c + 1.
    scores: Floats

    @cached_property
    def sizes(self) -> Ints:
        """Return the number of dots in each chain."""
        return np.diff(self.offsets)

    @cached_property
    def dots_chain(self) -> Ints:
        """Return the chain of each dot."""
        return np.repeat(np.arange(len(self.scores)), self.sizes)

    @cached_property
    def sides(self) -> Ints:
        """Return the first and last marker of each side, indexed by chain, side and end."""
        ends = np.column_stack([self.offsets[:-1], self.offsets[1:] - 1])
        return np.stack([self.dots.x[ends], np.sort(self.dots.y[ends])], axis=1)

    @property
    def forward(self) -> Bools:
        """Mark the chains that run the same way on both sides."""
        return self.dots.y[self.offsets[:-1]] == self.sides[:, 1, 0]

    def only(self, kept: Bools) -> "Chains":
        """Return the chains that are marked in `kept`."""
        dots = Dots(*(markers[kept[self.dots_chain]] for markers in self.dots))
        return Chains(dots, np.append(0, self.sizes[kept].cumsum()), self.scores[kept])


def find_chains(plot: DotPlot, least: float) -> Chains:
    """Take the best chains first, each dot once, and keep those that score more than `least`."""
    count = len(plot.x)
    scores = np.zeros((2, count))
    previous = np.full((2, count), NO_NODE, np.int32)
    bands_last = np.full(len(plot.markers_sequence) // BLOCKS.max_gap + 2, NO_NODE, np.int32)
    _link(plot, bands_last, np.empty(count, np.int32), scores, previous)

    ends = np.flatnonzero(scores > least)
    ends = ends[np.argsort(-scores.ravel()[ends], kind="stable")]
    dots_chain = np.full(count, NO_NODE, np.int32)
    chains_score = np.zeros(len(ends))
    _trace(ends, scores, previous, least, dots_chain, chains_score)

    kept = np.flatnonzero(dots_chain != NO_NODE)
    chains, firsts, numbers = np.unique(dots_chain[kept], return_index=True, return_inverse=True)
    in_order = np.argsort(firsts)
    numbers = np.argsort(in_order)[numbers]
    kept = kept[np.argsort(numbers, kind="stable")]
    offsets = np.append(0, np.bincount(numbers).cumsum())
    return Chains(Dots(plot.x[kept], plot.y[kept]), offsets, chains_score[chains[in_order]])


def find_strays(plot: DotPlot, chains: Chains) -> tuple[Dots, Ints]:
    """Return the dots that are in no chain but very near one, and that chain."""
    width = np.int64(len(plot.markers_sequence))
    chained = (plot.x * width + plot.y).searchsorted(chains.dots.x * width + chains.dots.y)
    dots_chain = np.full(len(plot.x), NO_NODE, np.int32)
    dots_chain[chained] = chains.dots_chain
    joined = _join_strays(plot, dots_chain, np.sort(chained))
    strays = joined != NO_NODE
    return Dots(plot.x[strays], plot.y[strays]), joined[strays]


@lean_kernel
def _link_score(plot: DotPlot, one: int, other: int) -> float:
    """Return the score of a link between two dots, which is -inf if they may not be linked."""
    dx = abs(plot.x[one] - plot.x[other])
    dy = abs(plot.y[one] - plot.y[other])
    if (
        not (0 < dx <= BLOCKS.max_gap and 0 < dy <= BLOCKS.max_gap)
        or plot.markers_sequence[plot.x[one]] != plot.markers_sequence[plot.x[other]]
        or plot.markers_sequence[plot.y[one]] != plot.markers_sequence[plot.y[other]]
    ):
        return -math.inf
    base = (plot.markers_base[plot.x[one]] + plot.markers_base[plot.x[other]]) / 2
    return base - math.log(dx * dy)


@lean_kernel
def _link(
    plot: DotPlot, bands_last: Ints, dots_earlier: Ints, scores: Floats, previous: Ints
) -> None:
    """Find the best chain that ends at each dot: forwards in row 0, and backwards in row 1.

    The dots of each band of y, as wide as the largest gap, form a list, newest first. So a dot
    meets only its near neighbours.
    """
    for dot in range(len(plot.x)):
        band = plot.y[dot] // BLOCKS.max_gap
        for near in range(max(band - 1, 0), band + 2):
            other = bands_last[near]
            while other != NO_NODE and plot.x[dot] - plot.x[other] <= BLOCKS.max_gap:
                row = 0 if plot.y[dot] > plot.y[other] else 1
                score = scores[row, other] + _link_score(plot, dot, other)
                if score > scores[row, dot]:
                    scores[row, dot] = score
                    previous[row, dot] = other
                other = dots_earlier[other]
        dots_earlier[dot] = bands_last[band]
        bands_last[band] = dot


@lean_kernel
def _trace(
    ends: Ints, scores: Floats, previous: Ints, least: float, dots_chain: Ints, chains_score: Floats
) -> None:
    """Follow each chain back from its end, as far as its dots are free."""
    for chain in range(len(ends)):
        row = ends[chain] // len(dots_chain)
        end = ends[chain] % len(dots_chain)
        score = 0.0
        size = 0
        length = 0
        dot = end
        while dot != NO_NODE and dots_chain[dot] == NO_NODE:
            length += 1
            if scores[row, end] - scores[row, dot] > score:
                score = scores[row, end] - scores[row, dot]
                size = length
            dot = previous[row, dot]
        if size >= BLOCKS.min_anchors and score > least:
            chains_score[chain] = score
            dot = end
            for _ in range(size):
                dots_chain[dot] = chain
                dot = previous[row, dot]


@kernel
def _join_strays(plot: DotPlot, dots_chain: Ints, chained: Ints) -> Ints:
    """Return the chain to which each free dot has its best link, if that is good enough."""
    joined = np.full(len(dots_chain), NO_NODE, np.int32)
    first = 0
    for dot in range(len(dots_chain)):
        while first < len(chained) and plot.x[chained[first]] < plot.x[dot] - BLOCKS.max_gap:
            first += 1
        if dots_chain[dot] != NO_NODE:
            continue
        best = BLOCKS.stray_score
        at = first
        while at < len(chained) and plot.x[chained[at]] <= plot.x[dot] + BLOCKS.max_gap:
            if abs(plot.y[dot] - plot.y[chained[at]]) <= BLOCKS.max_gap:  # Most are not.
                score = _link_score(plot, dot, chained[at])
                if score > best:
                    best = score
                    joined[dot] = dots_chain[chained[at]]
            at += 1
    return joined
