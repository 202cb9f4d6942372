"""Reads files that say which species each gene belongs to."""

import csv
import os
import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from segrec_ete.errors import InputError, counted, listed, quoted
from segrec_ete.model.notes import Notes
from segrec_ete.read.file_names import Kind
from segrec_ete.read.listing import Entry, open_path, read_entries
from segrec_ete.read.tags import unquote_label
from segrec_ete.read.text import MAX_BYTES, Document, File

_Lines = list[tuple[int, str]]
_Row = tuple[int, list[str]]
_Layout = tuple[str, int]  #: The delimiter and the column of the species.

_MAP_SUFFIX = re.compile(r"(?i).*\.(\w?map|link|mapping|tsv|csv|tab)(\.\w+)?")
_MOST_COLUMNS = 5
_FIRST_BLANK = ""  #: As a delimiter, it leaves `gene Homo sapiens` in two columns.
#: Where the species may stand, by delimiter. Of equally good layouts the first is taken.
_SPECIES_COLUMNS = {
    **dict.fromkeys("\t,; ", (1, 0, *range(2, _MOST_COLUMNS))),
    _FIRST_BLANK: (1,),
    ":": (0,),  # GeneRax's `species:gene;gene`.
}


class _Line(NamedTuple):
    """One gene, or one pattern, of a map."""

    file: int
    number: int
    gene: str
    species: str


def read_maps(paths: Iterable[str | os.PathLike[str]], notes: Notes) -> list[Document]:
    """Read mapping files, and those in folders and archives."""
    documents: list[Document] = []
    for path in paths:
        max_bytes = MAX_BYTES - sum(len(document.text) for document in documents)
        opened = open_path(path, max_bytes)
        if isinstance(opened, File):
            documents.append(opened.read(notes, max_bytes))
            continue
        files = _map_files(opened)
        if not files:
            raise InputError(f"{opened.place}: holds no mapping files. Give them by name.")
        documents += read_entries(files, notes, max_bytes)
    return documents


def _map_files(entry: Entry, depth: int = 5) -> list[Entry]:
    """Return the files that are named like maps, or that may be maps and hold no trees."""
    if not entry.is_folder:
        return [entry]
    children = entry.children.values()
    files = [
        child
        for child in children
        if not child.is_folder
        and child.kind in (Kind.UNKNOWN, Kind.OTHER)
        and (
            _MAP_SUFFIX.fullmatch(child.name)
            or (child.kind is Kind.UNKNOWN and not child.holds_trees)
        )
    ]
    folders = [child for child in children if child.is_folder and depth]
    return files or [file for folder in folders for file in _map_files(folder, depth - 1)]


class GeneMap:
    """Gives genes their species, by their names or by patterns such as `prefix*`."""

    def __init__(
        self,
        documents: Sequence[Document],
        count_species: Callable[[list[str]], int],
        genes: Container[str],
        notes: Notes,
    ) -> None:
        self._documents = documents
        self._lines: list[_Line] = []
        unusable = []
        layout = None
        for file, document in enumerate(documents):
            lines = _content_lines(document)
            own = _layout_of(lines, count_species, layout)
            if own:
                layout = own
                self._lines += (_Line(file, *entry) for entry in _entries(lines, layout, genes))
            else:
                unusable.append(document.place)
        if layout is None:
            raise InputError(
                f"{listed(unusable, len(unusable), most=3)}: no line names a species of the "
                f"species tree in its first {_MOST_COLUMNS} columns. Give two columns, gene and "
                "species, or lines of the form species:gene;gene."
            )
        if unusable:
            notes.info(
                "files",
                f"Did not use {counted(len(unusable), 'mapping file')} in which no line names a "
                f"species of the species tree: {listed(unusable, len(unusable), most=5)}.",
            )
        self._as_written = _LineFinder(self._lines)
        self._folded: _LineFinder | None = None

    def species_of(self, gene: str, family: str) -> str | None:
        """Return the gene's species. Letter case is ignored if nothing matches as written.

        If maps disagree about a gene, the one that is named after its family counts.
        """
        lines = self._as_written.find(gene)
        if not lines:
            self._folded = self._folded or _LineFinder(
                [line._replace(gene=line.gene.casefold()) for line in self._lines]
            )
            lines = self._folded.find(gene.casefold())
        if len(lines) > 1:
            lines = [line for line in lines if self._documents[line.file].stem == family] or lines
        for line in lines[1:]:
            first = lines[0]
            if line.species != first.species:
                where = (
                    "" if first.file == line.file else f" of {self._documents[first.file].place}"
                )
                raise InputError(
                    f"{self._documents[line.file].place}, line {line.number}: gene {quoted(gene)} "
                    f"is in {quoted(line.species)} here and in {quoted(first.species)} on line "
                    f"{first.number}{where}. Keep one of the two."
                )
        return lines[0].species if lines else None


