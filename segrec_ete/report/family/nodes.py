"""Draws what lies at the nodes of a family: triangles, marks, supports, episodes and losses."""

from collections.abc import Iterator, Mapping

from segrec_ete.report.family.marks import DUPLICATIONS
from segrec_ete.report.family.outline import Node
from segrec_ete.report.sheet import SIZE, Point, Surface, width_of
from segrec_ete.report.style import GREY, INK, LIGHT_GREY, WHITE

#: The colours of the triangle of a clade, and of that of a stretch.
TRIANGLE_COLOURS = {False: LIGHT_GREY, True: WHITE}

_SMALL = 0.75  # Supports and counts are this much smaller than names.
_SMALLEST_SIZE = 4.5
_HEIGHT = 1.2  # That of a line of text, as a multiple of its size.
_SHORTEST_TRIANGLE = 3.0
_SPACE = 1.5


def draw_symbols(surface: Surface, places: Mapping[Node, Point], size: float) -> None:
    """Draw the triangles, the cuts and the marks of some nodes, each at its place."""
    for is_stretch, colour in TRIANGLE_COLOURS.items():
        nodes = [node for node in places if node.is_collapsed and node.is_stretch == is_stretch]
        draw_triangles(surface, [(places[node], _reach(node)) for node in nodes], colour, size)
    cuts = [
        (x + (node.reach - node.length) / 2, y) for node, (x, y) in places.items() if node.is_cut
    ]
    draw_cuts(surface, cuts, size)
    marks = {mark for node in places for mark in node.marks}
    for mark in sorted(marks, key=lambda mark: (-mark.size, mark)):
        points = [place for node, place in places.items() if mark in node.marks]
        surface.marks(points, mark.shape, mark.colour, mark.size * size / SIZE)


def width_of_node(node: Node, size: float) -> float:
    """Return how far to the right of a node its symbols and its note reach."""
    widths = (width_of(text, size=points) for text, _, points in _note(node, size))
    return _extent(node, size) + sum(_SPACE + width for width in widths)


def _small(size: float) -> float:
    return max(_SMALL * size, _SMALLEST_SIZE)


def _note(node: Node, size: float) -> Iterator[tuple[str, str, float]]:
    """Yield the text, the colour and the size of each part of what is written beside a node."""
    if node.support:
        yield node.support, INK, _small(size)
    if node.losses:
        yield f"−{node.losses}", GREY, _small(size)
    if node.episode:
        colour = next(mark.colour for mark in node.marks if mark in DUPLICATIONS)
        yield node.episode, colour, 0.9 * size


def _reach(node: Node) -> float:
    """Return the length of a node's triangle, which is never too short to be seen."""
    return max(node.reach, _SHORTEST_TRIANGLE) if node.is_collapsed else 0.0


def draw_triangles(
    surface: Surface, triangles: list[tuple[Point, float]], colour: str, size: float
) -> None:
    """Draw triangles, each given by its apex and its length."""
    half = 0.36 * size
    corners = [
        [(x, y), (x + length, y - half), (x + length, y + half), (x, y)]
        for (x, y), length in triangles
    ]
    surface.polygons(corners, colour)
    surface.lines(corners, GREY, width=0.4)


def draw_cuts(surface: Surface, points: list[Point], size: float) -> None:
    """Draw the two slashes that interrupt an edge that is too long."""
    half = 0.4 * size
    first = [[(x - 2.2, y + half), (x - 0.2, y - half)] for x, y in points]
    second = [[(x + 0.2, y + half), (x + 2.2, y - half)] for x, y in points]
    surface.polygons([one + other[::-1] for one, other in zip(first, second, strict=True)], WHITE)
    surface.lines(first + second, INK, width=0.6)


def write_notes(surface: Surface, places: Mapping[Node, Point], size: float) -> dict[Node, float]:
    """Write the support, the losses and the episode of some nodes, and return where each ends.

    The note of a tip gives way to those just above and below it.
    """
    starts = {node: x + _extent(node, size) for node, (x, _) in places.items()}
    ends = {
        node: _write_note(surface, node, (starts[node], y), size)
        for node, (_, y) in places.items()
        if not node.row
    }
    from_the_top = sorted(places, key=lambda node: places[node][1])
    for rank, node in enumerate(from_the_top):
        if node.row:
            x, y = starts[node], places[node][1]
            if node.support or node.losses:
                width = width_of_node(node, size) - _extent(node, size)
                neighbours = from_the_top[max(rank - 1, 0) : rank + 2]
                for other in sorted(neighbours, key=starts.__getitem__):
                    is_close = not other.row and abs(places[other][1] - y) < _HEIGHT * _small(size)
                    if is_close and starts[other] < x + width:
                        x = max(x, ends[other])
            ends[node] = _write_note(surface, node, (x, y), size)
    return ends


def _extent(node: Node, size: float) -> float:
    """Return how far a node's marks and its triangle reach to the right."""
    mark_radius = max((mark.size for mark in node.marks), default=0) * size / SIZE / 2
    return max(_reach(node), mark_radius)


def _write_note(surface: Surface, node: Node, start: Point, size: float) -> float:
    x, y = start
    for text, colour, points in _note(node, size):
        x = surface.text(x + _SPACE, y, text, colour=colour, size=points)
    return x
