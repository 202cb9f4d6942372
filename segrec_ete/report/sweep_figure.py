"""Draws a sweep: all episodes as a staircase over δ/λ, and below it a strip for each branch."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import LogLocator, MaxNLocator

from segrec_ete.analysis.sweep import Segment
from segrec_ete.model.species import SpeciesTree
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import ROW, Box, Sheet, width_of
from segrec_ete.report.species_figure import top_to_bottom
from segrec_ete.report.style import (
    BLUE,
    GREY,
    INK,
    LIGHT_GREY,
    PALE_VERMILION,
    VERMILION,
    WHITE,
    label,
    own_settings,
)

MOST_BRANCHES = 250

# The size of the staircase, whose top left corner is at y = 0.
_WIDTH = 360.0
_HEIGHT = 120.0
_TICK = 3.0


@dataclass(frozen=True)
class _Axis:
    """Places a ratio on the sheet: by its logarithm if the range is wide and lacks zero."""

    left: float
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return 0 < 10 * self.low <= self.high

    def x(self, ratio: float) -> float:
        scale = math.log if self.logarithmic else float
        share = (scale(ratio) - scale(self.low)) / (scale(self.high) - scale(self.low))
        return self.left + _WIDTH * share

    def span(self, segment: Segment) -> tuple[float, float]:
        return self.x(segment.ratio_from), self.x(segment.ratio_to)

    def ticks(self) -> list[float]:
        """Return the ratios to mark on the axis: the two ends, then round values between them."""
        steps = (1, 2, 5) if self.high <= 10_000 * self.low else (1,)
        locator = LogLocator(subs=steps, numticks=12) if self.logarithmic else MaxNLocator(8)
        ticks = locator.tick_values(self.low, self.high)
        return [self.low, self.high, *(tick for tick in ticks if self.low < tick < self.high)]


@own_settings()
def sweep_figure(segments: Sequence[Segment], species: SpeciesTree) -> Picture:
    """Draw the segments of a sweep."""
    most: dict[str, int] = {}
    for name in (species.branches_name[branch] for branch in top_to_bottom(species)):
        episodes = max(segment.episodes.get(name, 0) for segment in segments)
        if episodes:
            most[name] = episodes
    busiest = set(sorted(most, key=lambda name: -most[name])[:MOST_BRANCHES])
    names = [name for name in most if name in busiest]
    left = width_of("Episodes", *map(label, names), bold=True) + 2 * _TICK
    axis = _Axis(left, segments[0].ratio_from, segments[-1].ratio_to)

    sheet = Sheet()
    sheet.title(-3.2 * ROW, "Episodes against the cost ratio")
    _draw_staircase(sheet, axis, segments)
    y = _draw_axis(sheet, axis, _HEIGHT)
    if names:
        sheet.text(left, y + ROW, "Episodes by branch", bold=True)
        y = _draw_axis(sheet, axis, _draw_strips(sheet, axis, y + 2 * ROW, segments, names))

    notes = []
    if len(segments) > 1:
        notes.append("Grey lines mark the breakpoints, labelled where there is room.")
    if all(segment.optimal for segment in segments):
        notes.append("Every stretch is proven optimal.")
    else:
        notes.append("Shaded stretches with a dashed line are not proven optimal.")
    if len(names) < len(most):
        notes.append(
            f"Of {len(most):,} branches with episodes, the {len(names)} with most are shown."
        )
    elif len(names) < species.num_branches:
        notes.append("Branches that never have an episode are left out.")
    sheet.caption(y + 0.6 * ROW, left + _WIDTH, " ".join(notes))
    return sheet.finish()


def _draw_staircase(sheet: Sheet, axis: _Axis, segments: Sequence[Segment]) -> None:
    most = max(1, *(segment.num_episodes for segment in segments))

    def y_of(episodes: float) -> float:
        return _HEIGHT - (_HEIGHT - 1.3 * ROW) * episodes / most

    steps = [[(x, y_of(s.num_episodes)) for x in axis.span(s)] for s in segments]
    proven = [step for step, s in zip(steps, segments, strict=True) if s.optimal]
    unproven = [step for step, s in zip(steps, segments, strict=True) if not s.optimal]
    _shade_unproven(sheet, axis, 0, _HEIGHT, segments)

    # Where they crowd, whole numbers are labelled first.
    breakpoints = sorted((s.ratio_from for s in segments[1:]), key=lambda ratio: ratio % 1 > 0)
    labelled = _label_ratios(sheet, axis, -_TICK - ROW / 2, breakpoints)
    sheet.lines(([(x, 0), (x, y)] for _, (x, y) in steps[:-1]), LIGHT_GREY, width=0.4)
    sheet.lines(([(x, -_TICK), (x, 0)] for x in labelled), width=0.5)

    sheet.lines(([before[1], after[0]] for before, after in pairwise(steps)), BLUE)
    sheet.lines(proven, BLUE, width=1.6)
    sheet.lines(unproven, VERMILION, width=1.6, dashed=True)
    for ((x0, y), (x1, _)), segment in zip(steps, segments, strict=True):
        _label_within(sheet, x0, x1, y - 0.6 * ROW, segment.num_episodes, INK)

    left = axis.left
    counts = [n for n in MaxNLocator(5, integer=True).tick_values(0, most) if n <= most]
    ticks = [[(left - _TICK, y_of(count)), (left, y_of(count))] for count in counts]
    sheet.lines([[(left, 0), (left, _HEIGHT)], *ticks], width=0.5)
    sheet.text(left - 2 * _TICK, 0, "Episodes", align="right", bold=True)
    for count in counts:
        sheet.text(left - 2 * _TICK, y_of(count), f"{count:,.0f}", align="right")


def _draw_strips(
    sheet: Sheet, axis: _Axis, top: float, segments: Sequence[Segment], names: Sequence[str]
) -> float:
    """Draw a row for each branch, darker where it has more episodes. Return where they end."""
    most = max(max(segment.episodes.values(), default=0) for segment in segments)
    cells: defaultdict[str, list[Box]] = defaultdict(list)
    for row, name in enumerate(names):
        y = top + (row + 0.5) * ROW
        sheet.text(axis.left - 2 * _TICK, y, label(name), align="right")
        for episodes, start, end in _runs(segments, name):
            if episodes:
                x0 = axis.x(start)
                x1 = axis.x(end)
                darkness = 0.15 + 0.8 * episodes / max(most, 4)
                cells[to_hex(colormaps["Blues"](darkness))].append((x0, y - 5, x1, y + 5))
                _label_within(sheet, x0, x1, y, episodes, WHITE if darkness > 0.68 else INK)
    bottom = top + len(names) * ROW + _TICK
    _shade_unproven(sheet, axis, top - _TICK, bottom, segments)
    for colour, boxes in cells.items():
        sheet.boxes(boxes, colour)
    ends = [[(x, y0), (x, y1)] for boxes in cells.values() for _, y0, x, y1 in boxes]
    sheet.lines(ends, WHITE, width=0.5)
    return bottom


def _shade_unproven(
    sheet: Sheet, axis: _Axis, top: float, bottom: float, segments: Sequence[Segment]
) -> None:
    spans = (axis.span(segment) for segment in segments if not segment.optimal)
    sheet.boxes(((x0, top, x1, bottom) for x0, x1 in spans), PALE_VERMILION)


def _runs(segments: Sequence[Segment], name: str) -> Iterator[tuple[int, float, float]]:
    """Yield each stretch over which a branch keeps one number of episodes.

    A stretch is given as that number, its first ratio and its last ratio.
    """
    for episodes, group in groupby(segments, lambda segment: segment.episodes.get(name, 0)):
        run = list(group)
        yield episodes, run[0].ratio_from, run[-1].ratio_to


def _draw_axis(sheet: Sheet, axis: _Axis, y: float) -> float:
    """Draw the axis of ratios at `y`, and return the y of the first free row under it."""
    labelled = _label_ratios(sheet, axis, y + _TICK + 0.6 * ROW, axis.ticks())
    ticks = [[(x, y), (x, y + _TICK)] for x in labelled]
    sheet.lines([[(axis.left, y), (axis.left + _WIDTH, y)], *ticks], width=0.5)
    name = "δ/λ: the cost of an episode, in losses" + (" (log scale)" if axis.logarithmic else "")
    sheet.text(axis.left + _WIDTH / 2, y + 2 * ROW, name, align="center", colour=GREY)
    return y + 3 * ROW


def _label_ratios(sheet: Sheet, axis: _Axis, y: float, ratios: Iterable[float]) -> list[float]:
    """Label each ratio that the earlier ones leave room for, and return their places."""
    taken: list[tuple[float, float]] = []
    for ratio in ratios:
        x = axis.x(ratio)
        text = f"{ratio:,.6g}" if ratio >= 100 else f"{ratio:.4g}"
        reach = width_of(text) / 2 + 2
        if all(abs(x - other) >= reach + its_reach for other, its_reach in taken):
            taken.append((x, reach))
            sheet.text(x, y, text, align="center")
    return [x for x, _ in taken]


def _label_within(sheet: Sheet, x0: float, x1: float, y: float, count: int, colour: str) -> None:
    if width_of(text := f"{count:,}") + 2 <= x1 - x0:
        sheet.text((x0 + x1) / 2, y, text, align="center", colour=colour)
