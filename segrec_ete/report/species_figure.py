"""The species tree beside a table of evidence.

A branch has a row of its own, an ancestor's lying between its two subtrees, so that no label
has to fit on an edge.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from segrec_ete.analysis.evidence import CAVEAT, Branch
from segrec_ete.errors import InputError, counted
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.outcome import Outcome
from segrec_ete.model.species import SpeciesTree
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import GAP, ROW, Point, Sheet, width_of
from segrec_ete.report.style import (
    BLUE,
    GREY,
    INK,
    LIGHT_GREY,
    PALE_GREY,
    PALE_VERMILION,
    VERMILION,
    label,
    own_settings,
)
from segrec_ete.report.summary import number, percent, ranked

MOST_SPECIES = 500

_MOST_ROWS = 60  # Beyond this, an ancestor without episodes gets none.
_TREE_WIDTH, _SHORTEST_EDGE, _LONGEST_EDGE = 170.0, 4.0, 24.0
_BAR_WIDTH = 70.0
_HEADER = -1.2 * ROW


class _Row(NamedTuple):
    branch: int
    record: Branch
    y: float
    best: bool


@own_settings()
def species_figure(outcome: Outcome, branches: Sequence[Branch]) -> Picture:
    species = outcome.species
    if len(species.leaf_named) > MOST_SPECIES:
        raise InputError(
            f"The species tree has {len(species.leaf_named):,} species, and at most {MOST_SPECIES} "
            "can be drawn legibly. Read branches.tsv, or open species.nhx in a tree viewer."
        )
    shown = top_to_bottom(species)
    if len(shown) > _MOST_ROWS:
        shown = [b for b in shown if branches[b].episodes or branches[b].num_species == 1]
    best = best_supported(branches)
    rows = [_Row(b, branches[b], row * ROW, branches[b] in best) for row, b in enumerate(shown)]

    sheet = Sheet()
    tips = _draw_tree(sheet, species, rows)
    right = _draw_table(sheet, tips + 0.7 * GAP, rows)
    sheet.title(_HEADER - 1.8 * ROW, "Episodes and evidence by branch")
    sheet.caption(
        (len(rows) + 0.6) * ROW,
        right,
        _totals(outcome),
        "Dots mark the branches with episodes, and the best-ranked are highlighted. Of the "
        "families present on a branch, those are retained that have a duplication on it whose two "
        "sides share at least half of its species.",
        CAVEAT,
    )
    return sheet.finish()


def top_to_bottom(species: SpeciesTree) -> list[int]:
    """The branches in the user's order, each ancestor between its two subtrees."""
    order: list[int] = []
    entered: set[int] = set()
    for branch in species.given_order.tolist():
        if species.branches_left[branch] == NO_NODE:
            order.append(branch)
        parent = int(species.branches_parent[branch])
        if parent != NO_NODE and parent not in entered:  # Its first subtree ends here.
            entered.add(parent)
            order.append(parent)
    return order


