"""Decides which searches a problem needs, and keeps the best answer and bound among them."""

from contextlib import closing
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy as np

from segrec_ete.errors import NotFoundError
from segrec_ete.model.arrays import Ints
from segrec_ete.model.costs import Costs
from segrec_ete.model.problem import Problem, Solution
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve import lca
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.groundwork import Groundwork
from segrec_ete.solve.frontier.joining import NO_CAP
from segrec_ete.solve.frontier.passes import Passes
from segrec_ete.solve.frontier.prices import EPISODES_ONLY, Prices, bound_on_cost, tie_breaking
from segrec_ete.solve.frontier.widening import Widening
from segrec_ete.solve.placement import infeasible, limits_of, place

#: When losses are free, how long to search for the fewest of them once the cost is settled.
_STEPS_FOR_TIES = 7
_MOST_SURCHARGES = 16
#: Shares of the budget that is left: to try a surcharge, and for the bound at the one that fits.
_BRIEF, _THOROUGH = 0.08, 0.7
#: The share of the budget that is left for a search for the fewest episodes.
_FOR_FEWEST = 0.9


def solve(problem: Problem) -> Solution:
    """Find the cheapest reconciliation, or the best one within the budget, and a lower bound.

    Raises:
        InfeasibleError: No reconciliation keeps to the limits on episodes.
        NotFoundError: The budget ended before one was found that does.
    """
    search = Search(problem, Groundwork(problem))
    return Solution(search.run().nodes_branch, search.bound)


