"""Why blocks that cover much of a genome may still not be a genome duplication on their branch."""

from collections.abc import Sequence

from segrec_ete.model.forest import Forest
from segrec_ete.model.synteny import GENOME_COVERAGE
from segrec_ete.synteny.survey import CLEAR_VOTE, LEAST_COVERAGE, Survey, mean_vote
from segrec_ete.synteny.testability import why_genome_is_blind

_PATCHY = 0.25


def is_patchy(survey: Survey, branch: int) -> bool:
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


def objection(
    forest: Forest, branch: int, supporting: Sequence[Survey], surveys: Sequence[Survey]
) -> str | None:
    """The reason not to call an event that some of the genomes below a branch support.

    An event is inherited by all species below it. So those that should show it and do not must be
    the fewer, and must not be the only witnesses on one side of the next split.
    """
    best = supporting[0]
    if best.genome.species == branch:
        return None
    against = [survey for survey in surveys if _contradicts(forest, survey, branch)]
    sides = {_daughter(survey, branch) for survey in supporting}
    alone = [survey for survey in against if _daughter(survey, branch) not in sides]
    if alone or len(against) > len(supporting):
        other = (alone or against)[0].name
        return f"the genomes below it disagree (it is seen in {best.name}, but not in {other})"
    if mean_vote([best], branch, _daughter(best, branch)) < -CLEAR_VOTE:
        return f"the gene trees say that its blocks are younger (in {best.name})"
    return None


def _daughter(survey: Survey, branch: int) -> int:
    return int(survey.lineage.branches[survey.steps[branch] - 1])


def _contradicts(forest: Forest, survey: Survey, branch: int) -> bool:
    """Whether a genome has almost nothing of an event, although it would show one.

    It would if it shows an older one, or if it is sound and no younger one hides the blocks.
    """
    if survey.coverage(branch) >= LEAST_COVERAGE:
        return False
    events = [other for other in survey.steps if survey.coverage(other) >= GENOME_COVERAGE]
    return max(events) > branch if events else not why_genome_is_blind(forest, survey, branch)
