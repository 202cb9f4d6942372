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
from segrec_ete.model.method import DATING, MARKERS
from segrec_ete.synteny.chains import Chains
from segrec_ete.synteny.genomes import Genome

_ABSENT, _APART, _NEAR = range(3)

# The ratio is how often pairs across the sides are neighbours, over how often pairs within a side
# are. A block has a baseline ratio, which is 1 unless the block holds stretches that do not belong.
_RATIOS = np.linspace(1 / DATING.ratio_steps, 1, DATING.ratio_steps)
_BASELINE_PRIOR = _RATIOS**DATING.baseline_power / (_RATIOS**DATING.baseline_power).sum()


class FamilyIndex(NamedTuple):
    """Where each family lies in one genome. Large families are left out."""

    families_offset: Ints  #: A family's places run from here to those of the next family.
    #: Numbers of markers, in order, with room between sequences so that their genes are never near.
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
    sizes = np.bincount(genome.markers_family, minlength=num_families)
    markers = np.flatnonzero(sizes[genome.markers_family] <= MARKERS.most_copies)
    markers = markers[np.argsort(genome.markers_family[markers], kind="stable")]
    offsets = np.append(0, np.where(sizes > MARKERS.most_copies, 0, sizes).cumsum())
    places = markers + DATING.neighbourhood * (
        genome.markers_sequence[markers] - genome.markers_sequence[0]
    )
    return FamilyIndex(
        offsets.astype(np.int32), places.astype(np.int32), int(places.max(initial=0))
    )


def conservation(genome: Genome, other: FamilyIndex) -> float:
    """Return the share of nearby genes that are neighbours in `other` too, beyond chance."""
    nearby = _share_near(genome.markers_family, DATING.neighbourhood // 2, other)
    by_chance = _share_near(genome.markers_family, genome.num_markers // 3, other)
    return nearby - by_chance


def find_singles(genome: Genome, chains: Chains, num_families: int) -> Singles:
    """Interleave the single genes of the two sides of each block."""
    markers, sides, blocks = _singles(
        chains.dots.x, chains.dots.y, chains.offsets, genome.markers_family, num_families
    )
    sizes = np.bincount(blocks)
    places = np.arange(len(blocks)) - (sizes.cumsum() - sizes)[blocks]
    sampled = np.flatnonzero(places % (sizes // DATING.most_singles + 1)[blocks] == 0)
    return Singles(genome.markers_family[markers], sides, blocks, sampled)


def evidence_from_order(
    singles: Singles, splits_index: Sequence[FamilyIndex | None], num_blocks: int
) -> Floats:
    """Return, for each block, the log likelihood of each branch from its species up to the root.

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
    """Return, for each block, the likelihood of each ratio in one other genome."""
    counts = np.zeros((num_blocks, 2, 3), np.int64)
    _count_pairs(singles, other, counts)
    near_within, near_across = counts[:, :, _NEAR].T[:, :, None]
    within, across = np.maximum(counts[:, :, _APART:].sum(axis=2), 1e-9).T[:, :, None]
    share_across = _RATIOS * across / (_RATIOS * across + within)
    logs = near_across * np.log(share_across) + near_within * np.log1p(-share_across)
    return np.exp((logs - logs.max(axis=1, keepdims=True)) / DATING.overdispersion) + 1e-30


@kernel
def _singles(
    xs: Ints, ys: Ints, blocks_offset: Ints, markers_family: Ints, num_families: int
) -> tuple[Ints, Ints, Ints]:
    """Return the marker, side and block of each gene whose family is on one side of its block."""
    room = 0
    for block in range(len(blocks_offset) - 1):
        first = blocks_offset[block]
        last = blocks_offset[block + 1] - 1
        room += xs[last] - xs[first] + abs(ys[last] - ys[first])
    singles = np.empty((3, room), np.int32)
    count = 0
    seen_in = np.full((2, num_families), NO_NODE, np.int32)
    for block in range(len(blocks_offset) - 1):
        first = blocks_offset[block]
        last = blocks_offset[block + 1] - 1
        step = 1 if ys[last] > ys[first] else -1
        for marker in range(xs[first], xs[last] + 1):
            seen_in[0, markers_family[marker]] = block
        for marker in range(ys[first], ys[last] + step, step):
            seen_in[1, markers_family[marker]] = block
        for dot in range(first, last):
            gap_x = xs[dot + 1] - xs[dot]
            gap_y = abs(ys[dot + 1] - ys[dot])
            into_x = 1
            into_y = 1
            while into_x < gap_x or into_y < gap_y:
                # Take the gene that is the least far through its gap.
                if into_x * gap_y <= into_y * gap_x:
                    side = 0
                    marker = xs[dot] + into_x
                    into_x += 1
                else:
                    side = 1
                    marker = ys[dot] + step * into_y
                    into_y += 1
                if seen_in[1 - side, markers_family[marker]] != block:
                    singles[0, count] = marker
                    singles[1, count] = side
                    singles[2, count] = block
                    count += 1
    return singles[0, :count], singles[1, :count], singles[2, :count]


@kernel
def _count_pairs(singles: Singles, other: FamilyIndex, counts: Ints) -> None:
    """Count near singles by their block, whether their sides differ, and their state in `other`."""
    family, side, block, sampled = singles
    offsets, places, size = other
    reach = DATING.neighbourhood
    near_to = np.full(size + 2 * reach + 1, NO_NODE, np.int32)  # Place p is at p + reach.
    for one in sampled:
        start = offsets[family[one]]
        end = offsets[family[one] + 1]
        if start == end:
            continue
        for at in range(start, end):
            near_to[places[at] : places[at] + 2 * reach + 1] = one
        for partner in range(one + 1, min(one + 1 + DATING.partners, len(block))):
            first = offsets[family[partner]]
            last = offsets[family[partner] + 1]
            is_near = False
            for at in range(first, last):
                is_near |= near_to[places[at] + reach] == one
            if block[partner] == block[one] and first not in (start, last):
                counts[block[one], side[one] ^ side[partner], _APART + is_near] += 1


@lean_kernel
def _share_near(markers_family: Ints, distance: int, other: FamilyIndex) -> float:
    """Return the share of pairs at some distance in one genome that are neighbours in another."""
    near = 0
    present = 0
    step = max(1, len(markers_family) // DATING.conservation_probes)
    for marker in range(0, len(markers_family), step):
        partner = (marker + distance) % len(markers_family)
        state = _compare(other, markers_family[marker], markers_family[partner])
        near += state == _NEAR
        present += state != _ABSENT
    # Where few families are shared, a lucky pair must not pass for conserved order.
    return near / max(present, DATING.conservation_probes // 10)


@lean_kernel
def _compare(index: FamilyIndex, one: int, other: int) -> int:
    """Tell whether a genome has two families near each other, apart, or not both."""
    offsets, places, _ = index
    at_one = offsets[one]
    at_other = offsets[other]
    if one == other or at_one == offsets[one + 1] or at_other == offsets[other + 1]:
        return _ABSENT
    while at_one < offsets[one + 1] and at_other < offsets[other + 1]:
        distance = places[at_one] - places[at_other]
        if abs(distance) <= DATING.neighbourhood:
            return _NEAR
        if distance < 0:
            at_one += 1
        else:
            at_other += 1
    return _APART
