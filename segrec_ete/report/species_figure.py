"""The species tree with its calls, beside a table of the evidence.

A branch has a row of its own, an ancestor's lying between its two subtrees, so that no label
has to fit on an edge.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle

import numpy as np

from segrec_ete.errors import InputError, counted
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.calls import BranchCall
from segrec_ete.model.method import CALLS
from segrec_ete.model.species import SpeciesTree
from segrec_ete.report import branch_table
from segrec_ete.report.branch_table import HEADER, Row
from segrec_ete.report.gene_content import EXPLANATION, changed_most
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import GAP, ROW, Point, Sheet
from segrec_ete.report.style import (
    BLUE,
    LIGHT_GREY,
    MID_GREY,
    SUBGENOME_COLOURS,
    VERMILION,
    WHITE,
    label,
    own_settings,
)
from segrec_ete.report.summary import (
    CAVEAT,
    INFLATED,
    calls_sentence,
    hybrid_sentence,
    number,
)
from segrec_ete.view import ResultView
from segrec_ete.view.branches import Branch

MOST_SPECIES = 500

_MOST_CHANGED = 2
_LONGEST_FAMILY = 20
_TREE_WIDTH = 190.0
_SHORTEST_EDGE = 4.0
_LONGEST_EDGE = 24.0
_BADGE = 10.5
_LONGEST_SENTENCE = 400
_CONTENT_CAPTION = f"{EXPLANATION} The last column has the families that gained or lost the most."


@own_settings()
def species_figure(result: ResultView) -> Picture:
    """Draw the species tree beside a table of its branches.

    With gene order the table shows the calls. Otherwise it ranks the branches by retained share.
    It also shows the genes of each ancestor, with their gains and losses.
    """
    species = result.forest.species
    check_size(species)
    records = {species.branch_named[record.branch]: record for record in result.branches}
    rows = [Row(b, records[b], row * ROW) for row, b in enumerate(top_to_bottom(species))]

    sheet = Sheet()
    nodes = _place_nodes(species, {row.branch: row.y for row in rows})
    tips = max(x for x, _ in nodes)
    guides = [[nodes[row.branch], (tips, row.y)] for row in rows if row.record.num_species > 1]
    sheet.lines(guides, LIGHT_GREY, width=0.4)
    if result.synteny:
        _draw_parents(sheet, _edges(species, nodes), result.synteny.calls)
        _draw_calls(sheet, _edges(species, nodes), records)
        right = branch_table.draw_calls(sheet, tips + GAP, rows)
        title = "Genome duplications and genes by branch"
        caption = _calls_caption(result)
    else:
        sheet.lines(_edges(species, nodes))
        sheet.marks([nodes[row.branch] for row in rows if row.record.episodes], "o", BLUE, size=4)
        right = branch_table.draw_ranking(sheet, tips + 0.7 * GAP, rows)
        title = "Episodes and genes by branch"
        caption = _ranking_caption(result)
    changed = changed_most(result, _MOST_CHANGED, _LONGEST_FAMILY)
    right = branch_table.draw_content(sheet, right + 2 * GAP, rows, changed)
    sheet.title(HEADER - 1.8 * ROW, title)
    sheet.caption((len(rows) + 0.6) * ROW, right, *caption, _CONTENT_CAPTION)
    return sheet.finish()


def check_size(species: SpeciesTree) -> None:
    """Refuse a tree that is too large to draw."""
    if len(species.leaf_named) > MOST_SPECIES:
        raise InputError(
            f"The species tree has {len(species.leaf_named):,} species, and at most {MOST_SPECIES} "
            "can be drawn legibly. Read branches.tsv, or open species.nhx in a tree viewer."
        )


def top_to_bottom(species: SpeciesTree) -> list[int]:
    """Return the branches as they are drawn: in the user's order, each between its subtrees."""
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


def _place_nodes(species: SpeciesTree, branches_row: Mapping[int, float]) -> list[Point]:
    """Return the point of each node in a cladogram that starts at x = 0."""
    heights: list[int] = []
    for branch, left in enumerate(species.branches_left):
        right = species.branches_right[branch]
        heights.append(0 if left == NO_NODE else 1 + max(heights[left], heights[right]))
    levels = heights[species.root] + 1
    step = min(max(_TREE_WIDTH / levels, _SHORTEST_EDGE), _LONGEST_EDGE)
    return [(step * (levels - height), branches_row[b]) for b, height in enumerate(heights)]


