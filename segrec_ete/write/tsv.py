"""Writes tab-separated tables in which every name stays text."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings, join_rows
from segrec_ete.view.table import Column, Table, batches

Columns = Mapping[str, Strings]

_FORMULA_STARTS = "=+-@"
_BREAKS_A_ROW = '\t\n\r"'


def cell(value: object) -> str:
    """Return a value as the text of one cell.

    Text that would break a row is quoted. Text that a spreadsheet would run as a formula gets an
    apostrophe in front.
    """
    if isinstance(value, int):  # Most cells of a large table are counts.
        return str(value)
    if isinstance(value, tuple):
        return ",".join(map(cell, value))
    if not isinstance(value, str):
        return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return _quoted("'" + value if value.startswith(tuple(_FORMULA_STARTS)) else value)


def text_of(read: str) -> str:
    """Return the text that `cell` was given, from what a reader of CSV makes of that cell."""
    return read[1:] if read[:1] == "'" and read[1:].startswith(tuple(_FORMULA_STARTS)) else read


def cells(values: Strings | Iterable[object]) -> Strings:
    """Apply `cell` to a whole column."""
    if not isinstance(values, Strings):
        return Strings.of(map(cell, values))
    column = Strings.joined([values])  # Its own small buffer, which is cheap to add to.
    filled = np.flatnonzero(column.present)
    formulas = filled[np.isin(column.data[column.starts[filled]], list(_FORMULA_STARTS.encode()))]
    column = column.replaced(formulas, (f"'{text}" for text in column.take(formulas).tolist()))
    return column.escaped(_quoted, _BREAKS_A_ROW.encode())


def _quoted(text: str) -> str:
    return text if set(_BREAKS_A_ROW).isdisjoint(text) else '"' + text.replace('"', '""') + '"'


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a header and some rows of values."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("\t".join(map(cell, header)) + "\n")
        file.writelines("\t".join(map(cell, row)) + "\n" for row in rows)


def write_records(
    path: Path, kind: type[Any], records: Iterable[object], *, without: Sequence[str] = ()
) -> None:
    """Write a table with a row for each record, and a column for each field of `kind`."""
    header = [field.name for field in dataclasses.fields(kind) if field.name not in without]
    write_table(path, header, ([getattr(record, name) for name in header] for record in records))


def write_batches(path: Path, batches: Iterable[Columns]) -> None:
    """Write a table that is too large for records, from columns of finished cells."""
    with path.open("wb") as file:
        for number, columns in enumerate(batches):
            if number == 0:
                file.write("\t".join(columns).encode() + b"\n")
            parts = [part for column in columns.values() for part in ("\t", column)]
            file.write(join_rows([*parts[1:], "\n"]))


def write_columns(path: Path, table: Table) -> None:
    """Write a table from its columns of numbers, a batch of rows at a time."""
    makers = {name: _cell_maker(column) for name, column in table.items()}
    write_batches(
        path,
        (
            {name: makers[name](column.numbers[rows]) for name, column in table.items()}
            for rows in chain([slice(0)], batches(table))  # An empty table gets its header too.
        ),
    )


def _cell_maker(column: Column) -> Callable[[Ints], Strings]:
    values = column.values
    if callable(values):
        return lambda numbers: cells(values(numbers))
    return cells([*values, None]).take  # The last is NO_NODE's.
