"""Finds species names in a column of strings: whole, or at either end."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.strings import Strings, as_array

Side = Literal["whole", "start", "end"]

# Loose matching ignores letter case, and the marks that programs turn into underscores.
_LOOSE = bytes(range(256)).lower().translate(bytes.maketrans(b" .-", b"___"))
_IN_WORD = np.array([byte > 127 or chr(byte).isalnum() for byte in range(256)])

_Table = tuple[NDArray[Any], Ints]


@dataclass(frozen=True)
class Found:
    branches: Ints  #: The species of each string, or NO_NODE.
    loose: Bools  #: Where the string does not spell it as the species tree does.


class SpeciesNames:
    def __init__(self, leaf_named: Mapping[str, int]) -> None:
        self._names = list(leaf_named)
        self._exact = {name.encode(errors="replace"): b for name, b in leaf_named.items()}
        self._loose: dict[bytes, int] = {}
        for name, branch in self._exact.items():
            key = name.translate(_LOOSE)
            self._loose[key] = NO_NODE if key in self._loose else branch
        self._sizes = sorted({len(name) for name in self._exact}, reverse=True)
        self._tables = {
            size: (_table(self._exact, size), _table(self._loose, size)) for size in self._sizes
        }

    def __contains__(self, name: str) -> bool:
        return name.encode().translate(_LOOSE) in self._loose

    def closest(self, text: str) -> list[str]:
        """A few species that resemble the text, or else the first few."""
        folded = {name.casefold(): name for name in self._names}
        close = difflib.get_close_matches(text[:200].casefold(), folded, n=3, cutoff=0.3)
        return [folded[name] for name in close] or self._names[:3]

    def find(self, strings: Strings, side: Side) -> Found:
        """The longest name wins. It must be the whole string, or be set off by a mark."""
        branches = np.full(len(strings), NO_NODE, np.int32)
        loose = np.zeros(len(strings), np.bool_)
        data, sizes = strings.data, strings.sizes
        for size in self._sizes:
            fits = sizes == size if side == "whole" else sizes >= size
            rows = (fits & (branches == NO_NODE)).nonzero()[0]
            if len(rows) == 0:
                continue
            starts = strings.ends[rows] - size if side == "end" else strings.starts[rows]
            neighbours = data.take(starts - 1 if side == "end" else starts + size, mode="clip")
            set_off = (sizes[rows] == size) | ~_IN_WORD[neighbours]
            windows: NDArray[Any] = np.ndarray(len(data) - size + 1, f"S{size}", data, strides=(1,))
            rows, keys = rows[set_off], windows[starts[set_off]]
            exact_table, loose_table = self._tables[size]
            branches[rows] = _look_up(exact_table, keys)
            if (missed := branches[rows] == NO_NODE).any():
                keys = as_array(keys[missed].tobytes().translate(_LOOSE)).view(keys.dtype)
                branches[rows[missed]] = _look_up(loose_table, keys)
                loose[rows[missed]] = branches[rows[missed]] != NO_NODE
        return Found(branches, loose)


def _table(named: Mapping[bytes, int], size: int) -> _Table:
    names = sorted(name for name in named if len(name) == size)
    return np.array(names, f"S{size}"), np.array([named[name] for name in names], np.int32)


def _look_up(table: _Table, keys: NDArray[Any]) -> Ints:
    names, branches = table
    rows = np.minimum(names.searchsorted(keys), len(names) - 1)
    return np.where(names[rows] == keys, branches[rows], NO_NODE)
