"""Reads Newick and NHX in their many dialects, straight into arrays."""

import re
from collections.abc import Iterator, Sequence

from segrec_ete.errors import counted, quoted
from segrec_ete.model.arrays import NO_NODE, Bytes
from segrec_ete.model.notes import Notes
from segrec_ete.model.strings import Strings, as_array
from segrec_ete.model.trees import Source, Trees
from segrec_ete.read import newick_scanner as scanner
from segrec_ete.read.newick_faults import Faults
from segrec_ete.read.tags import RawTrees, interpret, unquote_label
from segrec_ete.read.text import Document

_Place = tuple[Document, int, bool]  #: A tree's document, its number there, and if it is alone.

_ROOTED = {scanner.ROOTED: True, scanner.UNROOTED: False}
_QUOTED_OR_COMMENT = re.compile(r"('[^']*')|\[[^\[\]]*\]")
# Above the first tree, a line is a title if it neither begins a tree nor ends one.
_BEGINS_TREE = re.compile(
    rb"""\s*(?:[(\['"#]|[^(),]*[:=\t]\s*(?:\[.*?\]\s*)?\(|\S+\s+\(.*,.*\);)"""
)
_ONE_GENE = re.compile(rb"[^(),]*;\s*")


def read_newick(documents: Sequence[Document], notes: Notes, faults: list[str]) -> Trees:
    """Read every tree of the documents. A malformed one is left out and described in `faults`."""
    joined = b"".join(document.text for document in documents)
    text = as_array(joined)
    tables = scanner.empty_tables(text, len(documents))
    places, num_nodes = _scan(documents, text, tables, notes, faults)
    parents = tables.nodes_parent[:num_nodes]
    headings = tables.headings[: len(places)]
    labels, lengths, comments = (
        Strings(text, tables.spans[row, :num_nodes], tables.spans[row + 1, :num_nodes])
        for row in (scanner.LABEL, scanner.LENGTH, scanner.COMMENT)
    )
    roots = comments.take(parents == NO_NODE)
    spare = sum(joined.startswith(b");", end) for end in roots.ends[roots.present])
    if spare:
        notes.info("text", f"Ignored a spare ')' at the end of {counted(spare, 'tree')}.")

    names = Strings(text, headings[:, scanner.NAME_START], headings[:, scanner.NAME_END]).tolist()
    raw = RawTrees(
        sources=list(map(_source, places, headings[:, scanner.ROOTING].tolist())),
        trees_label=[name and _label(name) for name in names],
        nodes_parent=parents,
        text=joined,
        labels=labels,
        lengths=lengths,
        comments=comments,
    )
    return interpret(raw, notes)


def _scan(
    documents: Sequence[Document],
    text: Bytes,
    tables: scanner.Tables,
    notes: Notes,
    faults: list[str],
) -> tuple[list[_Place], int]:
    """Fill the tables from the joined text. Return each tree's place, and a node count."""
    places: list[_Place] = []
    num_trees = 0
    num_nodes = 0
    start = 0
    for document in documents:
        at = start + _title_end(document, notes)
        end = start + len(document.text)
        own_faults = Faults(document, faults)
        number = 1
        numbers: list[int] = []  # Of the trees that are well formed.
        while True:
            first = num_trees
            status, stop, num_trees, num_nodes = scanner.scan_trees(
                text, at, end, num_trees, num_nodes, tables
            )
            read = range(number, number + num_trees - first)
            if status == scanner.DONE:
                break
            at = start + own_faults.record(status, read.stop, stop - start)
            numbers += read
            number = read.stop + 1
        numbers += read
        if read.stop == 1:
            faults.append(f"{document.place}: holds no tree. Give Newick, NHX or NEXUS.")
        places += ((document, number, len(numbers) == 1) for number in numbers)
        start = end
    return places, num_nodes


def _source(where: _Place, rooting: int) -> Source:
    document, number, alone = where
    return Source(
        family=document.stem if alone else f"{document.stem}.{number}",
        place=f"{document.place}, tree {number}",
        rooted=_ROOTED.get(rooting),
        file=document.place,
        number=number,
        may_repeat=document.may_repeat,
    )


def _label(heading: str) -> str:
    """Return the name that stands before a tree. Of several columns, it is the first."""
    label = _QUOTED_OR_COMMENT.sub(r"\1", heading).strip().rstrip(":= \t")
    unquoted = unquote_label(label)
    return unquoted if unquoted != label else unquote_label(label.partition("\t")[0].strip())


def _lines(text: bytes) -> Iterator[tuple[bytes, int]]:
    return ((line.group(), line.end()) for line in re.finditer(rb"\S.*", text))


def _title_end(document: Document, notes: Notes, most_lines: int = 5) -> int:
    """Return where the title lines end. They count only if a line that begins a tree follows."""
    titles: list[bytes] = []
    end = 0
    for line, line_end in _lines(document.text):
        head = line if len(line) < 2000 else line[:1000] + b",);"
        # Where trees end in no semicolon, one bare word may be a family of one gene.
        word = len(head.split()) == 1 and b";" not in document.text
        if _BEGINS_TREE.match(head) or _ONE_GENE.fullmatch(head) or word:
            for title in (title.decode().strip() for title in titles):
                notes.info("text", f"{document.place}: skipped the title line {quoted(title)}.")
            return end
        if len(titles) == most_lines or (b")" in line and line.rstrip().endswith(b";")):
            break
        titles.append(line)
        end = line_end
    return 0
