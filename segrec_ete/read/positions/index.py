"""Finds strings among millions of others, with no Python object for each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bytes, Ints
from segrec_ete.model.strings import Strings

ABSENT = -1


class Spans(NamedTuple):
    """`Strings` as kernels take them."""

    data: Bytes
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, strings: Strings) -> Spans:
        bounds = (np.ascontiguousarray(a, np.int32) for a in (strings.starts, strings.ends))
        return cls(strings.data, *bounds)


class Index:
    """A hash table of a column's rows. The empty string is never found."""

    def __init__(self, strings: Strings) -> None:
        self._spans = Spans.of(strings)
        self._slots = np.full(2 << len(strings).bit_length(), ABSENT, np.int32)
        #: For each row, the first one that holds the same string.
        self.rows_first = self._search(self._spans, adding=True)

    def find(self, strings: Strings) -> Ints:
        """The first row that holds each of the strings, or ABSENT."""
        return self._search(Spans.of(strings), adding=False)

    def _search(self, wanted: Spans, *, adding: bool) -> Ints:
        rows = hashes(Strings(*wanted))
        _search(self._slots, self._spans, wanted, adding, rows)
        return rows


def hashes(strings: Strings) -> Ints:
    """A number of 31 bits for each string, the same on every machine."""
    rows_hash = np.empty(len(strings), np.int32)
    _hash(Spans.of(strings), rows_hash)
    return rows_hash


def numbered(strings: Strings) -> tuple[Ints, Strings]:
    """Number the distinct strings, none of them empty, in the order in which they first occur."""
    rows_first = Index(strings).rows_first
    is_first = rows_first == np.arange(len(strings), dtype=np.int32)
    return (is_first.cumsum(dtype=np.int32) - 1)[rows_first], strings.take(is_first)


@lean_kernel
def _hash(strings: Spans, rows_hash: Ints) -> None:
    data, starts, ends = strings
    for row in range(len(starts)):
        key = np.int64(0x811C9DC5)
        for byte in data[starts[row] : ends[row]]:
            key = ((key ^ np.int64(byte)) * 16_777_619) & 0xFFFFFFFF  # FNV-1a
        rows_hash[row] = (key ^ (key >> 15)) & 0x7FFFFFFF


@lean_kernel
def _search(slots: Ints, held: Spans, wanted: Spans, adding: bool, rows: Ints) -> None:
    """Replace the hash of each wanted string, in `rows`, by the row that holds the string."""
    mask = len(slots) - 1
    for row in range(len(rows)):
        start, end = wanted.starts[row], wanted.ends[row]
        slot, rows[row] = rows[row] & mask, ABSENT
        while start < end:
            other = slots[slot]
            if other == ABSENT:
                if adding:
                    slots[slot] = rows[row] = row
                break
            size, other_start = end - start, held.starts[other]
            if held.ends[other] - other_start == size:
                while size and held.data[other_start + size - 1] == wanted.data[start + size - 1]:
                    size -= 1
                if size == 0:
                    rows[row] = other
                    break
            slot = (slot + 1) & mask
