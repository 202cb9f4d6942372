"""One genome with its dated blocks, and the share of it that the blocks of a branch cover."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.model.arrays import Bools, Floats, Ints
from segrec_ete.model.gene_order import IdMatch
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.blocks import Blocks
from segrec_ete.synteny.dating import Lineage
from segrec_ete.synteny.genomes import TANDEM_GAP, Genome

#: Blocks that cover less of a genome are too few to be judged as a part of an event.
LEAST_COVERAGE = 0.1
#: The mean vote on a split is 1 or -1 if all trees agree, and 0 if they cannot tell.
CLEAR_VOTE = 0.5

_IDENTICAL = 0.01


@dataclass(frozen=True, eq=False)
class Survey:
    """All that was found in one species."""

    match: IdMatch
    genome: Genome
    blocks: Blocks
    anchors: AnchorTable
    lineage: Lineage
    posteriors: Floats  #: For each block and step, the probability that it arose there.
    blocks_distance: Floats  #: The median distance between its two sides, or NaN.
    usual_depth: float  #: The median distance from one of its genes to the root of its tree.

    @property
    def name(self) -> str:
        """That of the species."""
        return self.match.species

    @cached_property
    def blocks_identical(self) -> Bools:
        """The blocks whose two sides have next to no distance between them, as haplotypes have."""
        return self.blocks_distance <= _IDENTICAL * self.usual_depth

    @cached_property
    def blocks_branch(self) -> Ints:
        """The most probable branch of each block."""
        return self.lineage.branches[self.posteriors.argmax(axis=1)]

    @cached_property
    def steps(self) -> dict[int, int]:
        """The place of each branch on the way from this species to the root."""
        return {branch: step for step, branch in enumerate(self.lineage.branches.tolist())}

    @cached_property
    def blocks_short(self) -> Bools:
        """The blocks that reach no further than a tandem array may.

        A few adjacent genes are often copied as one unit, near telomeres or by transposons, and
        often assembled twice. Such a unit says nothing about the genome around it. So a short block
        is no evidence, and is reported only if it is dated to a genome duplication.
        """
        return np.diff(self.blocks.chains.sides).max(axis=(1, 2)) < TANDEM_GAP

    def stand_in(self, branch: int) -> tuple[Genome, float]:
        """Return the genome that best shows what is left of the order at the top of a branch.

        That is the best conserved one outside the branch, or else the most distant one inside. A
        genome without any relative stands in for itself. The number is its conservation.
        """
        shares, known = self.lineage.conservation, list(self.lineage.relatives)
        if not known:
            return self.genome, 1.0
        splits = [split for split in known if split >= min(self.steps[branch], known[-1])]
        best = max(splits, key=lambda split: shares[split])
        return self.lineage.relatives[best], float(shares[best])

    def promise(self, branch: int) -> float:
        """Rank this genome's power to show an event: its families times their conserved order."""
        return self.genome.num_families * max(self.stand_in(branch)[1], 0)

    def blocks_on(self, branch: int) -> Bools:
        """The blocks that are evidence of a duplication on a branch."""
        return (self.blocks_branch == branch) & ~self.blocks_identical & ~self.blocks_short

    def depths(self, blocks: Bools) -> Ints:
        """Return, for each site, how many sides of some blocks lie over it."""
        return self.depths_of(self.blocks.chains.sides[blocks].reshape(-1, 2))

    def sites_in(self, blocks: Bools) -> Bools:
        """The sites that lie on either side of any of some blocks."""
        return self.depths(blocks) > 0

    def share(self, sites: Bools) -> float:
        """The share that some sites have of those that were searched."""
        searched = self.genome.sites_searched
        return int(np.count_nonzero(sites & searched)) / max(int(np.count_nonzero(searched)), 1)

    def coverage(self, branch: int) -> float:
        """The share of the genome that descends from regions duplicated on a branch."""
        return self._coverages.get(branch, 0.0)

    @cached_property
    def _coverages(self) -> dict[int, float]:
        """For each branch that has blocks.

        A later duplication makes several copies of a region, and the old block is often left in
        only one of them. So what a younger block pairs with a covered region is covered too.
        """
        chains, coverages = self.blocks.chains, {}
        links = np.flatnonzero(np.diff(chains.dots_chain) == 0)
        links_branch = self.blocks_branch[chains.dots_chain[links]]
        for branch in np.unique(self.blocks_branch).tolist():
            covered, younger = self.sites_in(self.blocks_on(branch)), links[links_branch < branch]
            x, y = (np.sort([sites[younger], sites[younger + 1]], axis=0) for sites in chains.dots)
            copies = np.hstack([x[:, covered[y].all(axis=0)], y[:, covered[x].all(axis=0)]])
            coverages[branch] = self.share(covered | (self.depths_of(copies.T) > 0))
        return coverages

    def depths_of(self, intervals: Ints) -> Ints:
        """Return, for each site, how many intervals lie over it. Their ends are included."""
        size = self.genome.num_sites + 1
        opened = np.bincount(intervals[:, 0], minlength=size)
        return (opened - np.bincount(intervals[:, 1] + 1, minlength=size)).cumsum()[:-1]


def below(surveys: Iterable[Survey], branch: int) -> list[Survey]:
    """The surveys of the species that descend from a branch."""
    return [survey for survey in surveys if branch in survey.steps]


def mean_vote(surveys: Iterable[Survey], dated: int, branch: int) -> float:
    """The vote on the split above `branch`, by its species' blocks that are `dated` to a branch."""
    total = voters = 0.0
    for survey in below(surveys, branch):
        cells = survey.blocks_on(dated), survey.steps[branch]
        total += survey.lineage.votes.total[cells].sum()
        voters += survey.lineage.votes.voters[cells].sum()
    return total / max(voters, 1)


def clearly_younger(surveys: Iterable[Survey], branch: int) -> bool:
    """Tell whether the trees of a branch's blocks exclude its sister."""
    return mean_vote(surveys, branch, branch) < -CLEAR_VOTE
