"""Finds strings in a column. This is the package's one hash table of strings.

A run may look for two million leaves among as many ids. A dictionary would need a Python object for
each, so this table holds only row numbers, and leaves the text in its column.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Bytes, Ints
from segrec_ete.model.strings import Spans, Strings, as_array

ABSENT = -1


def folding(marks: bytes) -> Bytes:
    """Return what each byte is read as if letter case is ignored and `marks` are underscores."""
    return as_array(bytes(range(256)).lower().translate(bytes.maketrans(marks, b"_" * len(marks))))


EXACT = as_array(bytes(range(256)))
#: Tree builders and OrthoFinder turn many punctuation marks into underscores.
LOOSE = folding(b" !\"#$%&'()*+,-./:;<=>?@[\\]^`{|}~")


class Table(NamedTuple):
    """An index as kernels take it. A slot holds a row, and above it the hash of that row."""

    slots: Ints
    strings: Spans
    read_as: Bytes


class Index:
    """Finds the rows of a column by their text. The empty string is never found."""

    def __init__(self, strings: Strings, read_as: Bytes = EXACT) -> None:
        slots = np.full(2 << len(strings).bit_length(), ABSENT, np.int64)
        self.table = Table(slots, Spans.of(strings), read_as)
        #: For each row, the first one that holds the same string.
        self.rows_first = self._search(strings, adding=True)

    def find(self, strings: Strings) -> Ints:
        """Return the first row that holds each of the strings, or ABSENT."""
        return self._search(strings, adding=False)

    def _search(self, strings: Strings, *, adding: bool) -> Ints:
        rows = _hashes(strings, self.table.read_as)
        _search(self.table, Spans.of(strings), adding, rows)
        return rows


def numbered(strings: Strings) -> tuple[Ints, Strings]:
    """Number the distinct strings in the order in which they occur. An empty one gets ABSENT."""
    rows_first = Index(strings).rows_first
    is_first = rows_first == np.arange(len(strings), dtype=np.int32)
    numbers = np.append(is_first.cumsum(dtype=np.int32) - 1, np.int32(ABSENT))
    return numbers[rows_first], strings.take(is_first)


def rows_by_text(strings: Strings) -> dict[str, Ints]:
    """Return the rows of each distinct string that is not empty."""
    numbers, distinct = numbered(strings)
    order = np.argsort((numbers + 1).astype(np.min_scalar_type(len(distinct))), kind="stable")
    runs = np.split(order, np.bincount(numbers + 1).cumsum())[1:]
    return dict(zip(distinct.tolist(), runs, strict=False))


def sample(strings: Strings, size: int) -> Strings:
    """Return about `size` of the strings. Their order has no effect on which are drawn."""
    if len(strings) <= size:
        return strings
    mixed = _hashes(strings, EXACT).astype(np.uint32) * np.uint32(2_654_435_761)
    return strings.take(mixed <= np.partition(mixed, size - 1)[size - 1])


def repeats(strings: Strings) -> Bools:
    """Tell which strings are the same as the one before."""
    rows_repeat = np.zeros(len(strings), np.bool_)
    _mark_repeats(Spans.of(strings), rows_repeat)
    return rows_repeat


def _hashes(strings: Strings, read_as: Bytes) -> Ints:
    rows_hash = np.empty(len(strings), np.int32)
    _hash_all(Spans.of(strings), read_as, rows_hash)
    return rows_hash


@lean_kernel
def row_of(table: Table, text: Bytes) -> int:
    """Return the first row that holds one string, or ABSENT. Kernels use this for `Index.find`."""
    held = table.slots[_slot(table, text, _hash(text, table.read_as))]
    return ABSENT if held == ABSENT else held & 0xFFFFFFFF


@lean_kernel
def _hash(text: Bytes, read_as: Bytes) -> np.int64:
    key = np.int64(0x811C9DC5)
    for byte in text:
        key = ((key ^ np.int64(read_as[byte])) * 16_777_619) & 0xFFFFFFFF  # FNV-1a
    return (key ^ (key >> 15)) & 0x7FFFFFFF


@lean_kernel
def _hash_all(strings: Spans, read_as: Bytes, rows_hash: Ints) -> None:
    for row in range(len(rows_hash)):
        rows_hash[row] = _hash(strings.data[strings.starts[row] : strings.ends[row]], read_as)


@lean_kernel
def _slot(table: Table, text: Bytes, key: np.int64) -> np.int64:
    """Return the slot that holds the text, or else the free one in which it belongs."""
    slots, (data, starts, ends), read_as = table
    slot = key & (len(slots) - 1)
    while slots[slot] != ABSENT:
        if slots[slot] >> 32 == key:  # The text is slow to fetch, so the hash is compared first.
            row = slots[slot] & 0xFFFFFFFF
            same = ends[row] - starts[row] == len(text)
            for at in range(len(text) if same else 0):
                same &= read_as[data[starts[row] + at]] == read_as[text[at]]
            if same:
                break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@lean_kernel
def _search(table: Table, wanted: Spans, adding: bool, rows: Ints) -> None:
    """Replace the hash of each wanted string, in `rows`, by the row that holds the string."""
    for row in range(len(rows)):
        key = np.int64(rows[row])
        rows[row] = ABSENT
        if wanted.ends[row] > wanted.starts[row]:
            slot = _slot(table, wanted.data[wanted.starts[row] : wanted.ends[row]], key)
            if adding and table.slots[slot] == ABSENT:
                table.slots[slot] = key << 32 | row
            if table.slots[slot] != ABSENT:
                rows[row] = table.slots[slot] & 0xFFFFFFFF


@lean_kernel
def _mark_repeats(strings: Spans, rows_repeat: Bools) -> None:
    data, starts, ends = strings
    for row in range(1, len(starts)):
        one = data[starts[row - 1] : ends[row - 1]]
        other = data[starts[row] : ends[row]]
        same = len(one) == len(other)
        for at in range(len(one) if same else 0):  # With no early exit, it is vectorised.
            same &= one[at] == other[at]
        rows_repeat[row] = same
