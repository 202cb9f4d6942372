"""Says how much a correction must save before it may contradict an edge of a gene tree.

An edge is worth at least one loss. Otherwise every gene could sink towards its closest copy, which
saves one loss at each edge, and true old duplications would be erased.
"""

import numpy as np

from segrec_ete.correct.event_prices import LOSS
from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.lengths import root_distances
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.trees import Trees

#: The price of an edge that may not be contradicted.
FIXED = 1 << 40


def price_edges(trees: Trees, forest: Forest, nodes_percent: Floats, nodes_kept: Bools) -> Ints:
    """Return the price of the edge above each node, from its support or else from its length.

    Deep in a tree, even full support can come from a wrong model of evolution, so it has a price.
    Between close species it shows a true conflict, such as a hybrid, and the edge is fixed.
    """
    prices = np.full(trees.num_nodes, round(LOSS * CORRECTION.unsupported_edge))
    lengths = _lengths(trees)
    measured = np.flatnonzero(lengths > 0)
    means = np.bincount(trees.nodes_tree, lengths) / np.maximum(trees.trees_size - 1, 1)
    relative = lengths[measured] / means[trees.nodes_tree[measured]]
    by_length = np.clip(relative, CORRECTION.unsupported_edge, CORRECTION.dearest_edge)
    prices[measured] = np.rint(LOSS * by_length)

    supported = np.flatnonzero(~np.isnan(nodes_percent))
    prices[supported] = np.maximum(price_supports(nodes_percent[supported]), LOSS)
    strong = supported[nodes_percent[supported] >= CORRECTION.well_supported]
    if len(strong):
        prices[strong[~_are_deep(forest, lengths, strong)]] = FIXED
    prices[nodes_kept] = FIXED
    return prices


def price_supports(percent: Floats) -> Ints:
    """Return what supports are worth. That grows with their odds, until the support is high."""
    share = np.minimum(percent, CORRECTION.well_supported) / 100
    high_share = CORRECTION.well_supported / 100
    relative_odds = (share / (1 - share)) / (high_share / (1 - high_share))
    return np.rint(LOSS * CORRECTION.dearest_edge * relative_odds).astype(np.int64)


def _are_deep(forest: Forest, nodes_length: Floats, edges: Ints) -> Bools:
    """Tell which edges lie in an ancestor of many species, and far from all genes.

    Without lengths that cannot be known, so then no edge is deep.
    """
    ancestors = forest.nodes_lca[forest.nodes_parent[edges]]
    has_many_species = forest.species.branches_num_species[ancestors] > CORRECTION.close_species
    spans = _spans(forest.nodes_left, forest.nodes_right, nodes_length)[edges]
    return has_many_species & (np.round(spans, 9) >= CORRECTION.close_genes)


def _lengths(trees: Trees) -> Floats:
    """Return the length of the edge above each node, which is 0 in a tree without lengths."""
    if not trees.nodes_length.present.any():
        return np.zeros(trees.num_nodes)
    depths = np.nan_to_num(root_distances(trees))
    return np.where(trees.nodes_parent == NO_NODE, 0, depths - depths[trees.nodes_parent])


@kernel
def _spans(nodes_left: Ints, nodes_right: Ints, nodes_length: Floats) -> Floats:
    """Return, for each edge, the distance between the closest two genes that it separates."""
    below = np.zeros(len(nodes_length))  # From the top of the edge down to the nearest gene.
    for node in range(len(below)):
        if nodes_left[node] != NO_NODE:
            below[node] = min(below[nodes_left[node]], below[nodes_right[node]])
        below[node] += nodes_length[node]

    above = np.full(len(nodes_length), np.inf)  # From there to the nearest other gene.
    for node in range(len(above) - 1, -1, -1):
        if nodes_left[node] != NO_NODE:
            upwards = above[node] + nodes_length[node]
            above[nodes_left[node]] = min(upwards, below[nodes_right[node]])
            above[nodes_right[node]] = min(upwards, below[nodes_left[node]])
    return below + above
