"""Reads tables with one gene or transcript in a row, once the meaning of each column is known."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import reduce
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.places import GENE
from segrec_ete.read.positions.rows import fields
from segrec_ete.read.positions.rows.annotation import Annotation, Ids, Layout, Origin, Rows
from segrec_ete.read.positions.rows.chunks import Chunk
from segrec_ete.read.positions.rows.genes import join_genes, same_names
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
    kept = {**table.ids, **{f" {column}": column for column in table.sequences}}
    roles = {"start": table.start, "end": table.end, "species": table.species}
    roles["id"] = next(iter(table.ids.values())) if table.layout == Layout.PLAIN else None
    needed = {f"{role} (column {c + 1})": c for role, c in roles.items() if c is not None}
    wanted = [table.start, *needed.values(), *kept.values(), table.strand or 0]
    heading = Index(Strings.of(table.headings[table.start : table.start + 1]))
    for chunk in chunks:
        lines, texts = fields.split(chunk, table.delimiter, wanted)
        is_row = heading.find(texts[0]) == ABSENT  # Files that were joined repeat their header.
        lines = lines[is_row]
        texts = [cells.take(is_row) for cells in texts]
        columns = dict(zip(wanted, texts, strict=True))
        for number in table.sequences if table.layout >= Layout.GENE_COLUMN else kept.values():
            columns[number] = fields.without_blanks(columns[number])
        cells = {what: columns[number] for what, number in needed.items()}
        sequences = reduce(Strings.or_else, (columns[number] for number in table.sequences))
        cells[f"sequence (column {table.sequences[0] + 1})"] = sequences
        is_sound, starts, ends = odd.screen(lines, cells, 0)
        starts += table.from_zero & (starts < ends)
        kinds = np.zeros(len(lines), np.int8)
        strands = kinds if table.strand is None else fields.coded(texts[-1], fields.strand)
        runs: dict[str, Ints] = {"": np.flatnonzero(is_sound)}
        if table.species is not None:
            runs = rows_by_text(columns[table.species].only(is_sound))
        for species, rows in runs.items():
            part = parts.setdefault(species, Rows(file))
            numbers = part.add(starts[rows], ends[rows], strands[rows], lines[rows], kinds[rows])
            for name, number in kept.items():
                part.add_texts(name, columns[number].take(rows), numbers)
        if len(parts) > MAX_SPECIES:
            raise InputError(
                f"{file}: its column of species passes the limit of {MAX_SPECIES:,} different "
                "names. Rename that column if it holds something else."
            )
    origin = Origin(file, [], 0, odd.note(), table.layout)
    for species in sorted(species for species in parts if len(parts[species])):
        yield _annotation(parts.pop(species), origin, table)._replace(species=species)


def _annotation(part: Rows, origin: Origin, table: Table) -> Annotation:
    ids = part.texts()
    columns = {number: ids.pop(f" {number}") for number in table.sequences if f" {number}" in ids}
    number, texts = _sequences(columns, table.headings, len(part))
    sequences, names = numbered(texts)
    genes = rows = part.places(sequences)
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


def _sequences(columns: dict[int, Ids], headings: Sequence[str], count: int) -> tuple[int, Strings]:
    """Choose the column of sequences by its values, and return it with each row's sequence.

    A column with a value for each row holds something else. An accession is more exact than a
    chromosome, which may stand for several scaffolds. An unplaced row takes the next column.
    """
    first = next(iter(columns))
    if len(columns) == 1:
        return first, columns[first].texts
    sizes = {c: len(numbered(texts)[1]) for c, (texts, _) in columns.items()}
    usable = [c for c in columns if sizes[c] <= 0.9 * len(columns[c].rows)] or [first]
    usable.sort(key=lambda c: "accession" not in headings[c].lower() or sizes[c] <= sizes[first])
    full = {}
    for number, (texts, rows) in columns.items():
        full[number] = Strings(texts.data, *np.zeros((2, count), np.int32))
        full[number].starts[rows], full[number].ends[rows] = texts.starts, texts.ends
    placed = [full[c].only(fields.coded(full[c], _is_unplaced) == 0) for c in usable]
    return usable[0], reduce(Strings.or_else, [*placed, *full.values()])


def _is_unplaced(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)(chr_?)?(0+|u|unk?|un(known|placed|locali|assigned).*)", name))
