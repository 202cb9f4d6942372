"""Finds the nodes of Newick text. The kernels record spans, and never copy a string."""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bytes, Ints
from segrec_ete.model.strings import number_end

MAX_NODES = 50_000_000
MAX_TREES = 2_000_000
MAX_DEPTH = 1_000_000

# The rows of `spans`. Each start is followed by its end.
LABEL = 0
LENGTH = 2
COMMENT = 4

# The columns of `headings`: the span of a name before the tree, and the letter of `[&R]` or `[&U]`.
NAME_START, NAME_END, ROOTING = range(3)
ROOTED, UNROOTED = b"RU"

# Why scanning stops.
DONE, TOO_DEEP, TOO_MANY_NODES, TOO_MANY_TREES, OPEN_QUOTE, OPEN_COMMENT = range(6)
BAD_LENGTH, UNCLOSED, UNOPENED, UNEXPECTED, NO_NAME = range(6, 11)

_OPEN, _CLOSE, _COMMA, _COLON, _SEMICOLON, _OPEN_SQUARE, _CLOSE_SQUARE = b"(),:;[]"
_QUOTE, _DOUBLE_QUOTE, _SPACE, _NEWLINE, _EQUALS, _SLASH, _HASH, _AMPERSAND = b"'\" \n=/#&"
_LOWER_CASE = 0x20  #: The bit that a lower-case letter has.

_ENDS_LABEL = np.zeros(256, np.bool_)
_ENDS_LABEL[list(b"(),:;[]\n")] = True

#: Lengths that programs write where they have none, in lower case and each followed by a space.
_NO_LENGTHS = np.frombuffer(b"nan -nan na inf -inf infinity ", np.uint8)


class Tables(NamedTuple):
    """Holds the arrays that scanning fills in."""

    nodes_parent: Ints
    spans: Ints  #: A column for each node.
    headings: Ints  #: A row for each tree.
    stack: Ints  #: A cell for each depth.


def empty_tables(text: Bytes, num_documents: int) -> Tables:
    """Return room for all that the text can hold. Each node ends at a mark or with its document."""
    num_trees = _count(text, b";\n") + num_documents + 1
    num_nodes = min(_count(text, b",)") + num_trees, MAX_NODES)
    return Tables(
        np.empty(num_nodes, np.int32),
        np.empty((6, num_nodes), np.int32),
        np.empty((min(num_trees, MAX_TREES), 3), np.int32),
        np.empty(min(len(text), MAX_DEPTH) + 2, np.int32),
    )


def _count(text: Bytes, marks: bytes, step: int = 1 << 18) -> int:
    """Count some bytes.

    This beats `bytes.count`, because each piece stays in the processor's cache.
    """
    pieces = (text[start : start + step] for start in range(0, len(text), step))
    return sum(int(np.count_nonzero(piece == mark)) for piece in pieces for mark in marks)


@lean_kernel
def scan_trees(
    text: Bytes, at: int, end: int, tree: int, node: int, tables: Tables
) -> tuple[int, int, int, int]:
    """Scan `text[at:end]` up to its first fault, numbering trees from `tree` and nodes from `node`.

    Return why and where scanning stopped, and the next free tree and node.
    """
    parents, spans, headings, stack = tables
    while True:
        name = _preamble_end(text, at, end)
        if name == end:
            return DONE, end, tree, node
        if tree == len(headings):
            return TOO_MANY_TREES, name, tree, node
        begin = _name_end(text, name, end)
        headings[tree, NAME_START] = name
        headings[tree, NAME_END] = begin
        headings[tree, ROOTING] = _rooting(text, at, begin)
        status, at, node = _scan_tree(text, begin, end, node, parents, spans, stack)
        if status != DONE:
            return status, at, tree, node
        tree += 1


