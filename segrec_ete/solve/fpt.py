"""Algorithm 1 of Dondi, Lafond and Scornavacca (2018), written to be read beside the paper.

It branches once for each episode, so it suits forests with up to a few tens of them. `alpha` is
the paper's partial mapping α, None is its ⊥, and `Partial.mu` is μ_α.

It departs from the paper in one step. There, when a lowest node v is lifted to s, every minimal
⊥-node that fits under s goes along. But the proof that this is safe passes over a node from a
sister lineage of v, which may do better on its own branch; docs/algorithm.md has an example. So the
guess for v is made one edge at a time, and v waits at s until all below s is settled.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.errors import NotFoundError
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.problem import Problem, Solution
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve.placement import infeasible

#: Without a time limit, the search gives up after handling this many gene nodes.
MAX_STEPS = 10_000_000


def solve(problem: Problem) -> Solution:
    """Find the cheapest reconciliation, or raise `NotFoundError` if that takes too long."""
    forest = problem.forest
    costs = problem.costs
    lca_mapping = Reconciliation(forest, forest.nodes_lca)
    best = lca_mapping if problem.allows(lca_mapping) else None
    if best is None or costs.dup > costs.loss:  # Otherwise Theorem 1 applies.
        best = _Search(problem).super_reconcile(best)
    if best is None:
        raise infeasible(problem)
    return Solution(best.nodes_branch, best.cost(costs))


@dataclass
class Partial:
    """A partial mapping, with what it has cost so far."""

    alpha: list[int | None]
    levels: list[int]  #: The height of the duplications under a node that share its image.
    heights: list[int]  #: h_α(s), for each branch s.
    mu: dict[int, int]  #: μ_α(v), for each minimal ⊥-node v.
    losses: int = 0
    first_open: int = 0  #: The branches before this one get no more episodes.

    def copy(self) -> Partial:
        """Return a copy that can be extended without changing this one."""
        alpha = self.alpha[:]
        levels = self.levels[:]
        heights = self.heights[:]
        return replace(self, alpha=alpha, levels=levels, heights=heights, mu=dict(self.mu))


class _Search:
    """One run of the algorithm. Its short names, such as v, s and d, are those of the paper."""

    def __init__(self, problem: Problem) -> None:
        forest = problem.forest
        self.problem = problem
        self.species = forest.species
        self.parent = forest.nodes_parent.tolist()
        self.children = list(
            zip(forest.nodes_left.tolist(), forest.nodes_right.tolist(), strict=True)
        )
        self.depth = forest.species.branches_depth.tolist()
        # A node goes at most ⌈δ/λ⌉ edges above μ_α. Under a limit it may have to go further.
        costs = problem.costs
        unbounded = problem.max_episodes is not None or problem.branch_limits or not costs.loss
        self.reach = math.inf if unbounded else math.ceil(costs.dup / costs.loss)
        self.steps = 0
        self.started = time.monotonic()

    def super_reconcile(self, best: Reconciliation | None) -> Reconciliation | None:
        """Return the cheapest reconciliation, which is `best` if none is cheaper.

        This is the paper's recursion, on a stack. It drops a partial mapping that already costs
        more than the best complete one.
        """
        costs = self.problem.costs
        stack = [iter([self.initial()])]
        while stack:
            partial = next(stack[-1], None)
            if partial is None:
                stack.pop()
                continue
            self.check_budget()
            spent = costs.total(sum(partial.heights), partial.losses)
            if self.exceeds_limits(partial) or (best and spent > best.cost(costs)):
                continue
            if partial.mu:
                stack.append(self.extensions(partial))
                continue
            complete = Reconciliation(self.problem.forest, np.array(partial.alpha))
            if best is None or complete.rank(costs) < best.rank(costs):
                best = complete
        return best

    def initial(self) -> Partial:
        """Return the partial mapping of the leaves and of the easy nodes above them."""
        count = len(self.parent)
        partial = Partial([None] * count, [0] * count, [0] * self.species.num_branches, {})
        for node, branch in enumerate(self.problem.forest.nodes_lca.tolist()):
            if self.children[node][0] == NO_NODE:
                self.assign(partial, node, branch)
        return self.cleaned(partial)

    def extensions(self, partial: Partial) -> Iterator[Partial]:
        """Yield the two choices for the lowest minimal ⊥-nodes: all map to s, or all go higher."""
        places = {w: self.lowest_open(partial, mu_w) for w, mu_w in partial.mu.items()}
        s = min(places.values())  # Branches are numbered children first.
        lowest = [w for w, place in places.items() if place == s]

        mapped = partial.copy()
        for w in lowest:
            self.assign(mapped, w, s)
        yield self.cleaned(mapped)

        edges = max(self.depth[partial.mu[w]] for w in lowest) - self.depth[s] + 1
        if s != self.species.root and edges <= self.reach:
            yield replace(partial, first_open=s + 1)

    def lowest_open(self, partial: Partial, s: int) -> int:
        """Return the first branch from s upwards that may still get episodes."""
        while s < partial.first_open:
            s = int(self.species.branches_parent[s])
        return s

    def cleaned(self, partial: Partial) -> Partial:
        """Map each easy node v to μ_α(v), and return `partial`.

        A node is easy if it is no duplication there, or raises no height, so that it needs no
        guess.
        """
        waiting = list(partial.mu)
        while waiting:
            v = waiting.pop()
            s = partial.mu[v]
            if self.level(partial, v, s) <= partial.heights[s]:
                self.assign(partial, v, s)
                if self.parent[v] in partial.mu:
                    waiting.append(self.parent[v])
        return partial

    def level(self, partial: Partial, v: int, s: int) -> int:
        """Return the level that v would have at s, which is 0 for a speciation."""
        at_s = [partial.levels[child] for child in self.children[v] if partial.alpha[child] == s]
        return 1 + max(at_s, default=0) if at_s or s != partial.mu[v] else 0

    def assign(self, partial: Partial, v: int, s: int) -> None:
        """Map v to s, and update the heights, the losses and the minimal ⊥-nodes."""
        self.steps += 1
        partial.alpha[v] = s
        if v in partial.mu:
            level = self.level(partial, v, s)
            partial.levels[v] = level
            partial.heights[s] = max(partial.heights[s], level)
            distances = sum(self.depth[image] - self.depth[s] for image in self.images(partial, v))
            partial.losses += distances if level else distances - 2
            del partial.mu[v]
        parent = self.parent[v]
        images = [] if parent == NO_NODE else self.images(partial, parent)
        if len(images) == 2:
            partial.mu[parent] = self.species.lca(*images)

    def images(self, partial: Partial, v: int) -> list[int]:
        """Return the images of those children of v that are mapped."""
        images = (partial.alpha[child] for child in self.children[v])
        return [s for s in images if s is not None]

    def exceeds_limits(self, partial: Partial) -> bool:
        """Return whether the partial mapping has too many episodes, in all or on a branch."""
        d = self.problem.max_episodes
        limits = self.problem.branch_limits.items()
        return (d is not None and sum(partial.heights) > d) or any(
            partial.heights[s] > most for s, most in limits
        )

    def check_budget(self) -> None:
        """Raise `NotFoundError` if the steps or the time are spent."""
        limit = self.problem.time_limit
        self.steps += 20 + len(self.parent) // 50  # Branching and copying are work too.
        seconds = time.monotonic() - self.started
        is_spent = self.steps > MAX_STEPS if limit is None else seconds > limit
        if is_spent:
            raise NotFoundError(
                "The solver 'fpt' could not finish: its time grows exponentially with the number "
                "of episodes. Use the default solver 'frontier', or give a longer time limit."
            )
