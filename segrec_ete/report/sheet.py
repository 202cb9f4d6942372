"""A sheet to draw on, measured in points with y running down, and cut to fit when finished.

Text keeps its size however much is drawn, so a layout that leaves room for it never overlaps.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import Literal, Protocol

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from segrec_ete.model.arrays import Floats
from segrec_ete.report.picture import Picture
from segrec_ete.report.style import GREY, INK, missing_glyphs_ignored

Point = tuple[float, float]
#: A rectangle, given by its left, top, right and bottom.
Box = tuple[float, float, float, float]

#: The size of ordinary text, in points.
SIZE = 7.5
#: The height of one line of ordinary text.
ROW = 11.0
#: The space between two columns.
GAP = 10.0

_MARGIN = 8.0
_SLACK = 1.06  # Whatever shows the picture may fit letters to its pixels, which widens them.
POINTS_PER_INCH = 72
# DejaVu Sans comes with matplotlib. The first of these that is installed fills in East Asian names.
_SPARE_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "Arial Unicode MS", "Microsoft YaHei")


def width_of(*texts: str, size: float = SIZE, bold: bool = False) -> float:
    """Return the width in points that the widest of the texts needs."""
    return _SLACK * max((_width(text, size, bold) for text in texts if text), default=0.0)


def place_text(x: float, text: str, align: str, size: float, bold: bool) -> tuple[float, float]:
    """Return where a text that is aligned at `x` starts, and how wide it is."""
    width = width_of(text, size=size, bold=bold)
    return x - width * {"left": 0, "center": 0.5, "right": 1}[align], width


class Surface(Protocol):
    """Something to draw on, where what is drawn later lies on top."""

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        align: Literal["left", "center", "right"] = "left",
        colour: str = INK,
        size: float = SIZE,
        bold: bool = False,
    ) -> float:
        """Write one line, centred on `y`, and return where it ends."""

    def lines(self, lines: Iterable[Sequence[Point]], colour: str, *, width: float = 0.8) -> None:
        """Draw some lines, each through several points."""

    def polygons(self, polygons: Iterable[Sequence[Point]], colour: str) -> None:
        """Fill some polygons, each given by its corners."""

    def marks(self, points: Sequence[Point], shape: str, colour: str, size: float) -> None:
        """Draw a mark at each point. `shape` is one of matplotlib's markers."""

    def boxes(self, boxes: Iterable[Box], colour: str) -> None:
        """Fill some rectangles."""
        corners = ([(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, y0, x1, y1 in boxes)
        self.polygons(corners, colour)


class Sheet(Surface):
    """The surface that becomes a `Picture`.

    Make it and finish it under `own_settings`, so that the user's matplotlib settings do not change
    the picture.
    """

    def __init__(self) -> None:
        self._figure = Figure()
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        align: Literal["left", "center", "right"] = "left",
        colour: str = INK,
        size: float = SIZE,
        bold: bool = False,
    ) -> float:
        """Write one line, centred on `y`, and return where it ends."""
        if not text:
            return x
        left, width = place_text(x, text, align, size, bold)
        baseline = y + 0.35 * size
        font = _font(size, bold)
        self._axes.text(x, baseline, text, ha=align, color=colour, font=font, parse_math=False)
        self._axes.update_datalim([(left, y - size / 2), (left + width, y + size / 2)])
        return left + width

    def upright_text(self, x: float, y: float, text: str, *, size: float = SIZE) -> float:
        """Write one line upwards from `y`, centred on `x`, and return the y at which it ends."""
        top = y - width_of(text, size=size)
        font = _font(size, False)
        written = self._axes.text(x + 0.35 * size, y, text, color=INK, font=font, parse_math=False)
        written.set(rotation=90, rotation_mode="anchor")
        self._axes.update_datalim([(x - size / 2, top), (x + size / 2, y)])
        return top

    def title(self, y: float, text: str) -> None:
        """Write a heading at the left edge."""
        self.text(0, y, text, size=10, bold=True)

    def caption(self, y: float, width: float, *paragraphs: str) -> None:
        """Write grey text downwards from `y`, broken into lines no wider than `width`."""
        lines = []
        for paragraph in paragraphs:
            first, *words = paragraph.split()
            lines.append(first)
            for word in words:
                if width_of(f"{lines[-1]} {word}") <= width:
                    lines[-1] += f" {word}"
                else:
                    lines.append(word)
        for row, line in enumerate(lines):
            self.text(0, y + row * ROW, line, colour=GREY)

    def lines(
        self,
        lines: Iterable[Sequence[Point]],
        colour: str = INK,
        *,
        width: float = 0.8,
        dashed: bool = False,
    ) -> None:
        """Draw many lines as one with breaks, so that they are one element of an SVG file."""
        points = [point for line in lines for point in (*line, (math.nan, math.nan))]
        if points:
            (line,) = self._axes.plot(
                *zip(*points, strict=True), color=colour, linewidth=width, clip_on=False, zorder=1
            )
            line.set(linestyle=(0, (3, 2)) if dashed else "solid", solid_joinstyle="miter")

    def polygons(self, polygons: Iterable[Sequence[Point]], colour: str) -> None:
        """Fill some polygons, each given by its corners."""
        outlines = [Path([*corners, corners[0]], closed=True) for corners in polygons]
        if outlines:
            path = Path.make_compound_path(*outlines)
            self._axes.add_patch(PathPatch(path, facecolor=colour, linewidth=0, clip_on=False))

    def marks(self, points: Sequence[Point], shape: str, colour: str, size: float = 5) -> None:
        """Draw a mark at each point. `shape` is one of matplotlib's markers."""
        if points:
            (line,) = self._axes.plot(
                *zip(*points, strict=True), shape, color=colour, clip_on=False, zorder=1
            )
            line.set(markersize=size, markeredgewidth=1.1 if shape == "x" else 0)

    def dots(self, points: Floats, colour: str, size: float) -> None:
        """Draw very many small dots. Those that would hide each other are drawn only once."""
        grid = size / 3
        self.marks((np.unique(np.round(points / grid), axis=0) * grid).tolist(), "o", colour, size)

    def finish(self) -> Picture:
        """Cut the sheet to what was drawn, and return it as a picture."""
        drawn = self._axes.dataLim.padded(_MARGIN)
        self._axes.set(xlim=(drawn.x0, drawn.x1), ylim=(drawn.y1, drawn.y0))
        self._figure.set_size_inches(drawn.width / POINTS_PER_INCH, drawn.height / POINTS_PER_INCH)
        return Picture(self._figure)


@lru_cache(maxsize=4096)  # Supports and counts repeat, and measuring is slow.
def _width(text: str, size: float, bold: bool) -> float:
    with missing_glyphs_ignored():
        return text_to_path.get_text_width_height_descent(text, _font(size, bold), False)[0]


@cache
def _font(size: float, bold: bool) -> FontProperties:
    installed = fontManager.get_font_names()
    spare = [name for name in _SPARE_FONTS if name in installed][:1]
    return FontProperties(
        family=["DejaVu Sans", *spare, "sans-serif"], size=size, weight="bold" if bold else "normal"
    )
