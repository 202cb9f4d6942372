"""Reads files that say which species each gene belongs to."""

import csv
import fnmatch
import re
from collections.abc import Callable, Iterator

from segrec_ete.errors import InputError, quoted
from segrec_ete.formats.text import Document

_Row = tuple[int, list[str]]


class GeneMap:
    """Gene names, and patterns such as `prefix*` of which the first that matches wins."""

    def __init__(self, document: Document, is_species: Callable[[str], bool]) -> None:
        self._named: dict[str, str] = {}
        patterns: dict[str, str] = {}
        for line, gene, species in _pairs(document, is_species):
            if "*" in gene:
                patterns.setdefault(gene, species)
            elif (earlier := self._named.setdefault(gene, species)) != species:
                raise InputError(
                    f"{document.place}, line {line}: gene {quoted(gene)} is in {quoted(species)} "
                    f"here and in {quoted(earlier)} above. Keep one of the two."
                )
        self._patterns_species = list(patterns.values())
        self._patterns = [re.compile(fnmatch.translate(p.replace("[", "[[]"))) for p in patterns]
        self._folded: dict[str, str | None] = {}
        for gene, species in self._named.items():
            if self._folded.setdefault(gene.casefold(), species) != species:
                self._folded[gene.casefold()] = None
        self._folded_patterns = [re.compile(p.pattern, re.IGNORECASE) for p in self._patterns]

    def __call__(self, gene: str) -> str | None:
        """The gene's species. Letter case is ignored if nothing matches as written."""
        return (
            self._named.get(gene)
            or self._first_match(self._patterns, gene)
            or self._folded.get(gene.casefold())
            or self._first_match(self._folded_patterns, gene)
        )

    def _first_match(self, patterns: list[re.Pattern[str]], gene: str) -> str | None:
        pairs = zip(patterns, self._patterns_species, strict=True)
        return next((species for pattern, species in pairs if pattern.match(gene)), None)


def _pairs(document: Document, is_species: Callable[[str], bool]) -> Iterator[tuple[int, str, str]]:
    """Yield line, gene and species, by the layout under which the most lines name a species.

    Titles and headers need no rule of their own: they name no gene, so nothing looks them up.
    """
    lines = [
        (number, line)
        for number, raw in enumerate(document.text.decode().split("\n"), 1)
        if (line := raw.strip()) and not line.startswith(("#", "//"))
    ]
    sample = lines[:: len(lines) // 500 + 1]

    def score(layout: tuple[str, int]) -> int:
        return sum(is_species(fields[layout[1]]) for _, fields in _split(sample, layout[0]))

    layouts = [(delimiter, column) for delimiter in "\t,; " for column in (1, 0)]
    delimiter, column = best = max([*layouts, (":", 0)], key=score)
    if score(best) == 0:
        raise InputError(
            f"{document.place}: no line names a species of the species tree. Give two columns, "
            "gene and species, or lines of the form species:gene;gene."
        )
    for number, fields in _split(lines, delimiter):
        genes = fields[1].split(";") if delimiter == ":" else [fields[1 - column]]
        yield from ((number, gene.strip(), fields[column]) for gene in genes if gene.strip())


def _split(lines: list[tuple[int, str]], delimiter: str) -> Iterator[_Row]:
    for number, line in lines:
        if delimiter == ":":
            fields = line.split(":", 1)
        elif '"' in line and len(line) < csv.field_size_limit():
            fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            fields = line.split(delimiter)
        fields = [field.strip() for field in fields if field.strip()]
        if len(fields) >= 2:
            yield number, fields
