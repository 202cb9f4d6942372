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
from segrec_ete.synteny.chains import find_chains
from segrec_ete.synteny.dots import SEED, dot_plots_between
from segrec_ete.synteny.genomes import MAX_COPIES, split_families
from segrec_ete.synteny.survey import Survey


def expected_coverage(forest: Forest, survey: Survey, branch: int, kept: float) -> float:
    """Return the coverage of an event at the top of a branch, if a share of genes `kept` a pair."""
    genome, other = survey.genome, survey.stand_in(branch)[0]
    is_shared = (
        np.bincount(other.sites_family, minlength=forest.num_families)[genome.sites_family] > 0
    )
    draws = np.random.RandomState(SEED).random_sample(genome.num_sites)
    paired = is_shared & (draws * is_shared.mean() < kept)
    families = np.zeros(forest.num_families, np.bool_)
    families[genome.sites_family[paired]] = True
    used = np.append(paired, families[other.sites_family])

    # Every other site gets a subfamily of its own, and so makes no dot.
    subfamilies = np.cumsum(~used, dtype=np.int32) + np.count_nonzero(used) - 1
    leaves = np.append(genome.sites_node, other.sites_node)[used]
    subfamilies[used] = split_families(forest, leaves, 2 * MAX_COPIES)
    sequences = np.append(genome.sites_sequence, other.sites_sequence)
    plot = next(dot_plots_between(sequences, subfamilies, genome.num_sites))

    # The chains must stand out from the dots that the genome really has, too.
    crowding = math.log(1 + survey.blocks.density / plot.density)
    chains = find_chains(plot._replace(sites_base=plot.sites_base - crowding), survey.blocks.chance)
    return survey.share(survey.depths_of(chains.sides[:, 0]) > 0)
