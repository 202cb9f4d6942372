"""Finds strings among millions of others, with no Python object for each."""

from __future__ import annotations

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Bytes, Ints
from segrec_ete.model.strings import Spans, Strings, as_array

ABSENT = -1

# What each byte is read as. Tree builders and OrthoFinder turn many marks into underscores.
_EXACT = as_array(bytes(range(256)))
_MARKS = b" !\"#$%&'()*+,-./:;<=>?@[\\]^`{|}~"
_LOOSE = as_array(bytes(range(256)).lower().translate(bytes.maketrans(_MARKS, b"_" * len(_MARKS))))


class Index:
    """A hash table of a column's rows. The empty string is never found.

    A loose one ignores letter case, and takes all punctuation marks for the same.
    """

    def __init__(self, strings: Strings, *, loose: bool = False) -> None:
        self._spans, self._read_as = Spans.of(strings), _LOOSE if loose else _EXACT
        self._slots = np.full(2 << len(strings).bit_length(), ABSENT, np.int64)
        #: For each row, the first one that holds the same string.
        self.rows_first = self._search(self._spans, adding=True)

    def find(self, strings: Strings) -> Ints:
        """The first row that holds each of the strings, or ABSENT."""
        return self._search(Spans.of(strings), adding=False)

    def _search(self, wanted: Spans, *, adding: bool) -> Ints:
        rows = np.empty(len(wanted.starts), np.int32)
        _hash(wanted, self._read_as, rows)
        _search(self._slots, self._spans, wanted, self._read_as, adding, rows)
        return rows


def numbered(strings: Strings) -> tuple[Ints, Strings]:
    """Number the distinct strings, none of them empty, in the order in which they first occur."""
    rows_first = Index(strings).rows_first
    is_first = rows_first == np.arange(len(strings), dtype=np.int32)
    return (is_first.cumsum(dtype=np.int32) - 1)[rows_first], strings.take(is_first)


def sample(strings: Strings, size: int) -> Strings:
    """About `size` of the strings. Their order has no effect on which are drawn."""
    if len(strings) <= size:
        return strings
    rows_hash = np.empty(len(strings), np.int32)
    _hash(Spans.of(strings), _EXACT, rows_hash)
    mixed = rows_hash.astype(np.uint32) * np.uint32(2_654_435_761)
    return strings.take(mixed <= np.partition(mixed, size - 1)[size - 1])


def repeats(strings: Strings) -> Bools:
    """Which strings are the same as the one before."""
    rows_repeat = np.zeros(len(strings), np.bool_)
    _mark_repeats(Spans.of(strings), rows_repeat)
    return rows_repeat


@lean_kernel
def _hash(strings: Spans, read_as: Bytes, rows_hash: Ints) -> None:
    data, starts, ends = strings
    for row in range(len(starts)):
        key = np.int64(0x811C9DC5)
        for byte in data[starts[row] : ends[row]]:
            key = ((key ^ np.int64(read_as[byte])) * 16_777_619) & 0xFFFFFFFF  # FNV-1a
        rows_hash[row] = (key ^ (key >> 15)) & 0x7FFFFFFF


@lean_kernel
def _search(
    slots: Ints, held: Spans, wanted: Spans, read_as: Bytes, adding: bool, rows: Ints
) -> None:
    """Replace the hash of each wanted string, in `rows`, by the row that holds the string.

    A slot has a row in its low half and that row's hash in its high half. So the text of a row,
    which is slow to fetch, is compared only when it is almost sure to be equal.
    """
    mask = len(slots) - 1
    for row in range(len(rows)):
        key, rows[row] = np.int64(rows[row]), ABSENT
        text, slot = wanted.data[wanted.starts[row] : wanted.ends[row]], key & mask
        while len(text):
            if slots[slot] == ABSENT:
                if adding:
                    slots[slot], rows[row] = key << 32 | row, row
                break
            other = slots[slot] & 0xFFFFFFFF
            if slots[slot] >> 32 == key and _equal(
                held.data[held.starts[other] : held.ends[other]], text, read_as
            ):
                rows[row] = other
                break
            slot = (slot + 1) & mask


@lean_kernel
def _mark_repeats(strings: Spans, rows_repeat: Bools) -> None:
    data, starts, ends = strings
    for row in range(1, len(starts)):
        one, other = data[starts[row - 1] : ends[row - 1]], data[starts[row] : ends[row]]
        same = len(one) == len(other)
        for at in range(len(one) if same else 0):  # With no early exit, it is vectorised.
            same &= one[at] == other[at]
        rows_repeat[row] = same


@lean_kernel
def _equal(one: Bytes, other: Bytes, read_as: Bytes) -> bool:
    same = len(one) == len(other)
    for at in range(len(one) if same else 0):
        same &= read_as[one[at]] == read_as[other[at]]
    return same
