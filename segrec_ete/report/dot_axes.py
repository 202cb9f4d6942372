"""The axes of a dot plot. Each shows the genes of one genome in their order, evenly spaced."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import Bools, Floats, Ints
from segrec_ete.model.gene_order import GeneOrder
from segrec_ete.report.sheet import GAP, ROW, Sheet
from segrec_ete.report.style import LIGHT_GREY, label

SIDE = 400.0
_NAME_SIZE = 6.0
_LONGEST_NAME = 24
_MOST_SEQUENCES = 50
#: A sequence that holds at least this share of the genome's genes is chosen first for drawing.
_LARGE = 0.01
#: A sequence with less than this share of the chosen genes is left out, as it could not be seen.
_VISIBLE = 0.004


class Axis(NamedTuple):
    """The sequences of one genome that are drawn."""

    #: The number of genes on each sequence. It is 0 for those of other genomes.
    sequences_size: Ints
    shown: Ints
    names: Sequence[str]
    edges: Floats  #: Where each shown sequence starts, and where the last one ends.
    #: The place of each locus on the axis, or NaN for a locus that is not drawn.
    loci_place: Floats

    @classmethod
    def of(cls, order: GeneOrder, species: int, loci_in_blocks: Ints) -> "Axis":
        """Lay out a genome. `loci_in_blocks` has a locus of each block, the largest block first."""
        sizes = np.bincount(order.loci_sequence) * (order.sequences_species == species)
        shown = _choose_sequences(sizes, order.loci_sequence[loci_in_blocks])
        edges = np.append(0, sizes[shown].cumsum()) * SIDE / sizes[shown].sum()
        places = np.full(len(order.loci_sequence), np.nan)
        for sequence, (start, end) in zip(shown, pairwise(edges), strict=True):
            first, after = order.loci_sequence.searchsorted([sequence, sequence + 1])
            places[first:after] = np.linspace(start, end, 2 * (after - first) + 1)[1::2]
        return cls(sizes, shown, [order.sequences_name[s] for s in shown], edges, places)

    @property
    def num_genes(self) -> int:
        """Return the number of genes that are drawn."""
        return int(self.sequences_size[self.shown].sum())

    def runs(self, loci: Bools) -> list[tuple[float, float]]:
        """Return where each unbroken run of some loci starts and ends on the axis."""
        drawn = np.argsort(self.loci_place)[: self.num_genes]  # NaN comes last.
        changes = np.flatnonzero(np.diff(loci[drawn], prepend=False, append=False))
        return (changes.reshape(-1, 2) * SIDE / self.num_genes).tolist()

    def describe_omitted(self, owner: str = "", holding: str = "") -> Iterator[str]:
        """Yield a sentence if some sequences are not drawn."""
        total = np.count_nonzero(self.sequences_size)
        if len(self.shown) < total:
            yield (
                f"Of {total:,} sequences{owner}, {len(self.shown)} can be shown, with "
                f"{100 * self.num_genes // self.sequences_size.sum()}% of the genes{holding}."
            )


def draw_frame(sheet: Sheet, across: Axis, down: Axis) -> float:
    """Draw the grid and the names that have room, and return the y of their top."""
    upright = [[(at, 0), (at, SIDE)] for at in across.edges[1:-1]]
    level = [[(0, at), (SIDE, at)] for at in down.edges[1:-1]]
    diagonal = [[(0.0, 0.0), (SIDE, SIDE)]] if across is down else []
    sheet.lines([*upright, *level, *diagonal], LIGHT_GREY, width=0.3)
    sheet.lines([[(0, 0), (SIDE, 0), (SIDE, SIDE), (0, SIDE), (0, 0)]], width=0.6)
    for place, name in _names(down):
        sheet.text(-3, place, name, align="right", size=_NAME_SIZE)
    return min(sheet.upright_text(at, -3, name, size=_NAME_SIZE) for at, name in _names(across))


def draw_dots(sheet: Sheet, dots: Floats, groups: Sequence[tuple[Bools, str, str]]) -> float:
    """Draw each group's dots in its colour, with a key. Return the y below the key."""
    visible = ~np.isnan(dots).any(axis=1)
    size = float(np.clip(64 / np.sqrt(max(visible.sum(), 1)), 1.1, 2.5))
    for members, colour, _ in reversed(groups):
        sheet.dots(dots[members & visible], colour, size)
    for row, (_, colour, meaning) in enumerate(groups):
        sheet.marks([(4, SIDE + (row + 1.3) * ROW)], "o", colour)
        sheet.text(GAP + 2, SIDE + (row + 1.3) * ROW, meaning)
    return SIDE + (len(groups) + 1.7) * ROW


def _choose_sequences(sequences_size: Ints, in_blocks: Ints) -> Ints:
    """Return the large sequences in their natural order, then those with the largest blocks."""
    by_size = np.argsort(-sequences_size, kind="stable")[: np.count_nonzero(sequences_size)]
    large = by_size[sequences_size[by_size] >= _LARGE * sequences_size.sum()]
    large = np.sort(large[:_MOST_SEQUENCES])
    wanted = dict.fromkeys([*large.tolist(), *in_blocks.tolist(), *by_size.tolist()])
    chosen = np.array(list(wanted)[:_MOST_SEQUENCES])
    chosen = chosen[sequences_size[chosen] >= _VISIBLE * sequences_size[chosen].sum()]
    is_whole = sequences_size[chosen].sum() > sequences_size.sum() / 2
    return np.sort(chosen) if is_whole else chosen  # In fragments, partners stay side by side.


def _names(axis: Axis) -> list[tuple[float, str]]:
    """Return the place and name of each sequence that has room for one, the largest first."""
    middles = (axis.edges[:-1] + axis.edges[1:]) / 2
    named: list[tuple[float, str]] = []
    for index in np.argsort(-np.diff(axis.edges), kind="stable"):
        if all(abs(middles[index] - place) >= _NAME_SIZE for place, _ in named):
            named.append((middles[index], label(axis.names[index], _LONGEST_NAME)))
    return named
