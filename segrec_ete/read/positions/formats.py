"""Tells a file's format from its first lines. Three different formats are all called `.gff`."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import partial
from itertools import chain, islice, takewhile
from typing import IO

from segrec_ete.errors import InputError, quoted
from segrec_ete.read.positions.annotation import Annotation
from segrec_ete.read.positions.chunks import Chunk, chunks
from segrec_ete.read.positions.fields import BLANKS, coordinate, strand
from segrec_ete.read.positions.gff import read_gff
from segrec_ete.read.positions.headers import names_span, table_with_header
from segrec_ete.read.positions.tables import Table, read_table

_Rows = Sequence[Sequence[str]]

_NUM_LINES, _NUM_TITLES = 200, 20  # How many lines are looked at, and may stand above a header.
_LONGEST = 10_000  # The rest of a line is not looked at.
_DELIMITERS = ("\t", ",", ";", "|", BLANKS)
_CONTENT = re.compile(rb"(?m)^(?![ \t]*\"?#|(?:track|browser)[ \t]+\w+[ =])[\t ,;]*[^\s,;].*")
_BED_TITLE = re.compile(rb"\n(?=(track|browser)[ \t]+\w+[ =])")
_NOT_SEQ = re.compile(rb"(?m)^(?!SEQ ).+")
_EMF = Table(
    delimiter=BLANKS,
    species=1,
    sequence=3,
    start=4,
    end=5,
    strand=6,
    ids={"id": 2, "gene": 7},
    gene="gene",
    spans_gene=False,
)
_OTHER_FORMATS = {
    "a FASTA file": r">",
    "a GenBank or EMBL file": r"LOCUS  |ID   \S+;",
    "a file of trees": r"\(.*[,)]",
    "an XML or Excel file": r"<\?xml",
}


def recognise(
    stream: IO[bytes], file: str, labels: Sequence[str], asked: Set[str]
) -> Iterator[Annotation]:
    """Refuse at once a file that holds no positions. Any other is read as the result is used."""
    rest = chunks(stream, file)
    head = _head(rest)
    found = list(islice(_CONTENT.finditer(head.text), _NUM_LINES))
    lines = [line[0][:_LONGEST].decode(errors="replace") for line in found]
    if not lines:
        raise InputError(f"{file}: the file holds no genes. Check that it is complete.")
    # How many lines of the head stand before each of the first ones.
    offsets = [head.text.count(b"\n", 0, line.start()) for line in found[:_NUM_TITLES]]

    def body(offset: int) -> Iterator[Chunk]:
        return chain([head.after(offset)], rest)

    if lines[0].startswith("SEQ "):
        return read_table(_edited(body(0), _NOT_SEQ, b""), file, labels, _EMF)
    comment = head.text[: found[0].start()].rstrip().rpartition(b"\n")[2].decode()[:_LONGEST]
    titles = [(comment, offsets[0]), *zip(lines, [offset + 1 for offset in offsets], strict=False)]
    for delimiter in _DELIMITERS:
        rows = [_cells(line, delimiter) for line in lines]
        num_titles = len(list(takewhile(_is_title, rows[: len(offsets) - 1])))
        if _most(rows[num_titles:], _is_gff):
            return read_gff(body(offsets[num_titles]), file, labels, delimiter, asked)
        for number, (title, offset) in enumerate(titles):
            header = _cells(title, delimiter)
            if table := table_with_header(header, rows[number:], delimiter, asked):
                return read_table(body(offset), file, labels, table)
        if any(map(names_span, rows[:num_titles])):
            break  # It is a header that lacks something, and no column should be guessed.
        if table := _table_without_header(rows[num_titles:], delimiter, file):
            tidied = _edited(body(offsets[num_titles]), _BED_TITLE, b"\n#")
            return read_table(tidied, file, labels, table)
    raise _unknown(file, lines[0], head.first_line + offsets[0])


def _head(rest: Iterator[Chunk]) -> Chunk:
    """The first lines that hold more than comments. An assembly may list a million sequences."""
    head = nothing = Chunk.of(b"", 1)
    for head in rest:
        if _CONTENT.search(head.text):
            return Chunk.of(head.text + next(rest, nothing).text, head.first_line)
    return head


def _edited(body: Iterable[Chunk], pattern: re.Pattern[bytes], new: bytes) -> Iterator[Chunk]:
    return (Chunk.of(pattern.sub(new, chunk.text), chunk.first_line) for chunk in body)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [cell.strip('"') for cell in line.split()]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _most(rows: _Rows, fits: Callable[[Sequence[str]], bool]) -> bool:
    """Whether half the rows fit. A damaged line is then reported by its number when it is read."""
    rows = list(takewhile(lambda row: not row[0].startswith(">"), rows))
    return 2 * sum(map(fits, rows)) >= len(rows) > 0


def _is_title(row: Sequence[str]) -> bool:
    """Whether the row is a title or a header, and cannot be a gene with one damaged number."""
    return not row[0].startswith(">") and all(coordinate(cell) is None for cell in row)


def _is_gff(row: Sequence[str]) -> bool:
    return (
        len(row) >= 8
        and coordinate(row[2]) is None
        and _has_span(3, row)
        and row[6] in ("+", "-", ".", "?", "1", "-1", "0")
        and (row[7] == "." or coordinate(row[7]) in (0, 1, 2))
    )


def _has_sign(column: int, row: Sequence[str]) -> bool:
    return strand(row[column]) != 0


def _has_span(start: int, row: Sequence[str]) -> bool:
    return len(row) > start + 1 and None not in map(coordinate, row[start : start + 2])


def _table_without_header(rows: _Rows, delimiter: str, file: str) -> Table | None:
    """BED, the gene tables of Genomicus, MCScanX and WGDI, or the plain table with no header."""
    width = sorted(map(len, rows))[len(rows) // 2]
    if width < 4:
        return None
    rows = [[*row, *[""] * width][:width] for row in rows]
    signs = {c for c in range(3, min(width, 6)) if _most(rows, partial(_has_sign, c))}
    if width > 4 and 3 in signs and _most(rows, partial(_has_span, 1)):
        ids = {"gene": 4, "transcript": 5} if width > 5 else {"gene": 4}
        return Table(
            delimiter=delimiter, sequence=0, start=1, end=2, strand=3, ids=ids, gene="gene"
        )
    table = partial(Table, delimiter=delimiter, strand=max(signs - {3}, default=None))
    tables = [table(sequence=0, start=1, end=2, ids={"name": 3}, from_zero=True)]
    if width <= 7:  # BLAST's table has twelve columns, and begins like these.
        table = partial(table, start=2, end=3, strand=4 if 4 in signs else None)
        tables.append(
            table(sequence=0, ids={"gene": 1, "original": 6} if width == 7 else {"gene": 1})
        )
        tables.append(table(sequence=1, ids={"gene": 0}))
    tables = [table for table in tables if _most(rows, partial(_has_span, table.start))]
    return max(tables, key=lambda table: _plausibility(table, rows, file), default=None)


def _plausibility(table: Table, rows: _Rows, file: str) -> tuple[bool, ...]:
    """Ids and sequences may be numbers too. Of equally good readings, the first is taken."""
    ids = {row[next(iter(table.ids.values()))] for row in rows}
    spans = [(coordinate(row[table.start]) or 0, coordinate(row[table.end]) or 0) for row in rows]
    return (
        len(ids) >= len({row[table.sequence] for row in rows}),
        any(coordinate(name) is None for name in ids),
        all(start <= end for start, end in spans),
        table.from_zero == (".bed" in file.lower()),
    )


def _unknown(file: str, line: str, number: int) -> InputError:
    kind = next((kind for kind, start in _OTHER_FORMATS.items() if re.match(start, line)), None)
    what = f"this is {kind}" if kind else f"{quoted(line)} is not in a known format"
    return InputError(
        f"{file}, line {number}: {what}. Give GFF3, GTF, BED, a gene table of MCScanX or WGDI, "
        "or a table with the header: gene, sequence, start, end."
    )
