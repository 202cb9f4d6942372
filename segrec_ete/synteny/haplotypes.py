"""Spots blocks that may be the two haplotypes of one region, which an assembler left unmerged."""

import numpy as np

from segrec_ete.model.arrays import Bools, Floats
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.genomes import Genome
from segrec_ete.synteny.survey import Survey

#: Copies are too far apart to be haplotypes beyond this share of the usual depth of a gene.
_DIVERGED = 0.05
#: A side is complete if it has this share of its sequence, and of its genes as anchors.
_COMPLETE = 0.9
_WORTH_A_WARNING = 0.01  #: A share of the genome.


def median_distances(anchors: AnchorTable, nodes_depth: Floats) -> Floats:
    """For each block, the median distance in the trees between the genes of its anchors."""
    distances = nodes_depth[anchors.gene_1] + nodes_depth[anchors.gene_2]
    distances -= 2 * nodes_depth[anchors.node]
    sizes, known = np.bincount(anchors.block), np.bincount(anchors.block, ~np.isnan(distances))
    starts, known = sizes.cumsum() - sizes, known.astype(np.int64)
    ordered = distances[np.lexsort((distances, anchors.block))]  # NaN comes last.
    return (ordered[starts + np.maximum(known - 1, 0) // 2] + ordered[starts + known // 2]) / 2


def usual_depth(genome: Genome, nodes_depth: Floats) -> float:
    """The median distance from a gene to its root, or 0 if no tree has lengths."""
    depths = nodes_depth[genome.genes_node]
    depths = depths[~np.isnan(depths)]
    return float(np.median(depths)) if len(depths) else 0.0


def look_like_haplotypes(survey: Survey) -> Bools:
    """Identical blocks, and young ones in which a whole sequence has lost almost no gene."""
    chains = survey.blocks.chains
    spans = np.diff(chains.sides)[:, :, 0] + 1
    whole = spans >= _COMPLETE * survey.genome.sites_room[chains.sides[:, :, 0]]
    intact = chains.sizes[:, None] >= _COMPLETE * spans
    diverged = survey.blocks_distance > _DIVERGED * survey.usual_depth  # Never without lengths.
    young = (survey.blocks_branch == survey.genome.species) & ~diverged
    return survey.blocks_identical | (young & (whole & intact).any(axis=1))


def suspect_share(survey: Survey) -> float:
    """The share of a genome that lies in such blocks, or 0 if it is too small to mention."""
    share = float(survey.sites_in(look_like_haplotypes(survey) & ~survey.blocks_short).mean())
    return share if share >= _WORTH_A_WARNING else 0.0
