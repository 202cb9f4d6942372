"""Evidence from the gene trees: whether a sister clade descends from a block's duplications.

If a block is older than the split from a sister clade, a species of that clade can have a gene on
both sides of the node at which an anchor's genes meet. If it is younger, the clade's genes lie
outside that node. Single trees are often wrong, so all anchors of a block vote.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import DATING
from segrec_ete.model.synteny import AnchorTable

# Where an anchor's tree has one sister clade, and its vote for "older than the split".
_ABSENT, _OUTSIDE, _ONE_SIDE, _BOTH_SIDES = range(4)
_VOTES = np.array([0, -1, DATING.one_side_vote, 1])


class _Leaves(NamedTuple):
    nodes_left: Ints
    nodes_first: Ints
    nodes_species: Ints
    nodes_family: Ints
    families_root: Ints


class Votes(NamedTuple):
    """For each block and split: the sum of its anchors' votes, and how many voted."""

    total: Floats
    voters: Ints

    @property
    def log_odds(self) -> Floats:
        """Return the log odds that the block is older than the split. Agreement counts most."""
        voters = self.voters + 1  # One that abstains keeps the odds finite.
        independent = voters / (1 + voters / DATING.most_independent)
        return DATING.vote_weight * np.arctanh(self.total / voters) * independent


def count_votes(
    forest: Forest, anchors: AnchorTable, anchors_guessed: Bools, species_split: Ints
) -> Votes:
    """Ask each anchor's tree about each split, unless its genes meet at a node that we guessed.

    Splits are counted from the species towards the root, and `species_split` gives the one at
    which each other species branched off.
    """
    leaves = _Leaves(
        forest.nodes_left,
        forest.nodes_first,
        forest.nodes_lca,
        forest.nodes_family,
        forest.families_root,
    )
    nodes, anchors_row = np.unique(anchors.node, return_inverse=True)
    states = _states(leaves, nodes, species_split, int(species_split.max()) + 1)[anchors_row]
    states[anchors_guessed] = _ABSENT
    starts = np.unique(anchors.block, return_index=True)[1]
    voters = np.add.reduceat(states != _ABSENT, starts, dtype=np.int64)
    return Votes(np.add.reduceat(_VOTES[states], starts), voters)


@kernel
def _states(leaves: _Leaves, nodes: Ints, species_split: Ints, num_splits: int) -> Ints:
    """Return where each node has each sister clade. Nodes are sorted, so a family is read once."""
    states = np.empty((len(nodes), num_splits + 1), np.int8)  # The last slot is NO_NODE's.
    in_family = np.empty(num_splits + 1, np.int8)
    species_left_of = np.full(len(species_split), NO_NODE, np.int32)
    root = NO_NODE
    for row in range(len(nodes)):
        node = nodes[row]
        if node > root:
            root = leaves.families_root[leaves.nodes_family[node]]
            in_family[:] = _ABSENT
            for leaf in range(leaves.nodes_first[root], root):
                if leaves.nodes_left[leaf] == NO_NODE:
                    in_family[species_split[leaves.nodes_species[leaf]]] = _OUTSIDE
        for split in range(num_splits + 1):
            states[row, split] = in_family[split]
        for leaf in range(leaves.nodes_first[node], node):
            if leaves.nodes_left[leaf] == NO_NODE:
                species = leaves.nodes_species[leaf]
                state = _ONE_SIDE
                if leaf <= leaves.nodes_left[node]:
                    species_left_of[species] = node
                elif species_left_of[species] == node:
                    state = _BOTH_SIDES
                split = species_split[species]
                states[row, split] = max(states[row, split], state)
    return states[:, :num_splits]
