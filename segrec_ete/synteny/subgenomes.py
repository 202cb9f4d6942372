"""Tells which parent of a hybrid gave each gene.

A gene's own tree is often wrong about its closest relative, but its neighbours came from the same
parent. Subgenomes also exchange segments, so a sequence may change from one parent to another. A
hidden Markov model allows for both: its states are the parents, and it sees each gene's relative.
How often the trees err, and how often the parent changes, are learnt from the genomes themselves.
"""

from collections.abc import Sequence

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CALLS, HYBRIDS
from segrec_ete.model.synteny import Subgenomes
from segrec_ete.synteny.genomes import Genome
from segrec_ete.synteny.parents import closest_relatives


def find_subgenomes(
    forest: Forest,
    nodes_guessed: Bools,
    genomes: Sequence[Genome],
    branch: int,
    parents: Sequence[int],
) -> Subgenomes:
    """Return the most probable parent of every gene that descends from a hybrid.

    A tandem array counts as one gene. A gene without a position has only its own tree to go by.
    """
    clade = forest.species.clade(branch)
    genomes = [genome for genome in genomes if genome.species in clade]
    is_leaf = forest.nodes_left == NO_NODE
    genes = np.flatnonzero(is_leaf & np.isin(forest.nodes_lca, clade))
    genes_relative = closest_relatives(forest, nodes_guessed, genes, branch)

    markers_gene = genes.searchsorted(np.concatenate([genome.markers_node for genome in genomes]))
    sequences = np.concatenate([genome.markers_sequence for genome in genomes])
    is_first = np.diff(sequences, prepend=NO_NODE) != 0
    emissions, markers_posterior = _fit(
        genes_relative[markers_gene], is_first, parents, forest.species.num_branches
    )

    posteriors = emissions[genes_relative] * markers_posterior.mean(axis=0)
    posteriors /= posteriors.sum(axis=1, keepdims=True)
    ends = np.cumsum([genome.num_markers for genome in genomes])
    for genome, rows in zip(genomes, np.split(markers_posterior, ends[:-1]), strict=True):
        posteriors[genes.searchsorted(genome.genes_node)] = rows[genome.genes_marker]
    is_sure = posteriors.max(axis=1) >= CALLS.sure_probability
    return Subgenomes(branch, genes, posteriors.argmax(axis=1), is_sure)


def _fit(
    markers_relative: Ints, markers_first: Bools, parents: Sequence[int], num_branches: int
) -> tuple[Floats, Floats]:
    """Return how often each parent shows each relative, and the posterior of each marker's parent.

    They are fitted by expectation maximisation, starting from the markers whose relative is a
    parent.
    """
    posteriors = np.equal.outer(markers_relative, parents).astype(np.float64)
    switch = 1 / len(markers_relative)
    for _ in range(HYBRIDS.rounds):
        counts = np.ones((num_branches + 1, len(parents)))  # The last row is NO_NODE's.
        np.add.at(counts, markers_relative, posteriors)
        emissions = counts / counts[:-1].sum(axis=0)
        emissions[NO_NODE] = 1
        posteriors, switches = forward_backward(emissions[markers_relative], markers_first, switch)
        switch = (switches + 1) / (len(markers_relative) + 2)
    return emissions, posteriors


@kernel
def forward_backward(
    likelihoods: Floats, markers_first: Bools, switch: float
) -> tuple[Floats, float]:
    """Return the posterior of each marker's state, and the expected number of switches.

    At the first marker of a sequence, and with probability `switch` at any other marker, the state
    is drawn anew, and all states are then equally likely.
    """
    num_markers, num_states = likelihoods.shape
    forward = np.zeros((num_markers, num_states))
    totals = np.zeros(num_markers)
    for marker in range(num_markers):
        anew = 1.0 if markers_first[marker] else switch
        for state in range(num_states):
            prior = anew / num_states + (1 - anew) * forward[marker - 1, state]
            forward[marker, state] = prior * likelihoods[marker, state]
            totals[marker] += forward[marker, state]
        for state in range(num_states):
            forward[marker, state] /= totals[marker]

    backward = np.ones(num_states)
    switches = 0.0
    for marker in range(num_markers - 1, -1, -1):
        anew = 1.0 if markers_first[marker] else switch
        drawn = 0.0
        for state in range(num_states):
            forward[marker, state] *= backward[state]
            backward[state] *= likelihoods[marker, state] / totals[marker]
            drawn += anew * backward[state] / num_states
        for state in range(num_states):
            backward[state] = drawn + (1 - anew) * backward[state]
        if not markers_first[marker]:
            switches += drawn
    return forward, switches
