"""Finds the genome duplications that are certain, but whose branch is not."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.synteny import BranchCall
from segrec_ete.synteny.survey import Survey, below

_CLEAR_LOG_ODDS = math.log(2)  #: For one side of a split, in the average block.


def find_doubts(
    species: SpeciesTree, surveys: Sequence[Survey], calls: Sequence[BranchCall]
) -> Iterator[tuple[int, int]]:
    """Yield a called branch, and the parent or daughter on which its event could lie as well.

    Whether a clade shares an event is usually seen in its own blocks. If it has none to show and
    cannot be tested, only the blocks of its sister decide, and they may be evenly divided.
    """
    for branch, parent in enumerate(species.branches_parent[:-1].tolist()):
        sister = int(species.branches_left[parent] + species.branches_right[parent]) - branch
        if calls[sister].call != "untested":
            continue
        in_sister = {survey.genome.species for survey in below(surveys, sister)}
        for called, other in ((branch, parent), (parent, branch)):
            undecided = calls[called].call == "genome" and in_sister.isdisjoint(
                calls[called].species
            )
            if undecided and _log_odds(below(surveys, branch), called, other) < _CLEAR_LOG_ODDS:
                yield called, other


def with_doubts(calls: Sequence[BranchCall], doubts: Sequence[tuple[int, int]]) -> list[BranchCall]:
    """A branch on which an event could lie is untested, unless it has an event of its own."""
    reason = "the genome duplication on a neighbouring branch may belong here"
    others = {other for _, other in doubts if calls[other].call != "genome"}
    return [
        BranchCall("untested", reason, call.coverage) if branch in others else call
        for branch, call in enumerate(calls)
    ]


def _log_odds(surveys: Sequence[Survey], called: int, other: int) -> float:
    """How much better, on average, the blocks of a called branch fit it than another branch."""
    gains = [np.empty(0)]
    for survey in surveys:
        rows = survey.lineage.likelihoods[survey.blocks_on(called)]
        gains.append(rows[:, survey.steps[called]] - rows[:, survey.steps[other]])
    pooled = np.concatenate(gains)
    return float(pooled.mean()) if len(pooled) else math.inf
