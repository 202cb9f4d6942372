"""Tables with a row for each gene or event, which are too large to be held as text.

Such a table is defined once, by columns of numbers. Its file and its records are both made from
those, a batch of rows at a time.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Floats, Ints
from segrec_ete.model.history import History
from segrec_ete.model.strings import Strings

Record = TypeVar("Record")

_ROWS_AT_ONCE = 1 << 16


class Named(Protocol):
    """The part of a result from which tables are made: the history, and the names in it."""

    @property
    def history(self) -> History: ...

    @property
    def families(self) -> list[str]: ...

    def node_labels(self, nodes: Ints) -> Strings: ...


class Column(NamedTuple):
    """A number for each row, and what the numbers stand for."""

    numbers: Ints
    #: The value of each number, or a function that labels them. NO_NODE gives an empty cell.
    values: Sequence[object] | Callable[[Ints], Strings]

    @classmethod
    def of(cls, values: Ints | Floats) -> "Column":
        """Return a column that has few distinct numbers. NaN gives an empty cell."""
        distinct, numbers = np.unique(values, return_inverse=True)
        return cls(numbers, distinct[~np.isnan(distinct)].tolist())


Table = Mapping[str, Column]


def family_column(result: Named, nodes: Ints) -> Column:
    """Return a column with the family of each of the nodes."""
    return Column(result.history.forest.nodes_family[nodes], result.families)


def branch_column(result: Named, branches: Ints) -> Column:
    """Return a column with the name of each of the branches."""
    return Column(branches, result.history.forest.species.branches_name)


def batches(table: Table) -> Iterator[slice]:
    """Yield the rows of a table, in runs that are small enough to be held as text."""
    count = len(next(iter(table.values())).numbers)
    return (slice(start, start + _ROWS_AT_ONCE) for start in range(0, count, _ROWS_AT_ONCE))


def records(kind: Callable[..., Record], table: Table) -> list[Record]:
    """Return a record for each row of a table whose columns are the fields of `kind`."""
    return [
        record
        for rows in batches(table)
        for record in map(kind, *(_values(column, rows) for column in table.values()))
    ]


def _values(column: Column, rows: slice) -> list[Any]:
    numbers = column.numbers[rows]
    if not callable(column.values):
        return named(column.values, numbers)
    labels: list[Any] = column.values(numbers).tolist()
    for row in np.flatnonzero(numbers == NO_NODE).tolist():
        labels[row] = None
    return labels


def named(values: Sequence[Any], numbers: Ints) -> list[Any]:
    """Return the value that each number stands for, and None for NO_NODE."""
    choices = [*values, None]
    return [choices[number] for number in numbers.tolist()]
