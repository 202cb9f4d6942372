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
    """Return the mode of each duplication. Block outranks tandem, and tandem outranks dispersed."""
    parents = reconciliation.forest.nodes_parent
    nodes_mode = np.full(len(parents) + 1, UNKNOWN, np.int8)  # The last slot is NO_NODE's.
    for genome in genomes:
        searched = genome.sites_searched[genome.genes_site] & genome.is_large
        leaves = np.sort(genome.genes_node[searched])
        nodes_mode[meeting_nodes(parents, leaves[:-1], leaves[1:])] = DISPERSED
    for genome in genomes:
        nodes_mode[tandem_nodes(parents, genome)] = TANDEM
    nodes_mode[anchors.node] = BLOCK
    return np.where(reconciliation.nodes_level > 0, nodes_mode[:-1], np.int8(NO_NODE))


def tandem_nodes(nodes_parent: Ints, genome: Genome) -> Ints:
    """Return the nodes at which genes of one array meet. Leaves that follow each other show all."""
    in_array = genome.sites_size[genome.genes_site] > 1
    sites, leaves = genome.genes_site[in_array], genome.genes_node[in_array]
    rows = np.lexsort((leaves, sites))
    leaves, together = leaves[rows], np.diff(sites[rows]) == 0
    return meeting_nodes(nodes_parent, leaves[:-1][together], leaves[1:][together])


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
