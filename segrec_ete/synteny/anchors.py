"""Turns the dots of blocks, which join sites, into anchors, which join genes."""

from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.forest import Forest
from segrec_ete.synteny.dots import Dots
from segrec_ete.synteny.genomes import Genome, meeting_nodes

#: Of a longer tandem array, only the first so many genes may be anchors.
_MOST_TRIED = 16


class Anchors(NamedTuple):
    """For each dot, a leaf from each of its sites and the node where the two meet."""

    gene_1: Ints
    gene_2: Ints
    node: Ints


def find_anchors(forest: Forest, genome: Genome, dots: Dots) -> Anchors:
    """Two tandem arrays are joined by their closest genes: those in the smallest subtree."""
    leaves = genome.genes_node[np.argsort(genome.genes_site, kind="stable")]
    sizes = np.bincount(genome.genes_site)
    firsts, sizes = sizes.cumsum() - sizes, np.minimum(sizes, _MOST_TRIED)

    counts = sizes[dots.x] * sizes[dots.y]
    starts = counts.cumsum() - counts
    pairs_dot = np.repeat(np.arange(len(counts)), counts)
    x, y = dots.x[pairs_dot], dots.y[pairs_dot]
    in_x, in_y = np.divmod(np.arange(len(pairs_dot)) - starts[pairs_dot], sizes[y])
    ones, others = leaves[firsts[x] + in_x], leaves[firsts[y] + in_y]
    nodes = meeting_nodes(forest.nodes_parent, np.minimum(ones, others), np.maximum(ones, others))
    closest = np.lexsort((nodes - forest.nodes_first[nodes], pairs_dot))[starts]
    return Anchors(ones[closest], others[closest], nodes[closest])
