"""Finds the entries of an annotation by one attribute in one spelling."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.annotation import Annotation
from segrec_ete.read.positions.index import ABSENT, Index
from segrec_ete.read.positions.patterns import Pattern

#: In the place of an entry, for an id that has several places.
AMBIGUOUS = -2


class Hits(NamedTuple):
    """What was found for some ids."""

    entries: Ints  #: Or ABSENT or AMBIGUOUS.
    num_loose: int  #: How many were found only by ignoring letter case and punctuation.


class Lookup:
    """Entries that share an id and overlap are isoforms, and the longest stands for them."""

    def __init__(self, annotation: Annotation, attribute: str, pattern: Pattern) -> None:
        self._annotation, (texts, self._entries) = annotation, annotation.ids[attribute]
        self._ids = pattern.cut(texts)

    def find(self, ids: Strings) -> Hits:
        """An id that is not there to the letter is looked for loosely."""
        entries = _entries_of(ids, *self._exact)
        if not len(missing := np.flatnonzero((entries == ABSENT) & ids.present)):
            return Hits(entries, 0)
        entries[missing] = _entries_of(ids.take(missing), *self._loose)
        return Hits(entries, int(np.count_nonzero(entries[missing] >= 0)))

    def has(self, ids: Strings) -> bool:
        """Whether all these ids are there to the letter."""
        return bool((self._exact[0].find(ids) != ABSENT).all())

    @cached_property
    def repeated(self) -> Ints:
        """The entries that share an id with another one, which stands for them."""
        index, rows_entry = self._exact
        rows = np.flatnonzero(index.rows_first != np.arange(len(self._ids), dtype=np.int32))
        rows = np.union1d(rows := rows[self._ids.present[rows]], index.rows_first[rows])
        return self._entries[rows[rows_entry[index.rows_first[rows]] != self._entries[rows]]]

    @cached_property
    def share_ambiguous(self) -> float:
        """Of the ids that the pattern fits."""
        index, rows_entry = self._exact
        num_ambiguous = np.count_nonzero(rows_entry[index.rows_first] == AMBIGUOUS)
        return int(num_ambiguous) / max(int(self._ids.present.sum()), 1)

    def two_places(self, ids: Strings) -> InputError | None:
        """The error for the earliest of these ids that has two places."""
        index, rows_entry = self._exact
        firsts = index.find(ids)
        if not len(firsts := firsts[rows_entry[firsts] == AMBIGUOUS]):
            return None
        entries = self._entries[index.rows_first == firsts.min()]
        layout, longest = self._annotation.layout, self._by_length(entries, entries * 0)
        places = layout.places.take(entries[longest])
        other = entries[longest][places.overlap(places.take(longest * 0)).argmin()]
        return layout.two_places(self._ids[firsts.min()], entries[longest[0]], other)

    def refuse_repeats(self) -> None:
        """Refuse any id that is given again with another sequence, start or end."""
        layout, firsts = self._annotation.layout, self._exact[0].rows_first
        rows = np.flatnonzero(firsts != np.arange(len(firsts), dtype=np.int32))
        ones, others = self._entries[rows], self._entries[firsts[rows]]
        differs = np.any([array[ones] != array[others] for array in layout.places[:3]], axis=0)
        if differs.any():
            at = differs.argmax()
            raise layout.two_places(self._ids[rows[at]], ones[at], others[at])

    @cached_property
    def _exact(self) -> tuple[Index, Ints]:
        return self._resolved(Index(self._ids))

    @cached_property
    def _loose(self) -> tuple[Index, Ints]:
        return self._resolved(Index(self._ids, loose=True))

    def _resolved(self, index: Index) -> tuple[Index, Ints]:
        """The entry for the first row of each id. One more item answers for ABSENT."""
        firsts, rows_entry = index.rows_first, np.append(self._entries, np.int32(ABSENT))
        rows = np.flatnonzero((firsts != ABSENT) & (rows_entry[firsts] != self._entries))
        rows = np.union1d(rows, firsts[rows])
        rows = rows[self._by_length(self._entries[rows], firsts[rows])]
        shared, heads, sizes = np.unique(firsts[rows], return_index=True, return_counts=True)
        rows_entry[shared] = longest = self._entries[rows[heads]]
        places = self._annotation.layout.places
        apart = ~places.take(self._entries[rows]).overlap(places.take(longest.repeat(sizes)))
        rows_entry[firsts[rows[apart]]] = AMBIGUOUS
        return index, rows_entry

    def _by_length(self, entries: Ints, groups: Ints) -> Ints:
        """The order that puts the longest entry of each group first."""
        places = self._annotation.layout.places.take(entries)
        return np.lexsort((places.strands, places.starts, places.starts - places.ends, groups))


def _entries_of(ids: Strings, index: Index, rows_entry: Ints) -> Ints:
    return rows_entry[index.find(ids)]
