"""Finds species names in a column of strings: whole, or at either end."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.strings import Spans, Strings
from segrec_ete.read.string_index import ABSENT, Index, Table, folding, row_of

Side = Literal["whole", "start", "end"]

# Loose matching ignores letter case, and the marks that programs turn into underscores.
_LOOSE = folding(b" .-")
_IN_WORD = np.array([byte > 127 or chr(byte).isalnum() for byte in range(256)])


class _Names(NamedTuple):
    """The names of the species, as the kernel takes them."""

    exact: Table
    #: The table for loose matching. It lacks the names that only exact matching can tell apart.
    loose: Table
    sizes: Ints  #: The lengths that the names have, longest first.


@dataclass(frozen=True)
class Matches:
    """The species that were found in a column of strings."""

    branches: Ints  #: The species of each string, or NO_NODE.
    #: Whether each string spells its species differently from the species tree.
    loose: Bools


class SpeciesNames:
    """An index of the names of species, each with its branch."""

    def __init__(self, leaf_named: Mapping[str, int]) -> None:
        self.names = list(leaf_named)
        self._branches = np.array([*leaf_named.values(), NO_NODE], np.int32)
        names = Strings.of(self.names)
        alike = Index(names, _LOOSE).rows_first
        is_distinct = np.bincount(alike + 1)[alike + 1] == 1
        self._table = _Names(
            Index(names).table,
            Index(names.only(is_distinct), _LOOSE).table,
            np.array(sorted(set(names.sizes.tolist()), reverse=True)),
        )

    def count(self, texts: list[str]) -> int:
        """Return how many of the texts are the name of a species."""
        return int(np.count_nonzero(self.find(Strings.of(texts), "whole").branches != NO_NODE))

    def find(self, strings: Strings, side: Side) -> Matches:
        """Return the species that each string names, as a whole or at its start or end.

        A name that is only part of a string must be set off by a character that is no letter or
        digit. If several names fit, the longest wins.
        """
        rows = np.empty(len(strings), np.int32)
        loose = np.empty(len(strings), np.bool_)
        _find_all(self._table, Spans.of(strings), side == "whole", side == "end", rows, loose)
        return Matches(self._branches[rows], loose)


@lean_kernel
def _find_all(
    names: _Names, strings: Spans, whole: bool, at_end: bool, rows_name: Ints, rows_loose: Bools
) -> None:
    data, starts, ends = strings
    for row in range(len(starts)):
        name = exact = ABSENT
        for size in names.sizes:
            start = ends[row] - size if at_end else starts[row]
            spare = ends[row] - starts[row] - size
            neighbour = start - 1 if at_end else start + size
            if spare == 0 or (spare > 0 and not whole and not _IN_WORD[data[neighbour]]):
                name = exact = row_of(names.exact, data[start : start + size])
                if exact == ABSENT:
                    name = row_of(names.loose, data[start : start + size])
                if name != ABSENT:
                    break
        rows_name[row] = name
        rows_loose[row] = name != exact
