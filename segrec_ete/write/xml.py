"""What the two XML formats share: text that stays text, and elements that nest as a tree does.

Elements are not indented, since that would make a deep tree's text grow with the square of its
size.
"""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

# XML has no way to write most control characters, so they are percent-encoded, as in NHX tags.
_ESCAPES = str.maketrans(
    {chr(code): quote(chr(code)) for code in (*range(32), 0xFFFE, 0xFFFF)}
    | {mark: f"&#{ord(mark)};" for mark in "\t\n\r"}
    | {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
)


def escaped(name: str) -> str:
    """Return a user's name as the text of an element or of an attribute."""
    return name.translate(_ESCAPES)


def nested(nodes_left: Sequence[int], begins: Sequence[str], ends: Sequence[str]) -> Iterator[str]:
    """Yield the text that begins each node, then that of its children, and then its end.

    The tree is binary and in postorder, and a leaf has a negative number for its left child.
    """
    stack = [(len(nodes_left) - 1, False)]
    while stack:
        node, is_done = stack.pop()
        if is_done:
            yield ends[node]
        elif nodes_left[node] < 0:
            yield begins[node] + ends[node]
        else:
            yield begins[node]
            stack += [(node, True), (node - 1, False), (nodes_left[node], False)]