@lean_kernel
def _scan_tree(
    text: Bytes, at: int, end: int, first: int, parents: Ints, spans: Ints, stack: Ints
) -> tuple[int, int, int]:
    """Number a tree's nodes in postorder. Return DONE or a fault, where, and the next free node."""
    node = first
    depth = 0
    # Until a node's ')' numbers it, its children form a list through `parents`; `stack[depth]` is
    # the newest of them.
    closed = False
    while True:
        while not closed and at < end:
            if text[at] == _OPEN:
                depth += 1
                if depth > MAX_DEPTH:
                    return TOO_DEEP, at, first
                stack[depth] = NO_NODE
            elif text[at] == _OPEN_SQUARE and _opens_subtree(text, at, end):
                at = _comment_end(text, at, end) - 1
            elif text[at] > _SPACE:
                break
            at += 1
        if node == len(parents):
            return TOO_MANY_NODES, at, first
        status, at = _scan_node(text, at, end, depth == 0, spans, node)
        if status != DONE:
            return status, at, first
        if closed:
            child = stack[depth + 1]
            while child != NO_NODE:
                older = parents[child]
                parents[child] = node
                child = older
        byte = text[at] if at < end else _SEMICOLON
        if depth == 0:
            parents[node] = NO_NODE
            if byte in (_SEMICOLON, _NEWLINE):
                return DONE, min(at + 1, end), node + 1
            # Some reconciliation programs end a tree in `[&&NHX:...]);`, with one ')' to spare.
            tagged = closed and spans[COMMENT + 1, node] == at
            if tagged and byte == _CLOSE and at + 1 < end and text[at + 1] == _SEMICOLON:
                return DONE, at + 2, node + 1
            return UNOPENED if byte in (_CLOSE, _COMMA) else UNEXPECTED, at, first
        if byte not in (_CLOSE, _COMMA):
            return UNCLOSED if byte == _SEMICOLON else UNEXPECTED, at, first
        unnamed = spans[LABEL, node] == spans[LABEL + 1, node]
        if not closed and unnamed and spans[COMMENT, node] == spans[COMMENT + 1, node]:
            return NO_NAME, at, first
        parents[node] = stack[depth]
        stack[depth] = node
        closed = byte == _CLOSE
        node += 1
        depth -= closed
        at += 1


@lean_kernel
def _preamble_end(text: Bytes, at: int, end: int) -> int:
    """Pass blanks, comments, and `//` and `#` lines."""
    while at < end:
        byte = text[at]
        if byte == _OPEN_SQUARE:
            after = _comment_end(text, at, end)
            if after > end:
                return at
            at = after
        elif byte == _HASH:
            while at < end and text[at] != _NEWLINE:
                at += 1
        elif byte <= _SPACE or byte in (_SEMICOLON, _SLASH):
            at += 1
        else:
            break
    return at


@lean_kernel
def _name_end(text: Bytes, at: int, end: int) -> int:
    """Pass a name that stands before the tree's '(', as in `OG1: (A,B);`."""
    ahead = at
    separated = False
    while ahead < end and text[ahead] not in (_CLOSE, _COMMA, _SEMICOLON, _NEWLINE):
        byte = text[ahead]
        if byte == _OPEN:
            return ahead if separated else at
        if byte == _OPEN_SQUARE:
            ahead = _comment_end(text, ahead, end)
        elif ahead == at and byte in (_QUOTE, _DOUBLE_QUOTE):
            ahead = _quote_end(text, ahead, end)
        else:
            ahead += 1
            separated = byte <= _SPACE or byte in (_COLON, _EQUALS)
    return at


@lean_kernel
def _rooting(text: Bytes, start: int, end: int) -> int:
    """Return the letter of the last `[&R]` or `[&U]`, or 0."""
    for at in range(end - 4, start - 1, -1):
        if (text[at], text[at + 1], text[at + 3]) == (_OPEN_SQUARE, _AMPERSAND, _CLOSE_SQUARE):
            letter = text[at + 2] & ~_LOWER_CASE
            if letter in (ROOTED, UNROOTED):
                return letter
    return 0


