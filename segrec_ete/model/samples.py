"""The clades of bootstrap replicates and Bayesian samples, with how often each was seen."""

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
    families_clades: Ints  #: Where each family's rows start, and where they end.

    def percentages(self, trees: Trees, families: Ints, genes_key: Ints, nodes_own: Floats) -> Floats:
        """Return each edge's share of its family's sample, or `nodes_own` where there is none."""
        if not len(self.clades_key):
            return nodes_own
        keys = sums_below(trees.nodes_parent, genes_key[trees.nodes_origin])
        percent = nodes_own.copy()
        for tree, (start, end) in enumerate(self.families_clades[families].tolist()):
            if start < end:
                nodes = np.array(trees.nodes_of(tree))
                edges = nodes[trees.nodes_is_edge[nodes]]
                rows = start + self.clades_key[start : end - 1].searchsorted(keys[edges])
                is_sampled = self.clades_key[rows] == keys[edges]
                percent[edges] = np.where(is_sampled, self.clades_percent[rows], 0)
        return percent
