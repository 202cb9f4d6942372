"""What every format is read into: entries with a place, and columns of ids that lead to them.

An entry is a gene with all its transcripts where the file says which belong together, and
otherwise one row of the file.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.strings import Strings, as_array
from segrec_ete.read.positions.index import numbered

#: The most rows and ids that are kept of one file. A human annotation gives about 3 million,
MAX_ITEMS = 50_000_000
#: and the most text in its ids and the names of its sequences.
MAX_ID_BYTES = 1 << 30
#: The most attributes or columns that may hold ids.
MAX_ATTRIBUTES = 100

_NAMES_IDS = re.compile(
    r"id(s|entifier)?\b|name|alias|tag|gene|transcript|protein|peptide|mrna|locus|acc|xref|symbol"
    r"|parent|model|orf"
)
_DESCRIBES = re.compile(
    r"type|source|status|support|exon|descr|synonym|count|length|coverage|evidence|logic"
    r"|start|end\b|stop|strand|^tag$|^((gene|transcript|protein)_)?version$|taxon|\btax|portal|%"
)


def may_hold_ids(attribute: str) -> bool:
    """Whether an attribute or column is tried without being asked for."""
    return bool(_NAMES_IDS.search(name := attribute.lower())) and not _DESCRIBES.search(name)


class Places(NamedTuple):
    """Parallel arrays. Both ends are counted from 1 and are part of the gene."""

    sequences: Ints
    starts: Ints
    ends: Ints
    strands: Ints
    lines: Ints
    is_gene: Bools  #: The file says that it is a whole gene, and so no isoform of its neighbour.

    def take(self, rows: Ints | Bools) -> Places:
        return Places._make(array[rows] for array in self)

    @classmethod
    def concatenate(cls, parts: Iterable[Places]) -> Places:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def overlap(self, others: Places) -> Bools:
        """Which places share a base with their counterpart."""
        meet = (self.starts <= others.ends) & (others.starts <= self.ends)
        return meet & (self.sequences == others.sequences)


class Ids(NamedTuple):
    """The values of one attribute or column."""

    texts: Strings
    entries: Ints


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the entries of one file lie. Unlike its ids, this is kept until all are matched."""

    file: str
    sequences_name: Sequence[str]
    places: Places
    keys: Sequence[str] | None = None  #: A mapping has these in the place of lines.

    def where(self, entry: int | np.integer) -> str:
        """Such as "genes.gff3, line 12"."""
        line = self.places.lines[entry]
        return f"{self.file}[{self.keys[line]!r}]" if self.keys else f"{self.file}, line {line}"

    def span(self, entry: int | np.integer) -> str:
        """Such as "chr1:300-900"."""
        sequence, start, end, *_ = (array[entry] for array in self.places)
        return f"{self.sequences_name[sequence]}:{start}-{end}"

    def two_places(self, gene: str, one: int | np.integer, other: int | np.integer) -> InputError:
        """The error for a gene that two entries claim to be."""
        first, second = sorted((one, other), key=lambda entry: self.places.lines[entry])
        return InputError(
            f"{self.where(second)}: {quoted(gene)} is at {self.span(second)}, but line "
            f"{self.places.lines[first]} puts it at {self.span(first)}. A gene has one place: "
            "remove or rename one of them. If they are of two species, give each species a file."
        )


@dataclass(frozen=True, eq=False)
class Annotation:
    """One file, or one species of a table that has a column of species."""

    layout: Layout
    labels: Sequence[str]  #: What may name its species, the most telling first.
    ids: Mapping[str, Ids]  #: By attribute or column.
    unique: frozenset[str]  #: The attributes in which one value with two places is an error.
    #: It is the plain table or a mapping, where ids are expected to be the names of the leaves.
    is_plain: bool = False


class Rows:
    """Collects the rows of a file and their ids, chunk by chunk."""

    def __init__(self, file: str) -> None:
        self._file, self._count, self._num_items, self._num_bytes = file, 0, 0, 0
        self._sequences: dict[str, int] = {}
        self._places: list[Places] = []
        self._ids: dict[str, list[Ids]] = defaultdict(list)

    def __len__(self) -> int:
        return self._count

    def add(
        self, names: Strings, firsts: Ints, lasts: Ints, strands: Ints, lines: Ints, is_gene: Bools
    ) -> Ints:
        """Add rows, and return their numbers. Ends in reverse order mean the reverse strand."""
        codes, distinct = numbered(names)
        known, new = self._sequences, distinct.tolist()
        self._count_in(len(names), sum(len(name) for name in new if name not in known))
        sequences = np.array([known.setdefault(name, len(known)) for name in new], np.int32)[codes]
        strands = np.where((firsts > lasts) & (strands == 0), np.int8(-1), strands)
        starts, ends = np.minimum(firsts, lasts), np.maximum(firsts, lasts)
        self._places.append(Places(sequences, starts, ends, strands, lines, is_gene))
        self._count += len(names)
        return np.arange(self._count - len(names), self._count, dtype=np.int32)

    def add_ids(self, attribute: str, texts: Strings, rows: Ints) -> None:
        """Keep a copy of the texts that are not empty."""
        if texts.present.any():
            copy = Strings.concatenate([texts.take(texts.present)])
            self._ids[attribute].append(Ids(copy, rows[texts.present]))
            self._count_in(len(copy), len(copy.data))

    def finish(self) -> tuple[Layout, dict[str, Ids]]:
        """Hand over all rows, each as an entry of its own."""
        places, ids = Places.concatenate(self._places), {}
        self._places.clear()
        for attribute in sorted(self._ids):
            texts, rows = zip(*self._ids.pop(attribute), strict=True)
            ids[attribute] = Ids(_chained(texts), np.concatenate(rows))
        return Layout(self._file, list(self._sequences), places), ids

    def _count_in(self, num_items: int, num_bytes: int) -> None:
        self._num_items += num_items
        self._num_bytes += num_bytes
        if len(self._ids) > MAX_ATTRIBUTES:
            limit = f"{MAX_ATTRIBUTES} attributes or columns with ids"
        elif self._num_items > MAX_ITEMS or self._num_bytes > MAX_ID_BYTES:
            limit = f"{MAX_ITEMS:,} rows and ids, or {MAX_ID_BYTES >> 30} GiB of ids"
        else:
            return
        raise InputError(
            f"{self._file}: the file passes the limit of {limit}. Remove what is not needed "
            "from it, or give each species a file."
        )


def _chained(columns: Sequence[Strings]) -> Strings:
    """`Strings.concatenate` for columns that fill their buffers, which need no second packing."""
    sizes = np.concatenate([column.sizes for column in columns])
    ends = sizes.cumsum(dtype=np.int32)
    return Strings(as_array(b"".join(column.data.data for column in columns)), ends - sizes, ends)
