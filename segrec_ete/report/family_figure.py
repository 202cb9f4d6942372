"""Draws the outline of a family with matplotlib, on one page.

Each inner node lies in the gap between the rows of its two subtrees, so the space to its right is
free for its support. If the page has room, each episode and each loss gets a row of its own.
"""

from collections import defaultdict

from segrec_ete.model.history import losses_on
from segrec_ete.report.family.folding import MOST_ROWS
from segrec_ete.report.family.key import (
    LINE,
    SpeciesKey,
    draw_entries,
    draw_scale_bar,
    entries_of,
)
from segrec_ete.report.family.nodes import draw_symbols, write_notes
from segrec_ete.report.family.outline import Node, Outline
from segrec_ete.report.family.table import Table
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import GAP, ROW, SIZE, Point, Sheet
from segrec_ete.report.style import GREY, LIGHT_GREY, label, own_settings
from segrec_ete.view import ResultView

_MOST_NAMED_LOSSES = 60  # Beyond this, losses are counted and not drawn one by one.
# With the title and the key, the rows then fit on a page of A4. All these are in points.
_HEIGHT_OF_ROWS = 720.0
_WIDTH_OF_COLUMNS = 310.0
_SMALLEST_SIZE = 5.0
_LONGEST_STUB_SPACING = 24.0

_TIGHTEST_LINE = 1.2  # As a multiple of the size of the text.


@own_settings()
def family_figure(result: ResultView, family: int, outline: Outline) -> Picture:
    """Draw the outline of the family with this index."""
    lost = _named_losses(result, family, outline)
    for node in lost:
        node.losses = 0
    nodes_row, nodes_last_row, num_rows = _rows(outline, lost)
    table = Table(outline, outline.tips)
    species_key = SpeciesKey(outline)
    pitch = _pitch(num_rows)
    widest_size = _WIDTH_OF_COLUMNS / (table.width + species_key.width)
    size = max(min(SIZE, pitch / _TIGHTEST_LINE, widest_size), _SMALLEST_SIZE)
    places = {node: (node.x, pitch * nodes_row[node]) for node in outline.nodes}

    sheet = Sheet()
    sheet.title(-3.1 * ROW, label(result.families[family]))
    sheet.text(0, -1.8 * ROW, outline.totals, colour=GREY)
    _draw_edges(sheet, outline, places, size)
    stubs = {
        node: [(branch, pitch * (nodes_last_row[node] + n)) for n, branch in enumerate(branches, 1)]
        for node, branches in lost.items()
    }
    losses_end = _draw_losses(sheet, stubs, places, size)
    draw_symbols(sheet, places, size)
    ends = write_notes(sheet, places, size)
    text_end = max(losses_end, *ends.values())

    # What has a row of its own can run on between the names, but must not cross a bar.
    in_the_way = [end for node, end in ends.items() if not node.episode]
    table_x = 4 + (text_end if outline.orthogroups else max(in_the_way))
    tips_y = [places[tip][1] for tip in outline.tips]
    nexts_y = [*tips_y[1:], tips_y[-1]]
    spans = {t: (y, below - y) for t, y, below in zip(outline.tips, tips_y, nexts_y, strict=True)}
    leaders = [[(ends[tip] + 2, y), (table_x - 2, y)] for tip, (y, _) in spans.items()]
    sheet.lines(leaders, LIGHT_GREY, width=0.4, dashed=True)
    table.draw(sheet, table_x, spans, size)

    bottom = pitch * num_rows
    key_end = _draw_key(sheet, bottom + 4, outline, bool(lost), size)
    right = max(table_x + table.width * size, text_end) + GAP
    species_pitch = min(_pitch(len(species_key.lines)), LINE * size)
    if species_pitch * len(species_key.lines) > bottom:
        right = max(right, key_end)
    species_key.draw(sheet, (right, 0), min(size, species_pitch / _TIGHTEST_LINE), species_pitch)
    return sheet.finish()


