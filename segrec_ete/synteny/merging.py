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
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CALLS
from segrec_ete.model.species import SpeciesTree
from segrec_ete.synteny.contradictions import lacks_event
from segrec_ete.synteny.copies import count_copies
from segrec_ete.synteny.genome_blocks import GenomeBlocks, below, clearly_younger


class Merge(NamedTuple):
    """Blocks that were given to another branch."""

    source: int
    target: int
    is_clear: bool  #: If not, the source may have had an event of its own.


def merge_events(
    forest: Forest, genomes: list[GenomeBlocks]
) -> tuple[list[GenomeBlocks], list[Merge]]:
    """Return the genomes with the blocks of each event on one branch, and what was moved."""
    species = forest.species
    merges: list[Merge] = []
    for branch in range(species.num_branches):
        for source in _shared_by_sisters(species, genomes, branch):
            merges.append(Merge(source, branch, is_clear=False))
            genomes = _moved(genomes, source, merges[-1])

        # One event may be spread over several branches, so every ancestor is compared in turn.
        for older in species.lineage(branch)[1:]:
            inside = below(genomes, branch)
            if not (_best_covered(inside, branch) and _best_covered(inside, older)):
                continue
            log_odds = log_odds_of_two(genomes, branch, older)
            if log_odds < 0:
                is_above = _belongs_above(forest, genomes, branch, older)
                ends = (branch, older) if is_above else (older, branch)
                merges.append(Merge(*ends, is_clear=bool(log_odds < -CALLS.clear_log_odds)))
                genomes = _moved(genomes, branch, merges[-1])
    return genomes, merges


def log_odds_of_two(genomes: list[GenomeBlocks], younger: int, older: int) -> float:
    """Return how much better two events than one explain the blocks of two branches of a lineage.

    The number of overlaps between their blocks is taken to be a Poisson count. Related genomes
    repeat each other, so all of them together weigh only as much as the one that has most to say.
    """
    observed = expected = most = 0.0
    for found in below(genomes, younger):
        young = found.blocks_on(younger)
        old = found.blocks_on(older)
        depths = [found.depths(blocks)[found.genome.markers_searched] for blocks in (young, old)]
        if depths[0].any() and depths[1].any():
            by_chance = 2 * (depths[0].mean() * old.sum() + depths[1].mean() * young.sum())
            ratio = (depths[0] * depths[1]).mean() / (depths[0].mean() * depths[1].mean())
            observed += ratio * by_chance
            expected += by_chance
            most = max(most, by_chance)
    if not expected:
        return 0.0
    of_one = CALLS.overlap_of_one
    return most * (-observed / expected * math.log(of_one) - (1 - of_one))


def _belongs_above(forest: Forest, genomes: list[GenomeBlocks], younger: int, older: int) -> bool:
    """Tell whether an event is on the older of two branches.

    The other genomes below that branch decide, by having the event or by clearly lacking it. If
    they cannot, it goes where its blocks fit best.
    """
    inside = below(genomes, younger)
    outside = [found for found in below(genomes, older) if found not in inside]
    if _best_covered(outside, older):
        return True
    if any(lacks_event(forest, found, older) for found in outside):
        return False
    gain = 0.0
    for found in inside:
        blocks = found.blocks_on(younger) | found.blocks_on(older)
        gain += found.blocks_log_odds(older, younger)[blocks].sum()
    return gain > 0


def _shared_by_sisters(species: SpeciesTree, genomes: list[GenomeBlocks], parent: int) -> list[int]:
    """Return the branches on the two sides of a split whose events nothing sets apart.

    After an event just before a split the daughters lose different copies, and the trees are as
    unclear as if each had an event just after it. If the parent has blocks of its own, those below
    it were already found to be a later event.
    """
    daughters = [int(species.branches_left[parent]), int(species.branches_right[parent])]
    if daughters[0] == NO_NODE or _best_covered(below(genomes, parent), parent):
        return []
    events: dict[int, GenomeBlocks] = {}
    for daughter in daughters:
        for branch in species.clade(daughter):
            best = _best_covered(below(genomes, branch), branch)
            if best and _may_be_as_old(genomes, best, branch, parent):
                events[branch] = best
        # An event on the parent is inherited on both sides, so half of the genomes must show it.
        side = below(genomes, daughter)
        heirs = [found for found in side if not events.keys().isdisjoint(found.steps)]
        if not heirs or 2 * len(heirs) < len(side):
            return []
    copies = {count_copies(best, best.blocks_on(branch)) for branch, best in events.items()}
    return list(events) if len(copies) == 1 else []


def _may_be_as_old(
    genomes: list[GenomeBlocks], found: GenomeBlocks, branch: int, ancestor: int
) -> bool:
    """Tell whether the votes of a branch's blocks exclude no clade on the way to an ancestor."""
    way = [other for other in found.steps if branch <= other < ancestor]
    return not any(clearly_younger(below(genomes, branch), branch, other) for other in way)


def _best_covered(genomes: list[GenomeBlocks], branch: int) -> GenomeBlocks | None:
    """Return the genome that a branch's blocks cover best, if they cover enough of any."""
    large = [found for found in genomes if found.genome.is_large]
    best = max(large, key=lambda found: found.coverage(branch), default=None)
    return best if best and best.coverage(branch) >= CALLS.least_coverage else None


def _moved(genomes: list[GenomeBlocks], clade: int, merge: Merge) -> list[GenomeBlocks]:
    """In the species of a clade, give one branch the probability of another."""

    def move(found: GenomeBlocks) -> GenomeBlocks:
        posteriors = found.posteriors.copy()
        posteriors[:, found.steps[merge.target]] += posteriors[:, found.steps[merge.source]]
        posteriors[:, found.steps[merge.source]] = 0
        return replace(found, posteriors=posteriors)

    return [move(found) if clade in found.steps else found for found in genomes]
