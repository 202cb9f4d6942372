"""Decides which species each gene belongs to, by one rule for the whole forest."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from segrec_ete.errors import InputError, closest, counted, listed, quoted
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.notes import Notes
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Trees
from segrec_ete.options import FilePath, Options
from segrec_ete.prepare.species_names import Matches, Side, SpeciesNames
from segrec_ete.read.gene_map import GeneMap, read_maps
from segrec_ete.read.tags import BY_TAGS

#: Takes the first three letters as the species, as ETE does with Hsa1. It is the last resort, since
#: it needs no mark after the species. It cuts no number in two, and no plain word such as "cattle".
_THREE_LETTERS = re.compile(r"^(?![a-z]{4,}$)[A-Za-z]{2}(?:[A-Za-z]|\d(?!\d))")
_SAMPLE = 2000  #: Rules are first tried on about this many genes.
_MANY = 20  #: A field that is the same in this many genes does not tell their species.


@dataclass(frozen=True)
class _Rule:
    #: The words that complete "Leaves were read by ...".
    title: str
    texts: Strings  #: For each gene, the text that should name its species.
    side: Side = "whole"


class Matching:
    """Finds the species of some leaves of `trees`, and can explain the rule that it used."""

    def __init__(
        self, trees: Trees, leaves: Ints, species: SpeciesTree, options: Options, notes: Notes
    ) -> None:
        self._trees = trees
        self._leaves = leaves
        self._species = species
        self._notes = notes
        self._names = SpeciesNames(species.leaf_named)
        self._genes = trees.nodes_name.take(leaves)
        self._tags = trees.nodes_species.take(leaves)
        trees_named = np.array([source.species_from is not None for source in trees.sources])
        self._stated = trees_named[trees.nodes_tree[leaves]]  # The gene's tree says its species.
        rule = self._asked_for(options)
        if rule:
            matches = self._names.find(rule.texts, rule.side)
        else:
            rule, matches = self._detect()
        self._rule = rule
        self.branches = matches.branches
        self.title = self._title(rule, matches)
        if matches.loose.any():
            gene = matches.loose.argmax()
            notes.info(
                "matching",
                f"Matched {counted(int(matches.loose.sum()), 'gene')} by ignoring letter case or "
                f"punctuation, such as {self._shown(gene, matches)}.",
            )

    def describe_mismatch(self, leaf: np.integer) -> str:
        """Return a message that says that a leaf matches no species, and names the closest."""
        gene = np.searchsorted(self._leaves, leaf)
        name = self._genes[gene]
        text = self._rule.texts[gene]
        start = (
            f"{self._trees.place_of(self._leaves[gene])}: leaf {quoted(name)} matches no species"
        )
        if not text:
            return f"{start} (none given)."
        read_as = "" if text == name else f" (read as {quoted(text)})"
        if self._rule.side != "whole":
            words = re.split(r"[\W_]+", text)
            text = words[0] if self._rule.side == "start" else words[-1]
        similar = closest(text, self._names.names)
        return f"{start}{read_as}. Closest species: {similar}."

    def _asked_for(self, options: Options) -> _Rule | None:
        given = options.species_of
        if options.use_tags:
            return _Rule(BY_TAGS, self._tags)
        separator = options.separator
        if separator is not None:
            title = f"field {options.position} between {separator!r}"
            return self._by(title, lambda name: name.split(separator)[options.position])
        if options.pattern is not None:
            pattern = re.compile(options.pattern)
            return self._by_pattern(f"the pattern {pattern.pattern!r}", pattern)
        if options.map_paths:
            return self._by_maps(options.map_paths)
        if isinstance(given, Mapping) or (hasattr(given, "get") and not callable(given)):
            return self._by("the species_of dictionary", given.get)  # type: ignore[union-attr]
        if callable(given):
            return self._by("the species_of function", given)
        if given is not None:
            raise InputError("species_of must be a dictionary, a function or the paths of files.")
        return None

    def _by_maps(self, paths: Sequence[FilePath]) -> _Rule:
        documents = read_maps(paths, self._notes)
        genes = self._genes.tolist()
        gene_map = GeneMap(documents, self._names.count, set(genes), self._notes)
        trees = self._trees.nodes_tree[self._leaves].tolist()
        sources = self._trees.sources
        texts = map(gene_map.species_of, genes, (sources[tree].family for tree in trees))
        places = listed(map(str, paths), len(paths), most=3)
        title = f"the map {documents[0].place}" if len(documents) == 1 else f"the maps in {places}"
        return _Rule(title, Strings.of(text or "" for text in texts))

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

    def _detect(self) -> tuple[_Rule, Matches]:
        """Return the rule that matches the most genes, with its matches.

        A tie goes to the rule with the most exact spellings. Raise InputError if two rules are
        equally good and disagree about a gene.
        """
        fits = [(rule, self._names.find(rule.texts, rule.side)) for rule in self._likely_rules()]
        best = max(_score(matches) for _, matches in fits)
        if best[0] == 0 and not self._tags.present.any():
            rule = self._by_pattern("their first three letters", _THREE_LETTERS)
            matches = self._names.find(rule.texts, rule.side)
            if (matches.branches != NO_NODE).all():
                self._notes.info(
                    "matching",
                    "No leaf has a whole species name, so the first three letters were used, as "
                    f"ETE does: {self._shown(0, matches)}.",
                )
                return rule, matches
        fits = [(rule, matches) for rule, matches in fits if _score(matches) == best]
        varied = [(rule, matches) for rule, matches in fits if np.ptp(matches.branches) > 0]
        if varied and len(varied) < len(fits) and len(self._genes) >= _MANY:
            self._notes.info(
                "matching",
                "Another part of the leaves is a species name too, but the same in every gene, "
                "so it was not used.",
            )
            fits = varied
        for rival in fits[1:]:
            differs = rival[1].branches != fits[0][1].branches
            if differs.any():
                gene = differs.argmax()
                by_tags = ["use_tags"] if fits[0][0].title == BY_TAGS else []
                one, other = (
                    f"by {self._title(*fit)}, {self._shown(gene, fit[1])}"
                    for fit in (fits[0], rival)
                )
                raise InputError(
                    f"{self._trees.place_of(self._leaves[gene])}: two rules fit the leaves and "
                    f"disagree: {one}; {other}. Choose one with --separator and --position"
                    f"{', --use-tags' * bool(by_tags)} or --map (species_of).",
                    advised_options=["separator", "position", *by_tags, "species_of"],
                )
        return fits[0]

    def _likely_rules(self) -> list[_Rule]:
        trees = self._trees
        genes = self._genes
        if self._stated.all():
            titles = dict.fromkeys(filter(None, (source.species_from for source in trees.sources)))
            return [_Rule(" and ".join(titles), self._tags)]
        if self._stated.any():  # What a tree states stands in for the name.
            rows = np.flatnonzero(self._stated)
            genes = genes.replaced(rows, self._tags.take(rows).tolist())
        rules = [_Rule("", genes, "start"), _Rule("", genes, "end")]
        if self._tags.present.any():
            rules.insert(0, _Rule(BY_TAGS, self._tags))
        if len(genes) > 2 * _SAMPLE:
            sample = slice(None, None, len(genes) // _SAMPLE)
            hits = [_score(self._names.find(r.texts.take(sample), r.side))[0] for r in rules]
            rules = [rule for rule, hit in zip(rules, hits, strict=True) if 2 * hit >= max(hits)]
        return rules

    def _title(self, rule: _Rule, matches: Matches) -> str:
        """Return the words that describe a rule in messages.

        A rule that has no title is described by a form such as SPECIES_gene, taken from its first
        match.
        """
        if rule.title:
            return rule.title
        matched = matches.branches != NO_NODE
        if not matched.any():
            return "a species name at either end"
        by_name = matched & ~self._stated
        gene = (by_name if by_name.any() else matched).argmax()
        text = rule.texts[gene]
        size = len(self._species.branches_name[matches.branches[gene]])
        rest = text[size:] if rule.side == "start" else text[:-size][::-1]
        mark = re.split(r"[^\W_]", rest, maxsplit=1)[0]
        if not mark:
            return "the form SPECIES"
        return (
            f"the form SPECIES{mark}gene"
            if rule.side == "start"
            else f"the form gene{mark[::-1]}SPECIES"
        )

    def _shown(self, gene: int | np.integer, matches: Matches) -> str:
        branch = matches.branches[gene]
        species = "no species" if branch == NO_NODE else quoted(self._species.branches_name[branch])
        return f"{quoted(self._genes[gene])} in {species}"


def _score(matches: Matches) -> tuple[int, int]:
    return int(np.count_nonzero(matches.branches != NO_NODE)), -int(np.count_nonzero(matches.loose))
