"""Reads GFF3, GTF and older GFF, which differ only in their ninth column.

Each line names the group that it belongs to: its parent, its gene or else itself. Groups that are
linked by such names make one gene, in whatever order the lines come.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Bytes, Ints
from segrec_ete.model.strings import Spans, Strings
from segrec_ete.read.positions import fields
from segrec_ete.read.positions.annotation import Annotation, Ids, Layout, Places, Rows, may_hold_ids
from segrec_ete.read.positions.chunks import Chunk
from segrec_ete.read.positions.grouping import as_genes, components, on_sequences
from segrec_ete.read.positions.index import ABSENT, Index, numbered, repeats

_GENE = re.compile(r"(?i)(.*_|pseudo)?gene$")
_TRANSCRIPT = re.compile(r"(?i).*(rna|transcript|gene_segment)$")
_PRODUCT = re.compile(r"(?i)(.*_)?(cds|orf)$|(protein|polypeptide)$")
_EXON = re.compile(r"(?i)(.*_)?exon$")

#: The first of these that a line has names its group. A gene line has no parent worth following.
_GROUP_KEYS = (
    *("Parent", "Derives_from", "gene_id", "geneID", "ID", "transcript_id"),
    *("name", "Name", "locus_tag", "protein_id", "proteinId"),
)
_GENE_GROUP_KEYS = ("ID", *_GROUP_KEYS[2:])
#: Those by which other lines refer to a line.
_OWN_KEYS = ("ID", "transcript_id")
#: NCBI gives a trans-spliced gene several lines with one ID, and one of these.
_IN_PARTS = ("part", "exception")
# Kept as if they were attributes, under names that none can have.
_GROUP, _TRANSCRIPT_ID = "group name", "own id of a transcript"

_SPACE, _QUOTE, _COMMA, _SEMICOLON, _EQUALS, _FASTA = b' ",;=>'
_NO_IDS = Ids(Strings.of([]), np.zeros(0, np.int32))


class _Pairs(NamedTuple):
    """The values of one attribute within a chunk."""

    texts: Strings
    lines: Ints  #: Counted among the lines that were kept.


def read_gff(
    chunks: Iterable[Chunk], file: str, labels: Sequence[str], delimiter: str, asked: Set[str]
) -> Iterator[Annotation]:
    """Read the genes of a file. `asked` are attributes to keep whatever their names."""
    rows, has_fasta = Rows(file), False
    for chunk in chunks:
        lines, columns = fields.split(chunk, delimiter, (0, 2, 3, 4, 6, 8), open_ended=True)
        names, starts = columns[0], columns[2]
        is_title = names.present & (names.data[names.starts] == _FASTA)
        if has_fasta or is_title.any():
            in_fasta = (is_title.cumsum() > 0) | has_fasta
            kept = ~(is_title | (in_fasta & ~starts.present))
            lines, columns, has_fasta = lines[kept], [c.take(kept) for c in columns], True
        _add_lines(rows, file, lines, columns, asked)
    if len(rows):
        yield _assembled(*rows.finish(), labels, asked)


def _add_lines(rows: Rows, file: str, lines: Ints, columns: list[Strings], asked: Set[str]) -> None:
    names, types, firsts, lasts, signs, attributes = columns
    starts = fields.coordinates(firsts, lines, file, "start (column 4)")
    ends = fields.coordinates(lasts, lines, file, "end (column 5)")
    fields.require(names, lines, file, "sequence (column 1)")
    fields.require(types, lines, file, "type (column 3)")
    fields.require(signs, lines, file, "strand (column 7)")
    is_gene, is_transcript, is_product, is_exon = _classes(types)
    # In GFF3 an exon adds nothing to its transcript. A GTF file may have no other lines.
    is_exon[is_exon] = ~_is_gff3(attributes.take(is_exon))
    kept = np.flatnonzero(is_gene | is_transcript | is_product | is_exon)

    def is_wanted(key: str) -> bool:
        return key in asked or key in _GROUP_KEYS or key in _IN_PARTS or may_hold_ids(key)

    # RefSeq repeats all the attributes on each line of a CDS. They are read once.
    is_head = (is_gene | is_transcript)[kept] | ~repeats(names.take(kept))
    is_new = is_head | ~repeats(attributes.take(kept))
    read = kept[is_new]
    pairs = _attributes(attributes.take(read), is_gene[read], is_wanted)
    groups = _groups(pairs, attributes.take(read), is_gene[read])
    # A run of lines of one group, such as the parts of a CDS, is one row.
    begins = is_head[is_new] | ~(repeats(groups) & groups.present)
    if not len(heads := read[begins]):
        return
    runs = kept.searchsorted(heads)
    numbers = rows.add(
        names.take(heads).escaped(unquote, b"%"),
        np.minimum.reduceat(np.minimum(starts, ends)[kept], runs),
        np.maximum.reduceat(np.maximum(starts, ends)[kept], runs),
        fields.strands(signs.take(heads)),
        lines[heads],
        is_gene[heads],
    )
    rows.add_ids(_GROUP, groups.take(begins).escaped(unquote, b"%"), numbers)
    lines_row = numbers[begins.cumsum() - 1]
    for key, (texts, owners) in pairs.items():
        is_new = ~repeats(texts) | (np.diff(lines_row[owners], prepend=-1) != 0)
        rows.add_ids(key, texts.take(is_new).escaped(unquote, b"%"), lines_row[owners[is_new]])
    if own := next((pairs[key] for key in _OWN_KEYS if key in pairs), None):
        rows.add_ids(
            _TRANSCRIPT_ID, own.texts.only(is_transcript[read][own.lines]), lines_row[own.lines]
        )


def _classes(types: Strings) -> list[Bools]:
    codes, distinct = numbered(types)
    return [
        np.array([bool(kind.match(name)) for name in distinct.tolist()], np.bool_)[codes]
        for kind in (_GENE, _TRANSCRIPT, _PRODUCT, _EXON)
    ]


def _attributes(
    attributes: Strings, is_gene: Bools, is_wanted: Callable[[str], bool]
) -> dict[str, _Pairs]:
    """The values of each wanted attribute."""
    spans = Spans.of(attributes)
    table = np.empty((5, len(attributes) + attributes.sizes.sum() // 2), np.int32)
    lines, *bounds = table[:, : _read_pairs(spans, table)]
    keys, values = Strings(spans.data, *bounds[:2]), Strings(spans.data, *bounds[2:])
    # AUGUSTUS writes the id alone on the lines of genes and transcripts.
    keys = keys.replaced(bare := np.flatnonzero(~keys.present), _bare_keys(is_gene[lines[bare]]))
    codes, distinct = numbered(keys)
    order = np.argsort(codes.astype(np.min_scalar_type(len(distinct))), kind="stable")
    runs = np.split(order, np.bincount(codes).cumsum()[:-1])
    named = zip(distinct.tolist(), runs, strict=False)
    return {key: _Pairs(values.take(run), lines[run]) for key, run in named if is_wanted(key)}


def _bare_keys(is_gene: Bools) -> list[str]:
    return ["gene_id" if gene else "transcript_id" for gene in is_gene.tolist()]


def _groups(pairs: dict[str, _Pairs], attributes: Strings, is_gene: Bools) -> Strings:
    """The name of each line's group, which is empty if it has none."""
    starts, ends = np.zeros((2, len(attributes)), np.int32)
    for keys, chosen in (_GROUP_KEYS, ~is_gene), (_GENE_GROUP_KEYS, is_gene):
        for texts, lines in (pairs[key] for key in reversed(keys) if key in pairs):
            used = chosen[lines] & (np.diff(lines, prepend=-1) != 0)  # The first of several.
            starts[lines[used]], ends[lines[used]] = texts.starts[used], texts.ends[used]
    return Strings(attributes.data, starts, ends)