def best_supported(branches: Sequence[Branch]) -> list[Branch]:
    """The branches to highlight: five, or fewer where five would not stand out."""
    most = min(5, max(1, len(branches) // 4))
    return [branch for branch in ranked(branches)[:most] if branch.families_retained]


def _place_nodes(species: SpeciesTree, branches_row: Mapping[int, float]) -> list[Point]:
    """Lay out a cladogram that starts at x = 0. A branch with no row lies between its children."""
    heights: list[int] = []
    ys: list[float] = []
    for branch, left in enumerate(species.branches_left):
        right = species.branches_right[branch]
        heights.append(0 if left == NO_NODE else 1 + max(heights[left], heights[right]))
        ys.append(branches_row[branch] if branch in branches_row else (ys[left] + ys[right]) / 2)
    levels = heights[species.root] + 1
    step = min(max(_TREE_WIDTH / levels, _SHORTEST_EDGE), _LONGEST_EDGE)
    return [(step * (levels - height), y) for height, y in zip(heights, ys, strict=True)]


def _draw_tree(sheet: Sheet, species: SpeciesTree, rows: Sequence[_Row]) -> float:
    """Return the x of the tips."""
    nodes = _place_nodes(species, {row.branch: row.y for row in rows})
    tips = max(x for x, _ in nodes)
    forks = [*(nodes[parent] for parent in species.branches_parent[:-1]), (0.0, nodes[-1][1])]
    edges = [[fork, (fork[0], node[1]), node] for fork, node in zip(forks, nodes, strict=True)]
    guides = [[nodes[row.branch], (tips, row.y)] for row in rows if row.record.num_species > 1]
    sheet.lines(guides, LIGHT_GREY, width=0.5, dashed=True)
    sheet.lines(edges)
    sheet.marks([nodes[row.branch] for row in rows if row.record.episodes], "o", BLUE, size=4)
    sheet.lines((edges[row.branch][1:] for row in rows if row.best), VERMILION, width=2.6)
    sheet.marks([nodes[row.branch] for row in rows if row.best], "o", VERMILION, size=6.5)
    return tips


def _draw_table(sheet: Sheet, left: float, rows: Sequence[_Row]) -> float:
    """Return the x at which it ends."""
    names = max(width_of(label(row.record.branch), bold=row.best) for row in rows)
    counts = [_families(row.record) for row in rows if row.record.episodes]
    episodes = left + max(names, width_of("Branch", bold=True)) + width_of(" Episodes", bold=True)
    bars = episodes + GAP
    shares = bars + _BAR_WIDTH + width_of(" 100.0%", bold=True)
    families = shares + GAP + width_of("Families", *counts, bold=True)
    ranks = families + GAP + width_of("Rank", bold=True)

    sheet.text(left, _HEADER, "Branch", bold=True)
    sheet.text(bars, _HEADER, "Retained share", bold=True)
    for x, heading in ((episodes, "Episodes"), (families, "Families"), (ranks, "Rank")):
        sheet.text(x, _HEADER, heading, align="right", bold=True)
    _draw_rules(sheet, left - 2, ranks + 2, rows)
    _draw_bars(sheet, bars, rows)
    for _, record, y, best in rows:
        colour = INK if best or record.num_species == 1 else GREY
        sheet.text(left, y, label(record.branch), colour=colour, bold=best)
        if record.episodes:
            sheet.text(episodes, y, f"{record.episodes:,}", align="right", bold=best)
            sheet.text(shares, y, percent(record.retained_share), align="right", bold=best)
            sheet.text(families, y, _families(record), align="right", bold=best)
            sheet.text(ranks, y, str(record.rank), align="right", bold=best)
        else:
            sheet.text(episodes, y, "0", align="right", colour=GREY)
    return ranks


def _draw_rules(sheet: Sheet, left: float, right: float, rows: Sequence[_Row]) -> None:
    bands = [(left, row.y - ROW / 2, right, row.y + ROW / 2) for row in rows if row.best]
    rules = [[(left, y), (right, y)] for y in ((n - 0.5) * ROW for n in range(len(rows) + 1))]
    sheet.boxes(bands, PALE_VERMILION)
    sheet.lines(rules[1:-1], PALE_GREY, width=0.4)
    sheet.lines([rules[0], rules[-1]], width=0.5)


def _draw_bars(sheet: Sheet, left: float, rows: Sequence[_Row]) -> None:
    shares = {row: row.record.retained_share for row in rows if row.record.families_retained}
    scale = _BAR_WIDTH / max(shares.values(), default=1)
    bars = {row: (left, row.y - 3, left + scale * s, row.y + 3) for row, s in shares.items()}
    sheet.boxes((bar for row, bar in bars.items() if not row.best), BLUE)
    sheet.boxes((bar for row, bar in bars.items() if row.best), VERMILION)


def _families(record: Branch) -> str:
    return f"{record.families_retained:,} of {record.families_present:,}"


def _totals(outcome: Outcome) -> str:
    found, costs = outcome.reconciliation, outcome.problem.costs
    gap = outcome.cost - outcome.lower_bound
    proof = "proven optimal" if outcome.optimal else f"not proven optimal (gap {number(gap)})"
    return (
        f"{counted(found.forest.num_families, 'family', 'families')}, "
        f"{counted(found.num_episodes, 'episode')}, {counted(found.num_losses, 'loss', 'losses')}. "
        f"Cost {number(outcome.cost)} at δ = {number(costs.dup)} and λ = {number(costs.loss)}, "
        f"{proof}."
    )
