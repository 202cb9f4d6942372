"""Draws what explains the figure of a family: the scale bar, the marks and the colours."""

import math
from collections.abc import Callable, Iterator

from segrec_ete.report.family.folding import MOST_ROWS
from segrec_ete.report.family.marks import DUPLICATIONS, Mark
from segrec_ete.report.family.nodes import TRIANGLE_COLOURS, draw_cuts, draw_triangles
from segrec_ete.report.family.outline import Outline
from segrec_ete.report.sheet import SIZE, Point, Surface, width_of
from segrec_ete.report.style import GREY, INK, label

#: The height of a line of a key, as a multiple of the size of the text.
LINE = 1.35

_LONGEST_BAR = 60.0
_LONGEST_NAME = 32
_MOST_IN_ONE_COLUMN = 4
_INDENT = 2.4  # As a multiple of the size of the text.

#: A function that draws a symbol around a point, and the symbol's meaning.
Entry = tuple[Callable[[Point], object], str]


def draw_scale_bar(surface: Surface, y: float, points_per_unit: float, size: float) -> None:
    """Draw a bar of a round length at the left edge."""
    longest = _LONGEST_BAR / points_per_unit
    power = 10.0 ** math.floor(math.log10(longest))
    length = max((n * power for n in (2, 5) if n * power <= longest), default=power)
    end = length * points_per_unit
    ticks = [[(x, y - 2), (x, y + 2)] for x in (0, end)]
    surface.lines([[(0, y), (end, y)], *ticks], INK)
    surface.text(end + 4, y, f"{length:g}", size=size)


def entries_of(surface: Surface, outline: Outline, size: float) -> Iterator[Entry]:
    """Yield an entry for each symbol that the figure uses."""
    nodes = outline.nodes

    def mark_entry(mark: Mark) -> Entry:
        has_episode = mark in DUPLICATIONS and any(node.episode for node in nodes)
        meaning = f"{mark.meaning}, and its episode" if has_episode else mark.meaning
        diameter = mark.size * size / SIZE
        return lambda point: surface.marks([point], mark.shape, mark.colour, diameter), meaning

    def text(sample: str, colour: str) -> Callable[[Point], object]:
        small = 0.85 * size
        return lambda point: surface.text(*point, sample, align="center", colour=colour, size=small)

    def triangle(colour: str) -> Callable[[Point], object]:
        return lambda p: draw_triangles(surface, [((p[0] - size, p[1]), 1.8 * size)], colour, size)

    def bar(point: Point) -> None:
        x, y = point
        surface.boxes([(x - 0.125 * size, y - 0.45 * size, x + 0.125 * size, y + 0.45 * size)], INK)

    used = {mark for node in nodes for mark in node.marks}
    yield from (mark_entry(mark) for mark in outline.tree.marks if mark in used)
    if supports := [node.support for node in nodes if node.support]:
        sample = min(supports, key=lambda support: abs(len(support) - 2))
        yield text(sample if len(sample) <= 4 else "n", INK), "Support of the clade"
    if any(node.losses for node in nodes):
        yield text("−n", GREY), "Losses on the edge that leads here"
    if any(node.is_cut for node in nodes):
        yield lambda point: draw_cuts(surface, [point], size), "Very long edge, drawn shorter"
    if any(node.is_collapsed and not node.is_stretch for node in nodes):
        yield triangle(TRIANGLE_COLOURS[False]), "Collapsed clade, its species and one of its genes"
    if any(node.is_stretch for node in nodes):
        yield triangle(TRIANGLE_COLOURS[True]), "Several clades that branch off one after another"
    if outline.orthogroups and any(t.row and t.row.orthogroup is not None for t in outline.tips):
        yield bar, f"Orthogroup of {label(outline.orthogroups.branch, _LONGEST_NAME)}"


def draw_entries(surface: Surface, corner: Point, entries: list[Entry], size: float) -> Point:
    """Draw entries in one or two columns, and return the opposite corner."""
    num_lines = len(entries) if len(entries) <= _MOST_IN_ONE_COLUMN else (len(entries) + 1) // 2
    x, y = corner
    for start in range(0, len(entries), num_lines or 1):
        column = entries[start : start + num_lines]
        for line, (draw_symbol, meaning) in enumerate(column):
            line_y = y + line * LINE * size
            draw_symbol((x + size, line_y))
            surface.text(x + _INDENT * size, line_y, meaning, colour=GREY, size=size)
        x += width_of(*(meaning for _, meaning in column), size=size) + (_INDENT + 1) * size
    return x, y + num_lines * LINE * size


class SpeciesKey:
    """The colours of the species, in the order of the species tree.

    If there are more species than a page has rows, each line is for a run of neighbours.
    """

    def __init__(self, outline: Outline) -> None:
        names = list(outline.species)
        step = math.ceil(len(names) / MOST_ROWS)
        runs = [names[start : start + step] for start in range(0, len(names), step)]
        #: The colours and the text of each line.
        self.lines = [([outline.species[name] for name in run], _name_run(run)) for run in runs]
        #: The width of a column, as a multiple of the size of the text.
        self.width = 1.4 + width_of(*(text for _, text in self.lines), size=10) / 10

    def draw(
        self, surface: Surface, corner: Point, size: float, pitch: float, num_columns: int = 1
    ) -> None:
        """Draw the key downwards from a point, with its lines `pitch` apart."""
        num_lines = math.ceil(len(self.lines) / num_columns)
        half = 0.45 * size
        for index, (colours, text) in enumerate(self.lines):
            column, line = divmod(index, num_lines)
            x = corner[0] + column * (self.width + 1) * size
            y = corner[1] + line * pitch
            cell = 2 * half / len(colours)
            for rank, colour in enumerate(colours):
                left = x + rank * cell
                surface.boxes([(left, y - half, left + cell, y + half)], colour)
            surface.text(x + 1.4 * size, y, text, size=size)


def _name_run(species: list[str]) -> str:
    if len(species) == 1:
        return label(species[0], _LONGEST_NAME)
    return " to ".join(label(name, _LONGEST_NAME // 2) for name in (species[0], species[-1]))
