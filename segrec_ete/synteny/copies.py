"""Counts the copies that one region became on a branch.

The partners of a region are not its copies, because a later duplication doubles the partners too.
Regions are distinct copies on a branch if every two of them are joined by a block of that branch.
"""

import numpy as np

from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.synteny.survey import Survey

_NUM_PROBES = 200
_MOST_COPIES = 16
#: Blocks decay, so few regions show all their copies. This share of them must.
_SHARE_SHOWING = 0.25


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
