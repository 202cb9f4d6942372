"""Tells how each duplication arose: in a block, in tandem, or at a place of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.synteny import BLOCK, DISPERSED, TANDEM, UNKNOWN, AnchorTable
from segrec_ete.synteny.genomes import Genome, meeting_nodes


class Joins(NamedTuple):
    """The nodes at which genes of one genome meet."""

    dispersed: Ints  #: Of all that lie where a block could have been seen.
    tandem: Ints  #: Of those in one tandem array.


def find_joins(forest: Forest, genome: Genome) -> Joins:
    """It is enough to join the leaves that follow each other. Unrelated ones give NO_NODE."""
    searched = genome.sites_searched[genome.genes_site] & genome.is_large
    leaves = np.sort(genome.genes_node[searched])
    dispersed = meeting_nodes(forest.nodes_parent, leaves[:-1], leaves[1:])
    keys = np.sort(genome.genes_site.astype(np.int64) << 32 | genome.genes_node)
    leaves, together = (keys & 0xFFFFFFFF).astype(np.int32), np.diff(keys >> 32) == 0
    tandem = meeting_nodes(forest.nodes_parent, leaves[:-1][together], leaves[1:][together])
    return Joins(dispersed, tandem)


def find_modes(
    reconciliation: Reconciliation, joins: Sequence[Joins], anchors: AnchorTable
) -> Ints:
    """The mode of each duplication. Block outranks tandem, and tandem outranks dispersed."""
    nodes_mode = np.full(len(reconciliation.nodes_level) + 1, UNKNOWN, np.int8)  # And NO_NODE.
    for mode, nodes in zip((DISPERSED, TANDEM), zip(*joins, strict=True), strict=True):
        nodes_mode[np.concatenate(nodes)] = mode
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
