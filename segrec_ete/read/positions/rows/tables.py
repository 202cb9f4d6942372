"""Reads tables with one gene or transcript in a row, once the meaning of each column is known."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import reduce
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.places import GENE
from segrec_ete.read.positions.rows import fields
from segrec_ete.read.positions.rows.annotation import Annotation, FileInfo, Layout, Rows
from segrec_ete.read.positions.rows.chunks import Chunk
from segrec_ete.read.positions.rows.genes import join_genes, same_names
from segrec_ete.read.positions.rows.sequences import choose_sequences
from segrec_ete.read.string_index import ABSENT, Index, numbered, rows_by_text

#: The most values in a column of species.
MAX_SPECIES = 10_000


class Table(NamedTuple):
    """The meaning of a table's columns, which are counted from 0."""

    delimiter: str
    sequences: Sequence[int]  #: The columns that may name the sequence, the likeliest first.
    start: int
    end: int
    strand: int | None
    ids: Mapping[str, int]
    gene: str | None = None  #: Which of the ids is the same for all isoforms of a gene.
    from_zero: bool = False  #: The start is counted from 0, as in BED.
    species: int | None = None
    unusual_ids: Set[str] = frozenset()
    layout: Layout = Layout.ANY
    headings: Sequence[str] = ()


def read_table(chunks: Iterable[Chunk], file: str, table: Table) -> Iterator[Annotation]:
    """Yield the table, or each of its species if a column names them."""
    parts: dict[str, Rows] = {}
    odd = fields.OddRows(file)
    roles = {"start": table.start, "end": table.end, "species": table.species}
    roles["id"] = next(iter(table.ids.values())) if table.layout == Layout.PLAIN else None
    needed = {f"{role} (column {c + 1})": c for role, c in roles.items() if c is not None}
    sure_sequences = table.sequences if table.headings else table.sequences[:1]
    for lines, columns in _rows(chunks, table):
        cells = {title: columns[number] for title, number in needed.items()}
        sequences = reduce(Strings.or_else, (columns[number] for number in sure_sequences))
        cells[f"sequence (column {table.sequences[0] + 1})"] = sequences
        is_sound, starts, ends = odd.screen(lines, cells, 0)
        starts += table.from_zero & (starts < ends)
        kinds = np.zeros(len(lines), np.int8)
        strands: Ints = np.zeros(len(lines), np.int8)
        if table.strand is not None:
            strands = fields.read_words(columns[table.strand], fields.strand)
        species_rows: dict[str, Ints] = {"": np.flatnonzero(is_sound)}
        if table.species is not None:
            species_rows = rows_by_text(columns[table.species].only(is_sound))
        for species, rows in species_rows.items():
            part = parts.setdefault(species, Rows(file))
            numbers = part.add(starts[rows], ends[rows], strands[rows], lines[rows], kinds[rows])
            for name, number in table.ids.items():
                part.add_ids(name, columns[number].take(rows), numbers)
            for number in table.sequences:
                part.add_sequences(number, columns[number].take(rows), numbers)
        if len(parts) > MAX_SPECIES:
            raise InputError(
                f"{file}: its column of species passes the limit of {MAX_SPECIES:,} different "
                "names. Rename that column if it holds something else."
            )
    origin = FileInfo(file, [], 0, odd.note(), table.layout)
    for species in sorted(species for species in parts if len(parts[species])):
        yield _annotation(parts.pop(species), origin, table)._replace(species=species)


def _rows(chunks: Iterable[Chunk], table: Table) -> Iterator[tuple[Ints, dict[int, Strings]]]:
    """Yield the numbers of each chunk's lines, and the columns that have a meaning."""
    optional = (number for number in (table.strand, table.species) if number is not None)
    wanted = [table.start, table.end, *optional, *table.ids.values(), *table.sequences]
    # Under the heading "gene", even "NA" may be the name of a leaf.
    may_be_blank = [*table.sequences, *(table.ids.values() if not table.layout.has_leaves else ())]
    heading = Index(Strings.of(table.headings[table.start : table.start + 1]))
    for chunk in chunks:
        lines, texts = fields.split(chunk, table.delimiter, wanted)
        is_row = heading.find(texts[0]) == ABSENT  # Files that were joined repeat their header.
        columns = {number: cells.take(is_row) for number, cells in zip(wanted, texts, strict=True)}
        for number in may_be_blank:
            columns[number] = fields.without_blanks(columns[number])
        yield lines[is_row], columns


def _annotation(part: Rows, origin: FileInfo, table: Table) -> Annotation:
    """Give the rows of one species their sequences, and join them into genes."""
    ids = part.pop_ids()
    number, texts = choose_sequences(part, table.headings)
    sequences, names = numbered(texts)
    rows = part.places(sequences)
    genes = rows
    rows_gene: Ints = np.arange(len(part), dtype=np.int32)
    if table.gene in ids:
        genes, rows_gene = join_genes(rows, same_names(sequences, ids[table.gene]))
        genes.kinds[rows_gene[ids[table.gene].rows]] = GENE
    title = quoted(table.headings[number]) if table.headings else number + 1
    origin = origin._replace(
        sequences_name=names.tolist(), num_genes=len(genes.lines), sequence_column=f"column {title}"
    )
    own_ids = {table.gene or next(iter(table.ids))}
    return Annotation(origin, rows, genes, rows_gene, ids, own_ids, table.unusual_ids)
