"""Evidence from the gene order of other species: which genes are still neighbours there.

After a duplication most genes lose one copy, so the two sides of a block hold different single
genes. A species that branched off before the duplication still has the single genes of both sides
mixed along one stretch. One that branched off after those losses has them on two stretches.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Floats, Ints
from segrec_ete.synteny.chains import Chains
from segrec_ete.synteny.dots import MAX_GAP
from segrec_ete.synteny.genomes import MAX_COPIES, Genome

_ABSENT, _APART, _NEAR = range(3)
_PARTNERS = 8  #: Each single gene is paired with this many that follow it.
#: Pairs share genes, so their counts vary about twice as much as independent ones.
_OVERDISPERSION = 2
_MOST_SINGLES = 100  #: Sampled from each block.
_NUM_PROBES = 500

# The ratio is how often pairs across the sides are neighbours, over how often pairs within a side
# are. A block has a baseline ratio, which is 1 unless the block holds stretches that do not belong.
_RATIOS = np.linspace(0.05, 1, 20)
_BASELINE_PRIOR = _RATIOS**8 / (_RATIOS**8).sum()


class FamilyIndex(NamedTuple):
    """Where each family lies in one genome. Large families are left out."""

    families_offset: Ints  #: A family's places run from here to those of the next family.
    #: Numbers of sites, in order, with room between sequences so that their genes are never near.
    places: Ints
    size: int  #: The highest place.


class Singles(NamedTuple):
    """The genes whose family is on only one side of their block, in their ancestral order."""

    family: Ints
    side: Ints
    block: Ints
    sampled: Ints  #: The rows that are paired with those that follow.


def index_families(genome: Genome, num_families: int) -> FamilyIndex:
    """Make the index through which other species look at this genome."""
    sizes = np.bincount(genome.sites_family, minlength=num_families)
    sites = np.flatnonzero(sizes[genome.sites_family] <= MAX_COPIES)
    sites = sites[np.argsort(genome.sites_family[sites], kind="stable")]
    offsets = np.append(0, np.where(sizes > MAX_COPIES, 0, sizes).cumsum())
    places = sites + MAX_GAP * (genome.sites_sequence[sites] - genome.sites_sequence[0])
    return FamilyIndex(
        offsets.astype(np.int32), places.astype(np.int32), int(places.max(initial=0))
    )


def conservation(genome: Genome, other: FamilyIndex) -> float:
    """The share of genes half a gap apart that are neighbours in `other` too, beyond chance."""
    return _share_near(genome.sites_family, MAX_GAP // 2, other) - _share_near(
        genome.sites_family, genome.num_sites // 3, other
    )


def find_singles(genome: Genome, chains: Chains, num_families: int) -> Singles:
    """Interleave the single genes of the two sides of each block."""
    sites, sides, blocks = _singles(
        chains.dots.x, chains.dots.y, chains.offsets, genome.sites_family, num_families
    )
    sizes = np.bincount(blocks)
    places = np.arange(len(blocks)) - (sizes.cumsum() - sizes)[blocks]
    sampled = np.flatnonzero(places % (sizes // _MOST_SINGLES + 1)[blocks] == 0)
    return Singles(genome.sites_family[sites], sides, blocks, sampled)


def evidence_from_order(
    singles: Singles, splits_index: Sequence[FamilyIndex | None], num_blocks: int
) -> Floats:
    """For each block, the log likelihood of each branch from its species up to the root.

    At a split that is older than the block, the ratio is the block's baseline. At a younger one it
    is anything lower, or else the baseline too, because few genes were lost before the split.
    """
    logs = np.zeros((num_blocks, len(splits_index) + 1, len(_RATIOS)))
    for split, index in enumerate(splits_index):
        if index is not None:
            at_ratio = _ratio_likelihoods(singles, index, num_blocks)
            below_ratio = at_ratio.cumsum(axis=1) / np.arange(1, len(_RATIOS) + 1)
            logs[:, : split + 1] += np.log(at_ratio)[:, None]
            logs[:, split + 1 :] += np.log((at_ratio + below_ratio) / 2)[:, None]
    return np.logaddexp.reduce(logs + np.log(_BASELINE_PRIOR), axis=2)


def _ratio_likelihoods(singles: Singles, other: FamilyIndex, num_blocks: int) -> Floats:
    """For each block, the likelihood of each ratio in one other genome."""
    counts = np.zeros((num_blocks, 2, 3), np.int64)
    _count_pairs(singles, other, counts)
    near_within, near_across = counts[:, :, _NEAR].T[:, :, None]
    within, across = np.maximum(counts[:, :, _APART:].sum(axis=2), 1e-9).T[:, :, None]
    share_across = _RATIOS * across / (_RATIOS * across + within)
    logs = near_across * np.log(share_across) + near_within * np.log1p(-share_across)
    return np.exp((logs - logs.max(axis=1, keepdims=True)) / _OVERDISPERSION) + 1e-30


@kernel
def _singles(
    xs: Ints, ys: Ints, blocks_offset: Ints, sites_family: Ints, num_families: int
) -> tuple[Ints, Ints, Ints]:
    """The site, side and block of each gene whose family is on only one side of its block."""
    room = 0
    for block in range(len(blocks_offset) - 1):
        first, last = blocks_offset[block], blocks_offset[block + 1] - 1
        room += xs[last] - xs[first] + abs(ys[last] - ys[first])
    singles, count = np.empty((3, room), np.int32), 0
    seen_in = np.full((2, num_families), NO_NODE, np.int32)
    for block in range(len(blocks_offset) - 1):
        first, last = blocks_offset[block], blocks_offset[block + 1] - 1
        step = 1 if ys[last] > ys[first] else -1
        for site in range(xs[first], xs[last] + 1):
            seen_in[0, sites_family[site]] = block
        for site in range(ys[first], ys[last] + step, step):
            seen_in[1, sites_family[site]] = block
        for dot in range(first, last):
            dx, dy, i, j = xs[dot + 1] - xs[dot], abs(ys[dot + 1] - ys[dot]), 1, 1
            while i < dx or j < dy:  # Take the gene that is the least far through its gap.
                if i * dy <= j * dx:
                    side, site, i = 0, xs[dot] + i, i + 1
                else:
                    side, site, j = 1, ys[dot] + step * j, j + 1
                if seen_in[1 - side, sites_family[site]] != block:
                    singles[0, count], singles[1, count], singles[2, count] = site, side, block
                    count += 1
    return singles[0, :count], singles[1, :count], singles[2, :count]


@kernel
def _count_pairs(singles: Singles, other: FamilyIndex, counts: Ints) -> None:
    """Count near singles by their block, whether their sides differ, and their state in `other`."""
    (family, side, block, sampled), (offsets, places, size) = singles, other
    near_to = np.full(size + 2 * MAX_GAP + 1, NO_NODE, np.int32)  # Shifted by MAX_GAP.
    for one in sampled:
        start, end = offsets[family[one]], offsets[family[one] + 1]
        for at in range(start, end):
            near_to[places[at] : places[at] + 2 * MAX_GAP + 1] = one
        for partner in range(one + 1, min(one + 1 + _PARTNERS, len(block)) if start < end else 0):
            first, last, near = offsets[family[partner]], offsets[family[partner] + 1], False
            for at in range(first, last):
                near |= near_to[places[at] + MAX_GAP] == one
            if block[partner] == block[one] and first not in (start, last):
                counts[block[one], side[one] ^ side[partner], _APART + near] += 1


@lean_kernel
def _share_near(sites_family: Ints, distance: int, other: FamilyIndex) -> float:
    near = present = 0
    for site in range(0, len(sites_family), max(1, len(sites_family) // _NUM_PROBES)):
        partner = (site + distance) % len(sites_family)
        state = _compare(other, sites_family[site], sites_family[partner])
        near, present = near + (state == _NEAR), present + (state != _ABSENT)
    # Where few families are shared, a lucky pair must not pass for conserved order.
    return near / max(present, _NUM_PROBES // 10)


@lean_kernel
def _compare(index: FamilyIndex, one: int, other: int) -> int:
    """Whether a genome has two families near each other, apart, or not both."""
    offsets, places, _ = index
    i, i_end, j, j_end = offsets[one], offsets[one + 1], offsets[other], offsets[other + 1]
    if i == i_end or j == j_end or one == other:
        return _ABSENT
    while i < i_end and j < j_end:
        distance = places[i] - places[j]
        if abs(distance) <= MAX_GAP:
            return _NEAR
        i, j = i + (distance < 0), j + (distance > 0)
    return _APART
