"""Tells a file's format from its first lines. Three different formats are all called `.gff`."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import partial
from itertools import chain, islice, takewhile

from segrec_ete.errors import InputError, quoted
from segrec_ete.read.positions.rows.annotation import Annotation
from segrec_ete.read.positions.rows.chunks import Chunk
from segrec_ete.read.positions.rows.fields import BLANKS, coordinate, strand
from segrec_ete.read.positions.rows.gff import GFF, GFF_AS_BED, read_gff
from segrec_ete.read.positions.rows.headers import Cells, span_columns, table_with_header
from segrec_ete.read.positions.rows.tables import Table, read_table

_NUM_LINES = 200  # How many lines are looked at,
_NUM_TITLES = 20  # and how many of them may stand above a header.
_LONGEST = 100_000  # The rest of a line is not looked at.
_CONTENT = re.compile(rb"(?m)^(?![ \t]*\"?#|(?:track|browser)[ \t]+\w+[ =])[\t ,;]*[^\s,;].*")
_BED_TITLE = re.compile(rb"\n(?=(track|browser)[ \t]+\w+[ =])")
_NOT_SEQ = re.compile(rb"(?m)^(?!SEQ ).+")
_EMF = Table(BLANKS, [3], 4, 5, 6, {"id": 2, "gene": 7}, gene="gene", species=1)
_OTHER_FORMATS = {
    "a FASTA file": r">",
    "a GenBank or EMBL file": r"LOCUS  |ID   \S+;",
    "a file of trees": r"\(.*[,)]",
    "an XML or Excel file": r"<\?xml",
}


def recognise(chunks: Iterator[Chunk], file: str, asked: Set[str]) -> Iterator[Annotation]:
    """Refuse at once a file that holds no positions. Any other is read as the result is used."""
    # An assembly may begin with a million lines of comments.
    head = next((chunk for chunk in chunks if _CONTENT.search(chunk.text)), None)
    if head is None:
        raise InputError(f"{file}: the file holds no genes. Check that it is complete.")
    text = head.text + b"".join(chunk.text for chunk in islice(chunks, 1))
    found = list(islice(_CONTENT.finditer(text), _NUM_LINES))
    lines = [line[0][:_LONGEST].decode(errors="replace") for line in found]
    offsets = [text.count(b"\n", 0, line.start()) for line in found[:_NUM_TITLES]]

    def body(offset: int) -> Iterator[Chunk]:
        return chain([Chunk.of(text.split(b"\n", offset)[-1], head.first_line + offset)], chunks)

    if lines[0].startswith("SEQ "):
        return read_table(_edited(body(0), _NOT_SEQ, b""), file, _EMF)
    comment = text[: found[0].start()].rstrip().rpartition(b"\n")[2].decode()[:_LONGEST]
    titles = [(comment, offsets[0]), *zip(lines, [offset + 1 for offset in offsets], strict=False)]
    for delimiter in ("\t", ",", ";", "|", BLANKS):
        rows = [_cells(line, delimiter) for line in lines]
        num_titles = len(list(takewhile(_is_title, rows[: len(offsets) - 1])))
        for columns in (GFF, GFF_AS_BED):
            if _most(rows[num_titles:], partial(_is_gff, columns)):
                return read_gff(body(offsets[num_titles]), file, delimiter, columns, asked)
        for number, (title, offset) in enumerate(titles):
            header = _cells(title, delimiter)
            table = table_with_header(header, rows[number:], delimiter, file, asked)
            if table:
                return read_table(body(offset), file, table)
        if any(map(span_columns, rows[:num_titles])):
            break  # It is a header that lacks something, and no column should be guessed.
        table = _table_without_header(rows[num_titles:], delimiter, file)
        if table:
            return read_table(_edited(body(offsets[num_titles]), _BED_TITLE, b"\n#"), file, table)
    kind = next((k for k, start in _OTHER_FORMATS.items() if re.match(start, lines[0])), None)
    what = f"this is {kind}" if kind else f"{quoted(lines[0])} is not in a known format"
    raise InputError(
        f"{file}, line {head.first_line + offsets[0]}: {what}. Give GFF3, GTF, BED, a gene table "
        "of MCScanX or WGDI, or a table with the header: gene, sequence, start, end."
    )


def _edited(body: Iterable[Chunk], pattern: re.Pattern[bytes], new: bytes) -> Iterator[Chunk]:
    return (Chunk.of(pattern.sub(new, chunk.text), chunk.first_line) for chunk in body)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [cell.strip('"') for cell in line.split()] or [""]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _most(rows: Sequence[Cells], fits: Callable[[Cells], bool]) -> bool:
    """Tell whether half the rows fit. The others are counted as odd when they are read."""
    rows = list(takewhile(lambda row: not row[0].startswith(">"), rows))
    return 2 * sum(map(fits, rows)) >= len(rows) > 0


def _is_title(row: Cells) -> bool:
    """Tell whether the row is a title or a header, and cannot be a gene with a damaged number."""
    return not row[0].startswith(">") and all(coordinate(cell) is None for cell in row)


def _is_gff(columns: Sequence[int], row: Cells) -> bool:
    _, kind, start, _, sign, attributes = columns
    return (
        len(row) >= attributes
        and coordinate(row[kind]) is None
        and _has_span(start, row)
        and row[sign] in ("+", "-", ".", "?", "1", "-1", "0")
        and (row[attributes - 1] == "." or coordinate(row[attributes - 1]) in (0, 1, 2))
        and (columns == GFF or re.match(r'\w+(=| ")', "".join(row[attributes:])) is not None)
    )


def _has_sign(column: int, row: Cells) -> bool:
    return strand(row[column]) != 0


def _has_span(start: int, row: Cells) -> bool:
    return len(row) > start + 1 and None not in map(coordinate, row[start : start + 2])


def _table_without_header(rows: Sequence[Cells], delimiter: str, file: str) -> Table | None:
    """Return the most plausible of the known layouts that have numbers in the right columns."""
    width = sorted(map(len, rows))[len(rows) // 2]
    if width < 4:
        return None
    rows = [[*row, *[""] * width][:width] for row in rows]
    signs = {c for c in range(2, min(width, 6)) if _most(rows, partial(_has_sign, c))}
    spans = {c for c in range(1, min(width, 7)) if _most(rows, partial(_has_span, c))}
    for at in (0, 1):  # UCSC's genePred, which may begin with a bin or with the gene's name.
        if width >= at + 10 and at + 2 in signs and {at + 3, at + 5} <= spans:
            ids = {"name": at} | ({"name2": at + 11} if width >= at + 15 else {})
            ids |= {"name2": 0} if at and coordinate(rows[0][0]) is None else {}
            return Table(delimiter, [at + 1], at + 3, at + 4, at + 2, ids, "name2", from_zero=True)
    sign = max(signs - {2, 3}, default=None)
    tables = [Table(delimiter, [0], 1, 2, sign, {"name": 3}, from_zero=True)]
    if width > 4 and 3 in signs and 1 in spans:  # Genomicus
        ids = {"gene": 4, "transcript": 5} if width > 5 else {"gene": 4}
        tables = [Table(delimiter, [0], 1, 2, 3, ids, gene="gene")]
    elif width <= 7:  # BLAST's table has twelve columns, and begins like MCScanX's.
        sign = 4 if 4 in signs else None
        ids = {"gene": 1, "original": 6} if width == 7 else {"gene": 1}
        tables.append(Table(delimiter, [0], 2, 3, sign, ids))
        tables.append(Table(delimiter, [1], 2, 3, sign, {"gene": 0}))
    is_last = len({row[0] for row in rows}) > len({row[-1] for row in rows})
    if is_last and (width == 4 or (width == 5 and 3 in signs)):  # The sequence comes last.
        tables.append(Table(delimiter, [width - 1], 1, 2, 3 if width == 5 else None, {"gene": 0}))
    tables = [table for table in tables if table.start in spans]
    return max(tables, key=lambda table: _plausibility(table, rows, file), default=None)


def _plausibility(table: Table, rows: Sequence[Cells], file: str) -> tuple[bool, ...]:
    """Ids and sequences may be numbers too. Of equally good readings, the first is taken."""
    rows = [row for row in rows if _has_span(table.start, row)]
    ids = {row[next(iter(table.ids.values()))] for row in rows}
    spans = [(coordinate(row[table.start]) or 0, coordinate(row[table.end]) or 0) for row in rows]
    return (
        len(ids) >= len({row[table.sequences[0]] for row in rows}),
        any(coordinate(name) is None for name in ids),
        2 * len({end for _, end in spans}) > len({start for start, _ in spans}),
        all(start <= end for start, end in spans),
        table.from_zero == (".bed" in file.lower()),
    )
