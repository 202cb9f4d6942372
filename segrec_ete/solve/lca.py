"""The classical mapping, and what it proves about the optimum."""

from fractions import Fraction

import numpy as np

from segrec_ete.errors import NotFoundError
from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.problem import Problem, Solution
from segrec_ete.model.reconciliation import Reconciliation


def solve(problem: Problem) -> Solution:
    lowest = Reconciliation(problem.forest, problem.forest.nodes_lca)
    if not problem.allows(lowest):
        raise NotFoundError(
            f"The LCA mapping, with {lowest.num_episodes} episodes, is outside "
            f"{problem.describe_limits()}. Use the solver 'frontier', which looks further."
        )
    return Solution(lowest.nodes_branch, lower_bound(problem, lowest))


def lower_bound(problem: Problem, lowest: Reconciliation) -> Fraction:
    """A cost that nothing beats, from the LCA mapping `lowest` alone.

    When δ ≤ λ that mapping is optimal (Theorem 1 of the paper). In any case none has fewer losses.
    """
    costs = problem.costs
    if costs.dup <= costs.loss:
        return lowest.cost(costs)
    return costs.total(fewest_episodes(lowest), lowest.num_losses)


def fewest_episodes(lowest: Reconciliation) -> int:
    """The LCA mapping's duplications stay so in every mapping, and nested ones share no episode."""
    return int(_most_nested(lowest.forest.nodes_parent, lowest.nodes_level))


@kernel
def _most_nested(nodes_parent: Ints, nodes_level: Ints) -> int:
    nodes_nested = np.zeros(len(nodes_parent), np.int32)
    most = 0
    for node, parent in enumerate(nodes_parent):
        nested = nodes_nested[node] + (nodes_level[node] > 0)
        most = max(most, nested)
        if parent != NO_NODE:
            nodes_nested[parent] = max(nodes_nested[parent], nested)
    return most
