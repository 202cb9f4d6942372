"""Tells how each duplication arose: in a block, in tandem, or at a place of its own."""

from collections.abc import Sequence

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.synteny import BLOCK, DISPERSED, TANDEM, UNKNOWN, AnchorTable
from segrec_ete.synteny.genomes import Genome, meeting_nodes


def find_modes(
    reconciliation: Reconciliation, genomes: Sequence[Genome], anchors: AnchorTable
) -> Ints:
    """The mode of each duplication. Block outranks tandem, and tandem outranks dispersed.

    A node is dispersed only if some genome kept both copies where a block could have been seen.
    """
    forest = reconciliation.forest
    nodes_mode = np.full(forest.num_nodes + 1, UNKNOWN, np.int8)  # The last slot is NO_NODE's.
    for genome in genomes:
        if genome.is_large:
            leaves = np.sort(genome.genes_node[genome.sites_searched[genome.genes_site]])
            nodes_mode[meeting_nodes(forest.nodes_parent, leaves[:-1], leaves[1:])] = DISPERSED
    for genome in genomes:
        genes = np.lexsort((genome.genes_node, genome.genes_site))
        leaves, together = genome.genes_node[genes], np.diff(genome.genes_site[genes]) == 0
        joins = meeting_nodes(forest.nodes_parent, leaves[:-1][together], leaves[1:][together])
        nodes_mode[joins] = TANDEM
    nodes_mode[anchors.node] = BLOCK
    return np.where(reconciliation.nodes_level > 0, nodes_mode[:-1], np.int8(NO_NODE))


def block_branches(forest: Forest, anchors: AnchorTable, blocks_branch: Ints) -> Ints:
    """For each node, the branch that most of its anchors have. A tie goes to the younger."""
    span = np.int64(forest.species.num_branches)
    pairs, counts = np.unique(
        anchors.node * span + blocks_branch[anchors.block], return_counts=True
    )
    nodes, branches = np.divmod(pairs[np.argsort(-counts, kind="stable")], span)
    nodes, firsts = np.unique(nodes, return_index=True)
    nodes_branch = np.full(forest.num_nodes, NO_NODE, np.int32)
    nodes_branch[nodes] = branches[firsts]
    return nodes_branch
