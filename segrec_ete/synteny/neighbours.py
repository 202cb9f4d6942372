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
_OVERDISPERSION = (
    2  #: Pairs share genes, so their counts vary about twice as much as independent ones.
)
_MOST_SINGLES = 100  #: Sampled from each block.
_NUM_PROBES = 500

# The ratio is how often pairs across the sides are neighbours, over how often pairs within a side
# are. A block has a baseline ratio, which is 1 unless the block holds stretches that do not belong.
_RATIOS = np.linspace(0.05, 1, 20)
_BASELINE_PRIOR = _RATIOS**8 / (_RATIOS**8).sum()


class FamilyIndex(NamedTuple):
    """The sites of each family in one genome, as lists. Large families are left out."""

    families_site: Ints
    sites_next: Ints
    sites_sequence: Ints


class SinglePairs(NamedTuple):
    """Pairs of single genes that lay close together before their block was duplicated."""

    family_1: Ints
    family_2: Ints
    block: Ints
    across: Ints  #: 1 if the two are on different sides of the block.


def index_families(genome: Genome, num_families: int) -> FamilyIndex:
    """Make the index through which other species look at this genome."""
    sites = np.argsort(genome.sites_family, kind="stable").astype(np.int32)
    families, firsts, sizes = np.unique(
        genome.sites_family[sites], return_index=True, return_counts=True
    )
    families_site = np.full(num_families, NO_NODE, np.int32)
    families_site[families] = np.where(sizes > MAX_COPIES, NO_NODE, sites[firsts])
    sites_next = np.empty(len(sites), np.int32)
    sites_next[sites] = np.roll(sites, -1)
    sites_next[sites[firsts + sizes - 1]] = NO_NODE
    return FamilyIndex(families_site, sites_next, genome.sites_sequence)


def conservation(genome: Genome, other: FamilyIndex) -> float:
    """The share of genes half a gap apart that are neighbours in `other` too, beyond chance."""
    firsts = np.arange(0, genome.num_sites, max(1, genome.num_sites // _NUM_PROBES))

    def share_near(distance: int) -> float:
        seconds = (firsts + distance) % genome.num_sites
        states = _compare(other, genome.sites_family[firsts], genome.sites_family[seconds])
        # Where few families are shared, a lucky pair must not pass for conserved order.
        return int(np.sum(states == _NEAR)) / max(int(np.sum(states != _ABSENT)), _NUM_PROBES / 10)

    return share_near(MAX_GAP // 2) - share_near(genome.num_sites // 3)


def single_pairs(genome: Genome, chains: Chains, num_families: int) -> SinglePairs:
    """Interleave the single genes of the two sides of each block, and pair near ones."""
    sites, sides, blocks = _singles(
        chains.dots.x, chains.dots.y, chains.offsets, genome.sites_family, num_families
    )
    strides = np.bincount(blocks) // _MOST_SINGLES + 1
    places = np.arange(len(blocks)) - blocks.searchsorted(blocks)
    sampled = np.flatnonzero(places % strides[blocks] == 0)
    ones = np.repeat(sampled, _PARTNERS)
    others = (sampled[:, None] + np.arange(1, _PARTNERS + 1)).ravel()
    together = np.append(blocks, np.full(_PARTNERS, NO_NODE))[others] == blocks[ones]
    ones, others, families = ones[together], others[together], genome.sites_family[sites]
    return SinglePairs(families[ones], families[others], blocks[ones], sides[ones] ^ sides[others])


def evidence_from_order(
    pairs: SinglePairs, splits_index: Sequence[FamilyIndex | None], num_blocks: int
) -> Floats:
    """For each block, the log likelihood of each branch from its species up to the root.

    At a split that is older than the block, the ratio is the block's baseline. At a younger one it
    is anything lower, or else the baseline too, because few genes were lost before the split.
    """
    logs = np.zeros((num_blocks, len(splits_index) + 1, len(_RATIOS)))
    for split, index in enumerate(splits_index):
        if index is not None:
            at_ratio = _ratio_likelihoods(pairs, index, num_blocks)
            below_ratio = at_ratio.cumsum(axis=1) / np.arange(1, len(_RATIOS) + 1)
            logs[:, : split + 1] += np.log(at_ratio)[:, None]
            logs[:, split + 1 :] += np.log((at_ratio + below_ratio) / 2)[:, None]
    return np.logaddexp.reduce(logs + np.log(_BASELINE_PRIOR), axis=2)


def _ratio_likelihoods(pairs: SinglePairs, other: FamilyIndex, num_blocks: int) -> Floats:
    """For each block, the likelihood of each ratio in one other genome."""
    cells = (2 * pairs.block + pairs.across) * 3 + _compare(other, pairs.family_1, pairs.family_2)
    counts = np.bincount(cells, minlength=6 * num_blocks).reshape(num_blocks, 2, 3)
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
def _compare(index: FamilyIndex, ones: Ints, others: Ints) -> Ints:
    """For each pair of families, whether a genome has them near each other, apart, or not both."""
    states = np.full(len(ones), _ABSENT, np.int8)
    for pair in range(len(ones)):
        one, other = index.families_site[ones[pair]], index.families_site[others[pair]]
        if NO_NODE not in (one, other) and one != other:
            states[pair] = _NEAR if _any_near(index, one, other) else _APART
    return states


@lean_kernel
def _any_near(index: FamilyIndex, one: int, other: int) -> bool:
    while NO_NODE not in (one, other):
        if abs(one - other) <= MAX_GAP and index.sites_sequence[one] == index.sites_sequence[other]:
            return True
        if one < other:
            one = index.sites_next[one]
        else:
            other = index.sites_next[other]
    return False
