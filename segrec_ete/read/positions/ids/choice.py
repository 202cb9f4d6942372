"""Chooses the rule for one species in one annotation: exact before loose, then the most leaves."""

from collections.abc import Mapping, Sequence

import numpy as np

from segrec_ete.errors import counted, quoted
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.ids.leaves import SpeciesLeaves
from segrec_ete.read.positions.ids.lookup import AMBIGUOUS, IdLookup, IdLookups
from segrec_ete.read.positions.ids.match import Match
from segrec_ete.read.positions.ids.patterns import Pattern
from segrec_ete.read.positions.ids.rules import OPTION, Rule, Spelling
from segrec_ete.read.positions.ids.spellings import keeps_ids_distinct
from segrec_ete.read.string_index import ABSENT

#: A rule is tried on all leaves if its share of the sample is this much of the best share so far.
_PROMISING = 0.5
_MOST_TRIED = 40
#: If cutting a suffix confuses more of the leaves than this, the suffix numbers genes.
_MOST_CONFUSED = 0.1
#: Ids with several places stop the run if they are more than this many, and than this share.
_FEW_AMBIGUOUS = 20
_MOST_AMBIGUOUS = 0.25


def best_match(
    lookups: IdLookups,
    species: SpeciesLeaves,
    shares: Mapping[Spelling, float],
    rules: Sequence[Rule],
) -> Match | None:
    """Return the best match among some spellings, each given with its share of a sample."""

    def rank(match: Match) -> tuple[int, int, bool]:
        # JGI numbers proteins and transcripts alike, and names its sequences after the proteins.
        is_second = match.spelling.attribute in ("transcriptId", *lookups.annotation.unusual_ids)
        return -match.num_placed, match.num_loose, is_second

    matches: list[Match] = []
    for spelling in sorted(shares, key=lambda s: (-shares[s], s.complexity))[:_MOST_TRIED]:
        is_done = any(not (m.spelling.is_loose or ABSENT in m.leaves_gene) for m in matches)
        is_promising = all(shares[spelling] >= _PROMISING * match.share for match in matches)
        if is_promising and not (is_done and spelling.is_loose):
            matches += filter(None, [_match(lookups[spelling.attribute], species, spelling, rules)])
    matches.sort(key=lambda match: (rank(match), match.spelling.complexity))
    sound = (m for m in matches if not any(_refutes(o, m) for o in matches if o is not m))
    best = next(sound, None)
    if best and best.is_ambiguous.any():
        _count_ambiguous(best, lookups[best.spelling.attribute])
    for rival in matches:
        if best and rank(rival) == rank(best) and rival is not best and not _refutes(best, rival):
            best.fault = best.fault or _tie_message(best, rival)
    return best


def _match(
    lookup: IdLookup, species: SpeciesLeaves, spelling: Spelling, rules: Sequence[Rule]
) -> Match | None:
    """Apply one spelling, unless it was only a guess and cannot tell the genes apart."""
    leaf, _, pattern = spelling
    if all(rule.leaf != leaf for rule in rules) and not keeps_ids_distinct(leaf, species.names):
        return None
    ids = leaf._replace(has_suffix=False).cut(species.names)
    values, num_loose = lookup.find(ids, pattern._replace(has_suffix=False))
    if leaf.has_suffix or pattern.has_suffix:  # It is cut only where the whole id has no match.
        stems, num_loose = lookup.find(leaf.cut(species.names), pattern)
        is_moved = (values >= 0) & ~lookup.places_of(values).overlap(lookup.places_of(stems))
        is_confused = np.where(stems >= 0, is_moved, (stems == AMBIGUOUS) & (values != AMBIGUOUS))
        is_asked = any(rule.id == pattern for rule in rules)
        if not is_asked and is_confused.sum() > _MOST_CONFUSED * (stems != ABSENT).sum():
            return None
        ids = ids.only(values != ABSENT).or_else(leaf.cut(species.names))
        values = np.where(values == ABSENT, stems, values)
    uncut = Pattern(leaf.before.partition("*")[0])
    if uncut != leaf._replace(has_suffix=False):  # A cut serves only leaves with no exact match.
        exact = lookup.find_exactly(uncut.cut(species.names), pattern._replace(has_suffix=False))
        values[np.isin(values, exact[exact >= 0])] = ABSENT
        values = np.where(exact >= 0, exact, values)
    genes = np.where(values >= 0, lookup.values_gene[values.clip(0)], values)
    file = next((rule.file for rule in rules if rule.file), None)
    places = lookup.places_of(values)
    return Match(species, lookup.origin, spelling, file, ids, genes, places, num_loose)


def _refutes(exact: Match, loose: Match) -> bool:
    """Tell whether one match uses more of the names than another, and shows it to be a bad guess.

    A guess is bad if it moves a leaf away from its exact match, or if all that its wildcard gains
    is to put more leaves on the same genes.
    """
    leaves = exact.disagreements(loose)
    gains_leaves = loose.spelling.leaf.has_wildcard and loose.num_placed > exact.num_placed
    if gains_leaves and len(np.unique(loose.genes)) <= len(np.unique(exact.genes)):
        leaves = np.flatnonzero(exact.is_placed & loose.is_placed)
    ours, theirs = (match.ids.take(leaves) for match in (exact, loose))
    cuts_file = loose.spelling.id.has_suffix and not exact.spelling.id.has_suffix
    is_more = (ours.starts <= theirs.starts) & (ours.ends >= theirs.ends)
    return len(leaves) > 0 and bool((is_more & ((ours.sizes > theirs.sizes) | cuts_file)).all())


def _count_ambiguous(match: Match, lookup: IdLookup) -> None:
    """Keep an example of an id with several places. Many such ids are a fault."""
    ids = match.ids.take(match.is_ambiguous).tolist()
    uncut = match.spelling.id._replace(has_suffix=False)
    is_uncut = lookup.find(Strings.of([min(ids)]), uncut)[0][0] == AMBIGUOUS
    match.two_places = lookup.two_places(min(ids), uncut if is_uncut else match.spelling.id)
    is_many = len(ids) > max(_FEW_AMBIGUOUS, _MOST_AMBIGUOUS * (len(ids) + match.num_placed))
    if is_many or not match.num_placed:
        match.fault = (
            f"{match.two_places}. In all, {quoted(match.spelling.attribute)} gives several places "
            f"to {counted(len(ids), 'gene')} of {match.species.name}. If the file holds two "
            f"species or haplotypes, give each a file. Or pass another attribute to {OPTION}."
        )


def _tie_message(one: Match, other: Match) -> str | None:
    """Return the error message for two equally good matches, or None if they agree."""
    example = one.dispute(other)
    return example and (
        f"{one.origin.file}: two rules match {counted(one.num_placed, 'gene')} of "
        f"{one.species.name} each, and disagree. They are '{one.rule}' and '{other.rule}', and "
        f"{example}. Pass the right rule to {OPTION}."
    )
