"""Turns the claims that stand into sorted loci, with the isoforms of a gene as one."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.annotation import Places
from segrec_ete.read.positions.claims import Claim
from segrec_ete.read.positions.grouping import components, merge
from segrec_ete.read.positions.index import ABSENT, Index
from segrec_ete.read.positions.patterns import STEM

_NUMBER = re.compile(r"([0-9]+)")
_MOST_OVERLAPPING = 200  # A leaf is compared with at most so many that start within it.


class Loci(NamedTuple):
    """Of one species."""

    leaves_locus: Ints  #: NO_NODE for a leaf with no position.
    places: Places
    sequences_name: list[str]


def make_loci(claims: Sequence[Claim], nodes_family: Ints) -> Loci:
    """Each leaf takes its place from the first claim that has one for it."""
    species = claims[0].species
    leaves, places, sequences_name = _gathered(claims)
    order = _order(places)
    leaves, places = leaves[order], places.take(order)
    ids = claims[0].spelling.leaf.cut(species.names.take(leaves))
    ones, others = _isoforms(places, nodes_family[species.nodes[leaves]], ids)
    leaves_locus = np.full(len(species), NO_NODE, np.int32)
    leaves_locus[leaves] = np.arange(len(leaves))
    if len(ones):
        places, rows_locus = merge(places, components(len(leaves), ones, others))
        order = _order(places)
        places, leaves_locus[leaves] = places.take(order), np.argsort(order)[rows_locus]
    return Loci(leaves_locus, places, sequences_name)


def _gathered(claims: Sequence[Claim]) -> tuple[Ints, Places, list[str]]:
    """The leaves that have a place, and those places, with the sequences numbered by name."""
    is_free = np.ones(len(claims[0].species), np.bool_)
    leaves, parts, parts_names = [], [], []
    for claim in claims:
        leaves.append(np.flatnonzero(is_free & claim.is_placed))
        is_free[leaves[-1]] = False
        parts.append(claim.layout.places.take(claim.leaves_entry[leaves[-1]]))
        used = np.flatnonzero(np.bincount(parts[-1].sequences)).tolist()
        parts_names.append({code: claim.layout.sequences_name[code] for code in used})
    names = _in_natural_order({name for part in parts_names for name in part.values()})
    ranks = {name: rank for rank, name in enumerate(names)}
    for part, codes_name in zip(parts, parts_names, strict=True):
        codes_rank = np.zeros(max(codes_name, default=0) + 1, np.int32)
        codes_rank[list(codes_name)] = [ranks[name] for name in codes_name.values()]
        part.sequences[:] = codes_rank[part.sequences]
    return np.concatenate(leaves), Places.concatenate(parts), names


def _in_natural_order(names: set[str]) -> list[str]:
    """With chr2 before chr10. All are padded as one text, since an assembly may have a million."""
    parts = _NUMBER.split("\n".join(name.replace("\n", " ") for name in names))
    parts[1::2] = [digits.zfill(20) for digits in parts[1::2]]
    return [name for _, name in sorted(zip("".join(parts).split("\n"), names, strict=True))]


def _order(places: Places) -> Ints:
    """By sequence, start and end."""
    keys = places.sequences.astype(np.uint64) << np.uint64(40) | places.starts.astype(np.uint64)
    order = np.argsort(keys)
    if np.diff(keys[order]).all():  # The usual case, and several times as fast.
        return order
    return np.lexsort((places.strands, places.ends, keys))


def _isoforms(places: Places, families: Ints, ids: Strings) -> tuple[Ints, Ints]:
    """Pairs of sorted places that are of one gene."""
    pairs = [np.zeros((2, 0), np.int64)]
    ones, stems = np.arange(len(families)), None
    sequences, starts, ends = places[:3]
    for distance in range(1, _MOST_OVERLAPPING + 1):
        ones = ones[ones + distance < len(families)]
        others = ones + distance
        ones = ones[(sequences[ones] == sequences[others]) & (starts[others] <= ends[ones])]
        if not len(ones):
            break
        if stems is None:
            stems = Index(STEM.cut(ids)).rows_first
        others = ones + distance
        is_akin = (families[ones] == families[others]) | (
            (stems[ones] == stems[others]) & (stems[ones] != ABSENT)
        )
        joined = _are_one_gene(places.take(ones), places.take(others), is_akin)
        pairs.append(np.array([ones[joined], others[joined]]))
    ones, others = np.concatenate(pairs, axis=1)
    return ones, others


def _are_one_gene(ones: Places, others: Places, is_akin: Bools) -> Bools:
    """Where the file does not say, overlap alone is not enough: genes lie within other genes."""
    same_start, same_end = ones.starts == others.starts, ones.ends == others.ends
    shared = np.minimum(ones.ends, others.ends) - others.starts
    shorter = np.minimum(ones.ends - ones.starts, others.ends - others.starts)
    may_be = ~(ones.is_gene & others.is_gene) & (ones.strands * others.strands >= 0)
    is_likely = (2 * shared > shorter) & (is_akin | same_start | same_end)
    return (same_start & same_end) | (may_be & is_likely)