class Search:
    """One solve. After `run`, `bound` is a cost that no allowed reconciliation goes below."""

    def __init__(self, problem: Problem, groundwork: Groundwork, hint: Ints | None = None) -> None:
        """`hint` gives the episodes on each branch of a scenario that is probably good."""
        self.problem, self.groundwork, self._hint = problem, groundwork, hint
        self.lca_mapping, self.fewest = groundwork.lca_mapping, groundwork.fewest_episodes
        self.bound = lca.lower_bound(problem.costs, self.lca_mapping, self.fewest)
        self.limits = limits_of(problem)
        # Of all that keep to the branch limits, this has the fewest losses. So nothing with more
        # episodes is ever worth having.
        start: Reconciliation | None = self.lca_mapping
        if (self.lca_mapping.branches_episodes > self.limits).any():
            start = place(problem.forest, self.limits)
        if start is None:
            raise infeasible(problem)
        self.start = start
        self.incumbent = start if problem.allows(start) else self._hinted
        self.budget = Budget(problem.time_limit, problem.threads, self._report)
        self._cost = self.incumbent.cost(problem.costs) if self.incumbent else None

    def run(self) -> Reconciliation:
        """Search, and return the best reconciliation found."""
        problem = self.problem
        with self.budget:
            if self.incumbent is self.lca_mapping and self._cost == self.bound:
                return self.lca_mapping
            if problem.costs.loss == 0:
                self._with_free_losses()
            elif self.incumbent is self.start:
                self._at_costs(problem.costs, self.start, insist=True)
            else:
                self._under_cap()
        if self.incumbent:
            self.bound = min(self.bound, self.incumbent.cost(problem.costs))
            return self.incumbent
        if problem.max_episodes is not None and self.fewest > problem.max_episodes:
            raise infeasible(problem)
        raise NotFoundError(
            f"No reconciliation was found within {problem.describe_limits()}, but one may exist: "
            f"the fewest episodes possible are at least {self.fewest}. Allow more episodes, or "
            "search longer with time_limit (--time-limit SECONDS)."
        )

    @cached_property
    def _hinted(self) -> Reconciliation | None:
        if self._hint is None:
            return None
        scenario = place(self.problem.forest, np.minimum(self._hint, self.limits))
        return scenario if scenario and self.problem.allows(scenario) else None

    def _with_free_losses(self) -> None:
        """Ignoring losses makes many more states alike. They are looked at only to break ties."""
        with self.budget.allowing(_FOR_FEWEST):
            leanest = self._for_fewest_episodes(enough=0, insist=True)
        if self.incumbent:
            self._at_costs(self.problem.costs, leanest, steps=_STEPS_FOR_TIES)

    def _under_cap(self) -> None:
        """Raise the price of an episode until the cap is met, then close what gap is left.

        Counting episodes in every state is expensive, and the surcharges often make it needless.
        """
        costs, cap = self.problem.costs, self.problem.max_episodes or 0
        under = self.incumbent or self._for_fewest_episodes(enough=cap, insist=True)
        if not self.incumbent:
            return
        over, ratio, share = self.start, costs.dup / costs.loss, _BRIEF
        for _ in range(_MOST_SURCHARGES):
            surcharged = Costs(max(costs.dup, ratio * costs.loss), costs.loss)
            known = min(over, under, self.incumbent, key=lambda each: each.rank(surcharged))
            with self.budget.allowing(share):
                best = self._at_costs(surcharged, known)
            over, under = (best, under) if best.num_episodes > cap else (over, best)
            if surcharged == costs and best is under:  # The cap may not bind at all.
                if self.bound < best.cost(costs):
                    self._at_costs(costs, best)
                break
            if share == _THOROUGH or self.bound >= self.incumbent.cost(costs):
                break
            crossing = Fraction(
                under.num_losses - over.num_losses, over.num_episodes - under.num_episodes
            )
            ratio, share = crossing, _THOROUGH if crossing == ratio else _BRIEF
        if self.bound < self.incumbent.cost(costs):
            self._at_costs(costs, self.incumbent, cap=cap)

    def _for_fewest_episodes(self, enough: int, *, insist: bool) -> Reconciliation:
        """Search until `enough` is reached, or the fewest are proven or known to pass the cap.

        δ times the fewest episodes, plus λ times the fewest losses, is a bound at any costs.
        """
        cap, costs = self.problem.max_episodes, self.problem.costs
        widening = self._widening(EPISODES_ONLY, self.incumbent or self.start, NO_CAP)
        widening.bound = self.fewest
        with closing(widening.steps(insist=insist)) as search:
            for _ in search:
                self.fewest = widening.bound
                self._record(widening, costs.total(self.fewest, self.start.num_losses))
                if widening.key <= enough or (cap is not None and self.fewest > cap):
                    break
        return widening.incumbent

    def _at_costs(
        self,
        costs: Costs,
        incumbent: Reconciliation,
        *,
        cap: int = NO_CAP,
        insist: bool = False,
        steps: int | None = None,
    ) -> Reconciliation:
        """Search at the problem's costs, or with a surcharge on episodes."""
        # Rounding up gives the variants of a problem the same prices, so they can share steps.
        most = 1 << self.start.num_episodes.bit_length()
        prices = tie_breaking(costs, most, self.groundwork.layout.most_losses)
        surcharge = (costs.dup - self.problem.costs.dup) * (self.problem.max_episodes or 0)
        widening, may_count = self._widening(prices, incumbent, cap), insist
        with closing(widening.steps(insist=insist)) as search:
            for _ in islice(search, steps):
                self._record(widening, self._bound_from(widening, costs) - surcharge)
                if may_count and self._episodes_outweigh_losses(widening.incumbent):
                    may_count = False
                    with self.budget.allowing(_FOR_FEWEST):
                        widening.offer(self._for_fewest_episodes(enough=0, insist=False))
        return widening.incumbent

    def _bound_from(self, widening: Widening, costs: Costs) -> Fraction:
        if widening.proven:
            return widening.incumbent.cost(costs)
        counts = range(self.fewest, self.start.num_episodes + 1)
        losses = self.lca_mapping.num_losses
        return bound_on_cost(widening.bound, widening.passes.prices, costs, counts, losses)

    def _episodes_outweigh_losses(self, incumbent: Reconciliation) -> bool:
        """Whether a proof of the fewest episodes promises a much better bound than going on."""
        costs = self.problem.costs
        gap = incumbent.cost(costs) - self.bound
        gap_then = costs.loss * (incumbent.num_losses - self.start.num_losses)
        return self.budget.used > _BRIEF and gap > 3 * gap_then

    def _widening(self, prices: Prices, incumbent: Reconciliation, cap: int) -> Widening:
        groundwork, species = self.groundwork, self.problem.forest.species
        passes = Passes(species, groundwork.layout, prices, self.limits, cap, self.budget)
        is_margin = self.problem.branch_limits != groundwork.problem.branch_limits
        shares = is_margin and self.problem.max_episodes is None
        settled = groundwork.settled(prices, self.limits, self._report) if shares else {}
        return Widening(passes, self.lca_mapping, incumbent, settled)

    def _record(self, widening: Widening, bound: Fraction) -> None:
        if not widening.proven:  # Pricing the hint can take longer than an easy proof.
            widening.offer(self._hinted)
        scenario, costs = widening.incumbent, self.problem.costs
        self.bound = max(self.bound, bound)
        if self.problem.allows(scenario) and (
            not self.incumbent or scenario.rank(costs) < self.incumbent.rank(costs)
        ):
            self.incumbent, self._cost = scenario, scenario.cost(costs)

    def _report(self) -> None:
        if self.problem.progress:
            self.problem.progress(self._cost, self.bound)
