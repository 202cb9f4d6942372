"""Rebuilds each gene tree from its genes upwards, with the tree as it was given for a guide.

Two finished subtrees that are sisters in the guide are joined, unless gene order has different
plans for them. When the guide does not bring the lineages of a group together, one of them is cut
out of it and moved next to the other. Genes without any plan, such as those without a position,
stay with their sisters. Without gene order nothing is moved, and only `interleave` changes a tree.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from segrec_ete.correct.interleaving import (
    LOSS,
    Branches,
    Nodes,
    interleave,
    join,
    table_of_pairs,
)
from segrec_ete.correct.lineages import Groups
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.species import lca

_NODES_AT_ONCE = 1 << 15  #: Threads share the families out in runs of about this many nodes.


class _State(NamedTuple):
    """How far the work is."""

    nodes_finished: Bools
    nodes_group: Ints  #: The group into which a finished subtree goes next, or NO_NODE.
    #: By how many genes those that the guide had at this place outnumber those that came to it.
    nodes_majority: Ints
    groups_joins_left: Ints  #: How many more joins make a group complete.
    groups_parent: Ints  #: As in `Groups`, until one chain of groups is continued with another.


def assemble(
    forest: Forest, nodes_price: Ints, leaves_key: Ints, groups: Groups, executor: Executor
) -> Ints:
    """Return the parent of each node in the corrected trees. Only the leaves keep their meaning."""
    is_leaf = forest.nodes_left == NO_NODE
    nodes = Nodes(
        forest.nodes_parent.copy(),
        forest.nodes_left.copy(),
        forest.nodes_right.copy(),
        forest.nodes_lca.copy(),
        np.zeros(forest.num_nodes, np.bool_),
        nodes_price.copy(),
        leaves_key.copy(),
    )
    joins_left = np.bincount(groups.group, minlength=len(groups.group))
    state = _State(
        is_leaf,
        groups.nodes_group.copy(),
        is_leaf.astype(np.int32),
        joins_left,
        groups.parent.copy(),
    )
    tree = forest.species
    # An episode is paid for once, so one more duplication in a genome duplication is free.
    duplications = np.full(tree.num_branches, CORRECTION.duplication, np.int32)
    duplications[groups.branch[groups.is_duplication]] = 0
    species = Branches(
        tree.branches_left, tree.branches_right, tree.branches_depth, tree.lca_table, duplications
    )

    starts = forest.nodes_first[forest.families_root]
    starts = starts[np.unique(starts // _NODES_AT_ONCE, return_index=True)[1]]
    rows_run = starts.searchsorted(groups.gene_1, side="right") - 1
    rows = np.argsort(rows_run, kind="stable")
    runs_rows = np.split(rows, rows_run[rows].searchsorted(np.arange(1, len(starts))))

    def run(start: int, end: int, rows: Ints) -> None:
        pairs = table_of_pairs(forest.species.num_branches)
        _assemble(species, nodes, groups, state, pairs, start, end, rows)

    list(executor.map(run, starts.tolist(), [*starts[1:].tolist(), forest.num_nodes], runs_rows))
    return nodes.parent


@lean_kernel
def _assemble(
    species: Branches,
    nodes: Nodes,
    groups: Groups,
    state: _State,
    pairs: Ints,
    start: int,
    end: int,
    rows: Ints,
) -> None:
    """Rebuild the families whose nodes run from `start` to `end`, given their rows of `groups`."""
    for node in range(start, end):
        if not state.nodes_finished[node]:
            _try_to_finish(species, nodes, groups, state, pairs, node)
    for row in rows:
        stays = _subtree_of(nodes, state, groups.gene_1[row])
        moves = _subtree_of(nodes, state, groups.gene_2[row])
        if stays == moves:
            continue
        if _claim(nodes, state, moves) > _claim(nodes, state, stays):
            stays, moves = moves, stays
        state.nodes_majority[moves] *= -1
        left_behind = _move(nodes, moves, stays)
        for node in (nodes.parent[stays], nodes.parent[left_behind]):
            while node != NO_NODE and _try_to_finish(species, nodes, groups, state, pairs, node):
                node = nodes.parent[node]


@lean_kernel
def _try_to_finish(
    species: Branches, nodes: Nodes, groups: Groups, state: _State, pairs: Ints, node: int
) -> bool:
    """Join the two children of a node if they are finished and their plans agree."""
    one = nodes.left[node]
    other = nodes.right[node]
    if state.nodes_finished[node] or not (
        state.nodes_finished[one] and state.nodes_finished[other]
    ):
        return False
    group = min(state.nodes_group[one], state.nodes_group[other])
    later = max(state.nodes_group[one], state.nodes_group[other])
    if group == NO_NODE:
        group = later
        later = NO_NODE
    pinned = False
    if group == later != NO_NODE:
        pinned = groups.is_duplication[group]
        if pinned:
            join(nodes, node, one, other, groups.branch[group], True)
            nodes.key[node] = nodes.key[one] + nodes.key[other]
        state.groups_joins_left[group] -= 1
        if state.groups_joins_left[group] == 0:
            group = state.groups_parent[group]
    elif group != NO_NODE:
        # A lineage may take in its sister only if the two meet before its next group is due.
        branch = lca(species.lca_table, nodes.branch[one], nodes.branch[other])
        if branch >= groups.branch[group] + groups.is_duplication[group]:
            return False
        if later != NO_NODE and not _continue_plan(groups, state, group, later):
            return False

    state.nodes_majority[node] = state.nodes_majority[one] + state.nodes_majority[other]
    state.nodes_group[node] = group
    state.nodes_finished[node] = True
    if not pinned:
        interleave(species, nodes, pairs, node)
    return True


@lean_kernel
def _continue_plan(groups: Groups, state: _State, group: int, later: int) -> bool:
    """Let one chain of groups go on with a later one, unless the two contradict each other."""
    while group < later and state.groups_parent[group] != NO_NODE:
        group = state.groups_parent[group]
    if group == later and not groups.is_duplication[later]:
        state.groups_joins_left[later] -= 1
        return True
    due = groups.branch[group], groups.is_duplication[group]
    if due < (groups.branch[later], groups.is_duplication[later]):
        state.groups_parent[group] = later
        return True
    return False


@lean_kernel
def _subtree_of(nodes: Nodes, state: _State, node: int) -> int:
    """Return the top of the finished subtree that holds a node."""
    while nodes.parent[node] != NO_NODE and state.nodes_finished[nodes.parent[node]]:
        node = nodes.parent[node]
    return node


@lean_kernel
def _claim(nodes: Nodes, state: _State, node: int) -> tuple[int, int, int]:
    """Rank a subtree's claim to stay: by its genes, and then by how close its sister is."""
    return state.nodes_majority[node], -nodes.branch[nodes.parent[node]], nodes.key[node]


@lean_kernel
def _move(nodes: Nodes, moves: int, stays: int) -> int:
    """Make one subtree the sister of another in the guide, and return its earlier sister."""
    joint = nodes.parent[moves]
    sister = nodes.left[joint] + nodes.right[joint] - moves
    nodes.price[sister] = max(nodes.price[sister], nodes.price[joint])
    _replace(nodes, joint, sister)
    _replace(nodes, stays, joint)
    join(nodes, joint, stays, moves, nodes.branch[joint], False)
    nodes.price[joint] = LOSS
    return sister


@lean_kernel
def _replace(nodes: Nodes, old: int, new: int) -> None:
    parent = nodes.parent[old]
    nodes.parent[new] = parent
    if parent != NO_NODE and nodes.left[parent] == old:
        nodes.left[parent] = new
    elif parent != NO_NODE:
        nodes.right[parent] = new
