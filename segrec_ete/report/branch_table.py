"""The table that stands beside the species tree: the calls or the ranking, and the genes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from segrec_ete.model.method import CALLS
from segrec_ete.report.gene_content import gains, signed
from segrec_ete.report.sheet import GAP, ROW, Box, Sheet, width_of
from segrec_ete.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LIGHT_GREY,
    PALE_GREY,
    PALE_VERMILION,
    VERMILION,
    label,
)
from segrec_ete.report.summary import percent
from segrec_ete.view.branches import Branch

#: The y at which the headings of the columns are written.
HEADER = -1.2 * ROW

_BAR_WIDTH = 70.0
_GENES_BAR = 0.6  # The longest bar of genes, as a share of that width.


class Row(NamedTuple):
    """One branch, and where it is drawn."""

    branch: int
    record: Branch
    y: float


def draw_calls(sheet: Sheet, left: float, rows: Sequence[Row]) -> float:
    """Draw each branch's call and coverage, and return the x at which the table ends."""
    names = max(width_of(label(row.record.branch), bold=bool(row.record.copies)) for row in rows)
    calls = left + max(names, width_of("Branch", bold=True)) + GAP
    bars = calls + width_of("genome ×16", bold=True) + GAP / 2
    shares = bars + _BAR_WIDTH + width_of(" 100%", bold=True)
    blocks = shares + GAP + width_of("Blocks", bold=True)
    tested = [row for row in rows if row.record.call != "untested"]
    called = [row for row in rows if row.record.copies]

    sheet.boxes(
        ((left - 2, y - ROW / 2, blocks + 2, y + ROW / 2) for *_, y in called), PALE_VERMILION
    )
    _draw_rules(sheet, left - 2, blocks + 2, rows)
    for x, heading in ((left, "Branch"), (calls, "Call"), (bars, "Coverage")):
        sheet.text(x, HEADER, heading, bold=True)
    sheet.text(blocks, HEADER, "Blocks", align="right", bold=True)
    coverages = {row: _bar(bars, row, row.record.coverage or 0) for row in tested}
    sheet.boxes((bar for row, bar in coverages.items() if row not in called), LIGHT_GREY)
    sheet.boxes((coverages[row] for row in called), VERMILION)
    threshold = bars + _BAR_WIDTH * CALLS.genome_coverage
    sheet.lines([[(threshold, -ROW / 2), (threshold, rows[-1].y + ROW / 2)]], GREY, width=0.3)
    for _, record, y in rows:
        bold = bool(record.copies)
        is_tested = record.call != "untested"
        sheet.text(left, y, label(record.branch), colour=_name_colour(record), bold=bold)
        call = f"genome ×{record.copies}" if bold else record.call
        sheet.text(calls, y, call, colour=INK if is_tested else GREY, bold=bold)
        if is_tested:
            sheet.text(shares, y, f"{record.coverage:.0%}", align="right", bold=bold)
            sheet.text(blocks, y, f"{record.blocks:,}", align="right", bold=bold)
    return blocks


def draw_ranking(sheet: Sheet, left: float, rows: Sequence[Row]) -> float:
    """Draw each branch's episodes and retained share, and return the x at which the table ends."""
    names = width_of(*(label(row.record.branch) for row in rows))
    counts = [_families(row.record) for row in rows if row.record.episodes]
    episodes = left + max(names, width_of("Branch", bold=True)) + width_of(" Episodes", bold=True)
    bars = episodes + GAP
    shares = bars + _BAR_WIDTH + width_of(" 100.0%", bold=True)
    families = shares + GAP + width_of("Families", *counts, bold=True)
    ranks = families + GAP + width_of("Rank", bold=True)

    _draw_rules(sheet, left - 2, ranks + 2, rows)
    sheet.text(left, HEADER, "Branch", bold=True)
    sheet.text(bars, HEADER, "Retained share", bold=True)
    for x, heading in ((episodes, "Episodes"), (families, "Families"), (ranks, "Rank")):
        sheet.text(x, HEADER, heading, align="right", bold=True)
    highest = max(row.record.retained_share for row in rows) or 1
    _draw_bars(sheet, bars, {row: row.record.retained_share / highest for row in rows})
    for _, record, y in rows:
        sheet.text(left, y, label(record.branch), colour=_name_colour(record))
        if record.episodes:
            sheet.text(episodes, y, f"{record.episodes:,}", align="right")
            sheet.text(shares, y, percent(record.retained_share), align="right")
            sheet.text(families, y, _families(record), align="right")
            sheet.text(ranks, y, str(record.rank), align="right")
        else:
            sheet.text(episodes, y, "0", align="right", colour=GREY)
    return ranks


def draw_content(
    sheet: Sheet, left: float, rows: Sequence[Row], branches_changed: Sequence[str]
) -> float:
    """Draw each branch's genes, gains and losses, and return the x at which the table ends.

    `branches_changed` names the families that changed most on each branch.
    """
    records = [row.record for row in rows]
    columns = {
        "Genes": (INK, [f"{record.genes:,}" for record in records]),
        "Gains": (GREEN, [signed(gains(record)) for record in records]),
        "Losses": (VERMILION, [signed(-record.losses) for record in records]),
    }
    most = max(record.genes for record in records)
    _draw_bars(sheet, left, {row: _GENES_BAR * row.record.genes / most for row in rows})
    x = left + _GENES_BAR * _BAR_WIDTH - GAP / 2
    for heading, (colour, texts) in columns.items():
        x += GAP + max(width_of(heading, bold=True), width_of(*texts))
        sheet.text(x, HEADER, heading, align="right", bold=True)
        for row, text in zip(rows, texts, strict=True):
            sheet.text(x, row.y, text, align="right", colour=colour)
    right = sheet.text(x + GAP, HEADER, "Changed most", bold=True)
    for row in rows:
        right = max(right, sheet.text(x + GAP, row.y, branches_changed[row.branch], colour=GREY))
    _draw_rules(sheet, left - 2, right + 2, rows)
    return right


def _name_colour(record: Branch) -> str:
    return INK if record.copies or record.num_species == 1 else GREY


def _bar(left: float, row: Row, share: float) -> Box:
    return left, row.y - 3, left + _BAR_WIDTH * share, row.y + 3


def _draw_bars(sheet: Sheet, left: float, shares: Mapping[Row, float]) -> None:
    """Draw a bar in each row: blue for an ancestor, and grey for a single species."""
    bars = {row: _bar(left, row, share) for row, share in shares.items()}
    sheet.boxes((bar for row, bar in bars.items() if row.record.num_species > 1), BLUE)
    sheet.boxes((bar for row, bar in bars.items() if row.record.num_species == 1), LIGHT_GREY)


def _draw_rules(sheet: Sheet, left: float, right: float, rows: Sequence[Row]) -> None:
    rules = [[(left, y), (right, y)] for y in ((n - 0.5) * ROW for n in range(len(rows) + 1))]
    sheet.lines(rules[1:-1], PALE_GREY, width=0.4)
    sheet.lines([rules[0], rules[-1]], width=0.5)


def _families(record: Branch) -> str:
    return f"{record.families_retained:,} of {record.families_present:,}"
