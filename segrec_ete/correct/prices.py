"""Says how much a correction must save before it may contradict an edge of a gene tree.

An edge is worth at least one loss. Otherwise every gene could sink towards its closest copy, which
saves one loss at each edge, and true old duplications would be erased. A support or a length can
only raise the price. An edge that we invented to resolve a polytomy is free.
"""

import numpy as np

from segrec_ete.correct.interleaving import FIXED, LOSS
from segrec_ete.model.arrays import NO_NODE, Floats, Ints
from segrec_ete.model.lengths import root_distances
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.trees import Trees


def price_edges(trees: Trees, nodes_percent: Floats) -> Ints:
    """Return the price of the edge above each node, from its support or else from its length.

    With a support, it is worth as many losses as the odds that the support gives it. With only a
    length, it is worth as many as it is times longer than the average edge of its tree.
    """
    odds = nodes_percent / np.maximum(100 - nodes_percent, 1)
    losses = np.fmax(np.where(np.isnan(odds), _relative_lengths(trees), odds), 1)
    prices = np.minimum(np.rint(losses * LOSS), FIXED).astype(np.int32)
    prices[nodes_percent >= CORRECTION.well_supported] = FIXED
    prices[trees.nodes_invented] = 0
    return prices


def _relative_lengths(trees: Trees) -> Floats:
    depths = root_distances(trees)
    lengths = np.where(trees.nodes_parent == NO_NODE, 0, depths - depths[trees.nodes_parent])
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.bincount(trees.nodes_tree, lengths) / (trees.trees_size - 1)
        return lengths / means[trees.nodes_tree]
