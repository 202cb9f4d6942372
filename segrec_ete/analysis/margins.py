"""How much more the best scenario costs if a branch may have no episode."""

from dataclasses import dataclass

from segrec_ete.analysis.batches import Counts, Variant
from segrec_ete.errors import InfeasibleError
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.costs import plain
from segrec_ete.model.problem import Problem


@dataclass(frozen=True)
class Margin:
    """How much more the best scenario costs without a branch's episodes. See `Result.margins`.

    Attributes:
        branch: The name of the branch.
        episodes: How many episodes it has in the result.
        margin: A number if it is proven, and None if no scenario does without the episodes.
            Otherwise it is the interval `(low, high)` that holds the margin, where `high` is None
            if no such scenario was found.
    """

    branch: str
    episodes: int
    margin: float | tuple[float, float | None] | None


def without_episodes_on(branch: int, problem: Problem, best: Counts) -> Variant:
    """Return the variant of a problem in which a branch may have no episode.

    Its hint for the search moves that branch's episodes to the branch above.
    """
    hint = list(best.branches_episodes)
    parent = problem.forest.species.branches_parent[branch]
    if hint[branch] and parent != NO_NODE:
        hint[parent] += hint[branch] + 1  # The speciations there become one more level.
    return Variant(problem.costs, {**problem.branch_limits, branch: 0}, hint)


def margin_of(
    branch: int, problem: Problem, best: Counts, without: Counts | InfeasibleError | None
) -> Margin:
    """Return a branch's margin, from the best scenario and the solve without its episodes.

    `without` is None if that solve gave no answer.
    """
    name = problem.forest.species.branches_name[branch]
    episodes = best.branches_episodes[branch]
    if isinstance(without, InfeasibleError):
        return Margin(name, episodes, None)
    if without is None:
        return Margin(name, episodes, (0, None))
    total = problem.costs.total
    cost = total(best.num_episodes, best.num_losses)
    low = plain(max(without.lower_bound, cost) - cost)
    high = plain(total(without.num_episodes, without.num_losses) - best.lower_bound)
    return Margin(name, episodes, low if low == high else (low, high))
