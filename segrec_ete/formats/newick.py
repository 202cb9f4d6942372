"""Reads Newick and NHX in their many dialects, straight into arrays."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from urllib.parse import unquote

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.formats import newick_scanner as scanner
from segrec_ete.formats.text import Document
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings, as_array
from segrec_ete.model.trees import Source, Trees

#: Reading gives up after this many malformed trees, even if they are to be skipped.
MAX_FAULTS = 10_000

_QUOTE_NAMES = "Put a name that holds ( ) [ ] , : or ; in single quotes."
_FAULTS = {
    scanner.TOO_DEEP: f"the tree is nested deeper than the limit of {scanner.MAX_DEPTH:,}.",
    scanner.TOO_MANY: f"the trees pass the limit of {scanner.MAX_NODES:,} nodes. Give fewer.",
    scanner.OPEN_QUOTE: "this quote is never closed. Close it on the same line.",
    scanner.OPEN_COMMENT: "this '[' is never closed. Add the ']'.",
    scanner.BAD_LENGTH: f"a branch length must follow ':'. {_QUOTE_NAMES}",
    scanner.UNCLOSED: "the tree ends with a '(' still open. Add the ')', or see if it was cut off.",
    scanner.UNOPENED: "this stands outside every '(' of the tree. Balance the parentheses.",
    scanner.UNEXPECTED: f"expected ',', ')' or ';' here. {_QUOTE_NAMES}",
    scanner.NO_NAME: "a leaf has no name. Name it, or remove the extra comma.",
}
_NOT_HEADING = re.compile(rb"\[[^\]]*\]|#.*|^[\s;/]+", re.MULTILINE)
_ROOTING = re.compile(rb"\[&([RU])\]", re.IGNORECASE)
# Above the first tree, a line is a title if it neither begins a tree nor ends one.
_BEGINS_TREE = re.compile(
    rb"""\s*(?:[(\['"#]|[^(),]*[:=\t]\s*(?:\[.*?\]\s*)?\(|\S+\s+\(.*,.*\);)"""
)
_ONE_GENE = re.compile(rb"[^(),]*;\s*")


@dataclass(frozen=True)
class _Found:
    """One tree of a document."""

    number: int
    heading: bytes
    root: int


def read_newick(documents: Sequence[Document], notes: list[str], faults: list[str]) -> Trees:
    """Read every tree of the documents. A malformed one is left out and described in `faults`."""
    joined = b"".join(document.text for document in documents)
    text = as_array(joined)
    room = min(len(text) + 1, scanner.MAX_NODES)  # Untouched pages cost no memory.
    parents, spans = np.empty(room, np.int32), np.empty((6, room), np.int32)
    stack = np.empty(min(len(text), scanner.MAX_DEPTH) + 2, np.int32)

    documents_trees: list[list[_Found]] = []
    num_nodes = start = 0
    for document in documents:
        at, end = start + _title_end(document, notes), start + len(document.text)
        documents_trees.append([])
        number, faults_before = 0, len(faults)
        while True:
            found, begin, stop, num_nodes = scanner.scan_tree(
                text, at, end, num_nodes, parents, spans, stack
            )
            number += 1
            if found == scanner.NOTHING:
                break
            if found == scanner.TREE:
                documents_trees[-1].append(_Found(number, joined[at:begin], num_nodes - 1))
                at = stop
                continue
            faults.append(_describe(document, number, stop - start, found))
            if found in (scanner.TOO_DEEP, scanner.TOO_MANY):
                raise InputError(faults[-1])
            if len(faults) - faults_before > 100 + len(documents_trees[-1]) or (
                len(faults) > MAX_FAULTS
            ):
                raise InputError(f"{faults[faults_before]}\nToo much is malformed to read on.")
            at = _after_fault(joined, stop, end, found)
        if number == 1:
            faults.append(f"{document.place}: holds no tree. Give Newick, NHX or NEXUS.")
        start = end

    labels, lengths, comments = (
        Strings(text, spans[row, :num_nodes], spans[row + 1, :num_nodes])
        for row in (scanner.LABEL, scanner.LENGTH, scanner.COMMENT)
    )
    families = _tag(comments, b"FAMILY=")
    sources = [
        _source(document, tree, unquote(families[tree.root]), alone=len(trees) == 1)
        for document, trees in zip(documents, documents_trees, strict=True)
        for tree in trees
    ]
    labels = _unquoted(labels)
    supports = _tag(comments, b"B=", b"posterior=", b"prob=", b"")
    supports = Strings(labels.data, supports.starts, supports.ends).only(supports.numeric())
    species = _tag(comments, b"S=").escaped(unquote, b"%")
    return Trees.from_labels(sources, parents[:num_nodes], labels, lengths, supports, species)


def unquote_label(label: str) -> str:
    quote = label[:1]
    if len(label) > 1 and quote in ("'", '"') and label.endswith(quote):
        return label[1:-1].replace(quote * 2, quote)
    return label


def _unquoted(labels: Strings) -> Strings:
    rows = np.flatnonzero(labels.present)
    rows = rows[np.isin(labels.data[labels.starts[rows]], list(b"'\""))]
    return labels.replaced(rows, map(unquote_label, labels.take(rows).tolist()))


def _tag(comments: Strings, *keys: bytes) -> Strings:
    """The value of the first of the keys that each node's comments hold."""
    values: Ints = np.zeros((2, len(comments)), np.int32)
    for key in keys:
        scanner.find_tag(comments.data, comments.starts, comments.ends, as_array(key), values)
    return Strings(comments.data, values[0], values[1])


def _source(document: Document, tree: _Found, family: str, *, alone: bool) -> Source:
    rooted = None
    if tree.heading.strip():
        if marks := _ROOTING.findall(tree.heading):
            rooted = marks[-1].upper() == b"R"
        heading = _NOT_HEADING.sub(b"", tree.heading).decode(errors="replace")
        family = unquote_label(heading.strip().rstrip(":= \t")) or family
    place = f"{document.place}, tree {tree.number}" + (f" ({family})" if family else "")
    family = family or (document.stem if alone else f"{document.stem}.{tree.number}")
    return Source(family, place, rooted)


def _lines(text: bytes) -> Iterator[tuple[bytes, int]]:
    return ((line.group(), line.end()) for line in re.finditer(rb"\S.*", text))


def _title_end(document: Document, notes: list[str], most_lines: int = 5) -> int:
    """Where the title lines end. They count as such only if a line that begins a tree follows."""
    titles: list[bytes] = []
    end = 0
    for line, line_end in _lines(document.text):
        head = line if len(line) < 2000 else line[:1000] + b",);"
        # Where trees end in no semicolon, one bare word may be a family of one gene.
        word = len(head.split()) == 1 and b";" not in document.text
        if _BEGINS_TREE.match(head) or _ONE_GENE.fullmatch(head) or word:
            notes += [
                f"{document.place}: skipped the title line {quoted(title.decode().strip())}."
                for title in titles
            ]
            return end
        if len(titles) == most_lines or (b")" in line and line.rstrip().endswith(b";")):
            break
        titles.append(line)
        end = line_end
    return 0


def _after_fault(text: bytes, at: int, end: int, fault: int) -> int:
    """Where the next tree may begin: after a semicolon, or if there is none, on the next line."""
    if fault != scanner.OPEN_COMMENT:
        for ending in (b";", b"\n"):
            if (found := text.find(ending, at, end)) >= 0:
                return found + 1
    return end


def _describe(document: Document, number: int, at: int, fault: int) -> str:
    text = document.text
    line_start = text.rfind(b"\n", 0, at) + 1
    line = text.count(b"\n", 0, line_start) + 1
    column = len(text[line_start:at].decode(errors="replace")) + 1
    near = text[max(line_start, at - 20) : at] + text[at : at + 20].split(b"\n")[0]
    return (
        f"{document.place}, tree {number}, line {line}, column {column}, "
        f"near {quoted(near.decode(errors='replace'))}: {_FAULTS[fault]}"
    )
