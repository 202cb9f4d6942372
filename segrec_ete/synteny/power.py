"""Measures how much of a genome duplication could still be seen, if there had been one.

The two copies of a genome have been rearranged for as long as that genome and a relative that
branched off at the same time. So the relative stands in for the second copy. Most of the shared
genes are dropped, as most pairs are lost after a real event, and the rest are chained like the dots
of a real block. What these chains cover already reflects the number of families, the genes without
a position, the length of the contigs, and the gene order that has been lost.
"""

import math

import numpy as np

from segrec_ete.model.forest import Forest
from segrec_ete.model.method import BLOCKS, MARKERS
from segrec_ete.synteny.chains import find_chains
from segrec_ete.synteny.dots import dot_plots_between
from segrec_ete.synteny.genome_blocks import GenomeBlocks
from segrec_ete.synteny.genomes import split_families


def expected_coverage(forest: Forest, found: GenomeBlocks, branch: int, kept: float) -> float:
    """Return the coverage of an event at the top of a branch, if a share of genes `kept` a pair."""
    genome = found.genome
    other, _ = found.stand_in(branch)
    is_shared = (
        np.bincount(other.markers_family, minlength=forest.num_families)[genome.markers_family] > 0
    )
    draws = np.random.RandomState(BLOCKS.seed).random_sample(genome.num_markers)
    paired = is_shared & (draws * is_shared.mean() < kept)
    families = np.zeros(forest.num_families, np.bool_)
    families[genome.markers_family[paired]] = True
    used = np.append(paired, families[other.markers_family])

    # Every other marker gets a subfamily of its own, and so makes no dot.
    subfamilies = np.cumsum(~used, dtype=np.int32) + np.count_nonzero(used) - 1
    leaves = np.append(genome.markers_node, other.markers_node)[used]
    subfamilies[used] = split_families(forest, leaves, 2 * MARKERS.most_copies)
    sequences = np.append(genome.markers_sequence, other.markers_sequence)
    plot = next(dot_plots_between(sequences, subfamilies, genome.num_markers))

    # The chains must stand out from the dots that the genome really has, too.
    crowding = math.log(1 + found.blocks.density / plot.density)
    chains = find_chains(
        plot._replace(markers_base=plot.markers_base - crowding), found.blocks.chance
    )
    return genome.share(genome.depths(chains.sides[:, 0]) > 0)
