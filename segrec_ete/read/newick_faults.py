"""Says where and why Newick text is malformed, and finds the next tree after a fault."""

import re
from functools import cached_property

from segrec_ete.errors import InputError, quoted
from segrec_ete.read import newick_scanner as scanner
from segrec_ete.read.text import Document

#: Reading stops after this many malformed trees, even if they are to be skipped.
MAX_FAULTS = 10_000

_QUOTE_NAMES = "Put a name that holds ( ) [ ] , : or ; in single quotes."
_LIMITS = {
    scanner.TOO_DEEP: f"the tree is nested deeper than the limit of {scanner.MAX_DEPTH:,}.",
    scanner.TOO_MANY_NODES: f"this is above the limit of {scanner.MAX_NODES:,} nodes. Give fewer.",
    scanner.TOO_MANY_TREES: f"the trees exceed the limit of {scanner.MAX_TREES:,}. Give fewer.",
}
_MESSAGES = {
    **_LIMITS,
    scanner.OPEN_QUOTE: "this quote is never closed. Close it on the same line.",
    scanner.OPEN_COMMENT: "this '[' is never closed, so the rest is not read. Add the ']'.",
    scanner.BAD_LENGTH: f"a branch length must follow ':'. {_QUOTE_NAMES}",
    scanner.UNCLOSED: "the tree ends with a '(' still open. Add the ')', or see if it was cut off.",
    scanner.UNOPENED: "this stands outside every '(' of the tree. Balance the parentheses.",
    scanner.UNEXPECTED: f"expected ',', ')' or ';' here. {_QUOTE_NAMES}",
    scanner.NO_NAME: "a leaf has no name. Name it, or remove the extra comma.",
}
_BROKEN_WORD = "a line break stands inside a name or a number. Remove the line breaks in the tree."
# A line ends in the middle of a word, and the next line goes on with it.
_WORD_BREAK = re.compile(rb"[^\s(),:;\[\]]\n[^\s(),:;\[\]]+[,):\[]")


class Faults:
    """Describes the faults of one document.

    They come in order, so one pass finds all their lines.
    """

    def __init__(self, document: Document, messages: list[str]) -> None:
        self._place = document.place
        self._text = document.text
        self._messages = messages
        self._first = len(messages)
        self._at = 0
        self._line = 1
        self._column = 1
        self._resumed = 0

    def record(self, fault: int, tree: int, at: int) -> int:
        """Describe a fault in the document's tree number `tree`. Return where to read on."""
        messages = self._messages
        messages.append(
            f"{self._place}, tree {tree}, {self._position(at)}: {self._what(fault, at)}"
        )
        if fault in _LIMITS:
            raise InputError(messages[-1])
        malformed = len(messages) - self._first
        if malformed > 100 + (tree - malformed) or len(messages) > MAX_FAULTS:
            raise InputError(f"{messages[self._first]}\nToo much is malformed to continue.")
        self._resumed = len(self._text) if fault == scanner.OPEN_COMMENT else self._next_tree(at)
        return self._resumed

    def _what(self, fault: int, at: int) -> str:
        """Return what is wrong and how to fix it."""
        if fault in (scanner.BAD_LENGTH, scanner.UNEXPECTED):
            line_end = self._text.find(b"\n", max(at - 1, 0), at + 30)
            is_near = line_end > 0 and not re.search(rb"[(),;]", self._text[at:line_end])
            if is_near and _WORD_BREAK.match(self._text, line_end - 1, line_end + 1000):
                return _BROKEN_WORD
        return _MESSAGES[fault]

    def _position(self, at: int) -> str:
        """Return the line, the column and the text around a fault."""
        passed = self._text[self._at : at]
        _, newline, on_line = passed.rpartition(b"\n")
        self._at = at
        self._line = self._line + passed.count(b"\n")
        self._column = (1 if newline else self._column) + len(on_line.decode(errors="replace"))
        before = self._text[max(0, at - 20) : at].rpartition(b"\n")[2]
        near = (before + self._text[at : at + 20].partition(b"\n")[0]).decode(errors="ignore")
        return f"line {self._line}, column {self._column}, near {quoted(near)}"

    def _next_tree(self, at: int) -> int:
        """Return where the next tree begins: after the next semicolon, or else on the next line."""
        text = self._text
        if at > self._last_semicolon:
            return text.find(b"\n", at) + 1 or len(text)
        end = text.index(b";", at) + 1
        # A tree that was cut off lost its semicolon too, and must not take a whole line with it.
        line = text.rfind(b"\n", max(at - 1, self._resumed), end) + 1
        if line and text.count(b"(", line, end) == text.count(b")", line, end) > 0:
            return line
        return end

    @cached_property
    def _last_semicolon(self) -> int:
        return self._text.rfind(b";")