@lean_kernel
def _scan_node(
    text: Bytes, at: int, end: int, is_root: bool, spans: Ints, node: int
) -> tuple[int, int]:
    """Scan a node's label, length and comments. Return DONE or a fault, and where it stopped."""
    for row in range(len(spans)):
        spans[row, node] = 0
    may_label = True
    may_length = True
    wants_number = False
    while at < end:
        byte = text[at]
        after = at + 1
        if byte == _NEWLINE and is_root and not wants_number:
            after = _blank_end(text, at, end)
            if after < end and text[after] not in (_COLON, _SEMICOLON):
                break  # A line end stands for a missing semicolon.
        elif byte <= _SPACE:
            pass
        elif byte == _OPEN_SQUARE:
            after = _comment_end(text, at, end)
            if after > end:
                return OPEN_COMMENT, at
            if spans[COMMENT + 1, node] == 0:
                spans[COMMENT, node] = at
            spans[COMMENT + 1, node] = after
        elif wants_number:
            stop = number_end(text, at, end)
            after = stop
            while after < end and text[after] > _SPACE and not _ENDS_LABEL[text[after]]:
                after += 1
            if stop == after > at:
                spans[LENGTH, node] = at
                spans[LENGTH + 1, node] = after
            elif not _means_no_length(text, at, after):
                return BAD_LENGTH, at
            wants_number = False
        elif byte == _COLON and may_length:
            may_label = False
            may_length = False
            wants_number = True
        elif _ENDS_LABEL[byte] or not may_label:
            break
        else:
            if byte in (_QUOTE, _DOUBLE_QUOTE):
                after = _quote_end(text, at, end)
                if after > end:
                    return OPEN_QUOTE, at
            else:
                while after < end and not _ENDS_LABEL[text[after]]:
                    after += 1
                while text[after - 1] <= _SPACE:
                    after -= 1
            spans[LABEL, node] = at
            spans[LABEL + 1, node] = after
            may_label = False
        at = after
    return BAD_LENGTH if wants_number else DONE, at


@lean_kernel
def _means_no_length(text: Bytes, start: int, end: int) -> bool:
    """Tell whether a word such as NaN stands in the place of a length."""
    word = 0
    for stop in range(len(_NO_LENGTHS)):
        if _NO_LENGTHS[stop] == _SPACE:
            same = stop - word == end - start
            for offset in range(end - start if same else 0):
                same = same and text[start + offset] | _LOWER_CASE == _NO_LENGTHS[word + offset]
            if same:
                return True
            word = stop + 1
    return False


@lean_kernel
def _blank_end(text: Bytes, at: int, end: int) -> int:
    while at < end and text[at] <= _SPACE:
        at += 1
    return at


@lean_kernel
def _comment_end(text: Bytes, at: int, end: int) -> int:
    """Return the place after the comment at `at`. It is beyond `end` if the comment stays open."""
    depth = 0
    for ahead in range(at, end):
        depth += (text[ahead] == _OPEN_SQUARE) - (text[ahead] == _CLOSE_SQUARE)
        if depth == 0:
            return ahead + 1
    return end + 1


@lean_kernel
def _opens_subtree(text: Bytes, at: int, end: int) -> bool:
    """Tell whether a '(' follows the comment at `at`. If not, the comment belongs to a leaf."""
    at = _blank_end(text, _comment_end(text, at, end), end)
    return at < end and text[at] in (_OPEN, _OPEN_SQUARE)


@lean_kernel
def _quote_end(text: Bytes, at: int, end: int) -> int:
    """Return the place after the closing quote, or one beyond `end`. Two quotes mean one."""
    ahead = at + 1
    while ahead < end and text[ahead] != _NEWLINE:
        if text[ahead] == text[at]:
            if ahead + 1 == end or text[ahead + 1] != text[at]:
                return ahead + 1
            ahead += 1
        ahead += 1
    return end + 1


@lean_kernel
def blank_comments(text: Bytes, blanked: Bytes) -> int:
    """Blank out the comments in a copy of `text`. Return where one is left open, or its length."""
    at = 0
    end = len(text)
    while at < end:
        after = at + 1
        if text[at] == _OPEN_SQUARE:
            after = _comment_end(text, at, end)
            if after > end:
                break
            for inside in range(at, after):
                blanked[inside] = _SPACE
        elif text[at] == _QUOTE and (text[at - 1] <= _SPACE or _ENDS_LABEL[text[at - 1]]):
            closed = _quote_end(text, at, end)
            after = closed if closed <= end else after
        at = after
    return at
