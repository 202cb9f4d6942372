"""Finds, for one annotation, the species that it holds and the rule that matches each best.

All pairs of spellings are tried on a sample of leaves. Only the promising ones are tried on all.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError, counted, quoted
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.read.positions.annotation import Annotation
from segrec_ete.read.positions.claims import Claim, MatchedFile
from segrec_ete.read.positions.index import ABSENT, sample
from segrec_ete.read.positions.leaves import Leaves, Sample, Species
from segrec_ete.read.positions.lookup import AMBIGUOUS, Lookup
from segrec_ete.read.positions.patterns import WHOLE, Pattern
from segrec_ete.read.positions.rules import OPTION, Spelling, refusal, rules_for
from segrec_ete.read.positions.sharing import count_unused, mark_contests
from segrec_ete.read.positions.spellings import IdSpelling, id_spellings, keeps_apart

#: A rule is tried on all leaves if its share of the sample is this much of the best share so far.
_PROMISING = 0.6
_MOST_TRIED = 40
#: If cutting a suffix gives more ids than this several places, the suffix numbers genes.
_MOST_AMBIGUOUS = 0.1
_NUM_EXAMPLES = 30


class _Column(NamedTuple):
    """The ids of one attribute in one spelling that are in the sample of leaves."""

    attribute: str
    spelling: IdSpelling
    rows: Ints  #: Of the sample.
    entries: Ints


def match_file(annotation: Annotation, leaves: Leaves, threads: int = 1) -> MatchedFile:
    """Every species that may be in the file gets a claim. Which of them stand is decided later."""
    matcher = _Matcher(annotation, leaves)
    claims = mark_contests(matcher.claims(threads))
    num_unowned = count_unused(annotation, claims)
    is_unused = np.ones(len(annotation.layout.places.lines), np.bool_)
    for claim in claims:
        is_unused[claim.entries] = False
    size = _NUM_EXAMPLES + 4 * len(claims)
    examples = [
        (attribute, text)
        for attribute, (texts, entries) in annotation.ids.items()
        for shown in [texts.take(is_unused[entries]) if is_unused.any() else texts]
        for text in sorted(sample(shown, size).tolist())[:size]
    ]
    file = annotation.layout.file
    return MatchedFile(file, matcher.named, list(annotation.ids), examples, claims, num_unowned)


class _Matcher:
    def __init__(self, annotation: Annotation, leaves: Leaves) -> None:
        self._annotation, self._leaves, file = annotation, leaves, annotation.layout.file
        self._rules = {
            species: rules_for(leaves.rules, species.name, file, annotation.ids)
            for species in filter(len, leaves.species)
        }
        given = {
            s.branch for s, rules in self._rules.items() for r in rules if r.file and r.species
        }
        self.named = given or leaves.labels.named_by(annotation.labels)
        self._lookups: dict[tuple[str, Pattern], Lookup] = {}

    def claims(self, threads: int) -> list[Claim]:
        claims = list(self._by_whole_names(threads)) if self._annotation.is_plain else []
        done = {claim.species for claim in claims}
        waiting = {species for species, rules in self._rules.items() if rules} - done
        for drawn in self._leaves.samples() if waiting else ():
            columns = list(self._columns(drawn))
            owners = {species for species in waiting if species.branch in self.named}
            claims += self._best_claims(owners, drawn, columns)
            taken = np.zeros(len(self._annotation.layout.sequences_name), np.bool_)
            for claim in (claim for claim in claims if claim.is_named):
                taken[self._annotation.layout.places.sequences[claim.entries]] = True
            claims += self._best_claims(waiting - owners, drawn, columns, taken)
            if claims:
                break
        return sorted(claims, key=lambda claim: claim.species.branch)

    def _by_whole_names(self, threads: int) -> Iterator[Claim]:
        """The short way for a plain table that has every leaf of a species, to the letter."""
        for attribute in self._annotation.unique & self._annotation.ids.keys():
            lookup, whole = self._lookup(attribute, WHOLE), Spelling(WHOLE, attribute, WHOLE)
            lookup.refuse_repeats()
            likely = [
                species
                for species, rules in self._rules.items()
                if any(r.admits(whole) for r in rules) and lookup.has(species.names.take(slice(1)))
            ]
            with ThreadPoolExecutor(threads, "segrec") as pool:
                claims = list(pool.map(partial(self._claim, spelling=whole), likely))
            yield from (claim for claim in claims if claim.share == 1 and not claim.num_loose)

    def _columns(self, drawn: Sample) -> Iterator[_Column]:
        for attribute, (texts, entries) in self._annotation.ids.items():
            asked = [r.id for r in self._leaves.rules if r.id and r.attribute == attribute]
            spellings = id_spellings(attribute, texts, self._leaves.labels)
            for spelling in dict.fromkeys([*spellings, *map(IdSpelling, asked)]):
                ids = spelling.pattern.cut(texts)
                rows = drawn.index.find(ids)
                if (is_hit := rows != ABSENT).any():
                    yield _Column(attribute, spelling, rows[is_hit], entries[is_hit])

    def _best_claims(
        self,
        wanted: set[Species],
        drawn: Sample,
        columns: Sequence[_Column],
        taken: Bools | None = None,
    ) -> list[Claim]:
        """`taken` are the sequences of the species that the file is named after.

        Ids such as g1.t1 occur in many genomes, so another species must show that it is in that
        file too: by having most of its genes on other sequences, or by ids that name it.
        """
        candidates: dict[Species, dict[Spelling, float]] = defaultdict(dict)
        sequences, is_plain = self._annotation.layout.places.sequences, self._annotation.is_plain
        for attribute, of_ids, rows, entries in columns if wanted else ():
            shares = drawn.shares(rows)
            if taken is not None and taken.any() and not of_ids.species:
                outside = drawn.shares(rows[~taken[sequences[entries]]])
                shares = [(s, leaf, n) for s, leaf, n in shares if is_plain and leaf == WHOLE]
                shares += [(s, leaf, n) for s, leaf, n in outside if n >= 0.5]
            for species, leaf, share in shares:
                spelling = Spelling(leaf, attribute, of_ids.pattern)
                if species in wanted and self._is_allowed(species, spelling, of_ids):
                    candidates[species][spelling] = share
        claims = (self._best_claim(species, options) for species, options in candidates.items())
        return [claim for claim in claims if claim]

    def _is_allowed(self, species: Species, spelling: Spelling, of_ids: IdSpelling) -> bool:
        """An id loses text that may name a species only where that is this species."""
        rules = [rule for rule in self._rules[species] if rule.admits(spelling)]
        if not rules or any(rule.id for rule in rules):
            return bool(rules)
        if of_ids.species:
            return species.branch in of_ids.species
        is_bare = not (spelling.leaf.before or spelling.leaf.after)
        return not of_ids.is_doubtful or is_bare or species.branch in self.named

    def _best_claim(self, species: Species, shares: dict[Spelling, float]) -> Claim | None:
        claims: list[Claim] = []
        for spelling in sorted(shares, key=lambda s: (-shares[s], s.complexity))[:_MOST_TRIED]:
            most = max((claim.share for claim in claims), default=0)
            if shares[spelling] < (1 if most == 1 else _PROMISING * most):
                break
            if self._is_sound(claim := self._claim(species, spelling)):
                claims.append(claim)
        if not claims:
            return None
        claims.sort(key=lambda claim: (_rank(claim), claim.spelling.complexity))
        best = claims[0]
        faults = [self._two_places(c) for c in claims if _num_known(c) >= _num_known(best)]
        faults += [_tie(best, rival) for rival in claims[1:] if _rank(rival) == _rank(best)]
        best.error = next(filter(None, faults), None)
        return best

    def _is_sound(self, claim: Claim) -> bool:
        """Whether each pattern was asked for, or leaves enough of a name to tell genes apart."""
        rules, (leaf, attribute, pattern) = self._rules[claim.species], claim.spelling
        if all(rule.leaf != leaf for rule in rules) and not keeps_apart(leaf, claim.species.names):
            return False
        if not pattern.has_suffix or any(rule.id == pattern for rule in rules):
            return True
        uncut = self._lookup(attribute, replace(pattern, has_suffix=False)).share_ambiguous
        in_file = self._lookup(attribute, pattern).share_ambiguous
        in_species = claim.num_ambiguous / max(_num_known(claim), 1)
        return max(in_file, in_species) <= uncut + _MOST_AMBIGUOUS

    def _claim(self, species: Species, spelling: Spelling) -> Claim:
        lookup = self._lookup(spelling.attribute, spelling.id)
        return Claim(
            species,
            self._annotation.layout,
            spelling,
            *lookup.find(spelling.leaf.cut(species.names)),
            lookup.repeated,
            is_plain=self._annotation.is_plain,
            is_named=species.branch in self.named,
            file_as_asked=next((rule.file for rule in self._rules[species] if rule.file), None),
        )

    def _two_places(self, claim: Claim) -> InputError | None:
        """A protein may be made by two genes, and then has no place. A gene's own id has one."""
        leaf, attribute, pattern = claim.spelling
        if not claim.num_ambiguous or attribute not in self._annotation.unique:
            return None
        ids = leaf.cut(claim.species.names.take(claim.leaves_entry == AMBIGUOUS))
        return self._lookup(attribute, replace(pattern, has_suffix=False)).two_places(ids)

    def _lookup(self, attribute: str, pattern: Pattern) -> Lookup:
        if (attribute, pattern) not in self._lookups:
            self._lookups[attribute, pattern] = Lookup(self._annotation, attribute, pattern)
        return self._lookups[attribute, pattern]


def _rank(claim: Claim) -> tuple[int, int, bool]:
    """The best is the least. JGI numbers proteins and transcripts alike, and names proteins."""
    return -claim.num_placed, claim.num_loose, claim.spelling.attribute == "transcriptId"


def _num_known(claim: Claim) -> int:
    return claim.num_placed + claim.num_ambiguous


def _tie(one: Claim, other: Claim) -> InputError | None:
    if not len(leaves := one.disagreements(other)[0]):
        return None
    names, layout = one.species.names, one.layout
    leaf = min(leaves.tolist(), key=names.__getitem__)
    first, second = (
        f"'{claim.rule}' puts it at {layout.span(entry)} ({layout.where(entry)})"
        for claim in (one, other)
        for entry in [claim.leaves_entry[leaf]]
    )
    return refusal(
        f"{layout.file}: two rules match {counted(one.num_placed, 'gene')} of {one.species.name} "
        f"each, and disagree about {quoted(names[leaf])}: {first}, and {second}. "
        f"Pass the right rule to {OPTION}."
    )
