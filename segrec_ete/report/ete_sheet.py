"""A surface that becomes a face of ete3, so that ete3 can show what the other figure shows."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np
from ete3.treeview import faces, qt
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from segrec_ete.report.sheet import POINTS_PER_INCH, SIZE, Point, Surface, place_text
from segrec_ete.report.style import INK

#: The pixels of ete3 to a point. Ordinary text is then as large as the names that ete3 writes.
ZOOM = 1.7
#: The space around a picture, in pixels.
MARGIN = 10

_FONT_POINTS = 10  # Text is set in this size and then scaled, because Qt rounds small sizes.
_FINE = 100  # A marker is magnified so much before its curves are made into straight lines.


def face(width: float, height: float, draw: Callable[[Surface], object] | None = None) -> Any:
    """Return a face that takes this much room, in points, and on which `draw` draws.

    The origin is the middle of its left side. What is drawn beyond the face is shown all the same.
    """

    def make_item(node: Any) -> Any:
        item = _empty_item(width, height)
        if draw:
            draw(_EteSheet(item, height / 2))
        return item

    return faces.DynamicItemFace(make_item)


def fitted_face(draw: Callable[[Surface], object]) -> Any:
    """Return a face that is as large as what `draw` draws on it, with a margin."""

    def make_item(node: Any) -> Any:
        item = _empty_item(0, 0)
        draw(_EteSheet(item, 0))
        drawn = item.childrenBoundingRect()
        for child in item.childItems():
            child.moveBy(MARGIN - drawn.left(), MARGIN - drawn.top())
        item.setRect(0, 0, drawn.width() + 2 * MARGIN, drawn.height() + 2 * MARGIN)
        return item

    return faces.DynamicItemFace(make_item)


def _empty_item(width: float, height: float) -> Any:
    item = qt.QGraphicsRectItem(0, 0, ZOOM * width, ZOOM * height)
    item.setPen(qt.QPen(qt.Qt.NoPen))
    return item


class _EteSheet(Surface):
    def __init__(self, item: Any, origin_y: float) -> None:
        self._item = item
        self._origin_y = origin_y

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
        if not text:
            return x
        left, width = place_text(x, text, align, size, bold)
        font = qt.QFont("DejaVu Sans", _FONT_POINTS)
        font.setBold(bold)
        font.setHintingPreference(qt.QFont.PreferNoHinting)
        dots_per_inch = qt.QApplication.primaryScreen().logicalDotsPerInch()
        scale = size / (_FONT_POINTS * dots_per_inch / POINTS_PER_INCH)
        item = qt.QGraphicsSimpleTextItem(text, self._item)
        item.setFont(font)
        item.setBrush(qt.QColor(colour))
        item.setScale(ZOOM * scale)
        item.setPos(self._pixel((left, y - scale * item.boundingRect().height() / 2)))
        return left + width

    def lines(self, lines: Iterable[Sequence[Point]], colour: str, *, width: float = 0.8) -> None:
        pen = qt.QPen(qt.QColor(colour))
        pen.setWidthF(ZOOM * width)
        for line in lines:
            self._path(line).setPen(pen)

    def polygons(self, polygons: Iterable[Sequence[Point]], colour: str) -> None:
        for corners in polygons:
            item = self._path(corners)
            item.setPen(qt.QPen(qt.Qt.NoPen))
            item.setBrush(qt.QColor(colour))

    def marks(self, points: Sequence[Point], shape: str, colour: str, size: float) -> None:
        marker = MarkerStyle(shape)
        magnified = marker.get_transform() + Affine2D().scale(_FINE)
        (corners,) = marker.get_path().to_polygons(magnified)
        offsets = np.asarray(corners) * (size / _FINE, -size / _FINE)
        self.polygons([(offsets + point).tolist() for point in points], colour)

    def _pixel(self, point: Point) -> Any:
        return qt.QPointF(ZOOM * point[0], ZOOM * (point[1] + self._origin_y))

    def _path(self, points: Sequence[Point]) -> Any:
        path = qt.QPainterPath()
        path.addPolygon(qt.QPolygonF([self._pixel(point) for point in points]))
        return qt.QGraphicsPathItem(path, self._item)
