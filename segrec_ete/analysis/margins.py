"""How much dearer the best scenario is with no episode on a branch."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from segrec_ete.analysis.batches import Figures, SolveAll, Solved, Variant
from segrec_ete.errors import InfeasibleError
from segrec_ete.model.costs import plain
from segrec_ete.model.outcome import Outcome


@dataclass(frozen=True)
class Margin:
    """The price of doing without a branch's episodes."""

    branch: str
    episodes: int
    #: A number if it is proven, None if no scenario does without them, and else the interval that
    #: holds it. An interval's upper end is None if no such scenario was found.
    margin: float | tuple[float, float | None] | None


def find_margins(outcome: Outcome, branches: Sequence[int], solve_all: SolveAll) -> list[Margin]:
    problem, episodes = outcome.problem, outcome.reconciliation.branches_episodes
    variants = [Variant(problem.costs, {**problem.branch_limits, branch: 0}) for branch in branches]
    return [
        Margin(
            outcome.species.branches_name[branch], int(episodes[branch]), _margin(outcome, solved)
        )
        for branch, solved in zip(branches, solve_all(variants), strict=True)
    ]


def _margin(outcome: Outcome, without: Solved) -> float | tuple[float, float | None] | None:
    if isinstance(without, InfeasibleError):
        return None
    if not isinstance(without, Figures):
        return 0, None
    cost = outcome.problem.costs.total(without.num_episodes, without.num_losses)
    low = max(Fraction(0), without.lower_bound - outcome.cost)
    high = cost - outcome.lower_bound
    return plain(low) if low == high else (plain(low), plain(high))