def _assembled(
    layout: Layout, ids: dict[str, Ids], labels: Sequence[str], asked: Set[str]
) -> Annotation:
    places = layout.places
    rows_group = _linked(places.sequences, ids.pop(_GROUP, _NO_IDS), ids)
    in_parts = np.isin(rows_group, rows_group[places.is_gene & _having(_IN_PARTS, ids, places)])
    has_gene = np.isin(rows_group, rows_group[places.is_gene])
    is_repeated = _repeated(ids.pop(_TRANSCRIPT_ID, _NO_IDS), places.sequences)
    rows_whole = (places.is_gene & ~in_parts) | (is_repeated & ~has_gene)
    is_gene = places.is_gene | _having(("gene_id", "geneID"), ids, places)

    if "Parent" in ids:  # It is of use only where the parent has no line of its own.
        texts, rows = ids.pop("Parent")
        if (orphans := Index(ids.get("ID", _NO_IDS).texts).find(texts) == ABSENT).any():
            ids["Parent"] = Ids(texts.take(orphans), rows[orphans])
    ids = {key: column for key, column in ids.items() if key in asked or may_hold_ids(key)}
    unique = frozenset(["ID"] if "ID" in ids else ["gene_id", "transcript_id"])
    for key in unique & ids.keys():
        ids[key] = _without_scattered(ids[key], in_parts, places.sequences)
    layout = replace(layout, places=places._replace(is_gene=is_gene))
    layout, ids = as_genes(layout, ids, rows_group, rows_whole)
    return Annotation(layout, labels, ids, unique)


