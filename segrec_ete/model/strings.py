"""A column of strings kept as spans of one buffer, so that a million names are three arrays."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Bytes, Floats, Ints

_NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_GAP = r"(NA|[-?])?"
_NUMERIC = re.compile(f"({_GAP}/)*{_NUMBER}(/({_NUMBER}|{_GAP}))*")


@dataclass(frozen=True, eq=False)
class Strings:
    """String `i` is the UTF-8 text `data[starts[i]:ends[i]]`. An absent value is empty."""

    data: Bytes
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, strings: Iterable[str]) -> Strings:
        """Return a column that holds the given Python strings."""
        encoded = [string.encode(errors="replace") for string in strings]
        offsets = np.array([0, *map(len, encoded)], np.int32).cumsum(dtype=np.int32)
        return cls(as_array(b"".join(encoded)), offsets[:-1], offsets[1:])

    @classmethod
    def repeated(cls, text: str, count: int) -> Strings:
        """Return a column that has the same text in every row."""
        return cls.of([text]).take(np.zeros(count, np.intp))

    @classmethod
    def where(cls, rows: Bools, text: str) -> Strings:
        """Return a column that has a text in the marked rows, and is empty in the others."""
        return cls.repeated(text, len(rows)).only(rows)

    @classmethod
    def concatenate(cls, columns: Sequence[Strings]) -> Strings:
        """Return one column with the rows of all the given columns, one column after another."""
        sizes = np.concatenate([column.sizes for column in columns])
        ends = sizes.cumsum(dtype=np.int32)
        return cls(as_array(b"".join(join_rows([c]) for c in columns)), ends - sizes, ends)

    @classmethod
    def joined(cls, columns: Sequence[Strings]) -> Strings:
        """Return a column in which each row is that row's strings in all the columns, joined."""
        sizes = np.sum([column.sizes for column in columns], axis=0, dtype=np.int32)
        ends = sizes.cumsum(dtype=np.int32)
        return cls(as_array(join_rows(columns)), ends - sizes, ends)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: int | np.integer) -> str:
        return self.data[self.starts[index] : self.ends[index]].tobytes().decode(errors="replace")

    @property
    def sizes(self) -> Ints:
        """Return the length of each string, in bytes."""
        return self.ends - self.starts

    @property
    def present(self) -> Bools:
        """Mark the strings that are not empty."""
        return self.ends > self.starts

    def tolist(self) -> list[str]:
        """Return the column as a list of Python strings."""
        view = self.data.data
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [str(view[start:end], "utf-8", "replace") for start, end in spans]

    def take(self, rows: Ints | Bools | slice) -> Strings:
        """Return a column of the chosen rows, without copying their text."""
        return Strings(self.data, self.starts[rows], self.ends[rows])

    def only(self, kept: Bools) -> Strings:
        """Return a column of the same length, with empty strings where `kept` is false."""
        return Strings(self.data, self.starts, np.where(kept, self.ends, self.starts))

    def or_else(self, other: Strings) -> Strings:
        """Return this column with its empty rows filled from another column."""
        if not (filled := other.present & ~self.present).any():
            return self
        if not self.present.any():
            return other
        data = self.data
        shift = 0
        if other.data is not data:
            shift = len(data)
            data = as_array(b"".join([data.data, other.data.data]))
        starts = np.where(filled, other.starts + shift, self.starts)
        return Strings(data, starts, np.where(filled, other.ends + shift, self.ends))

    def replaced(self, rows: Ints, strings: Iterable[str]) -> Strings:
        """Return a copy of this column in which the given rows hold new strings."""
        if len(rows) == 0:
            return self
        added = Strings.of(strings)
        starts = self.starts.copy()
        ends = self.ends.copy()
        starts[rows] = added.starts + len(self.data)
        ends[rows] = added.ends + len(self.data)
        return Strings(as_array(b"".join([self.data.data, added.data.data])), starts, ends)

    def escaped(self, escape: Callable[[str], str], triggers: bytes) -> Strings:
        """Return the column with `escape` applied to each string that has a byte of `triggers`."""
        bytes_trigger = np.zeros(256, np.bool_)
        bytes_trigger[list(triggers)] = True
        holds = np.zeros(len(self.starts), np.bool_)
        _mark_holding(self.data, self.starts, self.ends, bytes_trigger, holds)
        rows = np.flatnonzero(holds)
        return self.replaced(rows, map(escape, self.take(rows).tolist()))

    def numeric(self) -> Bools:
        """Mark the strings that are a number, or numbers between slashes such as `95.2/100`.

        Some of several numbers may be missing, as in `/100` or `100/NA`.
        """
        is_number = np.zeros(len(self.starts), np.bool_)
        _mark_numbers(self.data, self.starts, self.ends, is_number)
        return is_number

    def num_fields(self) -> Ints:
        """Return into how many parts the slashes divide each string."""
        counts = np.ones(len(self.starts), np.int32)
        _count_slashes(self.data, self.starts, self.ends, counts)
        return counts

    def numbers(self, positions: Ints | int = -1) -> Floats:
        """Return the value of each string, or NaN if it has none.

        Of numbers between slashes, `positions` chooses one, from -1 for the last. A string that has
        too few of them gives its first.
        """
        rows = np.flatnonzero(self.present)
        spans = np.array([self.starts[rows], self.ends[rows]], np.int32)
        steps = np.broadcast_to(positions, len(self))[rows].astype(np.int32)
        _narrow_to_number(self.data, steps, spans)
        fields = Strings(self.data, spans[0], spans[1])
        values = np.full(len(self), np.nan)
        words = join_rows([fields, " "]).split()
        values[rows[fields.present]] = np.fromiter(map(float, words), np.float64, len(words))
        return values

    def hashes(self) -> Ints:
        """Return a 64-bit hash of each string."""
        keys = np.empty(len(self.starts), np.uint64)
        _fill_hashes(self.data, self.starts, self.ends, keys)
        return keys.view(np.int64)


