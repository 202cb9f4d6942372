"""Decides which claims stand, when species contend for a file or files for a species."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from segrec_ete.errors import WARNING, InputError, listed, quoted
from segrec_ete.read.positions.claims import Claim, MatchedFile
from segrec_ete.read.positions.leaves import Species
from segrec_ete.read.positions.patterns import WHOLE
from segrec_ete.read.positions.rules import OPTION, refusal

#: Two files that disagree about most of at least this many genes are of different genomes.
_MANY = 20


def assign(files: Sequence[MatchedFile], notes: list[str]) -> dict[Species, list[Claim]]:
    """The claims of each species that has any, the one with the most genes first."""
    held: dict[Species, list[Claim]] = defaultdict(list)
    for claim in (claim for file in files for claim in file.claims if not claim.is_contested):
        held[claim.species].append(claim)
    contests = [[claim for claim in file.claims if claim.is_contested] for file in files]
    if guessed := _settle(contests, held):
        shown = (f"{claim.layout.file} to {claim.species.name}" for claim in guessed)
        notes.append(
            f"{WARNING}Several species use the same ids, so each of these files was given to the "
            f"one that it fits best: {listed(shown, len(guessed), most=3)}. To be sure, name "
            "each file after its species."
        )
    shared = {file.file for file in files if len(file.claims) > 1}
    set_aside: list[str] = []
    standing = {
        species: _compatible(held[species], shared, set_aside)
        for species in sorted(held, key=lambda species: species.branch)
    }
    if set_aside:
        notes.append(
            f"{WARNING}Some files give the same ids other places than the file that fits best, and "
            f"were not used: {listed(set_aside, len(set_aside), most=3)}."
        )
    for claim in (claim for claims in standing.values() for claim in claims):
        if claim.error:
            raise claim.error
    return {species: claims for species, claims in standing.items() if claims[0].num_placed}


def same_ids(claims: Sequence[Claim]) -> InputError:
    """The error for a file that fits several species equally well."""
    first, names = claims[0], [claim.species.name for claim in claims]
    return refusal(
        f"{first.layout.file}: its ids fit {listed(names, len(names), most=5)} equally well, since "
        "these species use the same ids. Name each file after its species, or pass a rule such as "
        f"'{replace(first.rule, file=first.layout.file)}' to {OPTION}."
    )


def _settle(contests: list[list[Claim]], held: dict[Species, list[Claim]]) -> list[Claim]:
    """Give away the clearest contest first. A species that has a file leaves the others."""

    def is_open(claim: Claim) -> bool:
        others = held.get(claim.species, ())
        return claim.is_named or not any(
            other.is_named or other.num_placed >= claim.num_placed for other in others
        )

    def lead(contest: list[Claim]) -> float:
        return contest[0].share - (contest[1].share if len(contest) > 1 else -1)

    guessed = []
    contests = [sorted(contest, key=lambda claim: -claim.share) for contest in contests]
    while contests := [rest for contest in contests if (rest := list(filter(is_open, contest)))]:
        clearest = max(contests, key=lead)
        winner = clearest[0]
        if lead(clearest) == 0:
            raise same_ids([claim for claim in clearest if claim.share == winner.share])
        if not winner.is_named:
            guessed.append(winner)
        held[winner.species].append(winner)
        contests.remove(clearest)
    return guessed


def _compatible(claims: list[Claim], shared: set[str], set_aside: list[str]) -> list[Claim]:
    """A genome may come in several files, which must agree about the genes that they share."""
    main, *others = sorted(claims, key=_rank)
    standing = [main]
    for claim in others:
        is_alike = claim.spelling.leaf in (main.spelling.leaf, WHOLE)
        if claim.layout.file in shared and not (claim.is_named or is_alike):
            continue  # A few ids of another species fit by chance.
        for better in standing:
            leaves, num_shared = better.disagreements(claim)
            if len(leaves):
                is_foreign = num_shared >= _MANY and 2 * len(leaves) > num_shared
                if not is_foreign or claim.is_by_name or _rank(better) == _rank(claim):
                    raise _two_files(better, claim, leaves.tolist())
                set_aside.append(f"{claim.layout.file} for {claim.species.name}")
                break
        else:
            standing.append(claim)
    return sorted(standing, key=lambda claim: -claim.num_placed)


def _rank(claim: Claim) -> tuple[bool, int]:
    return not claim.is_named, -claim.num_placed


def _two_files(one: Claim, other: Claim, leaves: list[int]) -> InputError:
    leaf = min(leaves, key=one.species.names.__getitem__)
    first, second = one.leaves_entry[leaf], other.leaves_entry[leaf]
    return refusal(
        f"{other.layout.where(second)}: {quoted(one.species.names[leaf])} is at "
        f"{other.layout.span(second)}, but {one.layout.where(first)} puts it at "
        f"{one.layout.span(first)}. Remove one of them, name each file after its species, or pass "
        f"'{replace(one.rule, file=one.layout.file)}' to {OPTION}."
    )
