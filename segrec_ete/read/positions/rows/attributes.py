"""Cuts the ninth column of GFF3, GTF and older GFF into keys and values."""

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import Bools, Bytes, Ints
from segrec_ete.model.strings import Spans, Strings
from segrec_ete.read.positions.rows.annotation import Ids
from segrec_ete.read.string_index import rows_by_text

_SPACE, _QUOTE, _COMMA, _SEMICOLON, _EQUALS = b' ",;='


def values_by_key(attributes: Strings, is_gene: Bools) -> dict[str, Ids]:
    """Return the values of each key, with their rows in `attributes`."""
    spans = Spans.of(attributes)
    table = np.empty((5, len(attributes) + attributes.sizes.sum() // 2), np.int32)
    rows, *bounds = table[:, : _read_pairs(spans, table)]
    keys = Strings(spans.data, *bounds[:2])
    values = Strings(spans.data, *bounds[2:])
    # AUGUSTUS writes the id alone on the lines of genes and transcripts.
    bare = np.flatnonzero(~keys.present)
    keys = keys.replaced(bare, np.where(is_gene[rows[bare]], "gene_id", "transcript_id").tolist())
    return {key: Ids(values.take(run), rows[run]) for key, run in rows_by_text(keys).items()}


@kernel
def is_gff3(attributes: Spans) -> Bools:
    """Tell which lines have "=" after their first word."""
    data, starts, ends = attributes
    lines_is_gff3 = np.zeros(len(starts), np.bool_)
    for line in range(len(starts)):
        at = _word_end(data, np.int64(starts[line]), np.int64(ends[line]))
        lines_is_gff3[line] = at < ends[line] and data[at] == _EQUALS
    return lines_is_gff3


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
        at = np.int64(starts[line])
        end = np.int64(ends[line])
        while at < end:
            key = at
            key_end = _word_end(data, at, end)
            if key_end == key:
                at += 1
                continue
            at = key_end
            if key == starts[line] and at + 1 >= end and data[end - 1] != _EQUALS:
                at = key  # The only word of the line is a value with an empty key.
                key_end = key
            while at < end and (data[at] <= _SPACE or data[at] == _EQUALS):
                at += 1
            while at < end and data[at] != _SEMICOLON:
                start, stop, at = _value(data, at, end)
                if stop > start:
                    table[0, count] = line
                    table[1, count] = key
                    table[2, count] = key_end
                    table[3, count] = start
                    table[4, count] = stop
                    count += 1
    return count


@lean_kernel
def _value(data: Bytes, at: np.int64, end: np.int64) -> tuple[np.int64, np.int64, np.int64]:
    """Return the span of the value at `at`, and where the next one of the same key would begin."""
    start = at
    while start < end and data[start] == _QUOTE:  # A spreadsheet doubles them.
        start += 1
    stop = start
    if start > at and not (start == end or data[start] == _SEMICOLON):
        while stop < end and data[stop] != _QUOTE:
            stop += 1
    is_quoted = start > at
    at = stop
    while at < end and data[at] != _SEMICOLON and data[at] != _COMMA:
        at += 1
    if not is_quoted:
        stop = at
        while stop > start and data[stop - 1] <= _SPACE:
            stop -= 1
    return start, stop, at + 1 if at < end and data[at] == _COMMA else at
