"""Decides between species that want one file, and between files that place one species."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from segrec_ete.errors import listed
from segrec_ete.model.arrays import Floats
from segrec_ete.model.notes import Notes
from segrec_ete.read.positions.ids.leaves import LeafSample, SpeciesLeaves
from segrec_ete.read.positions.ids.match import FileMatch, Match
from segrec_ete.read.positions.ids.matching import FileMatcher
from segrec_ete.read.positions.ids.patterns import WHOLE
from segrec_ete.read.positions.ids.rules import OPTION, Rule, rule_error
from segrec_ete.read.positions.rows.annotation import Layout
from segrec_ete.read.positions.rows.fields import MOST_ODD

#: Two files that disagree about most of at least this many genes are of different genomes.
_MANY = 20


def assign_shared_files(
    matchers: Sequence[FileMatcher], settled: Sequence[Match], notes: Notes
) -> None:
    """Give each contested file to the rival that it fits best, the clearest case first.

    A species that holds a file leaves the contests for others, unless they fit it better.
    """
    species = sorted({s for matcher in matchers for s in matcher.rivals}, key=lambda s: s.branch)
    shares = _shares(matchers, species)
    is_named = np.array([[s.branch in matcher.named for s in species] for matcher in matchers])
    guessed = []
    while True:
        for match in (match for match in settled if match.species in species):
            column = species.index(match.species)
            is_beaten = match.is_named | (shares[:, column] <= match.share)
            shares[is_beaten & ~is_named[:, column], column] = 0
        if not shares.any():
            break
        second, first = np.sort(shares)[:, -2:].T
        row = np.lexsort((second - first, second > 0, first == 0))[0]
        best = [species[column] for column in np.flatnonzero(shares[row] == first[row])]
        file = matchers[row].file
        if len(best) > 1:
            rule = Rule(best[0].name, file, *matchers[row].likeliest(best[0]))
            raise rule_error(
                f"{file}: its ids fit {listed((s.name for s in best), len(best), most=5)} equally "
                "well, since these species use the same ids. Name each file after its species, "
                f"or pass a rule such as '{rule}' to {OPTION}."
            )
        settled = list(filter(None, [matchers[row].best(best[0])]))
        matchers[row].matches += settled
        guessed += [f"{file} to {match.species.name}" for match in settled if not match.is_named]
        shares[row] = 0
    if guessed:
        notes.warn(
            "positions",
            "Several species use the same ids, so each of these files was given to the "
            f"one that it fits best: {listed(guessed, len(guessed), most=3)}. To be sure, name "
            "each file after its species.",
        )


def _shares(matchers: Sequence[FileMatcher], species: Sequence[SpeciesLeaves]) -> Floats:
    """Return the share of each species' leaves in each file, from one index of all the leaves."""
    spellings = [{s: matcher.likeliest(s) for s in matcher.rivals} for matcher in matchers]
    options = list({(s, spelling.leaf) for row in spellings for s, spelling in row.items()})
    numbers = {option: number for number, option in enumerate(options)}
    leaves = LeafSample(options, max(map(len, species)))
    shares = np.zeros((len(matchers), len(species)))
    for row, matcher in enumerate(matchers):
        found = {}
        for rival, (leaf, attribute, pattern) in spellings[row].items():
            if (attribute, pattern) not in found:
                ids = pattern.cut(matcher.annotation.ids[attribute].texts)
                found[attribute, pattern] = leaves.shares(leaves.index.find(ids))
            shares[row, species.index(rival)] = found[attribute, pattern][numbers[rival, leaf]]
    return shares


def combine_files(files: Sequence[FileMatch], notes: Notes) -> dict[SpeciesLeaves, list[Match]]:
    """Return the matches to use for each species that has any, the largest first.

    A genome may come in several files, which must agree about nearly all the genes that they share.
    """
    used: dict[SpeciesLeaves, list[Match]] = defaultdict(list)
    shared = {file.file for file in files if len(file.matches) > 1}
    set_aside = []
    disputes = []
    for match in sorted((match for file in files for match in file.matches), key=_rank):
        others = used[match.species]
        is_alike = not others or match.spelling.leaf in (others[0].spelling.leaf, WHOLE)
        if match.origin.file in shared and not (match.is_named or is_alike):
            continue  # A few ids of another species fit by chance.
        for better in others:
            count = len(better.disagreements(match))
            if _is_other_genome(match, better, count):
                set_aside.append(f"{match.origin.file} for {match.species.name}")
                break
            disputes += [better.dispute(match)] * count
        else:
            others.append(match)
    if set_aside:
        notes.warn(
            "positions",
            "Some files give the same ids other places than the file that fits best, and "
            f"were not used: {listed(set_aside, len(set_aside), most=3)}.",
        )
    if disputes:
        notes.info(
            "positions",
            f"Genes that two files place differently ({len(disputes):,}), and that got the place "
            f"of the larger file. For example, {disputes[0]}.",
        )
    for matches in used.values():
        for match in (m for m in matches if m.fault and (m.num_placed or m is matches[0])):
            raise rule_error(str(match.fault))
        matches.sort(key=lambda match: -match.num_placed)
    return {species: matches for species, matches in used.items() if matches[0].num_placed}


def _is_other_genome(match: Match, better: Match, num_disputed: int) -> bool:
    """Tell whether a file is of another genome than a better one, or refuse if that is unclear."""
    is_few = num_disputed <= MOST_ODD * len(match.species) and 2 * num_disputed < match.num_placed
    if num_disputed == 0 or (is_few and match.origin.layout != Layout.PLAIN):
        return False
    is_most = _MANY <= (better.is_placed & match.is_placed).sum() < 2 * num_disputed
    lists_leaves = match.origin.layout.has_leaves and match.spelling.is_whole
    if is_most and not lists_leaves and _rank(better) != _rank(match):
        return True
    rule = replace(better.rule, file=better.origin.file)
    raise rule_error(
        f"{better.dispute(match)}. Remove one of them, name each file after its "
        f"species, or pass '{rule}' to {OPTION}."
    )


def _rank(match: Match) -> tuple[bool, int]:
    """Return a key that sorts files named after their species first, and then the larger ones."""
    return not match.is_named, -match.num_placed
