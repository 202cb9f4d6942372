"""One genome with its dated blocks, and the share of it that the blocks of a branch cover.

Calls rest on coverage and not on counts of blocks or of duplications. A genome duplication copies
every region, while any other process copies a few regions, however often it does so.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.model.arrays import Bools, Floats, Ints
from segrec_ete.model.gene_order import IdMatch
from segrec_ete.model.method import BLOCKS, DATING, HAPLOTYPES
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.blocks import Blocks
from segrec_ete.synteny.dating import Lineage
from segrec_ete.synteny.genomes import Genome


@dataclass(frozen=True, eq=False)
class GenomeBlocks:
    """The blocks within the genome of one species, with all that is known about their branches."""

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
        """Return the name of the species."""
        return self.match.species

    @cached_property
    def blocks_identical(self) -> Bools:
        """Mark the blocks whose two sides are almost the same, as two haplotypes are."""
        return self.blocks_distance <= HAPLOTYPES.identical * self.usual_depth

    @cached_property
    def blocks_branch(self) -> Ints:
        """Return the most probable branch of each block."""
        return self.lineage.branches[self.posteriors.argmax(axis=1)]

    @cached_property
    def steps(self) -> dict[int, int]:
        """Return the place of each branch on the way from this species to the root."""
        return {branch: step for step, branch in enumerate(self.lineage.branches.tolist())}

    @cached_property
    def blocks_short(self) -> Bools:
        """Mark the blocks that reach no further than a tandem array may.

        A few adjacent genes are often copied as one unit, near telomeres or by transposons, and
        often assembled twice. Such a unit says nothing about the genome around it. So a short block
        is no evidence, and is reported only if it is dated to a genome duplication.
        """
        spans = np.diff(self.blocks.chains.sides) + 1
        return spans.max(axis=(1, 2)) < BLOCKS.shortest

    def stand_in(self, branch: int) -> tuple[Genome, float]:
        """Return the genome that best shows what is left of the order at the top of a branch.

        That is the best conserved one outside the branch, or else the most distant one inside. A
        genome without any relative stands in for itself. The number is its conservation.
        """
        conservation = self.lineage.conservation
        known = list(self.lineage.relatives)
        if not known:
            return self.genome, 1.0
        splits = [split for split in known if split >= min(self.steps[branch], known[-1])]
        best = max(splits, key=lambda split: conservation[split])
        return self.lineage.relatives[best], float(conservation[best])

    def promise(self, branch: int) -> float:
        """Rank this genome's power to show an event: its families times their conserved order."""
        return self.genome.num_families * max(self.stand_in(branch)[1], 0)

    def blocks_on(self, branch: int) -> Bools:
        """Mark the blocks that are evidence of a duplication on a branch."""
        return (self.blocks_branch == branch) & ~self.blocks_identical & ~self.blocks_short

    def blocks_log_odds(self, branch: int, other: int) -> Floats:
        """Return, for each block, how much better its own evidence fits one branch than another."""
        likelihoods = self.lineage.likelihoods
        return likelihoods[:, self.steps[branch]] - likelihoods[:, self.steps[other]]

    def depths(self, blocks: Bools) -> Ints:
        """Return, for each marker, how many sides of the given blocks lie over it."""
        return self.genome.depths(self.blocks.chains.sides[blocks].reshape(-1, 2))

    def markers_in(self, blocks: Bools) -> Bools:
        """Mark the markers that lie on either side of any of the given blocks."""
        return self.depths(blocks) > 0

    def share_in(self, blocks: Bools) -> float:
        """Return the share of this genome's markers that lie in the given blocks."""
        return self.genome.share(self.markers_in(blocks))

    def coverage(self, branch: int) -> float:
        """Return the share of the genome that descends from regions duplicated on a branch."""
        return self._coverages.get(branch, 0.0)

    @cached_property
    def _coverages(self) -> dict[int, float]:
        """Return the coverage of each branch that has blocks.

        A later duplication makes several copies of a region, and the old block is often left in
        only one of them. So what a younger block pairs with a covered region is covered too.
        """
        chains = self.blocks.chains
        links = np.flatnonzero(np.diff(chains.dots_chain) == 0)
        links_branch = self.blocks_branch[chains.dots_chain[links]]
        coverages = {}
        for branch in np.unique(self.blocks_branch).tolist():
            covered = self.markers_in(self.blocks_on(branch))
            younger = links[links_branch < branch]
            x, y = (np.sort([side[younger], side[younger + 1]], axis=0) for side in chains.dots)
            copies = np.hstack([x[:, covered[y].all(axis=0)], y[:, covered[x].all(axis=0)]])
            coverages[branch] = self.genome.share(covered | (self.genome.depths(copies.T) > 0))
        return coverages


def below(genomes: Iterable[GenomeBlocks], branch: int) -> list[GenomeBlocks]:
    """Return the genomes of the species that descend from a branch."""
    return [found for found in genomes if branch in found.steps]


def mean_vote(genomes: Iterable[GenomeBlocks], dated: int, branch: int) -> float:
    """Return the mean vote on the split above `branch`, by the blocks that are `dated` to a branch.

    Only the species below `branch` vote. The result is 0 if no tree has anything to say.
    """
    total = 0.0
    voters = 0
    for found in below(genomes, branch):
        cells = (found.blocks_on(dated), found.steps[branch])
        total += found.lineage.votes.total[cells].sum()
        voters += found.lineage.votes.voters[cells].sum()
    return total / max(voters, 1)


def clearly_younger(genomes: Iterable[GenomeBlocks], dated: int, branch: int) -> bool:
    """Tell whether the trees of the blocks `dated` to a branch exclude the sister of `branch`."""
    return mean_vote(genomes, dated, branch) < -DATING.clear_vote
