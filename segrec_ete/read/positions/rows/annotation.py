"""What every format is read into: rows, the genes that they form, and ids that lead to them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings, as_array
from segrec_ete.read.positions.places import Places
from segrec_ete.read.positions.rows.fields import names_ids

#: The most rows and ids that are kept of one file. A human annotation gives about 3 million.
MAX_ITEMS = 50_000_000
MAX_ID_BYTES = 1 << 30
#: The most attributes or columns whose names may suggest ids.
MAX_ATTRIBUTES = 100


class Ids(NamedTuple):
    """The values of one attribute or column, each with its row. None is empty."""

    texts: Strings
    rows: Ints


class Layout(IntEnum):
    """How a file says what its columns are. Each kind is a special case of the one before."""

    ANY = 0
    HEADINGS = 1
    GENE_COLUMN = 2  #: Its ids are headed "gene", and are expected to be the names of the leaves.
    PLAIN = 3  #: It is our own plain table or a mapping, which may repeat no id.


class Origin(NamedTuple):
    """What is kept of a file, for messages, when its rows and ids are let go."""

    file: str
    sequences_name: Sequence[str]
    num_genes: int
    odd_rows: str | None = None  #: A note on the rows that were skipped.
    layout: Layout = Layout.ANY
    sequence_column: str = "column 1"
    keys: Sequence[str] | None = None  #: A mapping has these in the place of lines.

    def describe(self, places: Places, row: int) -> str:
        """Return a text such as "chr1:300-900 (genes.gff3, line 12)"."""
        sequence, start, end, _, line, _ = (array[row] for array in places)
        where = f"[{self.keys[line]!r}]" if self.keys else f", line {line}"
        return f"{self.sequences_name[sequence]}:{start}-{end} ({self.file}{where})"


class Annotation(NamedTuple):
    """One file, or one species of a table that has a column of species."""

    origin: Origin
    rows: Places
    genes: Places
    rows_gene: Ints
    ids: Mapping[str, Ids]  #: By attribute or column.
    own_ids: Set[str]  #: Those in which rows with one value are one feature.
    unusual_ids: Set[str] = frozenset()  #: Those that were kept only for the look of their values.
    rows_transcript: Ints | None = None  #: The same for all parts of one transcript.
    species: str = ""  #: From a column of species.


class Rows:
    """Collects the rows of a file and their texts, chunk by chunk, within the limits."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._count = self._num_items = self._num_bytes = 0
        self._columns: list[tuple[Ints, ...]] = []
        self._texts: dict[str, list[Ids]] = defaultdict(list)

    def __len__(self) -> int:
        return self._count

    def add(self, firsts: Ints, lasts: Ints, strands: Ints, lines: Ints, kinds: Ints) -> Ints:
        """Add rows, and return their numbers. Ends in reverse order mean the reverse strand."""
        strands = np.where((firsts > lasts) & (strands == 0), np.int8(-1), strands)
        spans = np.minimum(firsts, lasts), np.maximum(firsts, lasts)
        self._columns.append((*spans, strands, lines, kinds))
        self._count += len(lines)
        return np.arange(self._count - len(lines), self._count, dtype=np.int32)

    def add_texts(self, name: str, texts: Strings, rows: Ints) -> None:
        """Keep a copy of the texts that are not empty. Each row must get a sequence in this way."""
        if not texts.present.any():
            return
        copy = Strings.concatenate([texts.take(texts.present)])
        self._texts[name].append(Ids(copy, rows[texts.present]))
        self._num_items += len(copy)
        self._num_bytes += len(copy.data)
        if len(self._texts[name]) == 1 and sum(map(names_ids, self._texts)) > MAX_ATTRIBUTES:
            limit = f"{MAX_ATTRIBUTES} attributes or columns with ids"
        elif self._num_items > MAX_ITEMS or self._num_bytes > MAX_ID_BYTES:
            limit = f"{MAX_ITEMS:,} rows and ids, or {MAX_ID_BYTES >> 30} GiB of ids"
        else:
            return
        raise InputError(
            f"{self._file}: the file passes the limit of {limit}. Remove what is not needed "
            "from it, or give each species a file."
        )

    def texts(self) -> dict[str, Ids]:
        """Hand over the texts of each attribute or column."""
        return {name: _chained(self._texts.pop(name)) for name in sorted(self._texts)}

    def places(self, sequences: Ints) -> Places:
        """Return the rows, given the number of each one's sequence."""
        return Places(sequences, *map(np.concatenate, zip(*self._columns, strict=True)))


def _chained(parts: Sequence[Ids]) -> Ids:
    """Join columns that fill their buffers, and so need no second packing."""
    sizes = np.concatenate([part.texts.sizes for part in parts])
    ends = sizes.cumsum(dtype=np.int32)
    data = as_array(b"".join(part.texts.data.data for part in parts))
    return Ids(Strings(data, ends - sizes, ends), np.concatenate([part.rows for part in parts]))
