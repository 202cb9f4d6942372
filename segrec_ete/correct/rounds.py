"""Corrects gene trees again and again, until they no longer change.

Each round prices the trees just as a new run would, so a second correction changes nothing. Roots
move only in the first few rounds. Any other change lowers the price of the tree's events, less that
of its sampled clades, so the rounds come to an end.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.correct.clades import Shape
from segrec_ete.correct.edge_prices import price_edges, price_supports
from segrec_ete.correct.event_prices import EventPrices
from segrec_ete.correct.joining import Sample
from segrec_ete.correct.rebuilding import rebuilt, rooted_like
from segrec_ete.correct.search import Evidence, search
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.samples import Samples
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.edits import without_nodes
from segrec_ete.prepare.supports import as_percent, percentages


@dataclass(frozen=True, eq=False)
class Corrector:
    """All that stays the same from round to round. Genes are numbered as they were read."""

    species: SpeciesTree
    events: EventPrices
    genes_species: Ints
    genes_key: Ints
    samples: Samples
    keep_support: float | None

    def settle(self, given: Trees, trees_unrooted: Bools) -> Shape:
        """Return the shape in which the trees no longer change."""
        nodes_parent = given.nodes_parent.copy()
        nodes_gene = given.nodes_origin.copy()
        nodes = np.arange(given.num_nodes, dtype=np.int32)  # Those of the families in this round.
        trees = given
        nodes_free = given.nodes_invented
        num_rounds = 0
        while True:
            num_rounds += 1
            may_reroot = trees_unrooted & (num_rounds <= CORRECTION.rooting_rounds)
            shape, changed = self.improve(trees, nodes_free, may_reroot)
            nodes_parent[nodes] = _renumbered(shape.nodes_parent, nodes)
            nodes_gene[nodes] = shape.nodes_gene

            again = changed | trees.trees_with(nodes_free)
            if not again.any():
                return Shape.linked(nodes_parent, nodes_gene)
            stays = again[trees.nodes_tree]
            nodes = nodes[stays]
            given = without_nodes(given, ~stays)
            trees_unrooted = trees_unrooted[again]
            parents = _renumbered(shape.nodes_parent[stays], stays.cumsum(dtype=np.int32) - 1)
            shape = Shape.linked(parents, shape.nodes_gene[stays])
            rooted, _ = rooted_like(given, shape, trees_unrooted, self.genes_key)
            trees = rebuilt(rooted, shape)
            nodes_free = np.zeros(trees.num_nodes, np.bool_)

    def improve(
        self, trees: Trees, nodes_free: Bools, trees_unrooted: Bools, nodes_pin: Ints | None = None
    ) -> tuple[Shape, Bools]:
        """Do one round, and return the new shape with a mark on each tree that has changed.

        The edges `nodes_free` are no evidence, so it costs nothing to contradict them.
        """
        forest = Shape.of(trees).forest(self.species, self.genes_species)
        percent, kept = self.supports(trees)
        prices = price_edges(trees, forest, percent, kept)
        prices[nodes_free & ~kept] = 0

        evidence = Evidence(
            self.genes_key[trees.nodes_origin],
            prices,
            np.full(trees.num_nodes, NO_NODE, np.int32) if nodes_pin is None else nodes_pin,
            trees_unrooted,
            self._priced_samples,
            self.samples.rows_of(trees),
        )
        found = search(forest, self.events, evidence)
        shape = Shape.linked(found.nodes_parent, trees.nodes_origin[found.nodes_old])
        return shape, found.families_changed

    def supports(self, trees: Trees) -> tuple[Floats, Bools]:
        """Return the percentage of support of each edge, and whether the user wants it kept.

        Where a family has a sample, that gives the supports.
        """
        own = percentages(trees, option="correct_trees")
        sampled = self.samples.percentages(trees, self.genes_key)
        least_kept = np.inf if self.keep_support is None else as_percent(self.keep_support)
        return np.where(np.isnan(sampled), own, sampled), np.fmax(own, sampled) >= least_kept

    @cached_property
    def _priced_samples(self) -> Sample:
        return Sample(self.samples.clades_key, price_supports(self.samples.clades_percent))


def _renumbered(nodes_parent: Ints, numbers: Ints) -> Ints:
    return np.where(nodes_parent == NO_NODE, nodes_parent, numbers[nodes_parent])
