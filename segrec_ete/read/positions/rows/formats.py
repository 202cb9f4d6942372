"""Tells a file's format from its first lines, since three formats are all called `.gff`."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from functools import partial
from itertools import chain, islice, takewhile

from segrec_ete.errors import InputError, quoted
from segrec_ete.read.positions.rows.annotation import Annotation
from segrec_ete.read.positions.rows.chunks import Chunk
from segrec_ete.read.positions.rows.fields import BLANKS, coordinate
from segrec_ete.read.positions.rows.gff import GFF, GFF_AS_BED, read_gff
from segrec_ete.read.positions.rows.headerless import has_span, most_rows, table_without_header
from segrec_ete.read.positions.rows.headers import Cells, span_columns, table_with_header
from segrec_ete.read.positions.rows.tables import Table, read_table

_NUM_LINES = 200  # This many lines are looked at.
_NUM_TITLES = 20  # This many of them may stand above a header.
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
    """Return the annotations of a file, which is read only as they are asked for.

    A file in no known format is refused at once. `asked` are attributes that must be kept.
    """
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
            if most_rows(rows[num_titles:], partial(_is_gff, columns)):
                return read_gff(body(offsets[num_titles]), file, delimiter, columns, asked)
        for number, (title, offset) in enumerate(titles):
            header = _cells(title, delimiter)
            table = table_with_header(header, rows[number:], delimiter, file, asked)
            if table:
                return read_table(body(offset), file, table)
        if any(map(span_columns, rows[:num_titles])):
            break  # It is a header that lacks something, and no column should be guessed.
        table = table_without_header(rows[num_titles:], delimiter, file)
        if table:
            return read_table(_edited(body(offsets[num_titles]), _BED_TITLE, b"\n#"), file, table)
    kind = next((k for k, start in _OTHER_FORMATS.items() if re.match(start, lines[0])), None)
    what = f"this is {kind}" if kind else f"{quoted(lines[0])} is not in a known format"
    raise InputError(
        f"{file}, line {head.first_line + offsets[0]}: {what}. Give GFF3, GTF, BED, a gene table "
        "of MCScanX or WGDI, or a table with the header: gene, sequence, start, end."
    )


def _edited(body: Iterable[Chunk], pattern: re.Pattern[bytes], new: bytes) -> Iterator[Chunk]:
    """Replace a pattern in each chunk. It must leave the number of lines as it is."""
    return (Chunk.of(pattern.sub(new, chunk.text), chunk.first_line) for chunk in body)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [cell.strip('"') for cell in line.split()] or [""]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _is_title(row: Cells) -> bool:
    """Tell whether the row is a title or a header, and cannot be a gene with a damaged number."""
    return not row[0].startswith(">") and all(coordinate(cell) is None for cell in row)


def _is_gff(columns: Sequence[int], row: Cells) -> bool:
    """Tell whether the row has a type, a span, a strand and a phase in these columns."""
    _, kind, start, _, sign, attributes = columns
    return (
        len(row) >= attributes
        and coordinate(row[kind]) is None
        and has_span(start, row)
        and row[sign] in ("+", "-", ".", "?", "1", "-1", "0")
        and (row[attributes - 1] == "." or coordinate(row[attributes - 1]) in (0, 1, 2))
        and (columns == GFF or re.match(r'\w+(=| ")', "".join(row[attributes:])) is not None)
    )
