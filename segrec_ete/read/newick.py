"""Reads Newick and NHX in their many dialects, straight into arrays."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from segrec_ete.errors import counted, quoted
from segrec_ete.model.arrays import NO_NODE, Bytes, Ints
from segrec_ete.model.strings import Strings, as_array
from segrec_ete.model.trees import Source, Trees
from segrec_ete.read import newick_scanner as scanner
from segrec_ete.read.newick_faults import Faults
from segrec_ete.read.text import Document

_Place = tuple[Document, int, bool]  #: A tree's document, its number there, and if it is alone.

_ROOTED = {scanner.ROOTED: True, scanner.UNROOTED: False}
_SUPPORT_KEYS = b"B=", b"posterior=", b"prob=", b"bootstrap=", b"support=", b"label=", b""
_COMMENT = re.compile(r"\[[^\[\]]*\]")
# Above the first tree, a line is a title if it neither begins a tree nor ends one.
_BEGINS_TREE = re.compile(
    rb"""\s*(?:[(\['"#]|[^(),]*[:=\t]\s*(?:\[.*?\]\s*)?\(|\S+\s+\(.*,.*\);)"""
)
_ONE_GENE = re.compile(rb"[^(),]*;\s*")


def read_newick(documents: Sequence[Document], notes: list[str], faults: list[str]) -> Trees:
    """Read every tree of the documents. A malformed one is left out and described in `faults`."""
    joined = b"".join(document.text for document in documents)
    text, tables = as_array(joined), scanner.empty_tables(len(joined))
    places, num_nodes = _scan(documents, text, tables, notes, faults)
    parents, spans, headings = tables[0][:num_nodes], tables[1], tables[2][: len(places)]

    labels, lengths, comments = (
        Strings(text, spans[row, :num_nodes], spans[row + 1, :num_nodes])
        for row in (scanner.LABEL, scanner.LENGTH, scanner.COMMENT)
    )
    if b"'" in joined or b'"' in joined:
        labels = _unquoted(labels)
    comments = replace(comments, data=labels.data)  # Labels and supports must share a buffer.
    supports, species, families = comments, comments, [""] * len(places)  # All empty, unless:
    if b"[" in joined:
        supports = _tag(comments, *(key for key in _SUPPORT_KEYS if key in joined))
        supports = supports.only(supports.numeric())
        species = _tag(comments, b"S=").escaped(unquote, b"%")
        roots = comments.take(parents == NO_NODE)
        families = _tag(roots, b"FAMILY=").tolist()
        if spare := sum(joined.startswith(b");", end) for end in roots.ends[roots.present]):
            notes.append(f"Ignored a spare ')' at the end of {counted(spare, 'tree')}.")

    names = Strings(text, headings[:, scanner.NAME_START], headings[:, scanner.NAME_END]).tolist()
    rootings, tagged = headings[:, scanner.ROOTING], species.present[parents == NO_NODE]
    sources = list(map(_source, places, names, families, rootings.tolist(), tagged.tolist()))
    return Trees.from_labels(sources, parents, labels, lengths, supports, species)


def _scan(
    documents: Sequence[Document],
    text: Bytes,
    tables: scanner.Tables,
    notes: list[str],
    faults: list[str],
) -> tuple[list[_Place], int]:
    """Fill the tables from the joined text. Return each tree's place, and a node count."""
    places: list[_Place] = []
    num_trees = num_nodes = start = 0
    for document in documents:
        at, end = start + _title_end(document, notes), start + len(document.text)
        own_faults, number = Faults(document, faults), 1
        numbers: list[int] = []  # Of the trees that are well formed.
        while True:
            first = num_trees
            found, stop, num_trees, num_nodes = scanner.scan_trees(
                text, at, end, num_trees, num_nodes, tables
            )
            read = range(number, number + num_trees - first)
            if found == scanner.DONE:
                break
            at = start + own_faults.record(found, read.stop, stop - start)
            numbers += read
            number = read.stop + 1
        numbers += read
        if read.stop == 1:
            faults.append(f"{document.place}: holds no tree. Give Newick, NHX or NEXUS.")
        places += ((document, number, len(numbers) == 1) for number in numbers)
        start = end
    return places, num_nodes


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


def _source(where: _Place, heading: str, family_tag: str, rooting: int, tagged: bool) -> Source:
    document, number, alone = where
    place = f"{document.place}, tree {number}"
    family = heading and unquote_label(_COMMENT.sub("", heading).strip().rstrip(":= \t"))
    if family := family or (family_tag and unquote(family_tag)):
        place += f" ({family})"
    else:
        family = document.stem if alone else f"{document.stem}.{number}"
    # Only our own writer gives a root FAMILY= and S=. Its tags overrule what the names suggest.
    return Source(family, place, _ROOTED.get(rooting), names_species=tagged and bool(family_tag))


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
