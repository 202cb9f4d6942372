"""Finds species names in a column of strings: whole, or at either end."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Bytes, Ints
from segrec_ete.model.strings import Spans, Strings, as_array

Side = Literal["whole", "start", "end"]

# Loose matching ignores letter case, and the marks that programs turn into underscores.
_LOOSE = as_array(bytes(range(256)).lower().translate(bytes.maketrans(b" .-", b"___")))
_IN_WORD = np.array([byte > 127 or chr(byte).isalnum() for byte in range(256)])


class _Table(NamedTuple):
    """A hash table of the species names by their loose spelling, at most a quarter full."""

    slots: Ints  #: The number of a name, or NO_NODE.
    names: Spans
    sizes: Ints  #: The lengths that the names have, longest first.


@dataclass(frozen=True)
class Matches:
    """The species that were found in a column of strings."""

    branches: Ints  #: The species of each string, or NO_NODE.
    loose: Bools  #: Where the string does not spell it as the species tree does.


class SpeciesNames:
    """An index of the names of species, each with its branch."""

    def __init__(self, leaf_named: Mapping[str, int]) -> None:
        self._names = list(leaf_named)
        self._branches = np.array([*leaf_named.values(), NO_NODE], np.int32)
        names = Strings.of(self._names)
        self._table = _Table(
            np.full(4 << len(names).bit_length(), NO_NODE, np.int32),
            Spans.of(names),
            np.array(sorted(set(names.sizes.tolist()), reverse=True)),
        )
        _fill(self._table.slots, self._table.names)

    def count(self, texts: list[str]) -> int:
        """How many of the texts name a species."""
        return int(np.count_nonzero(self.find(Strings.of(texts), "whole").branches != NO_NODE))

    def closest(self, text: str) -> list[str]:
        """A few species that resemble the text, or else the first few."""
        folded = {name.casefold(): name for name in self._names}
        close = difflib.get_close_matches(text[:200].casefold(), folded, n=3, cutoff=0.3)
        return [folded[name] for name in close] or self._names[:3]

    def find(self, strings: Strings, side: Side) -> Matches:
        """The longest name wins. It must be the whole string, or end at a punctuation mark."""
        rows, loose = np.empty(len(strings), np.int32), np.empty(len(strings), np.bool_)
        _find_all(self._table, Spans.of(strings), side == "whole", side == "end", rows, loose)
        return Matches(self._branches[rows], loose)


@lean_kernel
def _fill(slots: Ints, names: Spans) -> None:
    data, starts, ends = names
    for name in range(len(starts)):
        slot = _first_slot(slots, data, starts[name], ends[name])
        while slots[slot] != NO_NODE:
            slot = (slot + 1) % len(slots)
        slots[slot] = name


@lean_kernel
def _find_all(
    table: _Table,
    strings: Spans,
    whole: bool,
    at_end: bool,
    rows_name: Ints,
    rows_loose: Bools,
) -> None:
    slots, names, sizes = table
    data, starts, ends = strings
    for row in range(len(starts)):
        name, loose = NO_NODE, False
        for size in sizes:
            start = ends[row] - size if at_end else starts[row]
            spare = ends[row] - starts[row] - size
            neighbour = start - 1 if at_end else start + size
            if spare == 0 or (spare > 0 and not whole and not _IN_WORD[data[neighbour]]):
                name, loose = _look_up(slots, names, data, start, start + size)
                if name != NO_NODE:
                    break
        rows_name[row], rows_loose[row] = name, loose


@lean_kernel
def _look_up(slots: Ints, names: Spans, data: Bytes, start: int, end: int) -> tuple[int, bool]:
    """The name that `data[start:end]` spells, and whether it takes loose matching to say so."""
    text, starts, ends = names
    slot, alike, num_alike = _first_slot(slots, data, start, end), NO_NODE, 0
    while slots[slot] != NO_NODE:
        name = slots[slot]
        same = similar = ends[name] - starts[name] == end - start
        for offset in range(end - start if similar else 0):
            one, other = text[starts[name] + offset], data[start + offset]
            same &= one == other
            similar &= _LOOSE[one] == _LOOSE[other]
        if same:
            return name, False
        if similar:
            alike, num_alike = name, num_alike + 1
        slot = (slot + 1) % len(slots)
    return (alike, True) if num_alike == 1 else (NO_NODE, False)


@lean_kernel
def _first_slot(slots: Ints, data: Bytes, start: int, end: int) -> int:
    key = 0
    for at in range(start, end):
        key = ((key ^ _LOOSE[data[at]]) * 16_777_619) & 0xFFFFFFFF  # FNV
    return (key ^ (key >> 16)) & (len(slots) - 1)
