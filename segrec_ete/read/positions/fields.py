"""Cuts lines of text into columns, and reads coordinates and strands."""

import re
from collections.abc import Sequence

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bytes, Ints
from segrec_ete.model.strings import Spans, Strings, as_array
from segrec_ete.read.positions.chunks import Chunk
from segrec_ete.read.positions.index import numbered

#: The largest coordinate. The longest known chromosomes have a hundredth of this.
MAX_COORDINATE = 10**12 - 1
#: As a delimiter, it means any run of spaces and tabs.
BLANKS = " "

_NEWLINE, _TAB, _SPACE, _QUOTE, _HASH, _ZERO, _NINE = b'\n\t "#09'
_UNREAD = -1
# Three decimals are refused, since 12.000 is twelve thousand in many countries.
_DECIMAL = re.compile(r"\d{1,15}(\.(?!\d{3}$)\d{0,15})?([eE]\+?\d\d?)?", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([, '\u2019\u202f]\d{3}){1,3}(\.00?)?", re.ASCII)
_STRANDS = {
    **dict.fromkeys(["+", "1", "+1", "1.0", "plus", "forward"], 1),
    **dict.fromkeys(["-", "\N{MINUS SIGN}", "\N{EN DASH}", "-1", "-1.0", "minus", "reverse"], -1),
}


def split(
    chunk: Chunk, delimiter: str, wanted: Sequence[int], *, open_ended: bool = False
) -> tuple[Ints, list[Strings]]:
    """The number of each line that is neither blank nor a comment, and its wanted columns.

    A column that a line lacks is empty. With `open_ended`, the last one is the rest of the line.
    """
    data, last = as_array(chunk.text), max(wanted)
    columns_slot = np.full(last + 1, _UNREAD, np.int32)
    columns_slot[list(wanted)] = range(len(wanted))
    lines = np.empty(len(chunk.lines_end), np.int32)
    spans = np.zeros((2, len(wanted), len(lines)), np.int32)
    count = _split(data, chunk.lines_end, ord(delimiter), open_ended, columns_slot, spans, lines)
    starts, ends = spans
    slots = columns_slot[list(wanted)]
    columns = [Strings(data, starts[slot, :count], ends[slot, :count]) for slot in slots]
    return lines[:count] + np.int64(chunk.first_line), columns


def coordinate(text: str) -> int | None:
    """Read a whole number, also as R and spreadsheets write it: 1e+05, 100000.0 or 100,000."""
    if _GROUPED.fullmatch(text):
        text = re.sub(r"[^\d.]", "", text)
    if _DECIMAL.fullmatch(text) and (number := float(text)).is_integer():
        return int(number) if number <= MAX_COORDINATE else None
    return None


def coordinates(texts: Strings, lines: Ints, place: str, what: str) -> Ints:
    """Read a column of coordinates, or refuse the first row that has none."""
    numbers = np.empty(len(texts), np.int64)
    _read_digits(Spans.of(texts), numbers)
    for row in np.flatnonzero(numbers == _UNREAD):
        if (number := coordinate(text := texts[row])) is None:
            raise InputError(
                f"{place}, line {lines[row]}: the {what} is {quoted(text) if text else 'missing'}. "
                f"It must be a whole number from 0 to {MAX_COORDINATE:,}. Fix or remove that line."
            )
        numbers[row] = number
    return numbers


def strand(text: str) -> int:
    """1 for forward, -1 for reverse, and 0 for anything else."""
    return _STRANDS.get(text.lower().removeprefix("'"), 0)


def strands(texts: Strings) -> Ints:
    """Read a column of strands."""
    rows_strand = np.zeros(len(texts), np.int8)
    codes, distinct = numbered(texts.take(texts.present))
    rows_strand[texts.present] = np.array([*map(strand, distinct.tolist())], np.int8)[codes]
    return rows_strand


def require(texts: Strings, lines: Ints, place: str, what: str) -> None:
    """Refuse the first row in which this column is empty."""
    if not texts.present.all():
        line = lines[texts.present.argmin()]
        raise InputError(f"{place}, line {line}: the {what} is missing. Fix or remove that line.")


@lean_kernel
def _split(
    data: Bytes,
    lines_end: Ints,
    delimiter: int,
    open_ended: bool,
    columns_slot: Ints,
    spans: Ints,
    rows_line: Ints,
) -> int:
    row = 0
    for line, line_end in enumerate(lines_end):
        at, filled = lines_end[line - 1] + 1 if line else 0, False
        for column, slot in enumerate(columns_slot):
            while data[at] == _SPACE or (delimiter == _SPACE and data[at] == _TAB):
                at += 1
            if at == line_end or (column == 0 and data[at] == _HASH):
                break
            is_rest = open_ended and column == len(columns_slot) - 1
            stop = line_end if is_rest else _field_end(data, at, delimiter)
            start, end = _trimmed(data, at, stop)
            at, filled = min(stop + 1, line_end), filled or end > start
            if slot != _UNREAD and end > start:
                spans[0, slot, row], spans[1, slot, row] = start, end
        if filled:
            rows_line[row] = line
            row += 1
    return row


@lean_kernel
def _field_end(data: Bytes, at: int, delimiter: int) -> int:
    other = _TAB if delimiter == _SPACE else delimiter
    if data[at] == _QUOTE:
        at += 1
        while data[at] != _NEWLINE and not (data[at] == _QUOTE and data[at + 1] != _QUOTE):
            at += 2 if data[at] == _QUOTE else 1
    while data[at] != delimiter and data[at] != _NEWLINE and data[at] != other:
        at += 1
    return at


@lean_kernel
def _trimmed(data: Bytes, start: int, end: int) -> tuple[int, int]:
    """The span of a field without its quotes or padding."""
    while end > start and data[end - 1] <= _SPACE:
        end -= 1
    if end - start > 1 and data[start] == _QUOTE and data[end - 1] == _QUOTE:
        return start + 1, end - 1
    return start, end


@lean_kernel
def _read_digits(texts: Spans, numbers: Ints) -> None:
    data, starts, ends = texts
    for row in range(len(starts)):
        number = np.int64(0 if 0 < ends[row] - starts[row] <= 12 else _UNREAD)
        for at in range(starts[row], ends[row]):
            if number == _UNREAD or not _ZERO <= data[at] <= _NINE:
                number = np.int64(_UNREAD)
                break
            number = 10 * number + np.int64(data[at]) - _ZERO
        numbers[row] = number
