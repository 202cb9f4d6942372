"""Compares two genomes when a user asks for it, so that other runs do not pay for that."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CALLS
from segrec_ete.model.synteny import BlocksBetween
from segrec_ete.synteny.genomes import Genome
from segrec_ete.synteny.orthology import compare
from segrec_ete.synteny.pairs import pairs_across_splits


class GenomeComparer:
    """Finds blocks between genomes on the trees as they were given, and remembers them."""

    def __init__(
        self,
        forest: Forest,
        nodes_guessed: Bools,
        nodes_locus: Ints,
        genomes: Sequence[Genome],
        threads: int,
    ) -> None:
        self._forest = forest
        self._nodes_guessed = nodes_guessed
        self._nodes_locus = nodes_locus
        self._genomes = {genome.species: genome for genome in genomes}
        self._threads = threads
        self._known: dict[tuple[int, int], BlocksBetween] = {}

    def across_splits(self) -> list[BlocksBetween]:
        """Compare a few genomes across each split of the species tree."""
        pairs = pairs_across_splits(self._forest.species, list(self._genomes.values()))
        with ThreadPoolExecutor(self._threads, "segrec") as executor:
            return list(executor.map(lambda p: self.compare(p[0].species, p[1].species), pairs))

    def compare(self, first: int, second: int) -> BlocksBetween:
        """Compare the genomes of two species, which must both have positions."""
        if (first, second) not in self._known:
            self._known[first, second] = self._compare(self._genomes[first], self._genomes[second])
        return self._known[first, second]

    def _compare(self, first: Genome, second: Genome) -> BlocksBetween:
        comparison = compare(self._forest, self._nodes_guessed, first, second)
        chains = comparison.blocks.chains
        orthologous = comparison.blocks_orthologous
        anchors_block = comparison.dots_block[comparison.anchors.block]
        rows = np.argsort(anchors_block, kind="stable")
        genes = np.column_stack([comparison.anchors.gene_1, comparison.anchors.gene_2])
        sides = chains.sides[orthologous]
        return BlocksBetween(
            (first.species, second.species),
            (_depth(second, sides[:, 1] - first.num_markers), _depth(first, sides[:, 0])),
            self._nodes_locus[genes[rows]],
            anchors_block[rows],
            chains.forward,
            chains.scores,
            orthologous,
        )


def _depth(genome: Genome, intervals: Ints) -> int:
    """Count the blocks that lie over a region of one genome, where any do."""
    depths = genome.depths(intervals)
    if not depths.any():
        return 0
    return int(np.quantile(depths[depths > 0], 1 - CALLS.share_showing, method="lower"))
