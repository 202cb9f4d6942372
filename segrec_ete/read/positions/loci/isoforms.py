"""Turns the matches of one species into sorted loci, with the isoforms of a gene as one."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.ids.match import Match
from segrec_ete.read.positions.ids.patterns import STEM
from segrec_ete.read.positions.places import GENE, Places, components
from segrec_ete.read.string_index import ABSENT, Index

_NUMBER = re.compile(r"([0-9]+)")
_MOST_OVERLAPPING = 200  # A leaf is compared with at most so many that start within it.


class Loci(NamedTuple):
    """The loci of one species, in the order of its genome."""

    leaves_locus: Ints  #: NO_NODE for a leaf with no position.
    places: Places
    sequences_name: list[str]

    def describe(self, locus: int) -> str:
        """Return a text such as "chr1:300-900"."""
        sequence = self.sequences_name[self.places.sequences[locus]]
        return f"{sequence}:{self.places.starts[locus]}-{self.places.ends[locus]}"


def make_loci(matches: Sequence[Match], leaves_family: Ints) -> Loci:
    """Give each leaf its place from the first match that has one for it."""
    leaves, places, sequences_name = _placed_leaves(matches)
    order = _order(places)
    leaves = leaves[order]
    places = places.take(order)
    ids = matches[0].spelling.leaf.cut(matches[0].species.names.take(leaves))
    ones, others = _isoforms(places, leaves_family[leaves], ids)
    leaves_locus = np.full(len(leaves_family), NO_NODE, np.int32)
    leaves_locus[leaves] = np.arange(len(leaves))
    if len(ones):
        places, rows_locus = places.merged(components(len(leaves), ones, others))
        order = _order(places)
        places = places.take(order)
        leaves_locus[leaves] = np.argsort(order)[rows_locus]
    return Loci(leaves_locus, places, sequences_name)


def _placed_leaves(matches: Sequence[Match]) -> tuple[Ints, Places, list[str]]:
    """Return the leaves that have a place, those places, and the names of their sequences."""
    is_free = np.ones(len(matches[0].species), np.bool_)
    leaves = []
    parts: list[tuple[Places, dict[int, str]]] = []
    for match in matches:
        leaves.append(np.flatnonzero(is_free & match.is_placed))
        is_free[leaves[-1]] = False
        part = match.places.take(leaves[-1])
        used = np.flatnonzero(np.bincount(part.sequences)).tolist()
        parts.append((part, {code: match.origin.sequences_name[code] for code in used}))
    names = _in_natural_order({name for _, codes_name in parts for name in codes_name.values()})
    ranks = {name: rank for rank, name in enumerate(names)}
    for part, codes_name in parts:
        codes_rank = np.zeros(max(codes_name, default=0) + 1, np.int32)
        codes_rank[list(codes_name)] = [ranks[name] for name in codes_name.values()]
        part.sequences[:] = codes_rank[part.sequences]
    return np.concatenate(leaves), Places.concatenate(part for part, _ in parts), names


def _in_natural_order(names: set[str]) -> list[str]:
    """Put chr2 before chr10. All are padded as one text, since an assembly may have a million."""
    parts = _NUMBER.split("\n".join(name.replace("\n", " ") for name in names))
    parts[1::2] = [digits.zfill(20) for digits in parts[1::2]]
    return [name for _, name in sorted(zip("".join(parts).split("\n"), names, strict=True))]


def _order(places: Places) -> Ints:
    """Return the order that sorts places by their sequence, start and end."""
    keys = places.sequences.astype(np.uint64) << np.uint64(40) | places.starts.astype(np.uint64)
    order = np.argsort(keys)
    if np.diff(keys[order]).all():  # The usual case, and several times as fast.
        return order
    return np.lexsort((places.strands, places.ends, keys))


def _isoforms(places: Places, families: Ints, ids: Strings) -> Ints:
    """Return the pairs of sorted places that are of one gene, as two rows."""
    pairs = [np.zeros((2, 0), np.int64)]
    ones = np.arange(len(families))
    stems = None
    for distance in range(1, _MOST_OVERLAPPING + 1):
        ones = ones[ones + distance < len(families)]
        ones = ones[places.take(ones).overlap(places.take(ones + distance))]
        if not len(ones):
            break
        if stems is None:
            stems = Index(STEM.cut(ids)).rows_first
        others = ones + distance
        is_akin = (stems[ones] == stems[others]) & (stems[ones] != ABSENT)
        is_akin |= families[ones] == families[others]
        joined = _are_one_gene(places.take(ones), places.take(others), is_akin)
        pairs.append(np.array([ones[joined], others[joined]]))
    return np.concatenate(pairs, axis=1)


def _are_one_gene(ones: Places, others: Places, is_akin: Bools) -> Bools:
    """Tell which pairs are isoforms. Overlap is not enough, since genes lie within other genes."""
    shares_end = (ones.starts == others.starts) | (ones.ends == others.ends)
    may_be = (np.minimum(ones.kinds, others.kinds) < GENE) & (ones.strands * others.strands >= 0)
    return ones.equal(others) | (may_be & ones.mostly_overlap(others) & (is_akin | shares_end))
