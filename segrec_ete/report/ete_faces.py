"""Puts the outline of a family on the nodes of an ete3 tree, as faces and styles."""

import math
from collections.abc import Mapping
from typing import Any
from weakref import WeakSet

from ete3.treeview.faces import TextFace, add_face_to_node

from segrec_ete.errors import counted
from segrec_ete.report.ete_sheet import face, fitted_face
from segrec_ete.report.family.key import (
    LINE,
    SpeciesKey,
    draw_entries,
    draw_scale_bar,
    entries_of,
)
from segrec_ete.report.family.nodes import draw_symbols, width_of_node, write_notes
from segrec_ete.report.family.outline import Node, Outline
from segrec_ete.report.family.table import Table
from segrec_ete.report.sheet import ROW, SIZE, Point, Surface, width_of
from segrec_ete.report.style import BLUE, GREY, INK, label

#: The column before the name of a leaf, which ete3 writes in column 0.
BEFORE_NAME = -1

# All these are in points.
_ROW_WITH_EPISODES = 18.0  # They are written between the rows.
_ICON = 12.0  # The length of a triangle where the scale is not known.
_TICK = 1.5  # It ties a note to the upright line of its node.
_BEFORE_TABLE = 4.0
_KEY_WIDTH = 420.0
_ETE_TREE_WIDTH = 105.0  # That of a tree in the default style of ete3.
_ETE_SCALE_HEIGHT = 36.0

#: The nodes that the last figure of their tree left closed. Any others were closed by the user.
_not_opened: WeakSet[Any] = WeakSet()


class _Faces:
    """What every way of showing an outline needs. `matches` has the ete3 node for each number."""

    def __init__(self, outline: Outline, matches: Mapping[int, Any], root: Any) -> None:
        self._outline = outline
        self._shown = {matches[node.number]: node for node in outline.nodes}
        self._open: set[Any] = set()
        for node in self._shown:
            while node is not root and node.up not in self._open:
                node = node.up
                self._open.add(node)
        #: The nodes that ete3 will lay out, in preorder.
        self.nodes = list(root.traverse("preorder", is_leaf_fn=self._is_closed))
        self._preorder = [self._shown[node] for node in self.nodes if node in self._shown]
        self._tips = [node for node in self._preorder if node.row]

    def _is_closed(self, ete_node: Any) -> bool:
        return ete_node not in self._open and not ete_node.is_leaf()

    def _open_or_close(self, ete_node: Any) -> None:
        ete_node.img_style.update(size=0, draw_descendants=not self._is_closed(ete_node))
        if ete_node in self._open:
            _not_opened.discard(ete_node)
        else:
            _not_opened.add(ete_node)


class StyleFaces(_Faces):
    """The faces for `ete_style`. They also give each edge its length, and each gene its name.

    Marks and supports float, because ete3 would lengthen an edge to make room for any other face.
    """

    def __init__(self, outline: Outline, matches: Mapping[int, Any], root: Any) -> None:
        super().__init__(outline, matches, root)
        self._table = Table(outline, self._tips)
        has_episodes = any(node.episode for node in outline.nodes)
        self._pitch = _ROW_WITH_EPISODES if has_episodes else ROW
        self._tree_end = max(node.x + width_of_node(node, SIZE) for node in outline.nodes)
        self._farthest_tip = max(self._tips, key=lambda tip: tip.x)
        self._notes_y = self._place_notes()

    def add_to(self, ete_node: Any) -> None:
        """Give a node its faces and its style."""
        self._open_or_close(ete_node)
        node = self._shown.get(ete_node)
        line_width = 1 if node else 0  # The nodes along a stretch must take no room.
        ete_node.img_style.update(hz_line_width=line_width, vt_line_width=line_width)
        if node is None:
            return

        def draw_node(surface: Surface) -> None:
            draw_symbols(surface, {node: (0, 0)}, SIZE)
            y = self._notes_y.get(node, 0)
            write_notes(surface, {node: (0, y)}, SIZE)
            if abs(y) > SIZE / 2 and (node.support or node.losses or node.episode):
                surface.lines([[(0, y), (_TICK, y)]], GREY, width=0.5)

        def draw_row(surface: Surface) -> None:
            self._table.draw(surface, _BEFORE_TABLE, {node: (0, self._pitch)}, SIZE)

        add_face_to_node(face(node.length, 0), ete_node, 0, position="branch-top")
        add_face_to_node(face(0, 0, draw_node), ete_node, 0, position="float")
        if node.row:
            # One row as long as everything in the tree keeps the columns clear of it.
            is_longest = node is self._farthest_tip
            room = self._tree_end - node.x if is_longest else width_of_node(node, SIZE)
            add_face_to_node(face(room + 2, 0), ete_node, 0, position="branch-right")
            row = face(_BEFORE_TABLE + self._table.width * SIZE, self._pitch, draw_row)
            add_face_to_node(row, ete_node, 0, position="aligned")

    def _place_notes(self) -> dict[Node, float]:
        """Return how far below each inner node the gap between its subtrees is, which is free.

        ete3 puts a node halfway between its children, where a note might cover one of them.
        """
        centres = {tip: float(row) for row, tip in enumerate(self._tips)}
        first_rows = dict(centres)
        notes_y = {}
        for node in reversed(self._preorder):
            if node.children:
                upper, lower = sorted(node.children, key=centres.__getitem__)
                centres[node] = (centres[upper] + centres[lower]) / 2
                first_rows[node] = first_rows[upper]
                notes_y[node] = self._pitch * (first_rows[lower] - 0.5 - centres[node])
        return notes_y