def _linked(rows_sequence: Ints, groups: Ids, ids: dict[str, Ids]) -> Ints:
    """For each row, the first row of its gene."""
    names, named = groups
    index = Index(on_sequences(names, rows_sequence[named]))
    ones, others = [named], [named[index.rows_first]]
    for texts, rows in (ids[key] for key in _OWN_KEYS if key in ids):
        children = index.find(on_sequences(texts, rows_sequence[rows]))
        ones.append(rows[children != ABSENT])
        others.append(named[children[children != ABSENT]])
    return components(len(rows_sequence), np.concatenate(ones), np.concatenate(others))


def _having(keys: Sequence[str], ids: dict[str, Ids], places: Places) -> Bools:
    """Which rows have one of these attributes."""
    rows_have = np.zeros(len(places.lines), np.bool_)
    for key in keys:
        rows_have[ids.get(key, _NO_IDS).entries] = True
    return rows_have


def _repeated(ids: Ids, rows_sequence: Ints) -> Bools:
    """Which rows share their id with another on their sequence."""
    firsts = Index(on_sequences(ids.texts, rows_sequence[ids.entries])).rows_first
    rows_repeated = np.zeros(len(rows_sequence), np.bool_)
    rows_repeated[ids.entries] = np.bincount(firsts)[firsts] > 1
    return rows_repeated


def _without_scattered(ids: Ids, rows_in_parts: Bools, rows_sequence: Ints) -> Ids:
    """A gene with parts on several sequences is no error, but it has no place."""
    texts, rows = ids
    firsts = Index(texts.only(rows_in_parts[rows])).rows_first
    scattered = (firsts != ABSENT) & (rows_sequence[rows] != rows_sequence[rows[firsts]])
    kept = ~np.isin(firsts, firsts[scattered])
    return Ids(texts.take(kept), rows[kept])


def _is_gff3(attributes: Strings) -> Bools:
    """Which lines have "=" after their first word."""
    lines_is_gff3 = np.zeros(len(attributes), np.bool_)
    _mark_gff3(Spans.of(attributes), lines_is_gff3)
    return lines_is_gff3


@lean_kernel
def _mark_gff3(attributes: Spans, lines_is_gff3: Bools) -> None:
    data, starts, ends = attributes
    for line in range(len(starts)):
        at = _word_end(data, np.int64(starts[line]), np.int64(ends[line]))
        lines_is_gff3[line] = at < ends[line] and data[at] == _EQUALS


@lean_kernel
def _word_end(data: Bytes, at: np.int64, end: np.int64) -> np.int64:
    while at < end and data[at] > _SPACE and data[at] != _EQUALS and data[at] != _SEMICOLON:
        at += 1
    return at


@lean_kernel
def _read_pairs(attributes: Spans, table: Ints) -> int:
    """Fill a column of the table for each value: its line, its key's span and its own span.

    It reads `key=one,two;`, `key "one";`, `key one;` and a line's only word, whose key is empty.
    """
    data, starts, ends = attributes
    count = 0
    for line in range(len(starts)):
        at, end = np.int64(starts[line]), np.int64(ends[line])
        while at < end:
            key, key_end = at, _word_end(data, at, end)
            if key_end == key:
                at += 1
                continue
            at = key_end
            if key == starts[line] and at + 1 >= end and data[end - 1] != _EQUALS:
                at = key_end = key
            while at < end and (data[at] <= _SPACE or data[at] == _EQUALS):
                at += 1
            while at < end and data[at] != _SEMICOLON:
                start, stop, at = _value(data, at, end)
                if stop > start:
                    table[0, count], table[1, count], table[2, count] = line, key, key_end
                    table[3, count], table[4, count] = start, stop
                    count += 1
    return count


@lean_kernel
def _value(data: Bytes, at: np.int64, end: np.int64) -> tuple[np.int64, np.int64, np.int64]:
    """The span of the value at `at`, and where the next one of the same key would begin."""
    start = at
    while start < end and data[start] == _QUOTE:  # A spreadsheet doubles them.
        start += 1
    stop = start
    if start > at and not (start == end or data[start] == _SEMICOLON):
        while stop < end and data[stop] != _QUOTE:
            stop += 1
    at, is_quoted = stop, start > at
    while at < end and data[at] != _SEMICOLON and data[at] != _COMMA:
        at += 1
    if not is_quoted:
        stop = at
        while stop > start and data[stop - 1] <= _SPACE:
            stop -= 1
    return start, stop, at + 1 if at < end and data[at] == _COMMA else at
