"""Writes the orthogroups of each ancestor as a table, in the columns of OrthoFinder's N0.tsv."""

import csv
import logging
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from segrec_ete.errors import listed, quoted
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.strings import Strings, as_array, join_rows
from segrec_ete.model.subtrees import Members, in_batches, members
from segrec_ete.read.orthogroups import HOG_COLUMNS
from segrec_ete.view import ResultView
from segrec_ete.view.ancestors import ancestral_ids
from segrec_ete.write.file_names import distinct_stems
from segrec_ete.write.tsv import cell, cells, text_of

FOLDER = "orthogroups"


def write_orthogroups(result: ResultView, folder: Path) -> None:
    """Make a folder that has a table for each inner branch, with a row for each of its genes."""
    species = result.forest.species
    genes = result.history.genes
    inner = np.flatnonzero(species.branches_left != NO_NODE).tolist()
    ancestors = [species.branches_name[branch] for branch in inner]
    files = _file_names(ancestors)
    header = "\t".join(map(cell, [*HOG_COLUMNS, *species.leaf_named])) + "\n"
    lines_of = _line_maker(result)
    by_branch = np.argsort(genes.branch, kind="stable")
    branches_rows = np.split(by_branch, result.history.content.genes.cumsum())

    folder.mkdir()
    for branch, name in zip(inner, files, strict=True):
        with (folder / name).open("wb") as file:
            file.write(header.encode())
            file.writelines(map(lines_of, in_batches(branches_rows[branch])))
    renamed = [
        f"{name} for {quoted(ancestor)}"
        for ancestor, name in zip(ancestors, files, strict=True)
        if name != f"{ancestor}.tsv"
    ]
    if renamed:
        logging.getLogger("segrec_ete").warning(
            "Note: The names of some branches cannot be names of files, so %s has %s.",
            folder.name,
            listed(renamed, len(renamed)),
        )


def earlier_tables(output: Path) -> list[Path]:
    """Return the tables of orthogroups that fit the species tree of the last run in a folder."""
    if not (output / FOLDER).is_dir():
        return []
    try:
        with (output / "branches.tsv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file, delimiter="\t"))
        ancestors = [text_of(row["branch"]) for row in rows if int(row["num_species"]) > 1]
    except (OSError, ValueError, KeyError, TypeError, csv.Error):  # No run has left its tree there.
        return []
    return [Path(FOLDER, name) for name in _file_names(ancestors)]


def _file_names(ancestors: Sequence[str]) -> list[str]:
    return [f"{stem}.tsv" for stem in distinct_stems(ancestors)]


def _line_maker(result: ResultView) -> Callable[[Ints], bytes]:
    """Return a function that gives the lines of the orthogroups of some ancestral genes."""
    history = result.history
    ids = ancestral_ids(history)
    families = cells(result.families)
    # A comma stands between the genes of a cell, so one inside a name is percent-encoded.
    nodes_name = result.gene_trees.nodes_name.escaped(lambda name: name.replace(",", "%2C"), b",")
    branches_column = np.cumsum(result.forest.species.branches_left == NO_NODE, dtype=np.int32)

    def lines(rows: Ints) -> bytes:
        nodes = history.genes.node[rows]
        is_clade = ~result.gene_trees.nodes_is_leaf[nodes]
        clades = result.node_labels(nodes).only(is_clade).or_else(Strings.where(~is_clade, "-"))
        tabs = Strings.repeated("\t", len(rows))
        heads = [ids(rows), tabs, families.take(result.forest.nodes_family[nodes]), tabs, clades]
        found = members(history, nodes)
        columns = branches_column[found.species]
        return _sparse_rows(Strings.joined(heads), found, nodes_name, columns, branches_column[-1])

    return lines


def _sparse_rows(
    heads: Strings, found: Members, nodes_name: Strings, genes_column: Ints, num_columns: int
) -> bytes:
    """Return a line for each subtree: its head, and then its genes in their columns, from 1.

    Most cells are empty, so only the others are made, each with the tabs that stand before it.
    """
    starts_row = np.diff(found.subtree, prepend=-1) != 0
    starts_cell = starts_row | (np.diff(genes_column, prepend=0) != 0)
    commas = Strings.where(~starts_cell, ", ")
    genes = Strings.joined([commas, nodes_name.take(found.node)])
    filled = Strings(genes.data, genes.starts[starts_cell], genes.ends[np.roll(starts_cell, -1)])

    columns = genes_column[starts_cell]
    is_first = starts_row[starts_cell]
    is_last = np.roll(is_first, -1)
    previous = np.where(is_first, 0, np.roll(columns, 1))
    empty_row = as_array(b"\t" * num_columns + b"\n")
    before = Strings(empty_row, previous, columns)
    after = Strings(empty_row, columns, np.full_like(columns, len(empty_row))).only(is_last)
    head = heads.take(found.subtree[starts_cell]).only(is_first)
    return join_rows([head, before, cells(filled), after])
