"""Puts together the blocks of one event that lay so near a split that they were dated apart."""

from dataclasses import replace

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.species import SpeciesTree
from segrec_ete.synteny.copies import count_copies
from segrec_ete.synteny.survey import CLEAR_VOTE, LEAST_COVERAGE, Survey, below, mean_vote

#: Over what independent blocks would give. It is 1 for two events, and 0 for the halves of one.
_LEAST_OVERLAP = 0.5


def merge_events(species: SpeciesTree, surveys: list[Survey]) -> tuple[list[Survey], list[int]]:
    """Return the surveys with blocks moved, and the branches that took over from both daughters."""
    joined = []
    for parent in range(species.num_branches):
        daughters = int(species.branches_left[parent]), int(species.branches_right[parent])
        if daughters[0] == NO_NODE:
            continue
        for branch, sister in (daughters, daughters[::-1]):
            if not (_complementary(surveys, branch, parent) or _redundant(surveys, branch, parent)):
                continue
            inherited = _best(below(surveys, sister), parent) is not None
            if not inherited and not _more_likely_above(surveys, branch, parent):
                surveys = _moved(surveys, branch, parent, branch)
            elif not _clearly_younger(surveys, branch):
                surveys = _moved(surveys, branch, branch, parent)
        if _one_event(surveys, daughters):
            joined.append(parent)
            for branch in daughters:
                surveys = _moved(surveys, branch, branch, parent)
    return surveys, joined


def _complementary(surveys: list[Survey], branch: int, parent: int) -> bool:
    """Two events duplicate the same regions twice. The two halves of one event share them out."""
    for survey in below(surveys, branch):
        if survey.blocks_on(branch).any() and survey.blocks_on(parent).any():
            younger, older = (survey.sites_in(survey.blocks_on(b)) for b in (branch, parent))
            shares = survey.share(younger), survey.share(older)
            few = _LEAST_OVERLAP * shares[0] * shares[1]
            if min(shares) >= LEAST_COVERAGE and survey.share(younger & older) < few:
                return True
    return False


def _redundant(surveys: list[Survey], branch: int, parent: int) -> bool:
    """Two events multiply their copies. Two groups of blocks of one event add none to each other.

    Old copies are hard to count, so this is asked only if the trees cannot tell the groups apart.
    """
    best = _best(below(surveys, branch), branch)
    if best is None or best.coverage(parent) < LEAST_COVERAGE:
        return False
    if _clearly_younger(surveys, branch) or mean_vote(surveys, parent, branch) > CLEAR_VOTE:
        return False
    younger, older = best.blocks_on(branch), best.blocks_on(parent)
    apart = max(count_copies(best, younger), count_copies(best, older))
    return count_copies(best, younger | older) <= apart


def _one_event(surveys: list[Survey], daughters: tuple[int, int]) -> bool:
    """Both daughters made the same number of copies, and neither's trees exclude the other.

    After an event just before a split the daughters lose different copies, and the trees are as
    unclear as if each had an event just after it. One event is then the simpler explanation.
    """
    copies = set()
    for branch in daughters:
        if (best := _best(below(surveys, branch), branch)) is None:
            return False
        if _clearly_younger(surveys, branch):
            return False
        copies.add(count_copies(best, best.blocks_on(branch)))
    return len(copies) == 1


def _clearly_younger(surveys: list[Survey], branch: int) -> bool:
    """Whether the trees of a branch's blocks exclude its sister."""
    return mean_vote(surveys, branch, branch) < -CLEAR_VOTE


def _more_likely_above(surveys: list[Survey], branch: int, parent: int) -> bool:
    gain = 0.0
    for survey in below(surveys, branch):
        rows = survey.lineage.likelihoods[survey.blocks_on(branch) | survey.blocks_on(parent)]
        gain += (rows[:, survey.steps[parent]] - rows[:, survey.steps[branch]]).sum()
    return gain > 0


def _best(surveys: list[Survey], branch: int) -> Survey | None:
    """The genome that a branch's blocks cover best, if they cover enough of any."""
    large = [survey for survey in surveys if survey.genome.is_large]
    best = max(large, key=lambda survey: survey.coverage(branch), default=None)
    return best if best and best.coverage(branch) >= LEAST_COVERAGE else None


def _moved(surveys: list[Survey], clade: int, source: int, target: int) -> list[Survey]:
    """In the species of a clade, give one branch the probability of another."""

    def move(survey: Survey) -> Survey:
        posteriors = survey.posteriors.copy()
        posteriors[:, survey.steps[target]] += posteriors[:, survey.steps[source]]
        posteriors[:, survey.steps[source]] = 0
        return replace(survey, posteriors=posteriors)

    return [move(survey) if clade in survey.steps else survey for survey in surveys]
