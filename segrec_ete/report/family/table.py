"""Draws the columns beside the tips of a family: species, names, orthogroups and counts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

from segrec_ete.errors import counted
from segrec_ete.report.family.outline import Node, Outline, Row
from segrec_ete.report.sheet import Box, Surface, width_of
from segrec_ete.report.style import GREY, INK, PALE_GREY, label

# These widths are multiples of the size of the text.
_CELL = 0.6
_WIDEST_STRIP = 12.0
_GAP = 0.7

_LONGEST_NAME_WHEN_COLLAPSED = 44  # The other columns need room as well.


class Table:
    """The columns of some tips, which are given from the top.

    The first column has the colours of the species. If anything is collapsed it is a strip with one
    cell for each species, so that one sees at a glance who has an orthogroup and who lacks it.
    """

    def __init__(self, outline: Outline, tips: Sequence[Node], *, with_names: bool = True) -> None:
        self._outline = outline
        self._rows = {tip: tip.row for tip in tips if tip.row}
        tree = outline.tree
        genes = {tip: row.gene for tip, row in self._rows.items()}
        longest = _LONGEST_NAME_WHEN_COLLAPSED if outline.is_collapsed else 80
        #: The name of each tip's gene.
        self.names = {tip: label(tree.nodes_name[gene], longest) for tip, gene in genes.items()}
        self._with_names = with_names
        species_are_plain = all(
            tree.nodes_name[gene].startswith(tree.nodes_branch[gene]) for gene in genes.values()
        )
        self._remarks = {
            tip: "" if species_are_plain else label(tree.nodes_branch[gene], longest)
            for tip, gene in genes.items()
        }
        self._remarks |= {tip: _counts(row) for tip, row in self._rows.items() if tip.is_collapsed}
        self._groups = {tip: self._holdings(row) for tip, row in self._rows.items()}
        #: For each tip in an orthogroup, whether the tip below is in the same one.
        self._joins: dict[Node, bool] = {}
        self._join_orthogroups()

        num_cells = len(outline.species) if outline.is_collapsed else 1
        self._cell = min(_CELL, _WIDEST_STRIP / num_cells)
        self._strip = self._cell * num_cells
        self._names_at = self._strip + _GAP / 2
        self._groups_at = self._names_at + self._names_width()
        groups_width = _column_width(self._groups) + _GAP * bool(outline.orthogroups)
        self._remarks_at = self._groups_at + groups_width
        #: The width of all columns, as a multiple of the size of the text.
        self.width = self._remarks_at + _column_width(self._remarks)

    def draw(
        self, surface: Surface, x: float, spans: Mapping[Node, tuple[float, float]], size: float
    ) -> None:
        """Draw the rows of some tips. Each is given with its y and the distance to the next row."""
        self._draw_species(surface, x, {tip: y for tip, (y, _) in spans.items()}, size)
        bar_x = x + self._groups_at * size
        bars = []
        for tip, (y, to_next) in spans.items():
            if self._with_names:
                bold = self._rows[tip].is_asked_for
                surface.text(x + self._names_at * size, y, self.names[tip], size=size, bold=bold)
            surface.text(x + self._remarks_at * size, y, self._remarks[tip], colour=GREY, size=size)
            colour = INK if tip in self._joins else GREY
            surface.text(bar_x + _GAP * size, y, self._groups[tip], colour=colour, size=size)
            if tip in self._joins:
                bottom = y + (to_next if self._joins[tip] else 0.4 * size)
                bars.append((bar_x, y - 0.4 * size, bar_x + 0.25 * size, bottom))
        surface.boxes(bars, INK)

    def _draw_species(
        self, surface: Surface, x: float, tips_y: Mapping[Node, float], size: float
    ) -> None:
        outline = self._outline
        half = 0.45 * size
        cell = self._cell * size
        ranks = {species: rank for rank, species in enumerate(outline.species)}
        strips = [(x, y - half, x + self._strip * size, y + half) for y in tips_y.values()]
        colours_cells: dict[str, list[Box]] = defaultdict(list)
        for tip, y in tips_y.items():
            for species in sorted(self._rows[tip].species):
                left = x + cell * ranks[species] if outline.is_collapsed else x
                cells = colours_cells[outline.species[species]]
                cells.append((left, y - half, left + cell, y + half))
        if outline.is_collapsed:
            surface.boxes(strips, PALE_GREY)
        for colour, cells in colours_cells.items():
            surface.boxes(cells, colour)

    def _names_width(self) -> float:
        if not self._with_names:
            return 0.0
        asked = {tip: self.names[tip] for tip, row in self._rows.items() if row.is_asked_for}
        return max(_column_width(self.names), _column_width(asked, bold=True))

    def _id_of(self, root: int) -> str:
        groups = self._outline.orthogroups
        return groups.roots_id[root] if groups else ""

    def _holdings(self, row: Row) -> str:
        """Return the words for a row that is larger than an orthogroup."""
        ids = [self._id_of(root) for root in row.holds]
        if 0 < len(ids) <= 2 and all(ids):
            return f"holds {', '.join(ids)}"
        return f"holds {counted(len(ids), 'orthogroup')}" if ids else ""

    def _join_orthogroups(self) -> None:
        for root, run in groupby(self._rows, key=lambda tip: self._rows[tip].orthogroup):
            if root is not None:
                tips = list(run)
                self._groups[tips[(len(tips) - 1) // 2]] = self._id_of(root)
                self._joins |= {tip: tip is not tips[-1] for tip in tips}


def _counts(row: Row) -> str:
    return f"{counted(row.num_genes, 'gene')}, {len(row.species):,} species"


def _column_width(texts: Mapping[Node, str], *, bold: bool = False) -> float:
    """Return the width of a column and the gap after it, as a multiple of the size of the text."""
    width = width_of(*set(texts.values()), size=10, bold=bold) / 10
    return width + _GAP if width else 0.0
