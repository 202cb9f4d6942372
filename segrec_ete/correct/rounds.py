"""Corrects gene trees again and again, until they no longer change.

Each round prices the trees just as a new run would, so a corrected tree is not changed by a second
correction. Every change lowers the cost of the tree's events, so the rounds come to an end.
"""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from segrec_ete.correct.clades import Shape
from segrec_ete.correct.edge_prices import in_units, price_edges, worth
from segrec_ete.correct.event_prices import EventPrices
from segrec_ete.correct.rebuilding import rebuilt, rooted_like
from segrec_ete.correct.search import Evidence, Found, search
from segrec_ete.correct.table import Sample
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.samples import Samples
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.edits import without_nodes
from segrec_ete.prepare.supports import as_percent, percentages


@dataclass(frozen=True, eq=False)
class Corrector:
    """All that stays the same from round to round. Genes have their numbers as they were read."""

    species: SpeciesTree
    events: EventPrices
    genes_species: Ints
    genes_key: Ints
    samples: Samples
    keep_support: float | None
    executor: Executor

    def settle(self, given: Trees, start: Trees, trees_unrooted: Bools) -> Shape:
        """Return the best shape that can be reached from `start`, which has the genes of `given`."""
        nodes_parent = start.nodes_parent.copy()
        nodes_gene = start.nodes_origin.copy()
        nodes = np.arange(given.num_nodes, dtype=np.int32)  # Those of the families in this round.
        families = np.arange(len(given.sources))
        trees = start
        nodes_free = start.nodes_invented if start is given else np.zeros(start.num_nodes, np.bool_)
        while True:
            found = self._round(trees, families, nodes_free, trees_unrooted[families])
            genes = trees.nodes_origin[found.nodes_old]
            nodes_parent[nodes] = _renumbered(found.nodes_parent, nodes)
            nodes_gene[nodes] = genes

            again = found.families_changed | trees.trees_with(nodes_free)
            if not again.any():
                return Shape.linked(nodes_parent, nodes_gene)
            stays = again[trees.nodes_tree]
            nodes = nodes[stays]
            families = families[again]
            given = without_nodes(given, ~stays)
            parents = _renumbered(found.nodes_parent[stays], stays.cumsum(dtype=np.int32) - 1)
            shape = Shape.linked(parents, genes[stays])
            rooted, _ = rooted_like(given, shape, trees_unrooted[families], self.genes_key)
            trees = rebuilt(rooted, shape)
            nodes_free = np.zeros(trees.num_nodes, np.bool_)

    def percentages(self, trees: Trees, families: Ints) -> Floats:
        """Return the support of each edge, which is its share of the sample if there is one."""
        own = percentages(trees, option="correct_trees")
        return self.samples.percentages(trees, families, self.genes_key, own)

    def kept_edges(self, trees: Trees, nodes_percent: Floats) -> Bools:
        """Mark the edges that the user has forbidden to contradict."""
        if self.keep_support is None:
            return np.zeros(trees.num_nodes, np.bool_)
        highest = np.fmax(nodes_percent, percentages(trees, option="correct_trees"))
        return highest >= as_percent(self.keep_support)

    def _round(self, trees: Trees, families: Ints, nodes_free: Bools, trees_unrooted: Bools) -> Found:
        forest = Shape.of(trees).forest(self.species, self.genes_species)
        percent = self.percentages(trees, families)
        prices = price_edges(trees, forest, percent, self.kept_edges(trees, percent))
        prices[nodes_free] = 0
        # In a tree without a root, the two edges at the top are one.
        roots = forest.families_root[trees_unrooted & (trees.trees_size > 1)]
        halves = np.stack([forest.nodes_left[roots], forest.nodes_right[roots]])
        prices[halves] = prices[halves].max(axis=0)

        samples = Sample(self.samples.clades_key, in_units(worth(self.samples.clades_percent)))
        keys = self.genes_key[trees.nodes_origin]
        evidence = Evidence(keys, prices, trees_unrooted, samples, self.samples.families_clades[families])
        return search(forest, self.events, evidence, self.executor)


def _renumbered(nodes_parent: Ints, numbers: Ints) -> Ints:
    return np.where(nodes_parent == NO_NODE, nodes_parent, numbers[nodes_parent])
