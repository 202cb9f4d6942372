"""One family as a cladogram, with its duplications, their episodes, and its losses.

Whatever has a label has a row of its own: a gene, a duplication (between its two subtrees), and a
loss (under the subtree that outlived it). So the space to the right of each is free.
"""

from dataclasses import dataclass, field

from segrec_ete.errors import InputError, counted, quoted
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.corrections import GENE_ORDER, SPECIES_TREE
from segrec_ete.model.events import LEAF
from segrec_ete.model.history import losses_on
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import GAP, ROW, Point, Sheet, width_of
from segrec_ete.report.style import BLUE, GREEN, GREY, VERMILION, WHITE, YELLOW, label, own_settings
from segrec_ete.view import ResultView

MOST_GENES = 500

_MOST_NAMED_LOSSES = 60  # Beyond this, losses are counted on their edges and not drawn one by one.
_TREE_WIDTH = 240.0
_SHORTEST_STEP = 7.0
_LONGEST_STEP = 24.0
_COUNT_SIZE = 6.5
#: The shape, colour and meaning of a duplication's mark, by whether it maps above its LCA branch.
_DUPLICATIONS = {
    False: ("s", BLUE, "Duplication, and its episode"),
    True: ("D", VERMILION, "Duplication placed above its LCA branch, and its episode"),
}
_CORRECTIONS = {
    SPECIES_TREE: ("o", GREEN, "Clade made by the correction, from the species tree"),
    GENE_ORDER: ("h", YELLOW, "Clade made by the correction, from gene order"),
}


@dataclass(eq=False)
class _Node:
    """A gene node, with what is written about it and where."""

    children: list["_Node"]
    #: The name of the gene, or of a duplication's episode. A speciation has none.
    name: str
    species: str
    #: Whether it maps above its LCA branch.
    raised: bool
    num_losses: int
    evidence: int  #: What made this clade if it is a correction, and otherwise NO_NODE.
    #: The branches of the losses above it that are drawn one by one, the latest first.
    lost: list[str] = field(default_factory=list)
    x: float = 0.0
    y: float = 0.0
    #: The y of the last row of its subtree. The rows of `lost` follow.
    last_y: float = 0.0


@own_settings()
def family_figure(result: ResultView, family: int) -> Picture:
    """Draw the family with this index."""
    name = result.families[family]
    numbers = result.gene_trees.nodes_of(family)
    num_genes = (len(numbers) + 1) // 2
    if num_genes > MOST_GENES:
        raise InputError(
            f"Family {quoted(name)} has {num_genes:,} genes, and at most {MOST_GENES} can be drawn "
            f"legibly. Open tree {family + 1:,} of genes.nhx in a tree viewer."
        )
    num_losses = int(result.history.nodes_losses[numbers].sum())
    name_losses = num_losses <= _MOST_NAMED_LOSSES
    nodes = _describe(result, numbers, name_losses)
    bottom = _place_down(nodes)
    _place_across(nodes)
    duplications = [node for node in nodes if node.children and node.name]

    sheet = Sheet()
    _draw_edges(sheet, nodes)
    _draw_genes(sheet, [node for node in nodes if not node.children])
    _draw_corrections(sheet, nodes)
    _draw_duplications(sheet, duplications)
    totals = f"{counted(num_genes, 'gene')}, {counted(len(duplications), 'duplication')}"
    episodes = {node.name for node in duplications}
    if episodes:
        totals += f" in {counted(len(episodes), 'episode')}"
    sheet.title(-3.2 * ROW, label(name))
    sheet.text(0, -1.9 * ROW, f"{totals}, {counted(num_losses, 'loss', 'losses')}", colour=GREY)
    _draw_key(sheet, bottom + ROW, nodes)
    return sheet.finish()


def _describe(result: ResultView, numbers: range, name_losses: bool) -> list[_Node]:
    """Return a `_Node` for each node of a family, in postorder and not yet placed."""
    history = result.history
    forest = result.forest
    branches_name = result.forest.species.branches_name
    changes = result.tree_changes
    nodes: dict[int, _Node] = {}
    for number in numbers:
        branch = history.nodes_branch[number]
        episode = result.nodes_episode[number]
        if history.nodes_event[number] == LEAF:
            children = []
            name = result.gene_trees.nodes_name[number]
        else:
            children = [nodes[forest.nodes_left[number]], nodes[forest.nodes_right[number]]]
            name = "" if episode == NO_NODE else result.episodes[episode].episode
        nodes[number] = _Node(
            children,
            name,
            species=branches_name[branch],
            raised=branch != forest.nodes_lca[number],
            num_losses=int(history.nodes_losses[number]),
            evidence=int(changes.nodes_evidence[number]) if changes else NO_NODE,
        )
    if name_losses:
        for number, _, lost_in in losses_on(history.genes, numbers):
            nodes[number].lost.insert(0, branches_name[lost_in])
    return list(nodes.values())


