"""What follows when several species claim one file."""

import re
from collections.abc import Sequence

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.annotation import Annotation
from segrec_ete.read.positions.claims import Claim
from segrec_ete.read.positions.index import ABSENT, Index
from segrec_ete.read.positions.spellings import common_ends


def mark_contests(claims: Sequence[Claim]) -> list[Claim]:
    """A gene is of one species. Drop the claims that clearly lose a gene, and mark the others."""
    if len(claims) < 2:
        return list(claims)
    standing: list[Claim] = []
    entries_claim = np.full(len(claims[0].layout.places.lines), ABSENT, np.int32)
    for claim in sorted(claims, key=lambda claim: (-_certainty(claim), -claim.share)):
        holders = entries_claim[entries := claim.entries]
        rivals = [standing[number] for number in np.unique(holders[holders != ABSENT])]
        if any(_certainty(r) > _certainty(claim) or r.share > 2 * claim.share for r in rivals):
            continue
        for contestant in [claim, *rivals] if rivals else ():
            contestant.is_contested = True
        entries_claim[entries[holders == ABSENT]] = len(standing)
        standing.append(claim)
    return sorted(standing, key=lambda claim: claim.species.branch)


def _certainty(claim: Claim) -> int:
    return 2 * claim.is_named + claim.is_by_name


def count_unused(annotation: Annotation, claims: Sequence[Claim]) -> int:
    """Give each claim its entries that match no leaf, and return how many belong to no claim."""
    sharing = [claim for claim in claims if not claim.is_contested]
    groups = [[claim] for claim in claims if claim.is_contested]
    for group in groups:
        _count_unused(annotation, group)
    return _count_unused(annotation, sharing) if sharing else 0


def _count_unused(annotation: Annotation, claims: Sequence[Claim]) -> int:
    """An entry goes to the species whose ids begin as its own, or else that has its sequence."""
    places = annotation.layout.places
    attributes = sorted({claim.spelling.attribute for claim in claims})
    entries_claim = np.full(len(places.lines), ABSENT, np.int32)
    is_unused = np.zeros(len(places.lines), np.bool_)
    for attribute in attributes:
        is_unused[annotation.ids[attribute].entries] = True
    for number, claim in enumerate(claims):
        entries_claim[claim.entries] = number
        is_unused[claim.repeated] = False
    is_unused &= entries_claim == ABSENT
    if len(claims) == 1 or not is_unused.any():
        claims[0].num_unused = int(is_unused.sum())
        return 0

    lowest = np.full(len(annotation.layout.sequences_name), len(claims))
    highest, used = np.full_like(lowest, ABSENT), entries_claim != ABSENT
    np.minimum.at(lowest, places.sequences[used], entries_claim[used])
    np.maximum.at(highest, places.sequences[used], entries_claim[used])
    owners = np.where(lowest == highest, highest, ABSENT)[places.sequences]
    for attribute in attributes:
        texts, entries = annotation.ids[attribute]
        rows = np.flatnonzero(is_unused[entries])
        by_prefix = _by_prefix(texts.take(rows), _prefixes(texts, entries_claim[entries]))
        owners[entries[rows[by_prefix != ABSENT]]] = by_prefix[by_prefix != ABSENT]
    unowned, *counts = np.bincount(owners[is_unused] + 1, minlength=len(claims) + 1).tolist()
    for claim, count in zip(claims, counts, strict=True):
        claim.num_unused = count
    return unowned


def _prefixes(texts: Strings, rows_claim: Ints) -> dict[str, int]:
    """For each claim whose ids begin in a way of their own, that beginning."""
    order = np.argsort(rows_claim, kind="stable")
    numbers, starts = np.unique(rows_claim[order], return_index=True)
    prefixes: dict[str, int] = {}
    for number, rows in zip(numbers.tolist(), np.split(order, starts[1:]), strict=True):
        if number != ABSENT:
            common = common_ends(texts.take(rows))[0]
            # What follows the last mark may be shared by chance, and so may any last digits.
            prefix = (re.match(r".*[\W_]|\D*", common) or [""])[0]
            prefixes[prefix] = ABSENT if prefix in prefixes else number
    return {prefix: number for prefix, number in prefixes.items() if prefix}


def _by_prefix(texts: Strings, prefixes: dict[str, int]) -> Ints:
    names, numbers = Strings.of(prefixes), np.array([*prefixes.values(), ABSENT])
    index, rows_claim = Index(names), np.full(len(texts), ABSENT)
    for size in np.unique(names.sizes):  # The longest comes last, and wins.
        rows = index.find(
            Strings(texts.data, texts.starts, texts.starts + size).only(texts.sizes >= size)
        )
        rows_claim[rows != ABSENT] = numbers[rows[rows != ABSENT]]
    return rows_claim
