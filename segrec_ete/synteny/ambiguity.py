"""Finds the branches on which an event could lie although its blocks were given to another.

Whether a clade shares an event is usually seen in its own blocks. If it cannot be tested, only the
trees of its sister's blocks decide, and they may be evenly divided. To say "none" for the branch
that lost such a close decision would deny what may well be true.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.model.calls import BranchCall, Cause, untested
from segrec_ete.model.method import CALLS
from segrec_ete.model.species import SpeciesTree
from segrec_ete.synteny.genome_blocks import GenomeBlocks, below, clearly_younger
from segrec_ete.synteny.merging import Merge


class Ambiguity(NamedTuple):
    """A branch that has or may have an event, and a neighbour on which that could lie too."""

    dated: int
    other: int
    #: Set if other blocks speak for the other branch. The event is then not called where it was.
    contested: Cause | None = None


def find_ambiguities(
    species: SpeciesTree, genomes: Sequence[GenomeBlocks], calls: Sequence[BranchCall]
) -> Iterator[Ambiguity]:
    """Yield each event, called or too faint for that, whose branch the data leave open."""
    for branch, parent in enumerate(species.branches_parent[:-1].tolist()):
        is_faint = calls[branch].why and (calls[branch].coverage or 0) >= CALLS.least_coverage
        if is_faint and not clearly_younger(genomes, branch, branch):
            yield Ambiguity(branch, parent)

        sister = species.sister(branch)
        if calls[sister].call != "untested":
            continue
        in_sister = below(genomes, sister)
        for dated, other in ((branch, parent), (parent, branch)):
            witnesses = calls[dated].species
            if not witnesses or any(found.genome.species in witnesses for found in in_sister):
                continue
            if _log_odds(below(genomes, branch), dated, other) < CALLS.placed_log_odds:
                is_contested = other == parent and _has_faint_blocks(in_sister, parent)
                yield Ambiguity(dated, other, Cause.SISTER_MAY_SHARE if is_contested else None)

    # The subgenomes of a hybrid have been apart since its parents split, and can look that old.
    for hybrid in (branch for branch, call in enumerate(calls) if call.parents):
        for older, call in enumerate(calls[hybrid + 1 :], hybrid + 1):
            showing = [f for f in genomes if f.coverage(older) >= CALLS.genome_coverage / 2]
            is_strong = (call.coverage or 0) >= CALLS.genome_coverage
            if is_strong and showing == below(showing, hybrid):
                yield Ambiguity(older, hybrid, Cause.ONLY_IN_HYBRID)


def with_ambiguities(
    calls: Sequence[BranchCall], ambiguities: Sequence[Ambiguity], merges: Sequence[Merge]
) -> list[BranchCall]:
    """Return the calls with "untested" on each branch that may or may not have had an event."""
    calls = list(calls)
    others = [ambiguity.other for ambiguity in ambiguities]
    others += [merge.source for merge in merges if not merge.is_clear]
    for branch in others:
        if calls[branch].call in ("none", "segmental"):
            calls[branch] = untested(Cause.EVENT_NEARBY.of(), calls[branch].coverage)
    for branch, _, contested in ambiguities:
        if contested:
            calls[branch] = untested(contested.of(), calls[branch].coverage)
    return calls


def _has_faint_blocks(genomes: Sequence[GenomeBlocks], oldest: int) -> bool:
    """Tell whether a genome has blocks from `oldest` or later that could be part of an event."""
    shares = (found.share_in(found.blocks_branch <= oldest) for found in genomes)
    return max(shares, default=0) >= CALLS.least_coverage


def _log_odds(genomes: Sequence[GenomeBlocks], dated: int, other: int) -> float:
    """Return how much better, on average, the blocks of one branch fit it than another."""
    gains = [found.blocks_log_odds(dated, other)[found.blocks_on(dated)] for found in genomes]
    pooled = np.concatenate([np.empty(0), *gains])
    return float(pooled.mean()) if len(pooled) else math.inf
