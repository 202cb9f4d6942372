"""Finds the species that one annotation holds.

A sample of leaves shows which species and spellings fit at all. The species then take their genes
in turn. One that wants genes that are already taken is not matched in full, so that the work for a
file does not grow with the number of species that use the same ids.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from functools import partial
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.gene_order import MIN_SHARE
from segrec_ete.read.positions.ids.choice import best_match
from segrec_ete.read.positions.ids.leaves import LeafSample, Leaves, SpeciesLeaves
from segrec_ete.read.positions.ids.lookup import IdLookups
from segrec_ete.read.positions.ids.match import FileMatch, Match
from segrec_ete.read.positions.ids.patterns import STEM, WHOLE
from segrec_ete.read.positions.ids.rules import Spelling, rules_for
from segrec_ete.read.positions.ids.spellings import IdSpelling, id_spellings
from segrec_ete.read.positions.ids.unused import count_unused
from segrec_ete.read.positions.rows.annotation import Annotation
from segrec_ete.read.string_index import ABSENT, sample

_NUM_EXAMPLES = 30


class _Hits(NamedTuple):
    """The leaves of a sample that one spelling of one attribute finds."""

    attribute: str
    spelling: IdSpelling
    rows: Ints  #: They are rows of the sample's index.
    sequences: Ints  #: Each hit lies on this sequence of the file.


class FileMatcher:
    """Matches one annotation. `labels` may name its species, unless it was `given` for some."""

    def __init__(
        self, annotation: Annotation, labels: Sequence[str], given: Set[str], leaves: Leaves
    ) -> None:
        self.annotation = annotation
        self.file = annotation.origin.file
        self.matches: list[Match] = []
        #: The species that want the same genes about equally, which `assignment` decides between.
        self.rivals: set[SpeciesLeaves] = set()
        self._leaves = leaves
        self._lookups = IdLookups(annotation)
        self._lists_leaves = annotation.origin.layout.has_leaves
        self._shares: dict[SpeciesLeaves, dict[Spelling, float]] = defaultdict(dict)
        self._genes_match = np.full(len(annotation.genes.lines), ABSENT, np.int32)
        species = [s for s in leaves.species if len(s) and (s.name in given or not given)]
        rules = partial(rules_for, leaves.rules, self.file, annotation.ids)
        self._rules = {s: rules(s.name) for s in species}
        asked = {s.branch for s in species if any(r.file and r.species for r in self._rules[s])}
        labels = [annotation.species, *([] if given else labels)]
        self.named = asked or leaves.labels.named_by(labels) or {s.branch for s in species if given}
        wanted = [s for s in species if s.branch in self.named or not given]
        if self._lists_leaves:
            self._match_whole_names(wanted)
        self._match_by_samples([s for s in wanted if self._rules[s] and not self._shares[s]])
        self.matches = [match for match in self.matches if match.species not in self.rivals]

    def likeliest(self, species: SpeciesLeaves) -> Spelling:
        """Return the spelling that fits a species' sample best."""
        most = max(self._shares[species].values())
        best = (spelling for spelling, share in self._shares[species].items() if share == most)
        return min(best, key=lambda spelling: spelling.complexity)

    def best(self, species: SpeciesLeaves) -> Match | None:
        """Match all the leaves of a species whose sample fits."""
        match = best_match(self._lookups, species, self._shares[species], self._rules[species])
        if match:
            match.is_named = species.branch in self.named
        return match

    def result(self) -> FileMatch:
        """Return all that is needed of the annotation, so that its rows and ids can be let go."""
        is_shown = (self._genes_match == ABSENT)[self.annotation.rows_gene]
        is_shown |= ~is_shown.any()
        size = _NUM_EXAMPLES + 4 * len(self.matches)
        examples = {
            key: sorted(sample(texts.take(is_shown[rows]), size).tolist())[:size]
            for key, (texts, rows) in self.annotation.ids.items()
        }
        num_unowned = count_unused(self._lookups, self.matches) if self.matches else 0
        return FileMatch(self.file, self.named, examples, self.matches, num_unowned)

    def _match_whole_names(self, wanted: Sequence[SpeciesLeaves]) -> None:
        """Take the short way for the species whose leaves a table lists to the letter."""
        for attribute in self.annotation.own_ids & self.annotation.ids.keys():
            spellings = [Spelling(WHOLE, attribute, WHOLE), Spelling(STEM, attribute, WHOLE)]
            for species in wanted:
                if self._lookups[attribute].has(species.sampled):
                    rules = self._rules[species]
                    allowed = (s for s in spellings if any(rule.admits(s) for rule in rules))
                    self._shares[species] = dict.fromkeys(allowed, 1.0)
        self._assign_genes(wanted)

    def _match_by_samples(self, wanted: Sequence[SpeciesLeaves]) -> None:
        """Try all spellings on samples of leaves. The species that the file names come first."""
        for sampled in self._leaves.samples() if wanted else ():
            hits = list(self._hits(sampled, unusual=False))
            if all(sampled.shares(hit.rows).max() < MIN_SHARE for hit in hits):
                hits += self._hits(sampled, unusual=True)
            for is_named in (True, False):
                group = [s for s in wanted if (s.branch in self.named) == is_named]
                self._score(set(group), sampled, hits if group else [])
                self._assign_genes(group)
            if self.matches:
                break

    def _hits(self, sampled: LeafSample, *, unusual: bool) -> Iterator[_Hits]:
        """Yield what each spelling finds, for either the usual attributes or the unusual ones."""
        for attribute, (texts, rows) in self.annotation.ids.items():
            if (attribute in self.annotation.unusual_ids) == unusual:
                asked = [r.id for r in self._leaves.rules if r.id and r.attribute == attribute]
                spellings = id_spellings(attribute, texts, self._leaves.labels)
                for spelling in dict.fromkeys([*spellings, *map(IdSpelling, asked)]):
                    found = sampled.index.find(spelling.pattern.cut(texts))
                    if (found != ABSENT).any():
                        sequences = self.annotation.rows.sequences[rows[found != ABSENT]]
                        yield _Hits(attribute, spelling, found[found != ABSENT], sequences)

    def _score(
        self, wanted: Set[SpeciesLeaves], sampled: LeafSample, hits: Sequence[_Hits]
    ) -> None:
        """Note the share of each species' sample that each allowed spelling finds.

        Ids such as g1.t1 occur in many genomes. So in a file that is named after one species,
        another must have most of its genes on other sequences, or ids that name it.
        """
        is_taken = np.zeros(len(self.annotation.origin.sequences_name), np.bool_)
        for match in (match for match in self.matches if match.is_named):
            is_taken[match.places.sequences[match.is_placed]] = True
        is_listed = [self._lists_leaves and leaf == WHOLE for _, leaf in sampled.options]
        for attribute, of_ids, rows, sequences in hits:
            shares = sampled.shares(rows)
            if is_taken.any() and not of_ids.species:
                outside = sampled.shares(rows[~is_taken[sequences]])
                shares = np.where(is_listed, shares, outside * (outside >= MIN_SHARE))
            for option in np.flatnonzero(shares).tolist():
                species, leaf = sampled.options[option]
                spelling = Spelling(leaf, attribute, of_ids.pattern)
                if species in wanted and self._is_allowed(species, spelling, of_ids):
                    self._shares[species][spelling] = shares[option]

    def _is_allowed(self, species: SpeciesLeaves, spelling: Spelling, of_ids: IdSpelling) -> bool:
        """Tell whether the rules allow a spelling, and its cut removes no other species' name."""
        rules = [rule for rule in self._rules[species] if rule.admits(spelling)]
        if not rules or any(rule.id for rule in rules):
            return bool(rules)
        if of_ids.species:
            return species.branch in of_ids.species
        is_bare = not (spelling.leaf.before or spelling.leaf.after)
        return not of_ids.is_doubtful or is_bare or species.branch in self.named

    def _assign_genes(self, group: Sequence[SpeciesLeaves]) -> None:
        """Give each species its genes if they are free. If not, it loses or becomes a rival."""
        fits = {s: max(self._shares[s].values()) for s in group if self._shares[s]}
        for species in sorted(fits, key=lambda s: (s.branch not in self.named, -fits[s])):
            spelling = self.likeliest(species)
            lookup = self._lookups[spelling.attribute]
            values, _ = lookup.find(spelling.leaf.cut(species.sampled), spelling.id)
            holders = self._genes_match[lookup.values_gene[values[values >= 0]]]
            match = self.best(species) if (holders == ABSENT).all() else None
            number = (self._genes_match[match.genes] if match else holders).max(initial=ABSENT)
            if number != ABSENT:
                holder = self.matches[number]
                held = self._certainty(holder.species, holder.spelling), holder.share
                if held <= (self._certainty(species, spelling), 2 * fits[species]):
                    self.rivals |= {species, holder.species}
            elif match:
                self._genes_match[match.genes] = len(self.matches)
                self.matches.append(match)

    def _certainty(self, species: SpeciesLeaves, spelling: Spelling) -> tuple[bool, bool]:
        """Return how surely the file is of this species, as a key for comparing two species."""
        return species.branch in self.named, self._lists_leaves and spelling.is_whole
