"""Finds the meaning of the columns of a table that has no header, from its first rows."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile

from segrec_ete.read.positions.rows.fields import coordinate, strand
from segrec_ete.read.positions.rows.headers import Cells
from segrec_ete.read.positions.rows.tables import Table

_WIDEST = 7  # BLAST's table has twelve columns, and begins like MCScanX's.


def table_without_header(rows: Sequence[Cells], delimiter: str, file: str) -> Table | None:
    """Return the most plausible of the known layouts that have numbers in the right columns."""
    width = sorted(map(len, rows))[len(rows) // 2]
    if width < 4:
        return None
    rows = [[*row, *[""] * width][:width] for row in rows]
    signs = {c for c in range(2, min(width, 6)) if most_rows(rows, partial(_has_sign, c))}
    spans = {c for c in range(1, min(width, 7)) if most_rows(rows, partial(has_span, c))}
    for name in (0, 1):  # UCSC's genePred may begin with a bin, or with the symbol of the gene.
        if width >= name + 10 and name + 2 in signs and {name + 3, name + 5} <= spans:
            ids = {"name": name} | ({"name2": name + 11} if width >= name + 15 else {})
            ids |= {"name2": 0} if name and coordinate(rows[0][0]) is None else {}
            table = Table(delimiter, [name + 1], name + 3, name + 4, name + 2, ids)
            return table._replace(gene="name2", from_zero=True)
    if width > 4 and 3 in signs and 1 in spans:  # Genomicus writes the strand before the ids.
        ids = {"gene": 4, "transcript": 5} if width > 5 else {"gene": 4}
        tables = [Table(delimiter, [0], 1, 2, 3, ids, gene="gene")]
    else:
        sign = max(signs - {2, 3}, default=None)
        tables = [Table(delimiter, [0], 1, 2, sign, {"name": 3}, from_zero=True)]
        tables += _like_mcscanx(rows, delimiter, signs) if width <= _WIDEST else []
    last = width - 1
    if width <= _WIDEST and _may_name_sequences(rows, last, len(_values(rows, 0))):
        sign = min(signs - {2, last}, default=None)
        tables.append(Table(delimiter, [last], 1, 2, sign, {"gene": 0}))
    tables = [table for table in tables if table.start in spans]
    return max(tables, key=lambda table: _plausibility(table, rows, file), default=None)


def most_rows(rows: Sequence[Cells], fits: Callable[[Cells], bool]) -> bool:
    """Tell whether half the rows fit. The others are counted as odd when they are read."""
    rows = list(takewhile(lambda row: not row[0].startswith(">"), rows))
    return 2 * sum(map(fits, rows)) >= len(rows) > 0


def has_span(start: int, row: Cells) -> bool:
    """Tell whether the row has a coordinate in the column `start` and in the next."""
    return len(row) > start + 1 and None not in map(coordinate, row[start : start + 2])


def _has_sign(column: int, row: Cells) -> bool:
    return strand(row[column]) != 0


def _values(rows: Sequence[Cells], column: int) -> set[str]:
    return {row[column] for row in rows}


def _may_name_sequences(rows: Sequence[Cells], column: int, most: float) -> bool:
    """Tell whether a column has fewer than `most` different values, and holds no strands."""
    values = _values(rows, column)
    return len(values) < most and not values & {"+", "-", "-1", "."}


def _like_mcscanx(rows: Sequence[Cells], delimiter: str, signs: set[int]) -> list[Table]:
    """Return the layouts whose span follows a sequence and an id, in either order."""
    last = len(rows[0]) - 1
    sign = 4 if 4 in signs else None
    # A further column may be the real sequence. That is decided when all rows have been read.
    further = [last] if last > 3 and _may_name_sequences(rows, last, len(rows) / 2) else []
    if further and _values(rows, 1) <= {"+", "-"}:
        return [Table(delimiter, further, 2, 3, 1, {"gene": 0})]
    ids = {"gene": 1, "original": 6} if last == 6 else {"gene": 1}
    return [
        Table(delimiter, [0, *further], 2, 3, sign, ids),
        Table(delimiter, [1, *further], 2, 3, sign, {"gene": 0}),
    ]


def _plausibility(table: Table, rows: Sequence[Cells], file: str) -> tuple[bool, ...]:
    """Return which signs of a right reading a layout shows, with the surest sign first.

    They are needed because ids and sequences may be numbers too.
    """
    rows = [row for row in rows if has_span(table.start, row)]
    ids = _values(rows, next(iter(table.ids.values())))
    spans = [(coordinate(row[table.start]) or 0, coordinate(row[table.end]) or 0) for row in rows]
    return (
        len(ids) >= len(_values(rows, table.sequences[0])),
        any(coordinate(name) is None for name in ids),
        2 * len({end for _, end in spans}) > len({start for start, _ in spans}),
        all(start <= end for start, end in spans),
        table.from_zero == (".bed" in file.lower()),
    )
