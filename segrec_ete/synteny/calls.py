"""Decides each branch's call: genome, segmental, none, or untested with the reason."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from segrec_ete.model.gene_order import MIN_SHARE, IdMatch
from segrec_ete.model.synteny import BranchCall
from segrec_ete.synteny.copies import count_copies
from segrec_ete.synteny.dots import MAX_GAP
from segrec_ete.synteny.genomes import MIN_FAMILIES
from segrec_ete.synteny.survey import CLEAR_VOTE, LEAST_COVERAGE, Survey, mean_vote

#: The coverage from which a branch has a genome duplication.
GENOME_COVERAGE = 0.4

#: To show that there was no event, this much of a gene order must be conserved outside the clade.
_MIN_CONSERVATION = 0.1
# A segmental call rests on single blocks, so one must be far beyond chance and firmly dated.
_SURE_MARGIN, _SURE_CONFIDENCE = math.log(1000), 0.95
_MOST_COUNTED = 3  #: The copies are counted in this many of the best covered genomes.
_PATCHY = 0.25


def call_branch(
    branch: int, surveys: Sequence[Survey], matches: Mapping[int, IdMatch]
) -> BranchCall:
    """The call on a branch, from the surveys of the species below it."""
    if not surveys:
        return BranchCall("untested", "no species below it has gene positions")
    large = [survey for survey in surveys if survey.genome.is_large]
    large.sort(key=lambda survey: -survey.coverage(branch))
    coverage = large[0].coverage(branch) if large else None

    if coverage is not None and coverage >= GENOME_COVERAGE:
        if _is_patchy(large[0], branch):
            return BranchCall("segmental", None, coverage)
        supporting = [survey for survey in large if survey.coverage(branch) >= GENOME_COVERAGE / 2]
        if reason := _objection(large, len(supporting), branch, matches):
            return BranchCall("untested", reason, coverage)
        counts = sorted(count_copies(s, s.blocks_on(branch)) for s in supporting[:_MOST_COUNTED])
        species = tuple(survey.genome.species for survey in supporting)
        return BranchCall("genome", None, coverage, counts[(len(counts) - 1) // 2], species)

    # The reason that is given is that of the genome with the most families.
    by_size = sorted(surveys, key=lambda survey: -survey.genome.num_families)
    flaws = [_flaw(survey, branch, matches[survey.genome.species]) for survey in by_size]
    if all(flaws):
        return BranchCall("untested", flaws[0], coverage)
    segmental = any(_has_sure_block(survey, branch) for survey in large)
    return BranchCall("segmental" if segmental else "none", None, coverage)


def _is_patchy(survey: Survey, branch: int) -> bool:
    """Whether a large part of the genome shows that it was not duplicated.

    A genome duplication leaves pairs everywhere, also where no block is left to be found. Many
    segmental ones, or a partly redundant assembly, leave them in the blocks alone. So at least a
    quarter of the genome lies outside, and there the share of genes with a copy is a quarter lower.
    """
    genome, inside = survey.genome, survey.sites_in(survey.blocks_on(branch))
    if survey.share(inside) > 1 - _PATCHY:
        return False
    copied = genome.sites_copied_on <= branch
    return copied[inside].mean() - copied[genome.sites_searched & ~inside].mean() > _PATCHY


def _objection(
    surveys: Sequence[Survey], num_supporting: int, branch: int, matches: Mapping[int, IdMatch]
) -> str | None:
    """Why a branch cannot be called, although its blocks cover enough of the first genome."""
    best, against = surveys[0], [survey for survey in surveys if _contradicts(survey, branch)]
    name = matches[best.genome.species].species
    if len(against) > num_supporting:
        other = matches[against[0].genome.species].species
        return f"the genomes below it disagree (it is seen in {name}, but not in {other})"
    if step := best.steps[branch]:
        daughter = int(best.lineage.branches[step - 1])
        if mean_vote([best], branch, daughter) < -CLEAR_VOTE:
            return f"the gene trees say that its blocks are younger (in {name})"
    return None


def _contradicts(survey: Survey, branch: int) -> bool:
    """Whether a genome shows an older event clearly, and yet almost nothing of this one."""
    older = survey.lineage.branches[survey.steps[branch] + 1 :].tolist()
    sees_further = max(map(survey.coverage, older), default=0) >= GENOME_COVERAGE
    return sees_further and survey.coverage(branch) < LEAST_COVERAGE


def _flaw(survey: Survey, branch: int, match: IdMatch) -> str | None:
    """Why a genome duplication on the branch could have gone unseen in this genome."""
    genome, name = survey.genome, match.species
    if match.share < MIN_SHARE:
        return f"too few genes have a position ({match.share:.0%} in {name})"
    if (families := np.count_nonzero(np.bincount(genome.sites_family))) < MIN_FAMILIES:
        return f"there are too few families ({families} in {name}, and {MIN_FAMILIES} are needed)"
    room = int(np.median(genome.sites_room))
    if room < MAX_GAP or not genome.is_large:
        return (
            f"the sequences are too short (a typical one of {name} holds {room:,} of the trees' "
            f"genes, and {MAX_GAP} are needed)"
        )
    with_identical = (survey.blocks_branch == branch) & ~survey.blocks_short
    if survey.share(survey.sites_in(with_identical)) >= GENOME_COVERAGE:
        return f"the copies are as alike as unmerged haplotypes (in {name})"
    shares = survey.lineage.conservation
    outside = shares[min(survey.steps[branch], len(shares) - 1) :]
    if not np.isnan(outside).all() and np.nanmax(outside) < _MIN_CONSERVATION:
        return f"gene order is too poorly conserved (between {name} and its relatives)"
    return None


def _has_sure_block(survey: Survey, branch: int) -> bool:
    blocks = survey.blocks
    strong = blocks.chains.scores >= blocks.chance + _SURE_MARGIN
    dated = survey.posteriors[:, survey.steps[branch]] >= _SURE_CONFIDENCE
    return bool((survey.blocks_on(branch) & strong & dated).any())
