"""How much dearer the best scenario is with no episode on a branch."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from segrec_ete.analysis.batches import Figures, SolveAll, Solved, Variant
from segrec_ete.errors import InfeasibleError
from segrec_ete.model.costs import plain
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation


@dataclass(frozen=True)
class Margin:
    """The price of doing without a branch's episodes."""

    branch: str
    episodes: int
    #: A number if it is proven, None if no scenario does without them, and else the interval that
    #: holds it. An interval's upper end is None if no such scenario was found.
    margin: float | tuple[float, float | None] | None


def find_margins(
    problem: Problem,
    best: Reconciliation,
    lower_bound: Fraction,
    branches: Sequence[int],
    solve_all: SolveAll,
) -> list[Margin]:
    names, cost = problem.forest.species.branches_name, best.cost(problem.costs)
    variants = [Variant(problem.costs, {**problem.branch_limits, branch: 0}) for branch in branches]
    return [
        Margin(
            names[branch],
            int(best.branches_episodes[branch]),
            _margin(problem, cost, lower_bound, solved),
        )
        for branch, solved in zip(branches, solve_all(variants), strict=True)
    ]


def _margin(
    problem: Problem, best_cost: Fraction, lower_bound: Fraction, without: Solved
) -> float | tuple[float, float | None] | None:
    if isinstance(without, InfeasibleError):
        return None
    if not isinstance(without, Figures):
        return 0, None
    cost = problem.costs.total(without.num_episodes, without.num_losses)
    low = max(Fraction(0), without.lower_bound - best_cost)
    high = cost - lower_bound
    return plain(low) if low == high else (plain(low), plain(high))
