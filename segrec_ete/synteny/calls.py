"""Decides each branch's call: genome, segmental, none, or untested with the reason."""

import math
from collections.abc import Sequence

from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.synteny import GENOME_COVERAGE, BranchCall
from segrec_ete.synteny.copies import count_copies
from segrec_ete.synteny.flaws import flaw_of_genome, flaw_of_trees
from segrec_ete.synteny.objections import is_patchy, objection
from segrec_ete.synteny.survey import Survey, below

# A segmental call rests on single blocks, so one must be far beyond chance and firmly dated.
_SURE_MARGIN, _SURE_CONFIDENCE = math.log(1000), 0.95
_MOST_COUNTED = 3  #: The copies are counted in this many of the best covered genomes.


def call_branches(species: SpeciesTree, surveys: Sequence[Survey]) -> list[BranchCall]:
    """The call on each branch."""
    flaw = flaw_of_trees(surveys)
    return [_call(branch, below(surveys, branch), flaw) for branch in range(species.num_branches)]


def _call(branch: int, surveys: Sequence[Survey], shared_flaw: str | None) -> BranchCall:
    """`surveys` are those of the species below the branch."""
    if not surveys:
        return BranchCall("untested", "no species below it has gene positions")
    large = [survey for survey in surveys if survey.genome.is_large]
    large.sort(key=lambda survey: -survey.coverage(branch))
    coverage = large[0].coverage(branch) if large else None

    if coverage is not None and coverage >= GENOME_COVERAGE:
        supporting = [survey for survey in large if survey.coverage(branch) >= GENOME_COVERAGE / 2]
        if is_patchy(large[0], branch):
            return BranchCall("segmental", None, coverage)
        if reason := objection(branch, supporting, large):
            return BranchCall("untested", reason, coverage)
        counts = sorted(count_copies(s, s.blocks_on(branch)) for s in supporting[:_MOST_COUNTED])
        species = tuple(survey.genome.species for survey in supporting)
        return BranchCall("genome", None, coverage, counts[(len(counts) - 1) // 2], species)

    if all(flaw_of_genome(survey, branch) or shared_flaw for survey in surveys):
        largest = max(surveys, key=lambda survey: survey.genome.num_families)
        return BranchCall("untested", flaw_of_genome(largest, branch) or shared_flaw, coverage)
    segmental = any(_has_sure_block(survey, branch) for survey in large)
    return BranchCall("segmental" if segmental else "none", None, coverage)


def _has_sure_block(survey: Survey, branch: int) -> bool:
    blocks = survey.blocks
    strong = blocks.chains.scores >= blocks.chance + _SURE_MARGIN
    dated = survey.posteriors[:, survey.steps[branch]] >= _SURE_CONFIDENCE
    return bool((survey.blocks_on(branch) & strong & dated).any())
