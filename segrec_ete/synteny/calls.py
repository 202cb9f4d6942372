"""Decides each branch's call: genome, segmental, none, or untested with the reason."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

from segrec_ete.model.arrays import Bools
from segrec_ete.model.forest import Forest
from segrec_ete.model.synteny import GENOME_COVERAGE, BranchCall
from segrec_ete.synteny import testability
from segrec_ete.synteny.copies import copies_of_event
from segrec_ete.synteny.objections import is_patchy, objection
from segrec_ete.synteny.parents import find_parents
from segrec_ete.synteny.survey import Survey, below

# A segmental call rests on single blocks, so one must be far beyond chance and firmly dated.
_SURE_MARGIN = math.log(1000)
_SURE_CONFIDENCE = 0.95
_MOST_ASKED = 8  #: The genomes below a branch that are asked whether they could show an event.


def call_branches(
    forest: Forest, nodes_guessed: Bools, surveys: Sequence[Survey], executor: Executor
) -> list[BranchCall]:
    """Return the call on each branch."""
    branches_blind = [testability.why_trees_are_blind(surveys)] * forest.species.num_branches
    branches_blind[-1] = branches_blind[-1] or testability.why_root_is_blind(forest, nodes_guessed)

    def call(branch: int) -> BranchCall:
        return _call(forest, nodes_guessed, surveys, branch, branches_blind[branch])

    return list(executor.map(call, range(forest.species.num_branches)))


def _call(
    forest: Forest, nodes_guessed: Bools, surveys: Sequence[Survey], branch: int, blind: str | None
) -> BranchCall:
    """`blind` says why the families cannot show an event on the branch, whatever the genomes."""
    if not (descendants := below(surveys, branch)):
        return BranchCall("untested", "no species below it has gene positions")
    large = [survey for survey in descendants if survey.genome.is_large]
    large.sort(key=lambda survey: -survey.coverage(branch))
    coverage = large[0].coverage(branch) if large else None
    may_be_event = bool(coverage) and not is_patchy(large[0], branch)

    if coverage and coverage >= GENOME_COVERAGE:
        if not may_be_event:
            return BranchCall("segmental", None, coverage)
        supporting = [survey for survey in large if survey.coverage(branch) >= GENOME_COVERAGE / 2]
        if reason := objection(forest, branch, supporting, large):
            return BranchCall("untested", reason, coverage)
        species = tuple(survey.genome.species for survey in supporting)
        copies = copies_of_event(surveys, supporting, branch)
        parents = find_parents(forest, nodes_guessed, supporting[0], branch, copies)
        return BranchCall("genome", None, coverage, copies, species, parents)

    reason = _why_all_are_blind(forest, descendants, branch) or blind
    if not reason and may_be_event:
        reason = testability.why_event_may_hide(forest, large[0], branch)
    if reason:
        return BranchCall("untested", reason, coverage)
    segmental = any(_has_sure_block(survey, branch) for survey in large)
    return BranchCall("segmental" if segmental else "none", None, coverage)


def _why_all_are_blind(forest: Forest, surveys: Sequence[Survey], branch: int) -> str | None:
    """Return the reason of the most promising genome, unless some genome could show an event."""
    reasons = []
    for survey in sorted(surveys, key=lambda survey: -survey.promise(branch))[:_MOST_ASKED]:
        if not (reason := testability.why_genome_is_blind(forest, survey, branch)):
            return None
        reasons.append(reason)
    return reasons[0]


def _has_sure_block(survey: Survey, branch: int) -> bool:
    blocks = survey.blocks
    strong = blocks.chains.scores >= blocks.chance + _SURE_MARGIN
    dated = survey.posteriors[:, survey.steps[branch]] >= _SURE_CONFIDENCE
    return bool((survey.blocks_on(branch) & strong & dated).any())
