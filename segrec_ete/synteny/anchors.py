"""Turns the dots of blocks, which join markers, into anchors, which join genes.

A marker can be a whole tandem array, and gene order cannot say which of its genes is meant. The
gene tree can: an anchor is a pair of the closest relatives in the two arrays.
"""

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import BLOCKS
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.blocks import Blocks
from segrec_ete.synteny.dots import Dots
from segrec_ete.synteny.genomes import Genome, meeting_nodes


def find_anchors(forest: Forest, genome: Genome, blocks: Blocks) -> AnchorTable:
    """Return the anchors of the blocks within one genome, block by block."""
    dots = np.lexsort((blocks.dots.x, blocks.dots_block))
    markers = Dots(blocks.dots.x[dots], blocks.dots.y[dots])
    anchors = join_markers(forest, genome, genome, markers)
    return anchors._replace(block=blocks.dots_block[dots][anchors.block])


def join_markers(forest: Forest, first: Genome, second: Genome, dots: Dots) -> AnchorTable:
    """Return the gene pairs of some dots. The column `block` holds the number of each pair's dot.

    Two tandem arrays are joined by each pair of their genes that has no closer pair below it in
    the tree. That is one pair if the arrays grew after the block arose, and several if they are
    older.
    """
    heights = np.minimum(first.markers_size[dots.x], BLOCKS.most_tried)
    widths = np.minimum(second.markers_size[dots.y], BLOCKS.most_tried)
    counts = heights * widths
    pairs_dot = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(pairs_dot)) - (counts.cumsum() - counts)[pairs_dot]
    rows, columns = np.divmod(places, widths[pairs_dot])
    ones = _gene_in_array(first, dots.x[pairs_dot], rows)
    others = _gene_in_array(second, dots.y[pairs_dot], columns)
    nodes = meeting_nodes(forest.nodes_parent, np.minimum(ones, others), np.maximum(ones, others))

    # In postorder, the nodes below a node come right before it.
    pairs = np.argsort(pairs_dot * forest.num_nodes + nodes, kind="stable")
    before = np.roll(pairs, 1)
    lowest = pairs_dot[before] != pairs_dot[pairs]
    lowest |= nodes[before] < forest.nodes_first[nodes[pairs]]
    lowest[:1] = True
    kept = np.sort(pairs[lowest])
    return AnchorTable(ones[kept], others[kept], nodes[kept], pairs_dot[kept])


def _gene_in_array(genome: Genome, markers: Ints, places: Ints) -> Ints:
    starts = genome.markers_size.cumsum() - genome.markers_size
    return genome.leaves_by_marker[starts[markers] + places]
