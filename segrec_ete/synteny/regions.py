"""Evidence from other genomes, for the anchors of families that have no tree.

Two genes are the more closely related, the more families their neighbours share. If a block is
older than the split from another species, each gene of an anchor can have a best partner of its own
there. If it is younger, both have the same. This is the question that a gene tree answers, asked of
gene order in place of sequences.
"""

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Floats, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import DATING, ORTHOLOGY
from segrec_ete.synteny.dots import Dots
from segrec_ete.synteny.genomes import Genome
from segrec_ete.synteny.orthology import densest_nearby, densities, plots_between


def region_votes(forest: Forest, genome: Genome, other: Genome, dots: Dots) -> Ints:
    """Return each dot's votes: positive for older than the split from `other`, and -1 for younger.

    A dot abstains if the best partner of one of its genes lies outside that gene's best region.
    """
    plot = next(plots_between(forest, genome, other))
    if not len(plot.x):
        return np.zeros_like(dots.x)
    between = Dots(plot.x, plot.y - genome.num_markers)
    # A large family makes many dots by chance, so each of them counts for less.
    partners = np.bincount(between.x)[between.x] * np.bincount(between.y)[between.y]
    density = densities(between, partners**-0.5, genome.markers_sequence, other.markers_sequence)

    markers_best = _densest(between.x, density, genome.num_markers)
    region = densest_nearby(between.x, density, genome.markers_sequence)
    is_sure = (markers_best != NO_NODE) & (
        density[markers_best] >= ORTHOLOGY.least_vote * density[region]
    )
    # For each marker, the marker in this genome that its best partner likes best.
    preferred = between.x[_densest(between.y, density, other.num_markers)[between.y[markers_best]]]

    x, y = dots
    younger = (preferred[x] == y) | (preferred[y] == x)
    older = (preferred[x] == x) & (preferred[y] == y)
    return (DATING.older_votes * older - younger) * (is_sure[x] & is_sure[y])


def _densest(dots_marker: Ints, dots_density: Floats, num_markers: int) -> Ints:
    """Return the densest dot of each marker, or NO_NODE. A tie goes to the last."""
    highest = np.zeros(num_markers)
    np.maximum.at(highest, dots_marker, dots_density)
    dots = np.flatnonzero(dots_density == highest[dots_marker])
    densest = np.full(num_markers, NO_NODE)
    np.maximum.at(densest, dots_marker[dots], dots)
    return densest
