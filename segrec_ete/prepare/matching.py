"""Decides which species each gene belongs to, by one rule for the whole forest."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from segrec_ete.errors import InputError, counted, quoted
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.options import Options
from segrec_ete.prepare.species_names import Found, Side, SpeciesNames
from segrec_ete.read.gene_map import GeneMap
from segrec_ete.read.text import read_file

_TAGS = "their S= tags"
#: ETE's custom, as in Hsa1. It is the last resort, since it needs no mark after the species.
_THREE_LETTERS = re.compile("^[A-Za-z]{3}(?![a-z])")
_SAMPLE = 2000  #: Rules are first tried on about this many genes.
_MANY = 20  #: A field that is the same in this many genes does not tell their species.


@dataclass(frozen=True)
class _Rule:
    title: str  #: Completes "Leaves were read by ...".
    texts: Strings  #: For each gene, the text that should name its species.
    side: Side = "whole"


class Matching:
    """The species of some leaves of `trees`, and the words to explain it."""

    def __init__(
        self, trees: Trees, leaves: Ints, species: SpeciesTree, options: Options, notes: list[str]
    ) -> None:
        self._trees, self._leaves, self._species, self._notes = trees, leaves, species, notes
        self._names = SpeciesNames(species.leaf_named)
        self._genes = trees.nodes_name.take(leaves)
        self._tags = trees.nodes_species.take(leaves)
        trees_named = np.array([source.names_species for source in trees.sources])
        self._stated = trees_named[trees.nodes_tree[leaves]]  # The gene's tree says its species.
        if rule := self._asked_for(options):
            found = self._names.find(rule.texts, rule.side)
        else:
            rule, found = self._detect()
        self._rule = rule
        self.branches = found.branches
        self.title = self._title(rule, found)
        if found.loose.any():
            gene = found.loose.argmax()
            notes.append(
                f"Matched {counted(int(found.loose.sum()), 'gene')} by ignoring letter case or "
                f"punctuation, such as {self._shown(gene, found)}."
            )

    def describe_mismatch(self, leaf: np.integer) -> str:
        """Say that a leaf matches no species, and which species come closest."""
        gene = np.searchsorted(self._leaves, leaf)
        name, text = self._genes[gene], self._rule.texts[gene]
        start = (
            f"{self._trees.place_of(self._leaves[gene])}: leaf {quoted(name)} matches no species"
        )
        if not text:
            return f"{start} (none given)."
        read_as = "" if text == name else f" (read as {quoted(text)})"
        if self._rule.side != "whole":
            words = re.split(r"[\W_]+", text)
            text = words[0] if self._rule.side == "start" else words[-1]
        closest = ", ".join(map(quoted, self._names.closest(text)))
        return f"{start}{read_as}. Closest species: {closest}."

    def _asked_for(self, options: Options) -> _Rule | None:
        given = options.species_of
        if options.use_tags:
            return _Rule(_TAGS, self._tags)
        if (separator := options.separator) is not None:
            title = f"field {options.position} between {separator!r}"
            return self._by(title, lambda name: name.split(separator)[options.position])
        if options.pattern is not None:
            pattern = re.compile(options.pattern)
            return self._by_pattern(f"the pattern {pattern.pattern!r}", pattern)
        if options.map_paths:
            document = read_file(options.map_paths[-1], self._notes)
            gene_map = GeneMap(document, self._names.count, set(self._genes.tolist()))
            return self._by(f"the map {document.place}", gene_map)
        if isinstance(given, Mapping) or (hasattr(given, "get") and not callable(given)):
            return self._by("the species_of dictionary", given.get)  # type: ignore[union-attr]
        if callable(given):
            return self._by("the species_of function", given)
        if given is not None:
            raise InputError("species_of must be a dictionary, a function or the path of a file.")
        return None

    def _by_pattern(self, title: str, pattern: re.Pattern[str]) -> _Rule:
        group = min(pattern.groups, 1)
        return self._by(title, lambda name: (hit := pattern.search(name)) and hit.group(group))

    def _by(self, title: str, species_of: Callable[[str], object]) -> _Rule:
        texts = []
        for leaf, name in zip(self._leaves, self._genes.tolist(), strict=True):
            try:
                text = species_of(name)
            except LookupError:
                text = None
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"{self._trees.place_of(leaf)}: {title} failed on leaf {quoted(name)} with "
                    f"{error!r}. It must return the name of a species."
                ) from error
            texts.append("" if text is None else str(text).strip())
        return _Rule(title, Strings.of(texts))

    def _detect(self) -> tuple[_Rule, Found]:
        """Take the rule that matches the most genes, and of those the most to the letter."""
        fits = [(rule, self._names.find(rule.texts, rule.side)) for rule in self._likely_rules()]
        best = max(_score(found) for _, found in fits)
        if best[0] == 0 and not self._tags.present.any():
            rule = self._by_pattern("their first three letters", _THREE_LETTERS)
            if ((found := self._names.find(rule.texts, rule.side)).branches != NO_NODE).all():
                return rule, found
        fits = [(rule, found) for rule, found in fits if _score(found) == best]
        varied = [(rule, found) for rule, found in fits if np.ptp(found.branches) > 0]
        if varied and len(varied) < len(fits) and len(self._genes) >= _MANY:
            self._notes.append(
                "Another part of the leaves is a species name too, but the same in every gene, "
                "so it was not used."
            )
            fits = varied
        for rival in fits[1:]:
            if (differs := rival[1].branches != fits[0][1].branches).any():
                gene = differs.argmax()
                one, other = (
                    f"by {self._title(*fit)}, {self._shown(gene, fit[1])}"
                    for fit in (fits[0], rival)
                )
                raise InputError(
                    f"{self._trees.place_of(self._leaves[gene])}: two rules fit the leaves and "
                    f"disagree: {one}; {other}. Choose one with --separator and --position, "
                    "--use-tags or --map (in Python: separator, position, use_tags, species_of)."
                )
        return fits[0]

    def _likely_rules(self) -> list[_Rule]:
        trees, genes = self._trees, self._genes
        if self._stated.all():
            title = "the trees' own naming function" if trees.sources[0].is_object else _TAGS
            return [_Rule(title, self._tags)]
        if self._stated.any():  # What a tree states stands in for the name.
            rows = np.flatnonzero(self._stated)
            genes = genes.replaced(rows, self._tags.take(rows).tolist())
        rules = [_Rule("", genes, "start"), _Rule("", genes, "end")]
        if self._tags.present.any():
            rules.insert(0, _Rule(_TAGS, self._tags))
        if len(genes) > 2 * _SAMPLE:
            sample = slice(None, None, len(genes) // _SAMPLE)
            hits = [_score(self._names.find(r.texts.take(sample), r.side))[0] for r in rules]
            rules = [rule for rule, hit in zip(rules, hits, strict=True) if 2 * hit >= max(hits)]
        return rules

    def _title(self, rule: _Rule, found: Found) -> str:
        """A rule on names is shown by a form such as SPECIES_gene, taken from the first match."""
        if rule.title:
            return rule.title
        matched = found.branches != NO_NODE
        if not matched.any():
            return "a species name at either end"
        gene = (by_name if (by_name := matched & ~self._stated).any() else matched).argmax()
        text, size = rule.texts[gene], len(self._species.branches_name[found.branches[gene]])
        rest = text[size:] if rule.side == "start" else text[:-size][::-1]
        mark = re.split(r"[^\W_]", rest, maxsplit=1)[0]
        if not mark:
            return "the form SPECIES"
        return (
            f"the form SPECIES{mark}gene"
            if rule.side == "start"
            else f"the form gene{mark[::-1]}SPECIES"
        )

    def _shown(self, gene: int | np.integer, found: Found) -> str:
        branch = found.branches[gene]
        species = "no species" if branch == NO_NODE else quoted(self._species.branches_name[branch])
        return f"{quoted(self._genes[gene])} in {species}"


def _score(found: Found) -> tuple[int, int]:
    return int(np.count_nonzero(found.branches != NO_NODE)), -int(np.count_nonzero(found.loose))
