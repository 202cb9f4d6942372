"""The number of episodes on each branch decides the mapping."""

import numpy as np

from segrec_ete.errors import InfeasibleError
from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.species import lca

UNLIMITED = np.iinfo(np.int32).max


def place(forest: Forest, branches_episodes: Ints) -> Reconciliation | None:
    """Put each node as low as it fits. No mapping within these episodes has fewer losses."""
    mapping = forest.nodes_lca.copy()
    misfit = _place(
        (forest.species.branches_parent, forest.species.lca_table),
        (forest.nodes_left, forest.nodes_right),
        branches_episodes.astype(np.int32),
        mapping,
    )
    return Reconciliation(forest, mapping) if misfit == NO_NODE else None


def limits_of(problem: Problem) -> Ints:
    """The most episodes allowed on each branch."""
    limits = np.full(problem.forest.species.num_branches, UNLIMITED, np.int32)
    for branch, most in problem.branch_limits.items():
        limits[branch] = min(most, UNLIMITED)
    return limits


def infeasible(problem: Problem) -> InfeasibleError:
    return InfeasibleError(
        f"No reconciliation exists within {problem.describe_limits()}. Allow more episodes."
    )


@kernel
def _place(
    species: tuple[Ints, Ints], forest: tuple[Ints, Ints], branches_episodes: Ints, mapping: Ints
) -> int:
    (branches_parent, table), (nodes_left, nodes_right) = species, forest
    nodes_level = np.zeros(len(mapping), np.int32)
    for node in range(len(mapping)):
        left, right = nodes_left[node], nodes_right[node]
        if left == NO_NODE:
            continue
        branch, level = lca(table, mapping[left], mapping[right]), 0
        for child in (left, right):
            if mapping[child] == branch:
                level = max(level, nodes_level[child] + 1)
        while level > branches_episodes[branch]:
            branch, level = branches_parent[branch], 1
            if branch == NO_NODE:
                return node
        mapping[node], nodes_level[node] = branch, level
    return NO_NODE
