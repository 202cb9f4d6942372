"""The clades of bootstrap replicates and Bayesian samples, with how often each was seen."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import Floats, Ints
from segrec_ete.model.forest import sums_below
from segrec_ete.model.trees import Trees


class Samples(NamedTuple):
    """A row for each clade, family by family. Both sides of an edge are clades.

    A clade is known by the sum of the keys of its genes, and each family's rows are sorted by it.
    """

    clades_key: Ints
    clades_percent: Floats  #: The share of the sample's trees that have the clade.
    #: Where the rows of a family start and where they end, by the place of the family's tree.
    places_rows: Mapping[str, tuple[int, int]]

    def rows_of(self, trees: Trees) -> Ints:
        """Return where the rows of each tree start, and where they end."""
        rows = [self.places_rows.get(source.place, (0, 0)) for source in trees.sources]
        return np.array(rows, np.int64)

    def percentages(self, trees: Trees, genes_key: Ints) -> Floats:
        """Return each inner edge's share of its family's sample, or NaN if there is no sample."""
        percent = np.full(trees.num_nodes, np.nan)
        if not self.places_rows:
            return percent
        keys = sums_below(trees.nodes_parent, genes_key[trees.nodes_origin])
        # An edge beside the root with one gene on its other side is in every tree without a root.
        sizes = sums_below(trees.nodes_parent, trees.nodes_is_leaf)
        num_others = sizes[trees.trees_root][trees.nodes_tree] - sizes
        is_informative = (sizes > 1) & (num_others > 1)
        for tree, (start, end) in enumerate(self.rows_of(trees).tolist()):
            if start < end:
                nodes = np.array(trees.nodes_of(tree))
                edges = nodes[is_informative[nodes]]
                rows = start + self.clades_key[start : end - 1].searchsorted(keys[edges])
                is_sampled = self.clades_key[rows] == keys[edges]
                percent[edges] = np.where(is_sampled, self.clades_percent[rows], 0)
        return percent
