"""The histogram of the relative ages of the duplications on one branch."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from segrec_ete.errors import InputError, counted, quoted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.lengths import root_distances
from segrec_ete.model.synteny import BLOCK, DISPERSED, TANDEM, UNKNOWN
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import GAP, ROW, Sheet
from segrec_ete.report.style import (
    BLUE,
    GREY,
    LIGHT_GREY,
    MID_GREY,
    PALE_GREY,
    VERMILION,
    label,
    own_settings,
)
from segrec_ete.view import ResultView

_WIDTH = 280.0
_HEIGHT = 140.0
_BINS = 20
_MODES = {
    BLOCK: (VERMILION, "In blocks"),
    TANDEM: (BLUE, "Tandem"),
    DISPERSED: (MID_GREY, "Dispersed"),
    UNKNOWN: (LIGHT_GREY, "Unknown"),
}


@own_settings()
def ages_figure(result: ResultView, branch: int) -> Picture:
    """Draw the histogram of the relative ages of the duplications on a branch.

    With gene order, each bar is divided by the mode of the duplications.
    """
    name = result.forest.species.branches_name[branch]
    duplications = result.history.duplications
    nodes = duplications[result.mapping[duplications] == branch]
    dated = nodes[~np.isnan(result.nodes_age[nodes])]
    if not len(dated):
        raise InputError(f"There are no ages on branch {quoted(name)}, {_reason(result, nodes)}")
    layers = {(BLUE, ""): dated}
    if result.synteny:
        modes = result.synteny.nodes_mode[dated]
        layers = {key: dated[modes == mode] for mode, key in _MODES.items() if mode in modes}
    counts = [np.histogram(result.nodes_age[layer], _BINS, (0, 1))[0] for layer in layers.values()]
    tops = np.cumsum([np.zeros(_BINS), *counts], axis=0)

    sheet = Sheet()
    scale = _draw_axes(sheet, int(tops.max()))
    step = _WIDTH / _BINS
    for row, (colour, meaning) in enumerate(layers):
        spans = enumerate(zip(-scale * tops[row + 1], -scale * tops[row], strict=True))
        sheet.boxes(((i * step + 0.5, a, (i + 1) * step - 0.5, b) for i, (a, b) in spans), colour)
        if meaning:
            y = (len(layers) - row - 1) * ROW - _HEIGHT
            sheet.marks([(_WIDTH + 1.5 * GAP, y)], "s", colour, size=6)
            sheet.text(_WIDTH + 2.2 * GAP, y, meaning)
    sheet.title(-_HEIGHT - 3 * ROW, f"Ages of the duplications on branch {label(name)}")
    sheet.caption(
        4 * ROW,
        _WIDTH,
        f"Of {counted(len(nodes), 'duplication')}, {len(dated):,} could be dated from the lengths "
        "in the gene trees. A peak inside the branch suggests one large event, but this is not a "
        "test: a very recent event, tandem copies and isoforms all pile up near 0.",
    )
    return sheet.finish()


def _reason(result: ResultView, duplications: Ints) -> str:
    if np.isnan(root_distances(result.gene_trees)).all():
        return "because the gene trees have no branch lengths. Give trees with lengths."
    if not len(duplications):
        return "because it has no duplication. Choose another branch."
    return (
        "because no gene tree shows both of its ends around a duplication. That is always so at "
        "the root. Choose another branch."
    )


def _draw_axes(sheet: Sheet, highest: int) -> float:
    """Draw both axes, and return the height in points that one duplication adds to a bar."""
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10], integer=True).tick_values(0, highest)
    scale = _HEIGHT / ticks[-1]
    sheet.lines(([(0, -scale * t), (_WIDTH, -scale * t)] for t in ticks[1:]), PALE_GREY, width=0.5)
    for tick in ticks:
        sheet.text(-4, -scale * tick, f"{tick:,.0f}", align="right")
    sheet.text(0, -_HEIGHT - ROW, "Duplications", colour=GREY)
    marks = np.linspace(0, 1, 6)
    sheet.lines([[(0, 0), (_WIDTH, 0)], *([(_WIDTH * m, 0), (_WIDTH * m, 3)] for m in marks)])
    for mark in marks:
        sheet.text(_WIDTH * mark, 0.9 * ROW, f"{mark:g}", align="center")
    sheet.text(0, 2.2 * ROW, "Young end", colour=GREY)
    sheet.text(_WIDTH / 2, 2.2 * ROW, "Relative age", align="center")
    sheet.text(_WIDTH, 2.2 * ROW, "Old end", align="right", colour=GREY)
    return scale
