"""Tells how each duplication arose: in a block, in tandem, or at a place of its own.

One genome that still has the two copies in a block or in an array shows how they arose, even if
all others have moved them since. Copies that lie apart show less, so that mode ranks last.
"""

from collections.abc import Sequence

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.events import DUPLICATION
from segrec_ete.model.forest import Forest
from segrec_ete.model.history import History
from segrec_ete.model.synteny import BLOCK, DISPERSED, TANDEM, UNKNOWN, AnchorTable
from segrec_ete.synteny.genomes import Genome, meeting_nodes


def find_modes(history: History, genomes: Sequence[Genome], anchors: AnchorTable) -> Ints:
    """Return the mode of each duplication. Block outranks tandem, and tandem outranks dispersed."""
    parents = history.forest.nodes_parent
    nodes_mode = np.full(len(parents) + 1, UNKNOWN, np.int8)  # The last slot is NO_NODE's.
    for genome in genomes:
        searched = genome.markers_searched[genome.genes_marker] & genome.is_large
        leaves = np.sort(genome.genes_node[searched])
        nodes_mode[meeting_nodes(parents, leaves[:-1], leaves[1:])] = DISPERSED
    for genome in genomes:
        nodes_mode[tandem_nodes(parents, genome)] = TANDEM
    nodes_mode[anchors.node] = BLOCK
    return np.where(history.nodes_event == DUPLICATION, nodes_mode[:-1], np.int8(NO_NODE))


def tandem_nodes(nodes_parent: Ints, genome: Genome) -> Ints:
    """Return the nodes at which genes of one array meet. Leaves that follow each other show all."""
    in_array = genome.markers_size[genome.genes_marker] > 1
    markers = genome.genes_marker[in_array]
    leaves = genome.genes_node[in_array]
    rows = np.lexsort((leaves, markers))
    leaves = leaves[rows]
    together = np.diff(markers[rows]) == 0
    return meeting_nodes(nodes_parent, leaves[:-1][together], leaves[1:][together])


def block_branches(forest: Forest, anchors: AnchorTable, blocks_branch: Ints) -> Ints:
    """Return, for each node, the branch that most of its anchors have. Ties go to the younger."""
    span = np.int64(forest.species.num_branches)
    pairs, counts = np.unique(
        anchors.node * span + blocks_branch[anchors.block], return_counts=True
    )
    nodes, branches = np.divmod(pairs[np.argsort(-counts, kind="stable")], span)
    nodes, firsts = np.unique(nodes, return_index=True)
    nodes_branch = np.full(forest.num_nodes, NO_NODE, np.int32)
    nodes_branch[nodes] = branches[firsts]
    return nodes_branch
