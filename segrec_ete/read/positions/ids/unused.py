"""Counts the annotated genes that are in no tree, for each species of a file."""

import re
from collections.abc import Sequence

import numpy as np

from segrec_ete.read.positions.ids.lookup import IdLookups
from segrec_ete.read.positions.ids.match import Match
from segrec_ete.read.positions.ids.patterns import Pattern
from segrec_ete.read.positions.ids.spellings import common_ends
from segrec_ete.read.string_index import ABSENT


def count_unused(lookups: IdLookups, matches: Sequence[Match]) -> int:
    """Give each match its count, and return how many unused genes are of no known species.

    A gene goes to the only species whose ids begin as its own, or else that has its sequence.
    """
    genes = lookups.annotation.genes
    lookup = lookups[matches[0].spelling.attribute]
    is_unused = np.zeros(len(genes.lines), np.bool_)
    is_unused[lookup.values_gene] = True
    is_unused[lookup.values_gene[lookup.is_repeat]] = False
    owners = np.full(len(genes.lines), ABSENT, np.int32)
    for number, match in enumerate(matches):
        owners[match.genes] = number
    is_unused &= owners == ABSENT
    if len(matches) == 1 or not is_unused.any():
        matches[0].num_unused = int(is_unused.sum())
        return 0
    values_owner = owners[lookup.values_gene]
    sequences_owner = np.full(genes.sequences.max() + 1, ABSENT)
    prefixes: dict[str, int] = {}
    for number, match in enumerate(matches):
        used = genes.sequences[match.genes]
        sequences_owner[used] = np.where(sequences_owner[used] == ABSENT, number, len(matches))
        own = lookup.texts.take(values_owner == number)
        # What follows the last mark may be shared by chance, and so may any last digits.
        prefix = re.findall(r".*[\W_]|\D*", common_ends(own)[0])[0] if len(own) else ""
        prefixes[prefix] = ABSENT if prefix in prefixes or not prefix else number
    owners = np.where(sequences_owner < len(matches), sequences_owner, ABSENT)[genes.sequences]
    values = np.flatnonzero(is_unused[lookup.values_gene])
    for prefix in sorted((p for p in prefixes if prefixes[p] != ABSENT), key=len):
        begins = Pattern(prefix).cut(lookup.texts.take(values)).present
        owners[lookup.values_gene[values[begins]]] = prefixes[prefix]
    unowned, *counts = np.bincount(owners[is_unused] + 1, minlength=len(matches) + 1).tolist()
    for match, count in zip(matches, counts, strict=True):
        match.num_unused = count
    return unowned
