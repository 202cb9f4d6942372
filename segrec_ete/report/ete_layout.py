"""A layout function and a tree style for ete3's own drawing.

What they draw with is imported late, because Qt and matplotlib take long to load.
"""

from collections.abc import Callable, Iterable
from typing import Any

from segrec_ete.errors import InputError, counted, quoted
from segrec_ete.report.ete_nodes import (
    family_from_features,
    feature,
    matching_nodes,
    oldest_orthogroups,
)
from segrec_ete.report.species_colours import colours_under
from segrec_ete.report.style import BLUE, GREY, INK, LIGHT_GREY
from segrec_ete.view import ResultView
from segrec_ete.view.labels import Labels

_BOTTOM_LEFT = 3
_SOLID = 0

Layout = Callable[[Any], None]
#: The nodes that ete3 will ask about, and the function that lays out each of them.
Plan = tuple[Iterable[Any], Layout]


def ete_layout(node: Any) -> None:
    """Show a reconciliation in `tree.render(path, layout=ete_layout)` or `tree.show` of ete3.

    It needs only the features of the nodes, or the tags of genes.nhx and species.nhx. A gene tree
    shows its duplications, losses, corrected clades, supports and species. A large one collapses
    into the orthogroups of its oldest branch. To choose another branch, to open an orthogroup and
    to see the ids, use `ete_style`.

    In a species tree, a branch with episodes is a square labelled with their number.
    """
    _from_features(node)


def ete_style(
    result: ResultView,
    family: str | int,
    *,
    orthogroups: str | tuple[str, str] | None = None,
    expand: str | Iterable[str] | None = None,
    collapse: bool = True,
) -> Any:
    """Return an `ete3.TreeStyle` that shows what `result.draw` shows for the same arguments.

    Pass it as `tree_style` to `render` or `show` of the family's tree, which may also have been
    read back from genes.nhx. To add faces of your own, append a function to its `layout_fn`.
    """
    from ete3.treeview import TreeStyle

    from segrec_ete.report.ete_faces import StyleFaces, heading, legend
    from segrec_ete.report.ete_sheet import MARGIN
    from segrec_ete.report.family.outline import Outline

    number = Labels(result.gene_trees).find_family(family)
    name = result.families[number]
    outline = Outline.of(result, number, orthogroups, expand, collapse)

    def plan(root: Any) -> Plan:
        matches = matching_nodes(outline.tree, root)
        if matches is None:
            raise InputError(
                f"This style is for the family {quoted(name)}, but the tree has other genes or "
                "another shape. Draw the tree that was reconciled, or read it from genes.nhx. For "
                "a part of a tree, use ete_layout."
            )
        faces = StyleFaces(outline, matches, root)
        return faces.nodes, faces.add_to

    style = TreeStyle()
    style.layout_fn = _node_by_node(plan)
    style.title.add_face(heading(name, outline), 0)
    style.legend.add_face(legend(outline), 0)
    style.legend_position = _BOTTOM_LEFT
    style.show_leaf_name = False
    style.show_scale = False
    # At a scale of 0, each edge is just the line with which ete3 makes room for its faces.
    style.scale = 0
    style.extra_branch_line_type = _SOLID
    style.extra_branch_line_color = "black"
    style.draw_guiding_lines = True
    style.guiding_lines_color = LIGHT_GREY
    style.min_leaf_separation = 0
    style.margin_left = style.margin_right = MARGIN
    return style


def _node_by_node(plan: Callable[[Any], Plan]) -> Layout:
    """Return a layout function that plans the whole tree when ete3 asks about its first node."""
    waiting: dict[Any, Layout] = {}

    def layout(node: Any) -> None:
        if node not in waiting:
            nodes, lay_out = plan(node)
            waiting.clear()
            waiting.update(dict.fromkeys(nodes, lay_out))
        waiting.pop(node)(node)

    return layout


def _plan_from_features(root: Any) -> Plan:
    nodes = list(root.traverse("postorder"))
    leaves = [node for node in nodes if node.is_leaf()]
    is_species_tree = any(feature(node, "segrec_episodes") for node in nodes)
    if is_species_tree or not all(feature(leaf, "segrec_species") for leaf in leaves):
        return nodes, _species_layout(root, nodes)

    from segrec_ete.report.ete_faces import LayoutFaces
    from segrec_ete.report.family.outline import Outline, is_large

    tree = family_from_features(nodes)
    outline = Outline(tree, oldest_orthogroups(tree) if is_large(tree) else None)
    faces = LayoutFaces(outline, dict(enumerate(nodes)), root)
    return faces.nodes, faces.add_to


def _species_layout(root: Any, nodes: list[Any]) -> Layout:
    """Return the layout of a species tree. It shows nothing on nodes that have no features."""
    from ete3.treeview import faces

    from segrec_ete.report.ete_faces import BEFORE_NAME, write

    colours = colours_under(root, {node: node.children for node in nodes})

    def layout(node: Any) -> None:
        name = feature(node, "segrec_name")
        episodes = int(feature(node, "segrec_episodes") or 0)
        losses = int(feature(node, "segrec_losses") or 0)
        if name and node.is_leaf():
            swatch = faces.RectFace(10, 10, colours[node], colours[node])
            swatch.margin_left = swatch.margin_right = 4
            faces.add_face_to_node(swatch, node, column=BEFORE_NAME, position="branch-right")
        elif name:
            write(node, name, INK, "branch-top")
        if episodes:
            write(node, counted(episodes, "episode"), BLUE, "branch-top")
        if losses:
            write(node, counted(losses, "loss", "losses"), GREY, "branch-bottom")
        node.img_style.update(shape="square", fgcolor=BLUE, size=8 if episodes else 0)

    return layout


_from_features = _node_by_node(_plan_from_features)