class LayoutFaces(_Faces):
    """The faces for `ete_layout`, which leaves the lengths, the scale bar and the names to ete3.

    Where an edge is too short for its text, ete3 continues it with a dotted line.
    """

    def __init__(self, outline: Outline, matches: Mapping[int, Any], root: Any) -> None:
        super().__init__(outline, matches, root)
        self._table = Table(outline, self._tips, with_names=False)
        self._losses = {node: node.losses for node in outline.nodes}
        for node in outline.nodes:  # These symbols are not used, so the key must not explain them.
            node.losses = 0
            node.is_cut = False
            node.reach = _ICON * node.is_collapsed

    def add_to(self, ete_node: Any) -> None:
        """Give a node its faces and its style."""
        self._open_or_close(ete_node)
        node = self._shown[ete_node]
        losses = self._losses[node]
        write(ete_node, node.episode, BLUE, "branch-top")
        if not node.row:
            write(ete_node, node.support, INK, "branch-top")
        elif node.support != ete_node.name:  # Otherwise ete3 writes it.
            write(ete_node, node.support, INK, "branch-right")
        write(ete_node, counted(losses, "loss", "losses") if losses else "", GREY, "branch-bottom")
        symbols = face(0, 0, lambda surface: draw_symbols(surface, {node: (0, 0)}, SIZE))
        add_face_to_node(symbols, ete_node, 0, position="float")
        if node.row:
            self._add_row(ete_node, node)

    def _is_closed(self, ete_node: Any) -> bool:
        by_user = not ete_node.img_style["draw_descendants"] and ete_node not in _not_opened
        return by_user or super()._is_closed(ete_node)

    def _add_row(self, ete_node: Any, tip: Node) -> None:
        table = self._table

        def draw_row(surface: Surface) -> None:
            table.draw(surface, _BEFORE_TABLE, {tip: (0, ROW)}, SIZE)
            if tip is self._tips[-1]:
                # A layout cannot reach the legend, so the key hangs from the last row.
                left = -_ETE_TREE_WIDTH - 0.8 * width_of(*table.names.values())
                _draw_key(surface, (left, _ETE_SCALE_HEIGHT), self._outline)

        add_face_to_node(face(tip.reach + 2, 0), ete_node, BEFORE_NAME, position="branch-right")
        if tip.is_collapsed:
            name = TextFace(table.names[tip], ftype="Arial", fsize=10)  # As ete3 writes names.
            add_face_to_node(name, ete_node, 1, position="branch-right")
        row = face(_BEFORE_TABLE + table.width * SIZE, ROW, draw_row)
        add_face_to_node(row, ete_node, 0, position="aligned")


def write(ete_node: Any, text: str, colour: str, position: str) -> None:
    """Write a small text at a node, unless it is empty."""
    if text:
        small = TextFace(label(text), fsize=8, fgcolor=colour)
        small.margin_left = small.margin_right = 4
        add_face_to_node(small, ete_node, column=0, position=position)


def heading(name: str, outline: Outline) -> Any:
    """Return a face with the name of the family and its totals."""

    def draw(surface: Surface) -> None:
        surface.text(0, 0, label(name), size=10, bold=True)
        surface.text(0, 1.3 * ROW, outline.totals, colour=GREY)

    return fitted_face(draw)


def legend(outline: Outline) -> Any:
    """Return a face with the scale bar and the key."""

    def draw(surface: Surface) -> None:
        if outline.points_per_unit:
            draw_scale_bar(surface, -1.3 * ROW, outline.points_per_unit, SIZE)
        _draw_key(surface, (0, 0), outline)

    return fitted_face(draw)


def _draw_key(surface: Surface, corner: Point, outline: Outline) -> None:
    """Draw the meanings of the symbols, and under them the colours of the species."""
    x, _ = corner
    _, y = draw_entries(surface, corner, list(entries_of(surface, outline, SIZE)), SIZE)
    species = SpeciesKey(outline)
    num_columns = math.ceil(_KEY_WIDTH / SIZE / (species.width + 1))
    species.draw(surface, (x + SIZE / 2, y + SIZE / 2), SIZE, LINE * SIZE, num_columns)
