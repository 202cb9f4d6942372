"""Decides whether the blocks of two branches come from one event or from two.

The blocks of an event near a split are dated to both sides of it. Whether that happened is seen in
how the two groups of blocks lie on each other. A second event duplicates the regions of the first
again, so its blocks overlap the older ones as often as chance would have it. The two halves of one
event share the genome out between them, and overlap much less. The two explanations are compared
on all genomes that have both groups, and a close result is kept as a doubt.

Sister branches have no genome in common, so their events count as one unless the trees or the
numbers of copies tell them apart. That always leaves a doubt.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.species import SpeciesTree
from segrec_ete.synteny.copies import count_copies
from segrec_ete.synteny.survey import CLEAR_VOTE, LEAST_COVERAGE, Survey, below, mean_vote

#: The overlap of the two halves of one event, as a share of that of two events. It is 0 for a
#: doubling and 1/2 for a tripling, and this lies between them.
_OVERLAP_OF_ONE = 0.25
_CLEAR_LOG_ODDS = math.log(20)


class Merge(NamedTuple):
    """Blocks that were given to another branch."""

    source: int
    target: int
    is_clear: bool  #: If not, the source may have had an event of its own.


def merge_events(species: SpeciesTree, surveys: list[Survey]) -> tuple[list[Survey], list[Merge]]:
    """Return the surveys with the blocks of each event on one branch, and what was moved."""
    merges: list[Merge] = []
    for branch in range(species.num_branches):
        for source in _shared_by_sisters(species, surveys, branch):
            merges.append(Merge(source, branch, is_clear=False))
            surveys = _moved(surveys, source, merges[-1])

        older = _next_event(below(surveys, branch), branch)
        log_odds = math.inf if older is None else log_odds_of_two(surveys, branch, older)
        if older is not None and log_odds < 0:
            ends = (branch, older) if _belongs_above(surveys, branch, older) else (older, branch)
            merges.append(Merge(*ends, is_clear=bool(log_odds < -_CLEAR_LOG_ODDS)))
            surveys = _moved(surveys, branch, merges[-1])
    return surveys, merges


def log_odds_of_two(surveys: list[Survey], younger: int, older: int) -> float:
    """Return how much better two events than one explain the blocks of two branches of a lineage.

    The number of overlaps between their blocks is taken to be a Poisson count. Related genomes
    repeat each other, so all of them together weigh only as much as the one that has most to say.
    """
    observed = expected = most = 0.0
    for survey in below(surveys, younger):
        young, old = survey.blocks_on(younger), survey.blocks_on(older)
        depths = [survey.depths(blocks)[survey.genome.sites_searched] for blocks in (young, old)]
        if depths[0].any() and depths[1].any():
            by_chance = 2 * (depths[0].mean() * old.sum() + depths[1].mean() * young.sum())
            ratio = (depths[0] * depths[1]).mean() / (depths[0].mean() * depths[1].mean())
            observed += ratio * by_chance
            expected += by_chance
            most = max(most, by_chance)
    if not expected:
        return 0.0
    return most * (-observed / expected * math.log(_OVERLAP_OF_ONE) - (1 - _OVERLAP_OF_ONE))


def _next_event(surveys: list[Survey], branch: int) -> int | None:
    """Return the nearest ancestor that has enough blocks to be compared with those of a branch."""
    if not _best(surveys, branch):
        return None
    ancestors = [other for other in surveys[0].steps if other > branch]
    return next((other for other in ancestors if _best(surveys, other)), None)


def _belongs_above(surveys: list[Survey], younger: int, older: int) -> bool:
    """Tell whether an event is on the older branch: others inherited it, or its blocks fit best."""
    inside = below(surveys, younger)
    if _best([survey for survey in below(surveys, older) if survey not in inside], older):
        return True
    gain = 0.0
    for survey in inside:
        rows = survey.lineage.likelihoods[survey.blocks_on(younger) | survey.blocks_on(older)]
        gain += (rows[:, survey.steps[older]] - rows[:, survey.steps[younger]]).sum()
    return gain > 0


def _shared_by_sisters(species: SpeciesTree, surveys: list[Survey], parent: int) -> list[int]:
    """Return the branches on the two sides of a split whose events nothing sets apart.

    After an event just before a split the daughters lose different copies, and the trees are as
    unclear as if each had an event just after it. If the parent has blocks of its own, those below
    it were already found to be a later event.
    """
    daughters = int(species.branches_left[parent]), int(species.branches_right[parent])
    if daughters[0] == NO_NODE or _best(below(surveys, parent), parent):
        return []
    events: dict[int, Survey] = {}
    for daughter in daughters:
        for branch in species.clade(daughter):
            best = _best(below(surveys, branch), branch)
            if best and _may_be_as_old(surveys, best, branch, parent):
                events[branch] = best
        # An event on the parent is inherited on both sides, so half of the genomes must show it.
        genomes = below(surveys, daughter)
        heirs = [survey for survey in genomes if not events.keys().isdisjoint(survey.steps)]
        if not heirs or 2 * len(heirs) < len(genomes):
            return []
    copies = {count_copies(best, best.blocks_on(branch)) for branch, best in events.items()}
    return list(events) if len(copies) == 1 else []


def _may_be_as_old(surveys: list[Survey], survey: Survey, branch: int, ancestor: int) -> bool:
    """Tell whether the votes of a branch's blocks exclude no clade on the way to an ancestor."""
    way = [other for other in survey.steps if branch <= other < ancestor]
    return all(mean_vote(below(surveys, branch), branch, other) >= -CLEAR_VOTE for other in way)


def _best(surveys: list[Survey], branch: int) -> Survey | None:
    """Return the genome that a branch's blocks cover best, if they cover enough of any."""
    large = [survey for survey in surveys if survey.genome.is_large]
    best = max(large, key=lambda survey: survey.coverage(branch), default=None)
    return best if best and best.coverage(branch) >= LEAST_COVERAGE else None


def _moved(surveys: list[Survey], clade: int, merge: Merge) -> list[Survey]:
    """In the species of a clade, give one branch the probability of another."""

    def move(survey: Survey) -> Survey:
        posteriors = survey.posteriors.copy()
        posteriors[:, survey.steps[merge.target]] += posteriors[:, survey.steps[merge.source]]
        posteriors[:, survey.steps[merge.source]] = 0
        return replace(survey, posteriors=posteriors)

    return [move(survey) if clade in survey.steps else survey for survey in surveys]
