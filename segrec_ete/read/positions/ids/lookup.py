"""Finds the place of an id in one attribute or column of an annotation."""

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.ids.patterns import WHOLE, Pattern
from segrec_ete.read.positions.places import GENE, PRODUCT, Places
from segrec_ete.read.positions.rows.annotation import Annotation, Layout
from segrec_ete.read.positions.rows.genes import OPERON_OVERLAP
from segrec_ete.read.string_index import ABSENT, EXACT, LOOSE, Index

#: In the place of a row or a gene, for an id that has several places.
AMBIGUOUS = -2

_LONGEST_GAP = 100_000  # Between neighbouring rows with one id that are still one gene.


class IdLookup:
    """Finds ids among the values of one attribute. A value is one id on one row, with one place."""

    def __init__(self, annotation: Annotation, attribute: str) -> None:
        self.origin = annotation.origin
        self.texts, self._rows = annotation.ids[attribute]
        self.values_gene = annotation.rows_gene[self._rows]
        self._annotation = annotation
        self._index = Index(self.texts)
        self._tables: dict[tuple[Pattern, bool], tuple[Index, Ints]] = {}
        #: The values whose id an earlier gene has too.
        self.is_repeat = self.values_gene != self.values_gene[self._index.rows_first]
        self._places = annotation.genes.take(self.values_gene)
        if self.origin.layout == Layout.PLAIN and attribute in annotation.own_ids:
            self._refuse_repeats()
        self._split_operons()
        self._join_neighbours(is_own=attribute in annotation.own_ids)

    def places_of(self, values: Ints) -> Places:
        """Return the place of each value, which is nearly always that of its whole gene."""
        return self._places.take(values.clip(0))

    def has(self, ids: Strings) -> bool:
        """Tell whether all these ids are there to the letter."""
        return bool((self._index.find(ids) != ABSENT).all())

    def find_exactly(self, ids: Strings, pattern: Pattern) -> Ints:
        """Return the value that has each id to the letter, or ABSENT or AMBIGUOUS."""
        index, firsts_value = self._table(pattern, loose=False)
        return firsts_value[index.find(ids)]

    def find(self, ids: Strings, pattern: Pattern) -> tuple[Ints, int]:
        """Return each id's value, or ABSENT or AMBIGUOUS, and how many were found loosely.

        Letter case and punctuation are ignored only for an id that is not there to the letter,
        and only to reach a value that no other id has reached.
        """
        values = self.find_exactly(ids, pattern)
        missing = np.flatnonzero((values == ABSENT) & ids.present)
        if len(missing):
            index, firsts_value = self._table(pattern, loose=True)
            loose = firsts_value[index.find(ids.take(missing))]
            values[missing] = np.where(np.isin(loose, values[values >= 0]), ABSENT, loose)
        return values, int(np.count_nonzero(values[missing] >= 0))

    def two_places(self, id_: str, pattern: Pattern) -> str:
        """Describe an id by its first place and another one."""
        index = self._table(pattern, loose=True)[0]
        values = np.flatnonzero(index.rows_first == index.find(Strings.of([id_]))[0])
        places = self.places_of(values)
        other = int(places.equal(places.take(0 * values)).argmin())
        first, second = (self.origin.describe(places, value) for value in (0, other))
        return f"{quoted(id_)} is at {first} and at {second}"

    def _refuse_repeats(self) -> None:
        """Refuse any id that is given again with another sequence, start or end."""
        values = np.flatnonzero(self.is_repeat)
        differs = ~self.places_of(values).equal(self.places_of(self._index.rows_first[values]))
        if differs.any():
            raise InputError(
                f"{self.two_places(self.texts[values[differs][0]], WHOLE)}. A gene has one place: "
                "remove or rename one of them. If they are of two species, give each one a file."
            )

    def _split_operons(self) -> None:
        """Give their own places to proteins that lie side by side on one transcript."""
        transcripts = self._annotation.rows_transcript
        values = np.flatnonzero(self._annotation.rows.kinds[self._rows] == PRODUCT)
        if transcripts is not None and len(values):
            rows = self._rows[values]
            keys = transcripts[rows].astype(np.int64) << 32 | self._index.rows_first[values]
            proteins, values_protein = self._annotation.rows.take(rows).merged(keys)
            own = proteins.take(values_protein)
            is_split = _has_rows_apart(own, transcripts[rows], OPERON_OVERLAP)
            is_split &= _has_rows_apart(own._replace(starts=keys, ends=keys), transcripts[rows], 0)
            self._places.put(values[is_split], own.take(is_split))

    def _join_neighbours(self, *, is_own: bool) -> None:
        """Join rows that have one id and no gene between them, unless the file keeps them apart."""
        firsts = self._index.rows_first
        is_repeated = np.isin(firsts, firsts[self.is_repeat])
        values = np.flatnonzero(is_repeated & (is_own | (self._places.kinds != GENE)))
        if len(values):
            pieces = self.places_of(values)
            islands = self._annotation.genes.islands()[self.values_gene[values]]
            stretches = pieces.stretches(firsts[values], _LONGEST_GAP, islands)
            joined, values_joined = pieces.merged(stretches)
            has_gap = _has_rows_apart(pieces, stretches, 0)
            self._places.put(values[has_gap], joined.take(values_joined[has_gap]))

    def _table(self, pattern: Pattern, *, loose: bool) -> tuple[Index, Ints]:
        """Return an index of the ids, and the value that stands for each. The last is for ABSENT.

        Of several values with one id, the longest stands for all if they all overlap it.
        """
        if (pattern, loose) not in self._tables:
            index = self._index
            if loose or pattern != WHOLE:
                index = Index(pattern.cut(self.texts), LOOSE if loose else EXACT)
            firsts = index.rows_first
            firsts_value = np.append(np.arange(len(firsts), dtype=np.int32), np.int32(ABSENT))
            values = np.flatnonzero((firsts != ABSENT) & (firsts != firsts_value[:-1]))
            values = values[~self.places_of(values).equal(self.places_of(firsts[values]))]
            values = np.union1d(values, firsts[values])
            places = self.places_of(values)
            ranked = values[np.lexsort((-places.starts, places.ends - places.starts))]
            firsts_value[firsts[ranked]] = ranked  # The longest comes last, and stays.
            is_apart = ~places.overlap(self.places_of(firsts_value[firsts[values]]))
            firsts_value[firsts[values[is_apart]]] = AMBIGUOUS
            self._tables[pattern, loose] = index, firsts_value
        return self._tables[pattern, loose]


class IdLookups(dict[str, IdLookup]):
    """Holds the lookup of each attribute of an annotation, and makes it when it is first needed."""

    def __init__(self, annotation: Annotation) -> None:
        self.annotation = annotation

    def __missing__(self, attribute: str) -> IdLookup:
        return self.setdefault(attribute, IdLookup(self.annotation, attribute))


def _has_rows_apart(places: Places, groups: Ints, slack: int) -> Bools:
    """Tell for each place whether some two of its group overlap by no more than `slack`."""
    mirrored, rows_group = places._replace(starts=places.ends, ends=places.starts).merged(groups)
    return (mirrored.ends + slack > mirrored.starts)[rows_group]
