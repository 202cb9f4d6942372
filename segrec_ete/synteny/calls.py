"""Decides each branch's call: genome, segmental, none, or untested with the reason."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from segrec_ete.model.gene_order import IdMatch
from segrec_ete.model.synteny import BranchCall
from segrec_ete.synteny.copies import count_copies
from segrec_ete.synteny.dots import MAX_GAP
from segrec_ete.synteny.survey import Survey

#: The coverage from which a branch has a genome duplication.
GENOME_COVERAGE = 0.4
#: With fewer families in a genome, one block can span most of it.
MIN_FAMILIES = 500

# To show that there was no event, a genome also needs this share of its genes placed, half of them
# on sequences of MAX_GAP genes, and this much of its gene order conserved outside the clade.
MIN_MATCHED = 0.5
_MIN_CONSERVATION = 0.1
# A segmental call rests on single blocks, so one must be far beyond chance and firmly dated.
_SURE_MARGIN, _SURE_CONFIDENCE = math.log(1000), 0.95
_MOST_COUNTED = 3  #: The copies are counted in this many of the best covered genomes.


def call_branch(
    branch: int, surveys: Sequence[Survey], matches: Mapping[int, IdMatch]
) -> BranchCall:
    """The call on a branch, from the surveys of the species below it."""
    if not surveys:
        return BranchCall("untested", "no species below it has gene positions")
    large = [survey for survey in surveys if survey.genome.num_families >= MIN_FAMILIES]
    coverages = {survey: survey.coverage(branch) for survey in large}
    large.sort(key=lambda survey: -coverages[survey])
    coverage = max(coverages.values(), default=None)

    if coverage is not None and coverage >= GENOME_COVERAGE:
        supporting = [survey for survey in large if coverages[survey] >= GENOME_COVERAGE / 2]
        counts = sorted(count_copies(survey, branch) for survey in supporting[:_MOST_COUNTED])
        species = tuple(survey.genome.species for survey in supporting)
        return BranchCall("genome", None, coverage, counts[(len(counts) - 1) // 2], species)

    # The reason that is given is that of the genome with the most families.
    by_size = sorted(surveys, key=lambda survey: -survey.genome.num_families)
    flaws = [_flaw(survey, branch, matches[survey.genome.species]) for survey in by_size]
    if all(flaws):
        return BranchCall("untested", flaws[0], coverage)
    segmental = any(_has_sure_block(survey, branch) for survey in large)
    return BranchCall("segmental" if segmental else "none", None, coverage)


def _flaw(survey: Survey, branch: int, match: IdMatch) -> str | None:
    """Why a genome duplication on the branch could have gone unseen in this genome."""
    genome, name = survey.genome, match.species
    if match.share < MIN_MATCHED:
        return f"too few genes have a position ({match.share:.0%} in {name})"
    if (families := len(np.unique(genome.sites_family))) < MIN_FAMILIES:
        return f"there are too few families ({families} in {name}, and {MIN_FAMILIES} are needed)"
    room = int(np.median(genome.sites_room))
    if room < MAX_GAP or genome.num_families < MIN_FAMILIES:
        return (
            f"the sequences are too short (a typical one of {name} holds {room:,} of the trees' "
            f"genes, and {MAX_GAP} are needed)"
        )
    if survey.share(survey.sites_in(survey.blocks_branch == branch)) >= GENOME_COVERAGE:
        return f"the copies are as alike as unmerged haplotypes (in {name})"
    shares = survey.lineage.conservation
    outside = shares[min(survey.steps[branch], len(shares) - 1) :]
    if not np.isnan(outside).all() and np.nanmax(outside) < _MIN_CONSERVATION:
        return f"too little gene order is conserved since then (between {name} and its relatives)"
    return None


def _has_sure_block(survey: Survey, branch: int) -> bool:
    blocks = survey.blocks
    strong = blocks.chains.scores >= blocks.chance + _SURE_MARGIN
    dated = survey.posteriors[:, survey.steps[branch]] >= _SURE_CONFIDENCE
    return bool((survey.blocks_on(branch) & strong & dated).any())
