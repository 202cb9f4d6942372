"""Reads tables with one gene or transcript in a row, once the meaning of each column is known."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions import fields
from segrec_ete.read.positions.annotation import Annotation, Rows
from segrec_ete.read.positions.chunks import Chunk
from segrec_ete.read.positions.grouping import as_genes, on_sequences
from segrec_ete.read.positions.index import ABSENT, Index, numbered

#: The most values in a column of species.
MAX_SPECIES = 10_000

_NO_ID = (".", "-", "NA", "N/A", "#N/A", "NaN", "nan", "NULL", "None")


@dataclass(frozen=True, kw_only=True)
class Table:
    """The meaning of a table's columns, which are counted from 0."""

    delimiter: str
    sequence: int
    start: int
    end: int
    ids: Mapping[str, int]
    strand: int | None = None
    species: int | None = None
    gene: str | None = None  #: Which of the ids is the same for all isoforms of a gene.
    #: False if the coordinates are those of transcripts, which may lie apart within one gene.
    spans_gene: bool = True
    from_zero: bool = False  #: The start is counted from 0, as in BED.
    is_plain: bool = False
    #: A row is passed over if its column of sequences holds one of these, as a header does.
    headings: Sequence[str] = ()


def read_table(
    chunks: Iterable[Chunk], file: str, labels: Sequence[str], table: Table
) -> Iterator[Annotation]:
    """Yield the table, or each of its species if a column names them."""
    parts: dict[str, Rows] = {}
    roles = (table.sequence, table.start, table.end, table.strand, table.species)
    wanted = [column for column in (*roles, *table.ids.values()) if column is not None]
    headings = Index(Strings.of(table.headings))
    for chunk in chunks:
        lines, texts = fields.split(chunk, table.delimiter, wanted)
        columns = dict(zip(wanted, texts, strict=True))
        kept = headings.find(columns[table.sequence]) == ABSENT
        for species, rows in _by_species(columns, kept, lines, file, table):
            if species not in parts:
                parts[species] = Rows(file)
            taken = {number: column.take(rows) for number, column in columns.items()}
            _add_rows(parts[species], file, lines[rows], taken, table)
            if len(parts) > MAX_SPECIES:
                raise InputError(
                    f"{file}: its column of species passes the limit of {MAX_SPECIES:,} "
                    "different names. Rename that column if it holds something else."
                )
    for species in sorted(parts):
        yield _assembled(parts.pop(species), [species, *labels], table)


def _by_species(
    columns: Mapping[int, Strings], kept: Bools, lines: Ints, file: str, table: Table
) -> Iterator[tuple[str, Ints]]:
    if not len(rows := np.flatnonzero(kept)):
        return
    if table.species is None:
        yield "", rows
        return
    names = columns[table.species].take(rows)
    fields.require(names, lines[rows], file, "species")
    codes, distinct = numbered(names)
    runs = np.split(rows[np.argsort(codes, kind="stable")], np.bincount(codes).cumsum()[:-1])
    yield from zip(distinct.tolist(), runs, strict=True)


def _add_rows(
    rows: Rows, file: str, lines: Ints, columns: Mapping[int, Strings], table: Table
) -> None:
    starts = fields.coordinates(
        columns[table.start], lines, file, f"start (column {table.start + 1})"
    )
    ends = fields.coordinates(columns[table.end], lines, file, f"end (column {table.end + 1})")
    fields.require(columns[table.sequence], lines, file, f"sequence (column {table.sequence + 1})")
    ids = {name: columns[number] for name, number in table.ids.items()}
    if len(ids) == 1:
        [(name, number)] = table.ids.items()
        fields.require(ids[name], lines, file, f"id (column {number + 1})")
    if not table.is_plain:
        blanks = Index(Strings.of(_NO_ID))
        ids = {name: texts.only(blanks.find(texts) == ABSENT) for name, texts in ids.items()}
    if table.from_zero:
        starts += starts < ends
    unknown = np.zeros(len(lines), np.int8)
    strands = unknown if table.strand is None else fields.strands(columns[table.strand])
    is_gene = unknown.astype(np.bool_) if table.gene is None else ids[table.gene].present
    numbers = rows.add(columns[table.sequence], starts, ends, strands, lines, is_gene)
    for name, texts in ids.items():
        rows.add_ids(name, texts, numbers)


def _assembled(rows: Rows, labels: Sequence[str], table: Table) -> Annotation:
    layout, ids = rows.finish()
    if table.gene in ids:
        places, (names, named) = layout.places, ids[table.gene]
        rows_group = np.arange(len(places.lines))
        rows_group[named] = named[Index(on_sequences(names, places.sequences[named])).rows_first]
        layout, ids = as_genes(layout, ids, rows_group, places.is_gene)
    unique = frozenset([table.gene or next(iter(table.ids))] if table.spans_gene else [])
    return Annotation(layout, labels, ids, unique, table.is_plain)