class Spans(NamedTuple):
    """The three arrays of a `Strings`, in a tuple that kernels can take."""

    data: Bytes
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, strings: Strings) -> Spans:
        bounds = (np.ascontiguousarray(a, np.int32) for a in (strings.starts, strings.ends))
        return cls(strings.data, *bounds)


def is_numeric(text: str) -> bool:
    """Tell whether a text is a number, or numbers between slashes, as `Strings.numeric` does."""
    return _NUMERIC.fullmatch(text) is not None


def as_array(data: bytes) -> Bytes:
    """View bytes as a read-only array, the one type of buffer that kernels are compiled for."""
    return np.frombuffer(data, np.uint8)


def join_rows(columns: Sequence[Strings | str]) -> bytes:
    """Return the text of a table, row after row, with nothing added between the cells.

    A column that is a plain string is repeated in every row, and so can serve as a separator.
    """
    count = next(len(column) for column in columns if isinstance(column, Strings))
    filled = [Strings.repeated(c, count) if isinstance(c, str) else c for c in columns]
    sizes = np.zeros(count, np.int64)
    for column in filled:
        sizes += column.sizes
    cursors = sizes.cumsum() - sizes
    text = np.empty(sizes.sum(), np.uint8)
    for column in filled:
        _append(text, cursors, column.data, column.starts, column.ends)
    return text.tobytes()


@lean_kernel
def _append(text: Bytes, rows_cursor: Ints, data: Bytes, starts: Ints, ends: Ints) -> None:
    for row in range(len(starts)):
        cursor = rows_cursor[row]
        for at in range(starts[row], ends[row]):
            text[cursor] = data[at]
            cursor += 1
        rows_cursor[row] = cursor


@lean_kernel
def _mark_holding(data: Bytes, starts: Ints, ends: Ints, bytes_wanted: Bools, holds: Bools) -> None:
    for row in range(len(starts)):
        for at in range(starts[row], ends[row]):
            holds[row] |= bytes_wanted[data[at]]


@lean_kernel
def _fill_hashes(data: Bytes, starts: Ints, ends: Ints, keys: Ints) -> None:
    for row in range(len(starts)):
        key = np.uint64(0xCBF29CE484222325)  # FNV-1a
        for at in range(starts[row], ends[row]):
            key = (key ^ np.uint64(data[at])) * np.uint64(0x100000001B3)
        keys[row] = key


_ZERO, _NINE, _POINT, _PLUS, _MINUS, _SLASH, _E, _CAPITAL_E = b"09.+-/eE"
_N, _A, _QUESTION_MARK = b"NA?"


@lean_kernel
def number_end(data: Bytes, start: int, end: int) -> int:
    """Return the end of the decimal number that begins at `start`, or `start` if none does."""
    stop = start
    digits = False
    point = False
    exponent = False
    may_sign = True
    for at in range(start, end):
        byte = data[at]
        if _ZERO <= byte <= _NINE:
            stop = at + 1
            digits = True
        elif byte == _POINT and not (point or exponent):
            stop = at + 1 if digits else stop
            point = True
        elif byte in (_E, _CAPITAL_E) and digits and not exponent:
            exponent = may_sign = True
            continue
        elif not (byte in (_PLUS, _MINUS) and may_sign):
            break
        may_sign = False
    return stop


@lean_kernel
def numbers_end(data: Bytes, start: int, end: int) -> int:
    """Return the end of the longest `numeric` text at `start`, or `start` if none begins there."""
    stop = start
    at = start
    while at <= end:
        after = number_end(data, at, end)
        is_number = after > at
        if not is_number:
            if at + 1 < end and data[at] == _N and data[at + 1] == _A:
                after = at + 2
            elif at < end and data[at] in (_MINUS, _QUESTION_MARK):
                after = at + 1
        if is_number or (stop > start and after == end):
            stop = after
        if after == end or data[after] != _SLASH:
            break
        at = after + 1
    return stop


@lean_kernel
def _mark_numbers(data: Bytes, starts: Ints, ends: Ints, is_number: Bools) -> None:
    for row in range(len(starts)):
        start: int = np.int64(starts[row])  # type: ignore[assignment]
        end: int = np.int64(ends[row])  # type: ignore[assignment]
        is_number[row] = start < end and numbers_end(data, start, end) == end


@lean_kernel
def _count_slashes(data: Bytes, starts: Ints, ends: Ints, counts: Ints) -> None:
    for row in range(len(starts)):
        for at in range(starts[row], ends[row]):
            counts[row] += data[at] == _SLASH


@lean_kernel
def _narrow_to_number(data: Bytes, positions: Ints, spans: Ints) -> None:
    """Narrow each span to one of its parts between slashes, or to nothing if that is no number."""
    for row in range(len(positions)):
        end: int = np.int64(spans[1, row])  # type: ignore[assignment]
        start = end
        position = -1
        while start > spans[0, row]:
            if data[start - 1] == _SLASH:
                if position <= positions[row]:
                    break
                position -= 1
                end = start - 1
            start -= 1
        spans[0, row] = start
        spans[1, row] = end if number_end(data, start, end) == end else start