def _named_losses(result: ResultView, family: int, outline: Outline) -> dict[Node, list[str]]:
    """Return the branches of the losses above each node, the latest first, if they have room."""
    num_losses = sum(node.losses for node in outline.nodes)
    num_rows = len(outline.tips) + sum(bool(node.episode) for node in outline.nodes)
    if not 0 < num_losses <= min(_MOST_NAMED_LOSSES, MOST_ROWS - num_rows):
        return {}
    numbers = result.gene_trees.nodes_of(family)
    lost: dict[Node, list[str]] = defaultdict(list)
    for number, _, branch in losses_on(result.history.genes, numbers):
        node = outline.nodes[number - numbers.start]  # Nothing is collapsed where losses are shown.
        lost[node].insert(0, result.forest.species.branches_name[branch])
    return dict(lost)


def _rows(
    outline: Outline, lost: dict[Node, list[str]]
) -> tuple[dict[Node, float], dict[Node, int], int]:
    """Return the row of each node, the last row of its subtree, and the number of all rows."""
    node_after = {node.children[0]: node for node in outline.nodes if node.children}
    nodes_row: dict[Node, float] = {}
    nodes_last_row = {}
    row = 0
    for node in outline.nodes:
        if node.row:
            nodes_row[node] = row
            row += 1
        nodes_last_row[node] = row - 1
        row += len(lost.get(node, ()))
        if parent := node_after.get(node):
            nodes_row[parent] = row if parent.episode else row - 0.5
            row += bool(parent.episode)
    return nodes_row, nodes_last_row, row


def _pitch(num_rows: int) -> float:
    """Return the distance between rows. A figure that is too long for a page need not be dense."""
    return min(ROW, _HEIGHT_OF_ROWS / num_rows) if num_rows <= MOST_ROWS else 0.8 * ROW


def _draw_edges(sheet: Sheet, outline: Outline, places: dict[Node, Point], size: float) -> None:
    root = places[outline.nodes[-1]]
    edges = [[(0.0, root[1]), root]]
    for parent in outline.nodes:
        for child in parent.children:
            corner = places[parent][0], places[child][1]
            edges.append([places[parent], corner, places[child]])
    sheet.lines(edges, width=0.1 * size)


def _draw_losses(
    sheet: Sheet, lost: dict[Node, list[tuple[str, float]]], places: dict[Node, Point], size: float
) -> float:
    """Draw losses, each given by its branch and its y, and return where the longest text ends."""
    stubs = []
    end = 0.0
    for node, losses in lost.items():
        node_x, node_y = places[node]
        spacing = min(node.length / (len(losses) + 1), _LONGEST_STUB_SPACING)
        for rank, (branch, y) in enumerate(losses):
            x = node_x - node.length + spacing * (len(losses) - rank)
            stubs.append([(x, node_y), (x, y), (x + 6, y)])
            text = f"lost in {label(branch)}"
            end = max(end, sheet.text(x + 11, y, text, colour=GREY, size=0.9 * size))
    sheet.lines(stubs, GREY, width=0.6, dashed=True)
    sheet.marks([stub[-1] for stub in stubs], "x", GREY, size=4 * size / SIZE)
    return end


def _draw_key(sheet: Sheet, y: float, outline: Outline, has_stubs: bool, size: float) -> float:
    """Draw the scale bar and explain the symbols. Return the x at which that ends."""
    if outline.points_per_unit:
        draw_scale_bar(sheet, y, outline.points_per_unit, size)
        y += 1.8 * size
    entries = list(entries_of(sheet, outline, size))
    if has_stubs:
        meaning = "Loss, and the branch that lost the copy"
        entries.append((lambda point: sheet.marks([point], "x", GREY, 4 * size / SIZE), meaning))
    right, _ = draw_entries(sheet, (0, y), entries, size)
    return right
