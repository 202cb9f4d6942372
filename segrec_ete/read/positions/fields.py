"""Cuts lines of text into columns, and reads coordinates and strands."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bytes, Ints
from segrec_ete.model.strings import Strings, as_array
from segrec_ete.read.positions.index import Spans

#: The largest coordinate. The longest known chromosomes have a hundredth of this.
MAX_COORDINATE = 10**12 - 1

_NEWLINE, _TAB, _SPACE, _QUOTE, _HASH, _ZERO, _NINE = b'\n\t "#09'
_UNREAD = -1
_DECIMAL = re.compile(r"\d{1,15}(\.\d{0,15})?([eE]\+?\d\d?)?|\d{1,3}(,\d{3}){1,3}", re.ASCII)


class Rows(NamedTuple):
    lines: Ints  #: The number of each row's line in its file.
    columns: list[Strings]


def split(text: bytes, first_line: int, delimiter: str, wanted: Sequence[int]) -> Rows:
    """The wanted columns of each line that is neither blank nor a comment.

    The text ends with a line end. A space as the delimiter means any run of spaces and tabs.
    A column that a line lacks is empty.
    """
    data, most = as_array(text), text.count(b"\n")
    columns_slot = np.full(max(wanted) + 1, _UNREAD, np.int32)
    columns_slot[list(wanted)] = range(len(wanted))
    starts, ends = np.zeros((2, len(wanted), most), np.int32)
    lines = np.empty(most, np.int32)
    count = _split(data, ord(delimiter), columns_slot, starts, ends, lines)
    slots = columns_slot[list(wanted)]
    columns = [Strings(data, starts[slot, :count], ends[slot, :count]) for slot in slots]
    return Rows(lines[:count] + first_line, columns)


def coordinates(texts: Strings, lines: Ints, place: str, what: str) -> Ints:
    """Read whole numbers, also as R and spreadsheets write them: 1e+05, 100000.0 or 100,000."""
    numbers = np.empty(len(texts), np.int64)
    _read_digits(Spans.of(texts), numbers)
    for row in np.flatnonzero(numbers == _UNREAD):
        text = texts[row]
        number = float(text.replace(",", "")) if _DECIMAL.fullmatch(text) else -1.0
        if not (0 <= number <= MAX_COORDINATE and number.is_integer()):
            raise InputError(
                f"{place}, line {lines[row]}: the {what} is {quoted(text) if text else 'missing'}. "
                f"It must be a whole number from 0 to {MAX_COORDINATE:,}. Fix or remove that line."
            )
        numbers[row] = number
    return numbers


def strands(texts: Strings) -> Ints:
    """1 for "+" or "1", -1 for "-" or "-1", and 0 for anything else."""
    bytes_strand = np.zeros(256, np.int8)
    bytes_strand[list(b"+1-")] = 1, 1, -1
    rows_strand = np.zeros(len(texts), np.int8)
    rows_strand[texts.present] = bytes_strand[texts.data[texts.starts[texts.present]]]
    return rows_strand


def require(texts: Strings, lines: Ints, place: str, what: str) -> None:
    """Refuse the first row in which this column is empty."""
    if not texts.present.all():
        line = lines[texts.present.argmin()]
        raise InputError(f"{place}, line {line}: the {what} is missing. Fix or remove that line.")


@lean_kernel
def _split(
    data: Bytes, delimiter: int, columns_slot: Ints, starts: Ints, ends: Ints, rows_line: Ints
) -> int:
    row = at = 0
    for line in range(len(rows_line)):
        column, filled = 0, False
        while data[at] != _NEWLINE and not (column == 0 and data[at] == _HASH):
            start, end, at = _field(data, at, delimiter)
            filled |= end > start
            if column < len(columns_slot) and columns_slot[column] != _UNREAD:
                starts[columns_slot[column], row], ends[columns_slot[column], row] = start, end
            column += 1
        while data[at] != _NEWLINE:
            at += 1
        at += 1
        if filled:
            rows_line[row] = line
            row += 1
        else:
            for slot in range(len(starts)):
                starts[slot, row] = ends[slot, row] = 0
    return row


@lean_kernel
def _field(data: Bytes, at: int, delimiter: int) -> tuple[int, int, int]:
    """The span of the field at `at`, without quotes or padding, and where the next one begins."""
    other = _TAB if delimiter == _SPACE else delimiter
    while data[at] == _SPACE or (delimiter == _SPACE and data[at] == _TAB):
        at += 1
    start = at
    if data[at] == _QUOTE:
        at += 1
        while data[at] != _NEWLINE and not (data[at] == _QUOTE and data[at + 1] != _QUOTE):
            at += 2 if data[at] == _QUOTE else 1
    while data[at] != delimiter and data[at] != _NEWLINE and data[at] != other:
        at += 1
    end = at
    while end > start and data[end - 1] == _SPACE:
        end -= 1
    if end - start > 1 and data[start] == _QUOTE and data[end - 1] == _QUOTE:
        start, end = start + 1, end - 1
    return start, end, at if data[at] == _NEWLINE else at + 1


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