class _LineFinder:
    """Finds a gene's lines.

    Patterns are filed under their two ends, so a gene meets few of them.
    """

    def __init__(self, lines: list[_Line]) -> None:
        self._named: dict[str, list[_Line]] = {}
        self._patterns: dict[tuple[str, str], list[_Line]] = {}
        for line in lines:
            head, *rest = line.gene.split("*")
            if rest:
                self._patterns.setdefault((head, rest[-1]), []).append(line)
            else:
                self._named.setdefault(head, []).append(line)
        self._sizes = {(len(head), len(tail)) for head, tail in self._patterns}

    def find(self, gene: str) -> list[_Line]:
        """Return every line that names the gene, or else the first pattern that matches it."""
        named = self._named.get(gene)
        if named:
            return named
        matching = [
            line
            for head, tail in self._sizes
            if head + tail <= len(gene)
            for line in self._patterns.get((gene[:head], gene[len(gene) - tail :]), ())
            if _holds_in_order(gene[head : len(gene) - tail], line.gene.split("*")[1:-1])
        ]
        return sorted(matching)[:1]


def _holds_in_order(text: str, pieces: list[str]) -> bool:
    for piece in filter(None, pieces):
        _, middle, text = text.partition(piece)
        if not middle:
            return False
    return True


def _content_lines(document: Document) -> _Lines:
    """Return the numbered lines that are not blank or comments.

    Titles and headers need no rule of their own. They name no gene, so nothing looks them up.
    """
    lines = enumerate(map(str.strip, document.text.decode().split("\n")), 1)
    return [(number, line) for number, line in lines if line and not line.startswith(("#", "//"))]


def _layout_of(
    lines: _Lines, count_species: Callable[[list[str]], int], earlier: _Layout | None
) -> _Layout | None:
    """Return the layout under which the most lines name a species. `earlier` is tried first."""
    if earlier and earlier[1] < 2:
        named = count_species(_column(_split(lines, earlier[0]), earlier[1]))
        if named == len(lines) > 0:
            return earlier

    def best_layout(sample: _Lines) -> _Layout | None:
        """Count the first two columns double, since a later one may name a best hit's species."""
        scores = {}
        for delimiter, columns in _SPECIES_COLUMNS.items():
            rows = list(_split(sample, delimiter))
            for column in columns:
                weight = 2 if column < 2 else 1
                scores[delimiter, column] = weight * count_species(_column(rows, column))
        return max(scores, key=scores.__getitem__) if any(scores.values()) else None

    # A map of a whole database may name the few species of this tree too rarely for a sample.
    return best_layout(lines[:: len(lines) // 500 + 1]) or best_layout(lines)


def _entries(
    lines: _Lines, layout: _Layout, genes: Container[str]
) -> Iterator[tuple[int, str, str]]:
    """Yield the line, the gene and the species. The genes' column holds the most of `genes`."""
    delimiter, column = layout
    rows = [row for row in _split(lines, delimiter) if column < len(row[1])]
    others = [other for other in range(_MOST_COLUMNS) if other != column]
    named = max(others, key=lambda other: sum(map(genes.__contains__, _column(rows, other))))
    for number, fields in rows:
        cells = re.split("[;,]", fields[1]) if delimiter == ":" else fields[named : named + 1]
        yield from ((number, gene.strip(), fields[column]) for gene in cells if gene.strip())


def _column(rows: Iterable[_Row], column: int) -> list[str]:
    return [fields[column] for _, fields in rows if column < len(fields)]


def _split(lines: _Lines, delimiter: str) -> Iterator[_Row]:
    """Yield the number and the cells of each line that has at least two cells."""
    for number, line in lines:
        if delimiter in (":", _FIRST_BLANK):
            fields = line.split(delimiter or None, 1)
        elif '"' in line and len(line) < csv.field_size_limit():
            fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            fields = line.split(delimiter)
        fields = [unquote_label(text) for text in map(str.strip, fields) if text]
        if len(fields) >= 2:
            yield number, fields
