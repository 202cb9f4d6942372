"""Reads files that say which species each gene belongs to."""

import csv
import re
from collections.abc import Callable, Container, Iterable, Iterator

from segrec_ete.errors import InputError, quoted
from segrec_ete.read.newick import unquote_label
from segrec_ete.read.text import Document

_Entry = tuple[int, str, str]  #: Line, gene and species.
_Lines = list[tuple[int, str]]
_Row = tuple[int, list[str]]
_Layout = tuple[str, int]  #: The delimiter and the column of the species.

_MOST_COLUMNS = 5
_FIRST_BLANK = ""  #: As a delimiter, it leaves `gene Homo sapiens` in two columns.
#: Where the species may stand, by delimiter. Of equally good layouts the first is taken.
_SPECIES_COLUMNS = {
    **dict.fromkeys("\t,; ", (1, 0, *range(2, _MOST_COLUMNS))),
    _FIRST_BLANK: (1,),
    ":": (0,),  # GeneRax's `species:gene;gene`.
}


class GeneMap:
    """Gene names, and patterns such as `prefix*` of which the first that matches wins."""

    def __init__(
        self, document: Document, count_species: Callable[[list[str]], int], genes: Container[str]
    ) -> None:
        self._place = document.place
        self._entries = list(_entries(document, count_species, genes))
        self._as_written = _Index(self._entries)
        self._folded: _Index | None = None

    def __call__(self, gene: str) -> str | None:
        """The gene's species. Letter case is ignored if nothing matches as written."""
        found = self._as_written.find(gene)
        if not found:
            self._folded = self._folded or _Index(
                [(line, name.casefold(), species) for line, name, species in self._entries]
            )
            found = self._folded.find(gene.casefold())
        for line, _, species in found[1:]:
            if species != found[0][2]:
                raise InputError(
                    f"{self._place}, line {line}: gene {quoted(gene)} is in {quoted(species)} "
                    f"here and in {quoted(found[0][2])} on line {found[0][0]}. Keep one of the two."
                )
        return found[0][2] if found else None


class _Index:
    """Patterns are filed under the text at their two ends, so that a gene meets few of them."""

    def __init__(self, entries: list[_Entry]) -> None:
        self._named: dict[str, list[_Entry]] = {}
        self._patterns: dict[tuple[str, str], list[_Entry]] = {}
        for entry in entries:
            head, *rest = entry[1].split("*")
            if rest:
                self._patterns.setdefault((head, rest[-1]), []).append(entry)
            else:
                self._named.setdefault(head, []).append(entry)
        self._sizes = {(len(head), len(tail)) for head, tail in self._patterns}

    def find(self, gene: str) -> list[_Entry]:
        """Every entry that names the gene, or else the first pattern that matches it."""
        if named := self._named.get(gene):
            return named
        matching = [
            entry
            for head, tail in self._sizes
            if head <= (end := len(gene) - tail)
            for entry in self._patterns.get((gene[:head], gene[end:]), ())
            if _holds_in_order(gene[head:end], entry[1].split("*")[1:-1])
        ]
        return sorted(matching)[:1]


def _holds_in_order(text: str, pieces: list[str]) -> bool:
    for piece in filter(None, pieces):
        _, found, text = text.partition(piece)
        if not found:
            return False
    return True


def _entries(
    document: Document, count_species: Callable[[list[str]], int], genes: Container[str]
) -> Iterator[_Entry]:
    """Read the lines in the layout under which the most of them name a species.

    Titles and headers need no rule of their own: they name no gene, so nothing looks them up.
    """
    lines = [
        (number, line)
        for number, raw in enumerate(document.text.decode().split("\n"), 1)
        if (line := raw.strip()) and not line.startswith(("#", "//"))
    ]

    def best_layout(sample: _Lines) -> _Layout | None:
        """The first two columns count double: a later one may hold, say, a best hit's species."""
        scores = {}
        for delimiter, columns in _SPECIES_COLUMNS.items():
            rows = list(_split(sample, delimiter))
            for column in columns:
                weight = 2 if column < 2 else 1
                scores[delimiter, column] = weight * count_species(_column(rows, column))
        return max(scores, key=scores.__getitem__) if any(scores.values()) else None

    # A map of a whole database may name the few species of this tree too rarely for a sample.
    layout = best_layout(lines[:: len(lines) // 500 + 1]) or best_layout(lines)
    if layout is None:
        raise InputError(
            f"{document.place}: no line names a species of the species tree in its first "
            f"{_MOST_COLUMNS} columns. Give two columns, gene and species, or lines of the form "
            "species:gene;gene."
        )
    delimiter, column = layout
    rows = [row for row in _split(lines, delimiter) if column < len(row[1])]
    others = [other for other in range(_MOST_COLUMNS) if other != column]
    named = max(others, key=lambda other: sum(map(genes.__contains__, _column(rows, other))))
    for number, fields in rows:
        listed = re.split("[;,]", fields[1]) if delimiter == ":" else fields[named : named + 1]
        yield from ((number, gene.strip(), fields[column]) for gene in listed if gene.strip())


def _column(rows: Iterable[_Row], column: int) -> list[str]:
    return [fields[column] for _, fields in rows if column < len(fields)]


def _split(lines: _Lines, delimiter: str) -> Iterator[_Row]:
    for number, line in lines:
        if delimiter in (":", _FIRST_BLANK):
            fields = line.split(delimiter or None, 1)
        elif '"' in line and len(line) < csv.field_size_limit():
            fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            fields = line.split(delimiter)
        fields = [unquote_label(text) for field in fields if (text := field.strip())]
        if len(fields) >= 2:
            yield number, fields
