"""Holds what every format is read into: rows, the genes that they form, and the ids of both."""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings, as_array
from segrec_ete.read.positions.places import Places
from segrec_ete.read.positions.rows.fields import is_id_heading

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
    """Says how a file names its columns. Each kind is a special case of the one before."""

    ANY = 0
    HEADINGS = 1
    GENE_COLUMN = 2  #: Its ids are headed "gene", and are expected to be the names of the leaves.
    PLAIN = 3  #: It is our own plain table or a mapping, which may repeat no id.

    @property
    def has_leaves(self) -> bool:
        """Tell whether the ids are expected to be the whole names of the leaves."""
        return self >= Layout.GENE_COLUMN


class FileInfo(NamedTuple):
    """Holds what messages need of a file, once its rows and ids have been freed."""

    file: str
    sequences_name: Sequence[str]
    num_genes: int
    odd_rows: str | None = None  #: A note on the rows that were skipped.
    layout: Layout = Layout.ANY
    sequence_column: str = "column 1"
    keys: Sequence[str] | None = None  #: A mapping has these in the place of lines.

    def describe(self, places: Places, row: int) -> str:
        """Return a text such as "chr1:300-900 (genes.gff3, line 12)"."""
        line = places.lines[row]
        where = f"[{self.keys[line]!r}]" if self.keys else f", line {line}"
        sequence = self.sequences_name[places.sequences[row]]
        return f"{sequence}:{places.starts[row]}-{places.ends[row]} ({self.file}{where})"


class Annotation(NamedTuple):
    """One file, or one species of a table that has a column of species."""

    origin: FileInfo
    rows: Places
    genes: Places
    rows_gene: Ints
    ids: Mapping[str, Ids]  #: By attribute or column.
    own_ids: Set[str]  #: In these attributes, rows with one value are parts of one feature.
    unusual_ids: Set[str] = frozenset()  #: These were kept only for the look of their values.
    rows_transcript: Ints | None = None  #: All parts of one transcript have the same number.
    species: str = ""  #: What a column of species says, if the table has one.


class Rows:
    """Collects the rows of a file and their texts, chunk by chunk, within the limits."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._count = 0
        self._num_items = 0
        self._num_bytes = 0
        self._columns: list[tuple[Ints, ...]] = []
        self._ids: dict[str, list[Ids]] = defaultdict(list)
        self._sequences: dict[int, list[Ids]] = defaultdict(list)

    def __len__(self) -> int:
        return self._count

    def add(self, firsts: Ints, lasts: Ints, strands: Ints, lines: Ints, kinds: Ints) -> Ints:
        """Add rows, and return their numbers. Ends in reverse order mean the reverse strand."""
        strands = np.where((firsts > lasts) & (strands == 0), np.int8(-1), strands)
        starts = np.minimum(firsts, lasts)
        self._columns.append((starts, np.maximum(firsts, lasts), strands, lines, kinds))
        self._count += len(lines)
        return np.arange(self._count - len(lines), self._count, dtype=np.int32)

    def add_ids(self, attribute: str, texts: Strings, rows: Ints) -> None:
        """Keep the values that these rows have in one attribute or column."""
        if texts.present.any():
            is_new = attribute not in self._ids
            self._ids[attribute].append(self._copy(texts, rows))
            if is_new and sum(map(is_id_heading, self._ids)) > MAX_ATTRIBUTES:
                raise self._too_much(f"{MAX_ATTRIBUTES} attributes or columns with ids")

    def add_sequences(self, column: int, texts: Strings, rows: Ints) -> None:
        """Keep the values that these rows have in a column that may name their sequence."""
        self._sequences[column].append(self._copy(texts, rows))

    def pop_ids(self) -> dict[str, Ids]:
        """Return the values of each attribute or column, and free the chunks that held them."""
        return {name: _concatenated(self._ids.pop(name)) for name in sorted(self._ids)}

    def pop_sequences(self) -> dict[int, Strings]:
        """Return each column that names some sequence, with a cell for every row."""
        columns = {}
        for column in list(self._sequences):
            texts, rows = _concatenated(self._sequences.pop(column))
            if len(rows):
                columns[column] = Strings(texts.data, *np.zeros((2, len(self)), np.int32))
                columns[column].starts[rows] = texts.starts
                columns[column].ends[rows] = texts.ends
        return columns

    def places(self, sequences: Ints) -> Places:
        """Return the rows, given the number of each one's sequence."""
        return Places(sequences, *map(np.concatenate, zip(*self._columns, strict=True)))

    def _copy(self, texts: Strings, rows: Ints) -> Ids:
        """Copy the texts that are not empty, so that their chunk of the file can be freed."""
        copy = Strings.concatenate([texts.take(texts.present)])
        self._num_items += len(copy)
        self._num_bytes += len(copy.data)
        if self._num_items > MAX_ITEMS or self._num_bytes > MAX_ID_BYTES:
            raise self._too_much(f"{MAX_ITEMS:,} rows and ids, or {MAX_ID_BYTES >> 30} GiB of ids")
        return Ids(copy, rows[texts.present])

    def _too_much(self, limit: str) -> InputError:
        return InputError(
            f"{self._file}: the file passes the limit of {limit}. Remove what is not needed "
            "from it, or give each species a file."
        )


def _concatenated(parts: Sequence[Ids]) -> Ids:
    """Join columns that fill their buffers, and so need no second packing."""
    sizes = np.concatenate([part.texts.sizes for part in parts])
    ends = sizes.cumsum(dtype=np.int32)
    data = as_array(b"".join(part.texts.data.data for part in parts))
    return Ids(Strings(data, ends - sizes, ends), np.concatenate([part.rows for part in parts]))
