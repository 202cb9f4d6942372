"""Counts the copies that one region became on a branch.

The partners of a region are not its copies, because a later duplication doubles the partners too.
Regions are distinct copies on a branch if every two of them are joined by a block of that branch.
"""

import math
import statistics
from collections.abc import Sequence

import numpy as np

from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.synteny.survey import LEAST_COVERAGE, Survey, clearly_younger

_NUM_PROBES = 200
_MOST_COPIES = 16
_MOST_COUNTED = 3  #: The copies are counted in this many of the best covered genomes.
#: Blocks decay, so few regions show all their copies. This share of them must.
_SHARE_SHOWING = 0.25


def copies_of_event(surveys: Sequence[Survey], supporting: Sequence[Survey], branch: int) -> int:
    """Return the copies that an event made, by the median of the genomes that show it best.

    Where the trees cannot tell an event from one on the branch above, some of the older blocks are
    counted with it. The two together then set a limit, because the older one at least doubled the
    genome.
    """
    best = supporting[0]
    above = next((other for other in best.steps if other > branch), branch)
    is_stacked = above != branch and not clearly_younger(surveys, branch)
    is_stacked &= any(survey.coverage(above) >= LEAST_COVERAGE for survey in surveys)
    counts = []
    for survey in supporting[:_MOST_COUNTED]:
        own = survey.blocks_on(branch)
        count = count_copies(survey, own)
        if is_stacked:
            partners = survey.depths(own | survey.blocks_on(above))[survey.sites_in(own)]
            together = 1 + np.quantile(partners, 1 - _SHARE_SHOWING, method="lower")
            count = min(count, max(math.ceil(together / 2), 2))
        counts.append(count)
    return statistics.median_high(counts)


def count_copies(survey: Survey, blocks: Bools) -> int:
    """The most copies that some blocks show at a fair share of the sites that they cover."""
    sides, covered = survey.blocks.chains.sides[blocks], np.flatnonzero(survey.sites_in(blocks))
    here, there = np.concatenate([sides, sides[:, ::-1]]).swapaxes(0, 1)
    probes = covered[:: len(covered) // _NUM_PROBES + 1, None]
    counts = []
    for at_probe in (here[:, 0] <= probes) & (probes <= here[:, 1]):
        partners = there[at_probe][: 2 * _MOST_COPIES]
        if len(partners) == 1:
            counts.append(2)
            continue
        from_partner = _overlaps(partners, here)
        near = from_partner.any(axis=0)
        joined = from_partner[:, near] @ _overlaps(partners, there[near]).T
        counts.append(1 + _clique_size(joined & ~_overlaps(partners, partners)))
    return int(np.quantile(counts, 1 - _SHARE_SHOWING, method="lower"))


def _overlaps(ones: Ints, others: Ints) -> Bools:
    return (ones[:, :1] <= others[:, 1]) & (others[:, 0] <= ones[:, 1:])


def _clique_size(joined: Bools) -> int:
    """Greedily, taking the best joined first. The graphs are tiny, and nearly complete or empty."""
    members: list[int] = []
    for vertex in np.argsort(-joined.sum(axis=1), kind="stable").tolist():
        if joined[vertex, members].all():
            members.append(vertex)
    return len(members)
