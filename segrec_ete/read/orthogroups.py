"""Reads tables of families without trees, such as OrthoFinder's Orthogroups.tsv and N0.tsv.

Such a table has a row for each family, and a column of genes for each species. Each family becomes
one node with all its genes as children, which is later resolved like any other polytomy.
"""

import csv
import re
from collections.abc import Iterator

import numpy as np

from segrec_ete.errors import InputError, counted, quoted
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.notes import Notes
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Source, Trees
from segrec_ete.read.text import Document

#: Completes "Leaves were read by ...".
BY_COLUMNS = "the columns of the table of families"
#: The columns before those of the species, in OrthoFinder's N0.tsv and in our own tables.
HOG_COLUMNS = ("HOG", "OG", "Gene Tree Parent Clade")

_FAMILY_COLUMN = r"orthogroups?(?:[ _]id)?|hog|og|family(?:[ _]id)?"
#: Other columns that name no species: OrthoFinder's, and the row numbers of R and pandas.
_NO_SPECIES = re.compile(rf"(?i){_FAMILY_COLUMN}|gene[ .]tree[ .]parent[ .]clade|unnamed: 0|")
_HEADER = re.compile(
    rf"""(?ix) \A
    (?: (?P<before> (?:[^\n(]*\n){{0,20}}? )                 # Titles and empty rows,
        (?: "*[\t,;] | [^\n(]*?[\t,;] (?=[ "']*orthogroup) )?  # row numbers or other columns,
        [ "']* (?:{_FAMILY_COLUMN}) [ "']*                   # and the column of families.
        (?: [\t,;] | (?<=orthogroup)\n )
      | \s*? \t\w )                                          # Or that column has no name.
    """.encode()
)
_TREE = re.compile(rb"\([^\n]*\)[^\s,;]*;[ \t]*(\n|\Z)")
_TITLE = re.compile(r"(?m)^(?!sep=|#).*\w")
_GENE = re.compile(r"""[^\s,;"]+""")
_GENE_BETWEEN_COMMAS = re.compile(r"[^\s,](?:[^,]*[^\s,])?")
_HEAD = 1 << 20


def is_orthogroups(document: Document) -> bool:
    """Tell whether a text begins with the header of such a table, and holds no trees."""
    text = document.text
    return bool(_HEADER.match(text, 0, _HEAD)) and not _TREE.search(text, 0, _HEAD)


def read_orthogroups(document: Document, notes: Notes, _faults: list[str]) -> Trees:
    """Read each row that has a gene as one family."""
    (_, header), *rows = _rows(document, notes)
    columns = [at for at, name in enumerate(header) if not _NO_SPECIES.fullmatch(name)]
    gene = _GENE
    if tuple(header[: len(HOG_COLUMNS)]) == HOG_COLUMNS:  # This format leaves nothing to guess.
        columns = list(range(len(HOG_COLUMNS), len(header)))
        gene = _GENE_BETWEEN_COMMAS
    family_column = next(
        (at for at, name in enumerate(header) if re.fullmatch(_FAMILY_COLUMN, name, re.I)), 0
    )
    _refuse_counts(document, [[row[at] for _, row in rows] for at in columns])

    sources: list[Source] = []
    names: list[str] = []
    nodes_column: list[int] = []
    parents: list[int] = []
    for line, row in rows:
        for at in columns:
            genes = gene.findall(row[at])
            names += genes
            nodes_column += [at] * len(genes)
        size = len(names) - len(parents)
        if not size:
            continue
        if size > 1:
            parents += [len(names)] * size
            names.append("")
            nodes_column.append(len(header))
        parents.append(NO_NODE)
        sources.append(_source(document, line, row[family_column], len(sources) + 1))
    if not sources:
        raise InputError(f"{document.place}: this table lists no genes. Give one that does.")

    notes.info(
        "no_trees",
        f"{document.place} gives {counted(len(sources), 'family', 'families')} without trees. The "
        "events on their nodes are only a parsimony guess from the numbers of genes. Blocks and "
        "calls do not depend on that guess.",
    )
    numbers = np.arange(len(parents), dtype=np.int32)
    blank = Strings.repeated("", len(numbers))
    species = Strings.of([*header, ""]).take(np.array(nodes_column))
    nodes_parent = np.array(parents, np.int32)
    return Trees(sources, nodes_parent, Strings.of(names), blank, blank, species, numbers, numbers)


def _rows(document: Document, notes: Notes) -> Iterator[tuple[int, list[str]]]:
    """Yield the header and each row that is not empty, all of one length, with its line."""
    start = _HEADER.match(document.text)
    assert start is not None
    before = (start["before"] or b"").decode()
    if _TITLE.search(before):
        notes.info(
            "text", f"{document.place}: the lines above the header of its table were not read."
        )
    lines = document.text.decode()[len(before) :].splitlines(keepends=True)
    mark = max("\t,;", key=next(line for line in lines if line.strip()).count)

    header: list[str] = []
    for line, cells in _records(document, lines, mark, skipped=before.count("\n")):
        row = [cell.strip(" '") for cell in cells]
        if not any(row) or row[0].startswith("#"):
            continue
        header = header or row
        while not header[-1]:
            header.pop()
        if any(row[len(header) :]):
            raise InputError(
                f"{document.place}, line {line:,}: it has more cells than the header has names. "
                f"Name every column, and put a cell in quotes if it holds {quoted(mark)}."
            )
        yield line, row + [""] * (len(header) - len(row))


def _records(
    document: Document, lines: list[str], mark: str, skipped: int
) -> Iterator[tuple[int, list[str]]]:
    """Yield the first line and the cells of each row. A cell in quotes may span lines."""
    csv.field_size_limit(max(csv.field_size_limit(), len(document.text)))
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for cells in reader:
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{document.place}, line {line:,}: a quote in this row does not enclose a whole cell. "
            "Close it at the end of the cell, or remove it."
        ) from None


def _refuse_counts(document: Document, columns: list[list[str]]) -> None:
    """Numbers can be the names of genes too, but a gene is in only one family."""
    cells = [[cell for cell in column if cell] for column in columns]
    numeric = all(cell.isdecimal() for column in cells for cell in column)
    if numeric and any(len(set(column)) < len(column) or "0" in column for column in cells):
        raise InputError(
            f"{document.place}: this table holds the numbers of genes, and not their names. Give "
            "the table with the names, such as OrthoFinder's Orthogroups.tsv or N0.tsv."
        )


def _source(document: Document, line: int, name: str, number: int) -> Source:
    family = name or f"{document.stem}.{number}"
    return Source(
        family,
        f"{document.place}, line {line:,} ({family})",
        rooted=True,
        species_from=BY_COLUMNS,
        file=document.place,
        number=number,
        has_tree=False,
    )
