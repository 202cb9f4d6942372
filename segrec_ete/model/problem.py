"""What a solver is asked, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from segrec_ete.model.arrays import Ints
from segrec_ete.model.costs import Costs
from segrec_ete.model.forest import Forest
from segrec_ete.model.reconciliation import Reconciliation


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the cheapest reconciliation of `forest` that keeps to the limits."""

    forest: Forest
    costs: Costs
    max_episodes: int | None = None
    branch_limits: Mapping[int, int] = field(default_factory=dict)  #: The most episodes by branch.
    time_limit: float | None = None
    threads: int | None = None
    #: Called often with the best cost and the bound so far. It may raise to stop the solver.
    progress: Callable[[Fraction | None, Fraction], None] | None = None

    def allows(self, reconciliation: Reconciliation) -> bool:
        if self.max_episodes is not None and reconciliation.num_episodes > self.max_episodes:
            return False
        episodes = reconciliation.branches_episodes
        return all(episodes[branch] <= most for branch, most in self.branch_limits.items())

    def describe_limits(self) -> str:
        names = self.forest.species.branches_name
        limits = [f"{most} on {names[branch]}" for branch, most in self.branch_limits.items()]
        if self.max_episodes is not None:
            limits.insert(0, f"{self.max_episodes} in all")
        return f"the limits on episodes (at most {', '.join(limits)})"


@dataclass(frozen=True, eq=False)
class Solution:
    """A branch for each gene node, and a cost that no allowed reconciliation goes below."""

    mapping: Ints
    lower_bound: Fraction | float = 0


Solver = Callable[[Problem], Solution]
