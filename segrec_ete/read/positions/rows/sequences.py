"""Chooses the column that names each row's sequence, when a table has several that might.

A heading can mislead, so the values decide. In the right column, genes lie one after another. A
column that says the same of several sequences puts their genes on top of each other, and one that
differs from gene to gene leaves each gene without a neighbour.
"""

import re
from collections.abc import Sequence
from functools import reduce

from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.rows.annotation import Rows
from segrec_ete.read.positions.rows.fields import read_words
from segrec_ete.read.string_index import numbered

_UNPLACED = re.compile(
    r"(?i)(chr_?)?(0+|u|unk?|un(known|placed|locali|assigned).*)|n/?a|none|not\b.*|\W+"
)
#: A column with more different values than this share of its cells holds something else.
_MOST_DISTINCT = 0.9
#: A less likely column is chosen if it gives this many times as many genes a neighbour.
_CLEAR_GAIN = 1.1


def choose_sequences(rows: Rows, headings: Sequence[str]) -> tuple[int, Strings]:
    """Return the number of the best column, and the name of each row's sequence."""
    columns = rows.pop_sequences()
    first = next(iter(columns))
    if len(columns) == 1:
        return first, columns[first]
    usable = list(columns)
    placed = {}
    if headings:
        sizes = {column: len(numbered(texts)[1]) for column, texts in columns.items()}
        usable = [c for c in columns if sizes[c] <= _MOST_DISTINCT * columns[c].present.sum()]
        # An accession is more exact than a chromosome, which may stand for several scaffolds.
        finer = (c for c in usable if sizes[c] > sizes[first])
        exact = [c for c in finer if "accession" in headings[c].lower()]
        usable = list(dict.fromkeys(exact + usable)) or [first]
        placed = {c: columns[c].only(read_words(columns[c], _is_unplaced) == 0) for c in usable}
    readings = {}
    for column in usable:  # A row that this column leaves unplaced takes its value from another.
        choices = [placed.get(column, columns[column]), *placed.values(), *columns.values()]
        readings[column] = reduce(Strings.or_else, choices)
    scores = {column: _num_neighbours(rows, texts) for column, texts in readings.items()}
    best = next(c for c in usable if _CLEAR_GAIN * scores[c] >= max(scores.values()))
    return best, readings[best]


def _num_neighbours(rows: Rows, names: Strings) -> int:
    """Count the gaps between one gene and the next, if these are the rows' sequences."""
    sequences, distinct = numbered(names)
    return int(rows.places(sequences).islands().max()) + 1 - len(distinct)


def _is_unplaced(name: str) -> bool:
    return bool(_UNPLACED.fullmatch(name))
