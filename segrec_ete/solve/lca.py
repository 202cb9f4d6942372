"""The classical mapping, and what it proves about the optimum.

Each gene node is mapped to the last common ancestor (LCA) of its genes' species. No mapping has
fewer losses, and its duplications are duplications in every mapping. So it is both the first answer
of the other solvers and the source of their first lower bound.
"""

from fractions import Fraction

import numpy as np

from segrec_ete.errors import NotFoundError
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.costs import Costs
from segrec_ete.model.problem import Problem, Solution
from segrec_ete.model.reconciliation import Reconciliation


def solve(problem: Problem) -> Solution:
    """Map each gene node to the last common ancestor (LCA) of its genes' species."""
    lca_mapping = Reconciliation(problem.forest, problem.forest.nodes_lca)
    if not problem.allows(lca_mapping):
        raise NotFoundError(
            f"The LCA mapping, with {lca_mapping.num_episodes} episodes, is outside "
            f"{problem.describe_limits()}. Use the solver 'frontier', which looks further."
        )
    bound = lower_bound(problem.costs, lca_mapping, fewest_episodes(lca_mapping))
    return Solution(lca_mapping.nodes_branch, bound)


def lower_bound(costs: Costs, lca_mapping: Reconciliation, fewest: int) -> Fraction:
    """Return a cost that no mapping goes below, given the `fewest` episodes possible.

    When δ ≤ λ the LCA mapping is optimal (Theorem 1 of the paper). In any case, no mapping has
    fewer losses.
    """
    if costs.dup <= costs.loss:
        return lca_mapping.cost(costs)
    return costs.total(fewest, lca_mapping.num_losses)


def fewest_episodes(lca_mapping: Reconciliation) -> int:
    """Return a number of episodes that every mapping needs.

    The LCA mapping's duplications are duplications in every mapping, and two of them cannot share
    an episode if one descends from the other.
    """
    nodes_parent = lca_mapping.forest.nodes_parent
    nodes_nested = np.zeros(len(nodes_parent), np.int32)
    return int(_most_nested(nodes_parent, lca_mapping.nodes_level, nodes_nested))


@lean_kernel
def _most_nested(nodes_parent: Ints, nodes_level: Ints, nodes_nested: Ints) -> int:
    """Return the most duplications on a path from a root to a leaf. `nodes_nested` is zeros."""
    most = 0
    for node, parent in enumerate(nodes_parent):
        nested = nodes_nested[node] + (nodes_level[node] > 0)
        most = max(most, nested)
        if parent != NO_NODE:
            nodes_nested[parent] = max(nodes_nested[parent], nested)
    return most
