"""Finds the genome duplications that are certain, but whose branch is not."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.synteny import BranchCall
from segrec_ete.synteny.survey import Survey, below

DOUBT = "the genome duplication on a neighbouring branch may belong here"

_CLEAR_LOG_ODDS = math.log(2)  #: For one side of a split, in the average block.


def find_doubts(
    species: SpeciesTree, surveys: Sequence[Survey], calls: Sequence[BranchCall]
) -> Iterator[tuple[int, int]]:
    """Yield a called branch, and the parent or daughter on which its event could lie as well.

    Whether a clade shares an event is usually seen in its own blocks. If it has none to show and
    cannot be tested, only the blocks of its sister decide, and they may be evenly divided.
    """
    for parent in range(species.num_branches):
        daughters = int(species.branches_left[parent]), int(species.branches_right[parent])
        for branch, sister in (daughters, daughters[::-1]) if daughters[0] != NO_NODE else ():
            if calls[sister].call != "untested":
                continue
            for called, other in ((branch, parent), (parent, branch)):
                sister_shows_it = set(calls[called].species) & _species(below(surveys, sister))
                if calls[called].copies and not sister_shows_it:
                    odds = _log_odds(below(surveys, branch), called, other)
                    if odds < _CLEAR_LOG_ODDS:
                        yield called, other


def _species(surveys: Sequence[Survey]) -> set[int]:
    return {survey.genome.species for survey in surveys}


def _log_odds(surveys: Sequence[Survey], called: int, other: int) -> float:
    """How much better, on average, the blocks of a called branch fit it than another branch."""
    gains = [np.empty(0)]
    for survey in surveys:
        rows = survey.lineage.likelihoods[survey.blocks_on(called)]
        gains.append(rows[:, survey.steps[called]] - rows[:, survey.steps[other]])
    pooled = np.concatenate(gains)
    return float(pooled.mean()) if len(pooled) else math.inf
