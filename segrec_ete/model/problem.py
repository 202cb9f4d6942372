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
    """What a solver is asked: find the cheapest reconciliation that keeps to the limits.

    Attributes:
        forest: The gene trees and the species tree, as arrays.
        costs: The exact costs of an episode, `costs.dup`, and of a loss, `costs.loss`.
        max_episodes: The most episodes in all, or None.
        branch_limits: The most episodes on some branches, by branch number.
        time_limit: Seconds to search, or None for the solver's own default.
        threads: How many threads to use, or None for one for each core.
        progress: None, or a function to call often with the best cost and the lower bound so far.
            It may raise an exception to stop the solver.
    """

    forest: Forest
    costs: Costs
    max_episodes: int | None = None
    branch_limits: Mapping[int, int] = field(default_factory=dict)
    time_limit: float | None = None
    threads: int | None = None
    progress: Callable[[Fraction | None, Fraction], None] | None = None

    def allows(self, reconciliation: Reconciliation) -> bool:
        """Tell whether a reconciliation keeps to the limits on episodes."""
        if self.max_episodes is not None and reconciliation.num_episodes > self.max_episodes:
            return False
        episodes = reconciliation.branches_episodes
        return all(episodes[branch] <= most for branch, most in self.branch_limits.items())

    def describe_limits(self) -> str:
        """Return the limits on episodes in words, for use in messages."""
        names = self.forest.species.branches_name
        limits = [f"{most} on {names[branch]}" for branch, most in self.branch_limits.items()]
        if self.max_episodes is not None:
            limits.insert(0, f"{self.max_episodes} in all")
        return f"the limits on episodes (at most {', '.join(limits)})"


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's answer: the best mapping that it found, and a lower bound on the optimum.

    Attributes:
        mapping: A branch number for each gene node of the forest.
        lower_bound: A cost that no allowed reconciliation goes below.
    """

    mapping: Ints
    lower_bound: Fraction | float = 0


Solver = Callable[[Problem], Solution]
