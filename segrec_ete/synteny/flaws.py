"""Why a genome duplication could have gone unseen. Then a branch is "untested", and not "none"."""

from collections.abc import Sequence

import numpy as np

from segrec_ete.model.gene_order import MIN_SHARE
from segrec_ete.model.synteny import GENOME_COVERAGE
from segrec_ete.synteny.dots import MAX_GAP
from segrec_ete.synteny.genomes import MIN_FAMILIES, Genome
from segrec_ete.synteny.survey import LEAST_COVERAGE, Survey

#: With less of a gene order conserved over some time, blocks of that age would be gone too.
_MIN_CONSERVATION = 0.1
#: Every genome has more extra copies than this for each family, unless the families were filtered.
_MIN_EXTRA_COPIES = 0.01


def flaw_of_trees(surveys: Sequence[Survey]) -> str | None:
    """Families that were chosen for having one gene in each species can show no duplication."""
    genomes = (survey.genome for survey in surveys)
    if all(len(g.genes_node) < (1 + _MIN_EXTRA_COPIES) * _num_families(g) for g in genomes):
        return (
            "the gene trees hold almost no duplicated genes (give all families, and not only the "
            "single-copy ones)"
        )
    return None


def flaw_of_genome(survey: Survey, branch: int) -> str | None:
    """Why one genome cannot show that a branch had no event."""
    if flaw := _flaw_of_assembly(survey):
        return flaw
    with_identical = (survey.blocks_branch == branch) & ~survey.blocks_short
    if survey.share(survey.sites_in(with_identical)) >= GENOME_COVERAGE > survey.coverage(branch):
        return f"the copies are as alike as unmerged haplotypes (in {survey.name})"
    if _conservation(survey, survey.steps[branch]) < _MIN_CONSERVATION:
        return f"gene order is too poorly conserved (between {survey.name} and its relatives)"
    return None


def has_foreign_order(survey: Survey) -> bool:
    """Whether a good assembly shares no order with itself or any species, as a wrong one would."""
    if _flaw_of_assembly(survey) or max(map(survey.coverage, survey.steps)) >= LEAST_COVERAGE:
        return False
    return _conservation(survey, 0) < _MIN_CONSERVATION / 2


def _flaw_of_assembly(survey: Survey) -> str | None:
    genome, name = survey.genome, survey.name
    if survey.match.share < MIN_SHARE:
        return f"too few genes have a position ({survey.match.share:.0%} in {name})"
    if 2 * survey.match.isoforms > survey.match.matched:
        return f"most leaves are isoforms, so the annotation may be misread (in {name})"
    if (families := _num_families(genome)) < MIN_FAMILIES:
        return f"there are too few families ({families} in {name}, and {MIN_FAMILIES} are needed)"
    if genome.typical_room < MAX_GAP or not genome.is_large:
        return (
            f"the sequences are too short (a typical one of {name} holds {genome.typical_room:,} "
            f"of the trees' genes, and {MAX_GAP} are needed)"
        )
    return None


def _num_families(genome: Genome) -> int:
    """On sequences of any size."""
    return int(np.count_nonzero(np.bincount(genome.sites_family)))


def _conservation(survey: Survey, step: int) -> float:
    """The best at any split above a step. If none of those is known, that at the oldest below."""
    shares = survey.lineage.conservation
    if not len(known := np.flatnonzero(~np.isnan(shares))):
        return 1.0  # It is the only genome, so nothing speaks against it.
    return float(np.nanmax(shares[min(step, known[-1]) :]))
