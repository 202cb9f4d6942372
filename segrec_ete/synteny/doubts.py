"""Finds the branches on which an event could lie although its blocks were given to another."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.synteny import BranchCall
from segrec_ete.synteny.merging import Merge
from segrec_ete.synteny.survey import LEAST_COVERAGE, Survey, below, clearly_younger

_CLEAR_LOG_ODDS = math.log(2)  #: For one side of a split, in the average block.


def find_doubts(
    species: SpeciesTree, surveys: Sequence[Survey], calls: Sequence[BranchCall]
) -> Iterator[tuple[int, int]]:
    """Yield a branch that has or may have an event, and a neighbour on which that could lie too.

    Whether a clade shares an event is usually seen in its own blocks. If it has none to show and
    cannot be tested, or the event is too faint to be called, only the blocks of its sister decide,
    and they may be evenly divided.
    """
    for branch, parent in enumerate(species.branches_parent[:-1].tolist()):
        sister = species.sister(branch)
        is_faint = calls[branch].reason and (calls[branch].coverage or 0) >= LEAST_COVERAGE
        if is_faint and not clearly_younger(surveys, branch):
            yield branch, parent
        if calls[sister].call != "untested":
            continue
        in_sister = {survey.genome.species for survey in below(surveys, sister)}
        for called, other in ((branch, parent), (parent, branch)):
            undecided = calls[called].species and in_sister.isdisjoint(calls[called].species)
            if undecided and _log_odds(below(surveys, branch), called, other) < _CLEAR_LOG_ODDS:
                yield called, other


def with_doubts(
    calls: Sequence[BranchCall], doubts: Sequence[tuple[int, int]], merges: Sequence[Merge]
) -> list[BranchCall]:
    """A branch on which an event could lie is untested, unless it has an event of its own."""
    reason = "the blocks of a neighbouring branch may come from a genome duplication here"
    others = {other for _, other in doubts} | {m.source for m in merges if not m.is_clear}
    return [
        BranchCall("untested", reason, call.coverage)
        if branch in others and call.call in ("none", "segmental")
        else call
        for branch, call in enumerate(calls)
    ]


def _log_odds(surveys: Sequence[Survey], called: int, other: int) -> float:
    """Return how much better, on average, the blocks of a called branch fit it than another."""
    gains = [np.empty(0)]
    for survey in surveys:
        rows = survey.lineage.likelihoods[survey.blocks_on(called)]
        gains.append(rows[:, survey.steps[called]] - rows[:, survey.steps[other]])
    pooled = np.concatenate(gains)
    return float(pooled.mean()) if len(pooled) else math.inf
