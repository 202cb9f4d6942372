"""Counts the copies that one region became on a branch.

The partners of a region are not its copies, because a later duplication doubles the partners too.
Regions are distinct copies on a branch if every two of them are joined by a block of that branch.
"""

import math
import statistics
from collections.abc import Sequence

import numpy as np

from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.method import CALLS
from segrec_ete.synteny.genome_blocks import GenomeBlocks, clearly_younger


def copies_of_event(
    genomes: Sequence[GenomeBlocks], supporting: Sequence[GenomeBlocks], branch: int
) -> int:
    """Return the copies that an event made, by the median of the genomes that show it best.

    Where the trees cannot tell an event from one on the branch above, some of the older blocks are
    counted with it. The two together then set a limit, because the older one at least doubled the
    genome.
    """
    best = supporting[0]
    above = next((other for other in best.steps if other > branch), branch)
    is_stacked = above != branch and not clearly_younger(genomes, branch, branch)
    is_stacked &= any(found.coverage(above) >= CALLS.least_coverage for found in genomes)
    counts = []
    for found in supporting[: CALLS.most_counted]:
        own = found.blocks_on(branch)
        count = count_copies(found, own)
        if is_stacked:
            partners = found.depths(own | found.blocks_on(above))[found.markers_in(own)]
            together = 1 + np.quantile(partners, 1 - CALLS.share_showing, method="lower")
            count = min(count, max(math.ceil(together / 2), 2))
        counts.append(count)
    return statistics.median_high(counts)


def count_copies(found: GenomeBlocks, blocks: Bools) -> int:
    """Return the most copies that some blocks show at a fair share of what they cover."""
    sides = found.blocks.chains.sides[blocks]
    covered = np.flatnonzero(found.markers_in(blocks))
    here, there = np.concatenate([sides, sides[:, ::-1]]).swapaxes(0, 1)
    probes = covered[:: len(covered) // CALLS.copy_probes + 1, None]
    counts = []
    for at_probe in (here[:, 0] <= probes) & (probes <= here[:, 1]):
        partners = there[at_probe][: CALLS.most_partners]
        if len(partners) == 1:
            counts.append(2)
            continue
        from_partner = _overlaps(partners, here)
        near = from_partner.any(axis=0)
        joined = from_partner[:, near] @ _overlaps(partners, there[near]).T
        counts.append(1 + _clique_size(joined & ~_overlaps(partners, partners)))
    return int(np.quantile(counts, 1 - CALLS.share_showing, method="lower"))


def _overlaps(ones: Ints, others: Ints) -> Bools:
    """Tell, for each of some intervals and each of some others, whether the two overlap."""
    return (ones[:, :1] <= others[:, 1]) & (others[:, 0] <= ones[:, 1:])


def _clique_size(joined: Bools) -> int:
    """Return the size of a large set of vertices in which every two are joined.

    The best joined are taken first. The graphs are tiny, and nearly complete or nearly empty.
    """
    members: list[int] = []
    for vertex in np.argsort(-joined.sum(axis=1), kind="stable").tolist():
        if joined[vertex, members].all():
            members.append(vertex)
    return len(members)