def _place_down(nodes: list[_Node]) -> float:
    """Set each node's y, and return the y of the first free row below the tree."""
    duplication_after = {node.children[0]: node for node in nodes if node.children and node.name}
    y = 0.0
    for node in nodes:
        if not node.children:
            node.y = y
            y = y + ROW
        elif not node.name:
            node.y = (node.children[0].y + node.children[1].y) / 2
        node.last_y = y - ROW
        y += ROW * len(node.lost)
        if node in duplication_after:
            duplication_after[node].y = y
            y = y + ROW
    return y


def _place_across(nodes: list[_Node]) -> None:
    """Set each node's x, so that the genes line up and every edge has room for its losses."""

    def place(step: float) -> float:
        for node in nodes:
            node.x = min(
                (child.x - _edge_length(child, step) for child in node.children), default=0
            )
        return step - nodes[-1].x

    step = min(max(_TREE_WIDTH / place(1), _SHORTEST_STEP), _LONGEST_STEP)
    width = place(step)
    for node in nodes:
        node.x += width


def _edge_length(node: _Node, step: float) -> float:
    if node.num_losses and not node.lost:
        return max(step, width_of(_count(node), size=_COUNT_SIZE) + GAP)
    return step * (1 + len(node.lost))


def _count(node: _Node) -> str:
    return f"−{node.num_losses}"


def _draw_edges(sheet: Sheet, nodes: list[_Node]) -> None:
    root = nodes[-1]
    pairs = [(parent, child) for parent in nodes for child in parent.children]
    edges = [[(up.x, up.y), (up.x, node.y), (node.x, node.y)] for up, node in pairs]
    sheet.lines([[(0, root.y), (root.x, root.y)], *edges])

    stubs: list[list[Point]] = []
    blanks = []
    for parent, node in pairs:
        spacing = min((node.x - parent.x) / (len(node.lost) + 1), _LONGEST_STEP)
        for row, branch in enumerate(node.lost, 1):
            x = parent.x + spacing * (len(node.lost) + 1 - row)
            y = node.last_y + row * ROW
            stubs.append([(x, node.y), (x, y), (x + 6, y)])
            sheet.text(x + 11, y, f"lost in {label(branch)}", colour=GREY)
        if node.num_losses and not node.lost:
            x = (parent.x + node.x) / 2 - 1
            half = width_of(_count(node), size=_COUNT_SIZE) / 2 + 1
            blanks.append((x - half, node.y - 1, x + half, node.y + 1))
            sheet.text(x, node.y, _count(node), align="center", colour=GREY, size=_COUNT_SIZE)
    sheet.lines(stubs, GREY, width=0.6, dashed=True)
    sheet.marks([stub[-1] for stub in stubs], "x", GREY, size=4)
    sheet.boxes(blanks, WHITE)


def _draw_genes(sheet: Sheet, genes: list[_Node]) -> None:
    names_end = max(sheet.text(gene.x + 3, gene.y, label(gene.name)) for gene in genes)
    if not all(gene.name.startswith(gene.species) for gene in genes):
        for gene in genes:
            sheet.text(names_end + GAP, gene.y, label(gene.species), colour=GREY)


def _draw_duplications(sheet: Sheet, duplications: list[_Node]) -> None:
    for raised, (shape, colour, _) in _DUPLICATIONS.items():
        nodes = [node for node in duplications if node.raised == raised]
        sheet.marks([(node.x, node.y) for node in nodes], shape, colour)
        for node in nodes:
            sheet.text(node.x + 6, node.y, label(node.name), colour=colour, bold=True)


def _draw_corrections(sheet: Sheet, nodes: list[_Node]) -> None:
    for evidence, (shape, colour, _) in _CORRECTIONS.items():
        points = [(node.x, node.y) for node in nodes if node.evidence == evidence]
        sheet.marks(points, shape, colour, size=9)


def _draw_key(sheet: Sheet, y: float, nodes: list[_Node]) -> None:
    """Explain the marks that are used."""
    kinds = sorted({node.raised for node in nodes if node.children and node.name})
    entries = [_DUPLICATIONS[raised] for raised in kinds]
    entries += [_CORRECTIONS[e] for e in sorted({node.evidence for node in nodes} - {NO_NODE})]
    if any(node.lost for node in nodes):
        entries.append(("x", GREY, "Loss, and the branch that lost the copy"))
    elif any(node.num_losses for node in nodes):
        entries.append(("", GREY, "−n: the number of losses on the edge"))
    for row, (shape, colour, meaning) in enumerate(entries):
        if shape:
            sheet.marks([(3, y + row * ROW)], shape, colour, size=4.5)
        sheet.text(11 if shape else 0, y + row * ROW, meaning, colour=GREY)
