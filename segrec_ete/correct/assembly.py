"""Moves subtrees until each gene tree holds the groups that gene order found.

The tree is finished from its genes upwards. Two finished sisters are joined, unless gene order has
different plans for them. When the tree does not bring the lineages of a group together, one of them
is cut out and moved next to the other. Genes without any plan, such as those without a position,
stay with their sisters.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.correct.clades import Shape
from segrec_ete.correct.lineages import Groups
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.species import lca
from segrec_ete.prepare.edits import nearest_kept, postorder


class _Nodes(NamedTuple):
    """Gene trees while they are rearranged. Nodes are used again, so none is added or removed."""

    parent: Ints
    left: Ints
    right: Ints
    branch: Ints
    pin: Ints  #: Where ohnologs were joined, the branch of their event. Elsewhere it is NO_NODE.
    key: Ints  #: It depends only on the genes below, and breaks ties.
    fence: Ints  #: The nearest clade around the node that must be kept. The node cannot leave it.
    finished: Bools
    group: Ints  #: The group into which a finished subtree goes next, or NO_NODE.
    #: By how many genes those that the tree had at this place outnumber those that came to it.
    majority: Ints


class _Plans(NamedTuple):
    """How far the groups are."""

    joins_left: Ints  #: How many more joins make a group complete.
    parent: Ints  #: As in `Groups`, until one chain of groups is continued with another.


def assemble(
    forest: Forest, nodes_gene: Ints, genes_key: Ints, nodes_kept: Bools, groups: Groups
) -> tuple[Shape, Ints]:
    """Return the shape of the trees once they hold the groups. The clades `nodes_kept` stay.

    The second value gives, for each new node at which ohnologs meet, the branch of their event.
    """
    is_leaf = forest.nodes_left == NO_NODE
    nodes = _Nodes(
        forest.nodes_parent.copy(),
        forest.nodes_left.copy(),
        forest.nodes_right.copy(),
        forest.nodes_lca.copy(),
        np.full(forest.num_nodes, NO_NODE, np.int32),
        genes_key[nodes_gene],
        nearest_kept(forest.nodes_parent, ~nodes_kept),
        is_leaf,
        groups.nodes_group.copy(),
        is_leaf.astype(np.int32),
    )
    plans = _Plans(np.bincount(groups.group, minlength=len(groups.group)), groups.parent.copy())
    _assemble(forest.species.lca_table, nodes, groups, plans)

    order = postorder(nodes.parent, np.flatnonzero(nodes.parent == NO_NODE))
    numbers = np.full(len(order) + 1, NO_NODE, np.int32)  # The last slot is NO_NODE's.
    numbers[order] = np.arange(len(order))
    return Shape.linked(numbers[nodes.parent[order]], nodes_gene[order]), nodes.pin[order]


@lean_kernel
def _assemble(lca_table: Ints, nodes: _Nodes, groups: Groups, plans: _Plans) -> None:
    for node in range(len(nodes.parent)):
        _try_to_finish(lca_table, nodes, groups, plans, node)
    for row in range(len(groups.group)):
        stays = _subtree_of(nodes, groups.gene_1[row])
        moves = _subtree_of(nodes, groups.gene_2[row])
        if stays == moves or nodes.fence[stays] != nodes.fence[moves]:
            continue
        if _claim(nodes, moves) > _claim(nodes, stays):
            stays, moves = moves, stays
        nodes.majority[moves] *= -1
        left_behind = _move(nodes, moves, stays)
        for node in (nodes.parent[stays], nodes.parent[left_behind]):
            while node != NO_NODE and _try_to_finish(lca_table, nodes, groups, plans, node):
                node = nodes.parent[node]


@lean_kernel
def _try_to_finish(
    lca_table: Ints, nodes: _Nodes, groups: Groups, plans: _Plans, node: int
) -> bool:
    """Join the two children of a node if they are finished and their plans agree."""
    one = nodes.left[node]
    other = nodes.right[node]
    if nodes.finished[node] or not (nodes.finished[one] and nodes.finished[other]):
        return False
    branch = lca(lca_table, nodes.branch[one], nodes.branch[other])
    group = min(nodes.group[one], nodes.group[other])
    later = max(nodes.group[one], nodes.group[other])
    if group == NO_NODE:
        group = later
        later = NO_NODE
    if group == later != NO_NODE:
        if groups.is_duplication[group]:
            branch = nodes.pin[node] = groups.branch[group]
        plans.joins_left[group] -= 1
        if plans.joins_left[group] == 0:
            group = plans.parent[group]
    elif group != NO_NODE:
        # A lineage may take in its sister only if the two meet before its next group is due.
        due = groups.branch[group]
        if branch > due or (branch == due and not groups.is_duplication[group]):
            return False
        if later != NO_NODE and not _continue_plan(groups, plans, group, later):
            return False

    nodes.branch[node] = branch
    nodes.key[node] = nodes.key[one] + nodes.key[other]
    nodes.majority[node] = nodes.majority[one] + nodes.majority[other]
    nodes.group[node] = group
    nodes.finished[node] = True
    return True


@lean_kernel
def _continue_plan(groups: Groups, plans: _Plans, group: int, later: int) -> bool:
    """Let one chain of groups go on with a later one, unless the two contradict each other."""
    while group < later and plans.parent[group] != NO_NODE:
        group = plans.parent[group]
    if group == later and not groups.is_duplication[later]:
        plans.joins_left[later] -= 1
        return True
    due = groups.branch[group], groups.is_duplication[group]
    if due < (groups.branch[later], groups.is_duplication[later]):
        plans.parent[group] = later
        return True
    return False


@lean_kernel
def _subtree_of(nodes: _Nodes, node: int) -> int:
    """Return the top of the finished subtree that holds a node."""
    while nodes.parent[node] != NO_NODE and nodes.finished[nodes.parent[node]]:
        node = nodes.parent[node]
    return node


@lean_kernel
def _claim(nodes: _Nodes, node: int) -> tuple[int, int, int]:
    """Rank a subtree's claim to stay: by its genes, and then by how close its sister is."""
    return nodes.majority[node], -nodes.branch[nodes.parent[node]], nodes.key[node]


@lean_kernel
def _move(nodes: _Nodes, moves: int, stays: int) -> int:
    """Make one subtree the sister of another, and return its earlier sister."""
    joint = nodes.parent[moves]
    sister = nodes.left[joint] + nodes.right[joint] - moves
    _replace(nodes, joint, sister)
    _replace(nodes, stays, joint)
    nodes.left[joint] = stays
    nodes.right[joint] = moves
    nodes.parent[stays] = joint
    nodes.fence[stays] = nodes.fence[moves]
    return sister


@lean_kernel
def _replace(nodes: _Nodes, old: int, new: int) -> None:
    parent = nodes.parent[old]
    nodes.parent[new] = parent
    nodes.fence[new] = nodes.fence[old]
    if parent != NO_NODE and nodes.left[parent] == old:
        nodes.left[parent] = new
    elif parent != NO_NODE:
        nodes.right[parent] = new