def _edges(species: SpeciesTree, nodes: Sequence[Point]) -> list[list[Point]]:
    """Return each branch's line as three points: its parent, the corner, and its own node."""
    forks = [*(nodes[parent] for parent in species.branches_parent[:-1]), (0.0, nodes[-1][1])]
    return [[fork, (fork[0], node[1]), node] for fork, node in zip(forks, nodes, strict=True)]


def _draw_calls(sheet: Sheet, edges: Sequence[list[Point]], records: Mapping[int, Branch]) -> None:
    def having(*calls: str) -> list[list[Point]]:
        return [edge for branch, edge in enumerate(edges) if records[branch].call in calls]

    sheet.lines(having("untested"), MID_GREY, dashed=True)
    sheet.lines(having("genome", "segmental", "none"))
    sheet.marks([_middle(edge) for edge in having("segmental")], "D", BLUE, size=3.6)
    sheet.lines((edge[1:] for edge in having("genome")), VERMILION, width=2)
    sheet.marks([_middle(edge) for edge in having("genome")], "o", VERMILION, size=_BADGE)
    for branch, record in records.items():
        if record.copies:
            x, y = _middle(edges[branch])
            sheet.text(x, y, f"×{record.copies}", align="center", colour=WHITE, size=5.5, bold=True)


def _draw_parents(sheet: Sheet, edges: Sequence[list[Point]], calls: Sequence[BranchCall]) -> None:
    """Draw an arc from each parent to its hybrid, bent so that it hides no edge of the tree."""
    steps = np.linspace(0, 1, 30)[:, None]
    for edge, call in zip(edges, calls, strict=True):
        for parent, colour in zip(call.parents, cycle(SUBGENOME_COLOURS)):
            start = np.array(_middle(edges[parent]))
            end = np.array(_middle(edge))
            bend = np.array([-min(abs(end[1] - start[1]) / 2, _LONGEST_EDGE), 0])
            arc = start + steps * (end - start) + steps * (1 - steps) * bend
            sheet.lines([arc.tolist()], colour, width=1.2)
            sheet.marks([_middle(edges[parent])], "o", colour, size=6)


def _middle(edge: list[Point]) -> Point:
    return (edge[1][0] + edge[2][0]) / 2, edge[2][1]


def _calls_caption(result: ResultView) -> Iterator[str]:
    yield calls_sentence(result)
    yield (
        "An orange circle is a genome duplication, with the number of copies it made. A blue "
        "diamond marks duplicated segments only. A dashed grey branch could not be tested, and "
        "on a black one without a mark no event was found."
    )
    for event in result.genome_duplications or ():
        if event.parents:
            yield label(f"{event.branch}: {hybrid_sentence(result, event)}", _LONGEST_SENTENCE)
    if result.synteny and result.synteny.subgenomes:
        yield "A coloured arc leads from the closest relative of each parent to the hybrid."
    yield (
        "Coverage is the share of a genome that lies in the blocks of a branch. A genome "
        f"duplication needs {CALLS.genome_coverage:.0%}, which the thin line shows."
    )


def _ranking_caption(result: ResultView) -> Iterator[str]:
    costs = result.parameters
    proof = "proven optimal" if result.optimal else f"not proven optimal (gap {number(result.gap)})"
    yield (
        f"{counted(result.forest.num_families, 'family', 'families')}, "
        f"{counted(result.num_episodes, 'episode')}, {counted(result.num_losses, 'loss', 'losses')}"
        f". Cost {number(result.cost)} at δ = {number(costs['dup_cost'])} and "
        f"λ = {number(costs['loss_cost'])}, {proof}."
    )
    yield (
        "Dots mark the branches with episodes. A family is retained on a branch if it has a "
        "duplication there whose two sides share at least half of the branch's species. Ancestors "
        f"have blue bars. Single species have grey bars, because {INFLATED}."
    )
    yield f"{CAVEAT} To call genome duplications, give the positions of the genes."
