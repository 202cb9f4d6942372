"""Lists the losses of a reconciliation one by one."""

from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.reconciliation import Reconciliation


class Losses(NamedTuple):
    """The losses as two parallel arrays, sorted by gene node and, on one edge, oldest first."""

    nodes: Ints  #: The gene node below the edge on which the loss happened.
    branches: Ints  #: The branch on which the copy was lost.


def list_losses(reconciliation: Reconciliation) -> Losses:
    """Return the gene node and the branch of every loss.

    A lineage that passes into one branch without a speciation is lost in the sister branch.
    """
    species = reconciliation.forest.species
    counts = reconciliation.nodes_losses
    lefts = species.branches_left
    rights = species.branches_right
    parents = species.branches_parent
    sisters = lefts[parents] + rights[parents] - np.arange(species.num_branches)

    branches = np.empty(reconciliation.num_losses, np.int32)
    nodes = np.flatnonzero(counts)
    passed = reconciliation.nodes_branch[nodes]
    left = counts[nodes]
    rows = counts.cumsum()[nodes]
    while len(rows):  # Climb from each node's branch, one step for each loss above the node.
        branches[rows - 1] = sisters[passed]
        more = left > 1
        passed = parents[passed[more]]
        left = left[more] - 1
        rows = rows[more] - 1
    return Losses(np.repeat(nodes, counts[nodes]), branches)
