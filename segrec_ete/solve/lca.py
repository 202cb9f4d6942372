"""The classical mapping, and what it proves about the optimum."""

from fractions import Fraction

import numpy as np

from segrec_ete.errors import NotFoundError
from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.problem import Problem, Solution
from segrec_ete.model.reconciliation import Reconciliation


def solve(problem: Problem) -> Solution:
    lca_mapping = Reconciliation(problem.forest, problem.forest.nodes_lca)
    if not problem.allows(lca_mapping):
        raise NotFoundError(
            f"The LCA mapping, with {lca_mapping.num_episodes} episodes, is outside "
            f"{problem.describe_limits()}. Use the solver 'frontier', which looks further."
        )
    return Solution(lca_mapping.nodes_branch, lower_bound(problem, lca_mapping))


def lower_bound(problem: Problem, lca_mapping: Reconciliation) -> Fraction:
    """A cost that nothing beats, from the LCA mapping `lca_mapping` alone.

    When δ ≤ λ that mapping is optimal (Theorem 1 of the paper). In any case none has fewer losses.
    """
    costs = problem.costs
    if costs.dup <= costs.loss:
        return lca_mapping.cost(costs)
    return costs.total(fewest_episodes(lca_mapping), lca_mapping.num_losses)


def fewest_episodes(lca_mapping: Reconciliation) -> int:
    """The LCA mapping's duplications stay so in every mapping, and nested ones share no episode."""
    return int(_most_nested(lca_mapping.forest.nodes_parent, lca_mapping.nodes_level))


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
