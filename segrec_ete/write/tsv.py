"""Writes tab-separated tables in which every name stays text."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from segrec_ete.model.losses import list_losses
from segrec_ete.model.outcome import Outcome
from segrec_ete.model.strings import Strings, join_rows

DUPLICATION_COLUMNS = ("family", "node", "branch", "episode", "lca_branch", "gene_1", "gene_2")
LOSS_COLUMNS = ("family", "branch", "node")

_ROWS_AT_ONCE = 1 << 16
_NEEDS_QUOTES = re.compile('[\t\n\r"]')


def cell(value: object) -> str:
    """Quote what would break a row, and disarm what a spreadsheet would run as a formula."""
    if isinstance(value, tuple):
        return ",".join(map(cell, value))
    if not isinstance(value, str):
        return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    text = "'" + value if value.startswith(("=", "+", "-", "@")) else value
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def cells(strings: Strings) -> Strings:
    return strings.escaped(cell, b'=+-@\t\n\r"')


def rows(columns: Sequence[Strings | str]) -> bytes:
    """Lines from columns of finished cells."""
    return join_rows([*[part for column in columns for part in (column, "\t")][:-1], "\n"])


def write_table(path: Path, header: Sequence[str], table: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("\t".join(header) + "\n")
        file.writelines("\t".join(map(cell, row)) + "\n" for row in table)


def write_records(path: Path, records: Sequence[object]) -> None:
    """One row for each of some dataclass instances."""
    header = [field.name for field in dataclasses.fields(records[0])]  # type: ignore[arg-type]
    write_table(path, header, ([getattr(record, name) for name in header] for record in records))


def write_duplications(outcome: Outcome, path: Path) -> None:
    forest, found = outcome.problem.forest, outcome.reconciliation
    families = Strings.of(map(cell, outcome.families_name))
    branches = Strings.of(map(cell, outcome.species.branches_name))
    episodes, nodes_episode = Strings.of(map(cell, outcome.episodes[0])), outcome.episodes[1]
    genes = cells(outcome.gene_trees.nodes_name)
    duplications = np.flatnonzero(found.nodes_level)
    with path.open("wb") as file:
        file.write("\t".join(DUPLICATION_COLUMNS).encode() + b"\n")
        for start in range(0, len(duplications), _ROWS_AT_ONCE):
            nodes = duplications[start : start + _ROWS_AT_ONCE]
            columns = [
                families.take(forest.nodes_family[nodes]),
                outcome.node_ids(nodes),
                branches.take(found.nodes_branch[nodes]),
                episodes.take(nodes_episode[nodes]),
                branches.take(forest.nodes_lca[nodes]),
                genes.take(forest.nodes_first[nodes]),
                genes.take(forest.nodes_left[nodes] + 1),  # The right side starts with a leaf.
            ]
            file.write(rows(columns))


def write_losses(outcome: Outcome, path: Path) -> None:
    """One row for each loss."""
    families = Strings.of(map(cell, outcome.families_name))
    branches = Strings.of(map(cell, outcome.species.branches_name))
    losses = list_losses(outcome.reconciliation)
    with path.open("wb") as file:
        file.write("\t".join(LOSS_COLUMNS).encode() + b"\n")
        for start in range(0, len(losses.nodes), _ROWS_AT_ONCE):
            run = slice(start, start + _ROWS_AT_ONCE)
            columns = [
                families.take(outcome.problem.forest.nodes_family[losses.nodes[run]]),
                branches.take(losses.branches[run]),
                cells(outcome.node_labels(losses.nodes[run])),
            ]
            file.write(rows(columns))
