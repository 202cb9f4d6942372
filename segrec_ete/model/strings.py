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
_NUMERIC = re.compile(f"(({_NUMBER})?/)*{_NUMBER}")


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
        """Mark the strings that are a number, or numbers between slashes such as `95.2/100`."""
        is_number = np.zeros(len(self.starts), np.bool_)
        _mark_numbers(self.data, self.starts, self.ends, is_number)
        return is_number

    def last_numbers(self) -> Floats:
        """Return the value of each string, or its last number if it is like `95.2/100`.

        Every string must be `numeric`.
        """
        text = join_rows([self, " "])
        if b"/" in text:
            text = re.sub(rb"\S*/", b"", text)
        return np.fromiter(map(float, text.split()), np.float64, len(self))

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
def _mark_numbers(data: Bytes, starts: Ints, ends: Ints, is_number: Bools) -> None:
    for row in range(len(starts)):
        at = np.int64(starts[row])
        end = np.int64(ends[row])
        while at < end:
            after = number_end(data, at, end)  # type: ignore[arg-type]
            is_number[row] = after == end
            if after == end or data[after] != _SLASH:
                break
            at = np.int64(after + 1)
