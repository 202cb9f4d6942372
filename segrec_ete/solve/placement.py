"""The number of episodes on each branch decides the mapping."""

import numpy as np

from segrec_ete.errors import InfeasibleError
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest, NodeArrays
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation, lowest_place

UNLIMITED = np.iinfo(np.int32).max


def place(forest: Forest, branches_episodes: Ints) -> Reconciliation | None:
    """Put each node as low as it fits. No mapping within these episodes has fewer losses."""
    mapping = forest.nodes_lca.copy()
    misfit = _place(
        forest.species.branches_parent,
        NodeArrays.of(forest),
        branches_episodes.astype(np.int32),
        mapping,
        np.zeros(len(mapping), np.int32),
    )
    return Reconciliation(forest, mapping) if misfit == NO_NODE else None


def limits_of(problem: Problem) -> Ints:
    """The most episodes allowed on each branch."""
    limits = np.full(problem.forest.species.num_branches, UNLIMITED, np.int32)
    for branch, most in problem.branch_limits.items():
        limits[branch] = min(most, UNLIMITED)
    return limits


def infeasible(problem: Problem) -> InfeasibleError:
    """The error for limits that no reconciliation keeps to."""
    return InfeasibleError(
        f"No reconciliation exists within {problem.describe_limits()}. Allow more episodes."
    )


@lean_kernel
def _place(
    branches_parent: Ints,
    forest: NodeArrays,
    branches_episodes: Ints,
    mapping: Ints,
    nodes_level: Ints,
) -> int:
    """Fill in `mapping`. Return a node that fits nowhere, or NO_NODE."""
    for node in range(len(mapping)):
        left, right = forest.left[node], forest.right[node]
        if left == NO_NODE:
            continue
        branch, level = lowest_place(forest, mapping, node), 0
        for child in (left, right):
            if mapping[child] == branch:
                level = max(level, nodes_level[child] + 1)
        while level > branches_episodes[branch]:
            branch, level = branches_parent[branch], 1
            if branch == NO_NODE:
                return node
        mapping[node], nodes_level[node] = branch, level
    return NO_NODE
