"""Spots blocks that may be the two haplotypes of one region, which an assembler left unmerged.

An assembly that keeps both haplotypes looks like a genome duplication on the branch of its species.
But haplotypes have had no time to diverge or to lose genes, and the copies of a real event have.
"""

import numpy as np

from segrec_ete.model.arrays import Bools, Floats
from segrec_ete.model.method import HAPLOTYPES
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.genome_blocks import GenomeBlocks
from segrec_ete.synteny.genomes import Genome


def median_distances(anchors: AnchorTable, nodes_depth: Floats) -> Floats:
    """Return, for each block, the median distance in the trees between the genes of its anchors."""
    distances = nodes_depth[anchors.gene_1] + nodes_depth[anchors.gene_2]
    distances -= 2 * nodes_depth[anchors.node]
    sizes = np.bincount(anchors.block)
    starts = sizes.cumsum() - sizes
    known = np.bincount(anchors.block, ~np.isnan(distances)).astype(np.int64)
    ordered = distances[np.lexsort((distances, anchors.block))]  # NaN comes last.
    return (ordered[starts + np.maximum(known - 1, 0) // 2] + ordered[starts + known // 2]) / 2


def usual_depth(genome: Genome, nodes_depth: Floats) -> float:
    """Return the median distance from a gene to its root, or 0 if no tree has lengths."""
    depths = nodes_depth[genome.genes_node]
    depths = depths[~np.isnan(depths)]
    return float(np.median(depths)) if len(depths) else 0.0


def look_like_haplotypes(found: GenomeBlocks) -> Bools:
    """Mark the identical blocks, and young ones in which a sequence has lost almost no gene."""
    chains = found.blocks.chains
    spans = np.diff(chains.sides)[:, :, 0] + 1
    whole = spans >= HAPLOTYPES.complete * found.genome.markers_sequence_size[chains.sides[:, :, 0]]
    intact = chains.sizes[:, None] >= HAPLOTYPES.complete * spans
    # Without lengths the distance is NaN, and no block counts as diverged.
    diverged = found.blocks_distance > HAPLOTYPES.diverged * found.usual_depth
    young = (found.blocks_branch == found.genome.species) & ~diverged
    return found.blocks_identical | (young & (whole & intact).any(axis=1))


def suspect_share(found: GenomeBlocks) -> float:
    """Return the share of a genome that looks like haplotypes, or 0 if it is too small to tell."""
    share = float(found.markers_in(look_like_haplotypes(found) & ~found.blocks_short).mean())
    return share if share >= HAPLOTYPES.worth_a_warning else 0.0
