"""Finds the species that a label names, such as the name of a file or the prefix of an id."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import filterfalse

_WORD = re.compile(r"[^\W_]+")
#: Common in the names of files. "braker" does not stand for the species Bra.
_is_generic = re.compile(
    r"all|gene?s?|genom.*|annot.*|augustus|braker\d?|maker|data|positions?|proteins?|pep"
).fullmatch
_SHORTEST = 3  # A shorter name, or a number, counts only as the first telling word of a label.


class SpeciesLabels:
    """Finds species by labels. Case and punctuation are ignored, and either may be abbreviated."""

    def __init__(self, leaf_named: Mapping[str, int]) -> None:
        self.leaf_named = leaf_named
        self._labels_species: dict[str, tuple[set[int], set[int]]] = {}
        self._words = {branch: _words(name) for name, branch in leaf_named.items()}
        self._spelt: dict[str, list[int]] = defaultdict(list)
        self._by_initial: dict[str, list[int]] = defaultdict(list)
        for branch, words in self._words.items():
            self._by_initial["".join(words)[:1]].append(branch)
            self._spelt["".join(words)].append(branch)
        in_full = set(self._spelt)
        for branch, words in self._words.items():  # NCBI's files share only their accession.
            stem = words[:2] if words[:1] in (["gcf"], ["gca"]) else filterfalse(_is_generic, words)
            alias = "".join(stem)
            if alias not in in_full:
                self._spelt[alias].append(branch)

    def named_by(self, labels: Sequence[str]) -> set[int]:
        """Return the species of the first label that names any. Full names come first."""
        for label in (label for label in labels if label not in self._labels_species):
            self._labels_species[label] = self._in_full(label), self._abbreviated(label)
        ways = (self._labels_species[label][way] for way in (0, 1) for label in labels)
        return next(filter(None, ways), set())

    def _in_full(self, label: str) -> set[int]:
        """Return the species whose whole names stand in the label."""
        for name in label, label.rpartition(".")[0]:
            if name in self.leaf_named:
                return {self.leaf_named[name]}
        words = _words(label)
        named = set()
        first = 0
        while first < len(words):  # The longest name wins: Ecoli_K12 is not Ecoli.
            ends = range(len(words), first, -1)
            end = next((end for end in ends if "".join(words[first:end]) in self._spelt), first)
            name = "".join(words[first:end])
            is_first = all(map(_is_generic, words[:first]))
            if name and (is_first or (len(name) >= _SHORTEST and not name.isdigit())):
                named.update(self._spelt[name])
            first = max(end, first + 1)
        return named

    def _abbreviated(self, label: str) -> set[int]:
        """Return the one species that the label abbreviates, or that abbreviates the label."""
        words = list(filterfalse(_is_generic, _words(label)))
        named = {
            branch
            for branch in self._by_initial.get("".join(words)[:1], ())
            if _abbreviates(words, self._words[branch]) or _abbreviates(self._words[branch], words)
        }
        return named if len(named) == 1 else set()


def _words(text: str) -> list[str]:
    return _WORD.findall(text.casefold())


def _abbreviates(short: list[str], full: list[str]) -> bool:
    """Tell whether `short` stands for `full`, as Hsap, HomSap and H_sapiens do for Homo_sapiens."""
    if not short or not full:
        return False
    word = "".join(short[:2]) if len(short[0]) == 1 else short[0]
    if len(word) < _SHORTEST or not word.isalpha():
        return False
    if len(word) < len(full[0]) and full[0].startswith(word):
        return True
    cuts = range(1, len(word) - 1) if len(full) > 1 else ()
    return any(full[0].startswith(word[:cut]) and full[1].startswith(word[cut:]) for cut in cuts)
