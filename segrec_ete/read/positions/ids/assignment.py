"""Decides between species that want one file, and between files that place one species."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from segrec_ete.errors import WARNING, listed
from segrec_ete.model.arrays import Floats
from segrec_ete.read.positions.ids.leaves import Sample, Species
from segrec_ete.read.positions.ids.match import Match, MatchedFile
from segrec_ete.read.positions.ids.matching import Matcher
from segrec_ete.read.positions.ids.patterns import WHOLE
from segrec_ete.read.positions.ids.rules import OPTION, Rule, rule_error
from segrec_ete.read.positions.rows.annotation import Layout
from segrec_ete.read.positions.rows.fields import MOST_ODD

#: Two files that disagree about most of at least this many genes are of different genomes.
_MANY = 20


def settle_contests(contests: Sequence[Matcher], held: Sequence[Match], notes: list[str]) -> None:
    """Give each contested file to the rival that it fits best, the clearest case first.

    A species that holds a file leaves the contests for others, unless they fit it better.
    """
    species = sorted({s for contest in contests for s in contest.rivals}, key=lambda s: s.branch)
    shares = _shares(contests, species)
    is_named = np.array([[s.branch in contest.named for s in species] for contest in contests])
    guessed = []
    while True:
        for match in (match for match in held if match.species in species):
            column = species.index(match.species)
            is_beaten = match.is_named | (shares[:, column] <= match.share)
            shares[is_beaten & ~is_named[:, column], column] = 0
        if not shares.any():
            break
        second, first = np.sort(shares)[:, -2:].T
        row = np.lexsort((second - first, second > 0, first == 0))[0]
        best = [species[column] for column in np.flatnonzero(shares[row] == first[row])]
        file = contests[row].file
        if len(best) > 1:
            rule = Rule(best[0].name, file, *contests[row].likeliest(best[0]))
            raise rule_error(
                f"{file}: its ids fit {listed((s.name for s in best), len(best), most=5)} equally "
                "well, since these species use the same ids. Name each file after its species, "
                f"or pass a rule such as '{rule}' to {OPTION}."
            )
        held = list(filter(None, [contests[row].best(best[0])]))
        contests[row].matches += held
        guessed += [f"{file} to {match.species.name}" for match in held if not match.is_named]
        shares[row] = 0
    if guessed:
        notes.append(
            f"{WARNING}Several species use the same ids, so each of these files was given to the "
            f"one that it fits best: {listed(guessed, len(guessed), most=3)}. To be sure, name "
            "each file after its species."
        )


def _shares(contests: Sequence[Matcher], species: Sequence[Species]) -> Floats:
    """Return the share of each species' leaves in each file, from one index of all the leaves."""
    spellings = [{s: contest.likeliest(s) for s in contest.rivals} for contest in contests]
    options = list({(s, spelling.leaf) for row in spellings for s, spelling in row.items()})
    numbers = {option: number for number, option in enumerate(options)}
    leaves = Sample(options, max(map(len, species)))
    shares = np.zeros((len(contests), len(species)))
    for row, contest in enumerate(contests):
        found = {}
        for rival, (leaf, attribute, pattern) in spellings[row].items():
            if (attribute, pattern) not in found:
                ids = pattern.cut(contest.annotation.ids[attribute].texts)
                found[attribute, pattern] = leaves.shares(leaves.index.find(ids))
            shares[row, species.index(rival)] = found[attribute, pattern][numbers[rival, leaf]]
    return shares


def combine_files(files: Sequence[MatchedFile], notes: list[str]) -> dict[Species, list[Match]]:
    """Return the matches to use for each species that has any, the largest first.

    A genome may come in several files, which must agree about nearly all the genes that they share.
    """
    used: dict[Species, list[Match]] = defaultdict(list)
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
            is_few = count <= MOST_ODD * len(match.species) and 2 * count < match.num_placed
            if count == 0 or (is_few and match.origin.layout != Layout.PLAIN):
                disputes += [better.dispute(match)] * count
                continue
            is_foreign = _MANY <= (better.is_placed & match.is_placed).sum() < 2 * count
            is_listed = match.origin.layout.has_leaves and match.spelling.is_whole
            if is_listed or not is_foreign or _rank(better) == _rank(match):
                rule = replace(better.rule, file=better.origin.file)
                raise rule_error(
                    f"{better.dispute(match)}. Remove one of them, name each file after its "
                    f"species, or pass '{rule}' to {OPTION}."
                )
            set_aside.append(f"{match.origin.file} for {match.species.name}")
            break
        else:
            others.append(match)
    if set_aside:
        notes.append(
            f"{WARNING}Some files give the same ids other places than the file that fits best, and "
            f"were not used: {listed(set_aside, len(set_aside), most=3)}."
        )
    if disputes:
        notes.append(
            f"Genes that two files place differently ({len(disputes):,}), and that got the place "
            f"of the larger file. For example, {disputes[0]}."
        )
    for matches in used.values():
        for match in (m for m in matches if m.fault and (m.num_placed or m is matches[0])):
            raise rule_error(str(match.fault))
        matches.sort(key=lambda match: -match.num_placed)
    return {species: matches for species, matches in used.items() if matches[0].num_placed}


def _rank(match: Match) -> tuple[bool, int]:
    return not match.is_named, -match.num_placed
