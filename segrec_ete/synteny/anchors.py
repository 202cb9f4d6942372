"""Turns the dots of blocks, which join sites, into anchors, which join genes."""

import numpy as np

from segrec_ete.model.forest import Forest
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.blocks import Blocks
from segrec_ete.synteny.genomes import Genome, meeting_nodes

#: Of a longer tandem array, only the first so many genes may be anchors.
_MOST_TRIED = 16


def find_anchors(forest: Forest, genome: Genome, blocks: Blocks) -> AnchorTable:
    """Two tandem arrays are joined by each pair of their genes that has no closer pair below it.

    That is one pair if the arrays grew after the block arose, and several if they are older.
    """
    leaves = genome.genes_node[np.argsort(genome.genes_site, kind="stable")]
    sizes = np.bincount(genome.genes_site)
    firsts, sizes = sizes.cumsum() - sizes, np.minimum(sizes, _MOST_TRIED)

    dots = np.lexsort((blocks.dots.x, blocks.dots_block))
    counts = sizes[blocks.dots.x[dots]] * sizes[blocks.dots.y[dots]]
    pairs_dot = np.repeat(dots, counts)
    x, y = blocks.dots.x[pairs_dot], blocks.dots.y[pairs_dot]
    places = np.arange(len(pairs_dot)) - np.repeat(counts.cumsum() - counts, counts)
    ones, others = leaves[firsts[x] + places // sizes[y]], leaves[firsts[y] + places % sizes[y]]
    nodes = meeting_nodes(forest.nodes_parent, np.minimum(ones, others), np.maximum(ones, others))

    # In postorder, the nodes below a node come right before it.
    pairs = np.lexsort((nodes, pairs_dot))
    before = np.roll(pairs, 1)
    lowest = (pairs_dot[before] != pairs_dot[pairs]) | (
        nodes[before] < forest.nodes_first[nodes[pairs]]
    )
    kept = np.sort(pairs[lowest])
    return AnchorTable(ones[kept], others[kept], nodes[kept], blocks.dots_block[pairs_dot[kept]])
