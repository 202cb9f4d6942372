"""Turns a number of episodes for each branch into the best mapping that keeps to them.

Each gene node is put as low as it fits, children first. Lifting a node only adds losses, so no
other mapping with these episodes is better. This is why the search need only find the numbers of
episodes. It is fact 1 of docs/algorithm.md.
"""

import numpy as np

from segrec_ete.errors import InfeasibleError
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest, NodeArrays
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation, lowest_place

UNLIMITED = np.iinfo(np.int32).max


def place(forest: Forest, branches_episodes: Ints) -> Reconciliation | None:
    """Return the mapping with the fewest losses within these episodes, or None if there is none."""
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
    """Return the most episodes allowed on each branch, which is UNLIMITED by default."""
    limits = np.full(problem.forest.species.num_branches, UNLIMITED, np.int32)
    for branch, most in problem.branch_limits.items():
        limits[branch] = min(most, UNLIMITED)
    return limits


def infeasible(problem: Problem) -> InfeasibleError:
    """Return the error to raise when no reconciliation keeps to the problem's limits."""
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
    """Fill in `mapping` and `nodes_level`. Return a node that fits nowhere, or NO_NODE."""
    for node in range(len(mapping)):
        left = forest.left[node]
        right = forest.right[node]
        if left == NO_NODE:
            continue
        branch = lowest_place(forest, mapping, node)
        level = 0
        for child in (left, right):
            if mapping[child] == branch:
                level = max(level, nodes_level[child] + 1)
        while level > branches_episodes[branch]:
            branch = branches_parent[branch]
            level = 1
            if branch == NO_NODE:
                return node
        mapping[node] = branch
        nodes_level[node] = level
    return NO_NODE
