"""One genome with its dated blocks, and the share of it that the blocks of a branch cover."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.model.arrays import Bools, Floats, Ints
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.blocks import Blocks
from segrec_ete.synteny.dating import Lineage
from segrec_ete.synteny.genomes import Genome


@dataclass(frozen=True, eq=False)
class Survey:
    """All that was found in one species."""

    genome: Genome
    blocks: Blocks
    anchors: AnchorTable
    lineage: Lineage
    posteriors: Floats  #: For each block and step, the probability that it arose there.
    blocks_distance: Floats  #: The median distance between its two sides, or NaN.
    blocks_identical: Bools  #: That distance is next to nothing, as between haplotypes.

    @cached_property
    def blocks_branch(self) -> Ints:
        """The most probable branch of each block."""
        return self.lineage.branches[self.posteriors.argmax(axis=1)]

    @cached_property
    def steps(self) -> dict[int, int]:
        """The place of each branch on the way from this species to the root."""
        return {branch: step for step, branch in enumerate(self.lineage.branches.tolist())}

    def blocks_on(self, branch: int) -> Bools:
        """The blocks that are evidence of a duplication on a branch."""
        return (self.blocks_branch == branch) & ~self.blocks_identical

    def sites_in(self, blocks: Bools) -> Bools:
        """The sites that lie on either side of any of some blocks."""
        return self._spanned(self.blocks.chains.sides[blocks].reshape(-1, 2))

    def share(self, sites: Bools) -> float:
        """The share that some sites have of those that were searched."""
        searched = self.genome.sites_searched
        return int(np.count_nonzero(sites & searched)) / max(int(np.count_nonzero(searched)), 1)

    def coverage(self, branch: int) -> float:
        """The share of the genome that descends from regions duplicated on a branch.

        A later duplication makes several copies of such a region, and the old block is often left
        in only one of them. So what a younger block pairs with a covered region is covered too.
        """
        if not (blocks := self.blocks_on(branch)).any():
            return 0.0
        covered, chains = self.sites_in(blocks), self.blocks.chains
        dots_block = chains.dots_chain
        links = np.flatnonzero(
            (np.diff(dots_block) == 0) & (self.blocks_branch < branch)[dots_block[1:]]
        )
        x, y = (np.sort(np.column_stack([sites[links], sites[links + 1]])) for sites in chains.dots)
        copies = np.concatenate([x[covered[y].all(axis=1)], y[covered[x].all(axis=1)]])
        return self.share(covered | self._spanned(copies))

    def _spanned(self, intervals: Ints) -> Bools:
        size = self.genome.num_sites + 1
        opened = np.bincount(intervals[:, 0], minlength=size)
        return (opened - np.bincount(intervals[:, 1] + 1, minlength=size)).cumsum()[:-1] > 0


def below(surveys: Iterable[Survey], branch: int) -> list[Survey]:
    """The surveys of the species that descend from a branch."""
    return [survey for survey in surveys if branch in survey.steps]
