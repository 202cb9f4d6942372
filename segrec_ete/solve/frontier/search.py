"""Decides which searches a problem needs, and keeps the best answer and bound among them.

Most problems need one search, at their own costs. Free losses and a cap on all episodes would make
that search slow. For those, easier searches at other prices come first, because they give good
answers and valid bounds, and often leave nothing more to prove.
"""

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
from segrec_ete.solve.frontier.joining import NO_CAP
from segrec_ete.solve.frontier.passes import Passes
from segrec_ete.solve.frontier.prices import EPISODES_ONLY, Prices, bound_on_cost, tie_breaking
from segrec_ete.solve.frontier.shared_work import SharedWork
from segrec_ete.solve.frontier.widening import Widening
from segrec_ete.solve.placement import infeasible, limits_of, place

#: When losses are free, how long to search for the fewest of them once the cost is settled.
_STEPS_FOR_TIES = 7
#: How many surcharges on episodes are tried before states count their episodes.
_MOST_SURCHARGES = 16
#: The share of the budget that is left for trying one surcharge.
_SHARE_FOR_TRIAL = 0.08
#: The share of the budget that is left for the bound at the surcharge that just meets the cap.
_SHARE_FOR_BOUND = 0.7
#: The share of the budget that is left for a search for the fewest episodes.
_SHARE_FOR_FEWEST = 0.9


def solve(problem: Problem) -> Solution:
    """Find the cheapest reconciliation, or the best one within the budget, and a lower bound.

    Raises:
        InfeasibleError: No reconciliation keeps to the limits on episodes.
        NotFoundError: The budget ended before one was found that does.
    """
    search = Search(problem, SharedWork(problem))
    return Solution(search.run().nodes_branch, search.bound)


class Search:
    """The solving of one problem.

    The *incumbent* is the best allowed reconciliation so far. After `run`, `bound` is a cost that
    no allowed reconciliation goes below.
    """

    def __init__(self, problem: Problem, shared_work: SharedWork, hint: Ints | None = None) -> None:
        """Start from the mapping that has the fewest losses within the limits on branches.

        `hint` gives the episodes on each branch of a scenario that is probably good.
        """
        self.problem = problem
        self.shared_work = shared_work
        self._hint = hint
        self.lca_mapping = shared_work.lca_mapping
        self.fewest = shared_work.fewest_episodes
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
                self._search_with_free_losses()
            elif self.incumbent is self.start:
                self._search_at_costs(problem.costs, self.start, must_answer=True)
            else:
                self._search_under_cap()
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
        """The scenario of the hint, or None if there is no hint or it is not allowed."""
        if self._hint is None:
            return None
        scenario = place(self.problem.forest, np.minimum(self._hint, self.limits))
        return scenario if scenario and self.problem.allows(scenario) else None

    def _search_with_free_losses(self) -> None:
        """Search for the fewest episodes, and then briefly for the fewest losses among the ties.

        This order is faster, because many more states are alike when losses are ignored.
        """
        with self.budget.allowing(_SHARE_FOR_FEWEST):
            leanest = self._search_fewest_episodes(enough=0, must_answer=True)
        if self.incumbent:
            self._search_at_costs(self.problem.costs, leanest, steps=_STEPS_FOR_TIES)

    def _search_under_cap(self) -> None:
        """Raise the price of an episode until the cap is met, then close what gap is left.

        Counting episodes in every state is expensive, and the surcharges often make it needless.
        """
        costs = self.problem.costs
        cap = self.problem.max_episodes or 0
        under_cap = self.incumbent or self._search_fewest_episodes(enough=cap, must_answer=True)
        if not self.incumbent:
            return
        over_cap = self.start
        ratio = costs.dup / costs.loss
        share = _SHARE_FOR_TRIAL
        for _ in range(_MOST_SURCHARGES):
            surcharged = Costs(max(costs.dup, ratio * costs.loss), costs.loss)
            known = min(over_cap, under_cap, self.incumbent, key=lambda each: each.rank(surcharged))
            with self.budget.allowing(share):
                best = self._search_at_costs(surcharged, known)
            if best.num_episodes > cap:
                over_cap = best
            else:
                under_cap = best
            if surcharged == costs and best is under_cap:  # The cap may not bind at all.
                if self.bound < best.cost(costs):
                    self._search_at_costs(costs, best)
                break
            if share == _SHARE_FOR_BOUND or self.bound >= self.incumbent.cost(costs):
                break
            # At this ratio the best scenarios on the two sides of the cap cost the same.
            crossing = Fraction(
                under_cap.num_losses - over_cap.num_losses,
                over_cap.num_episodes - under_cap.num_episodes,
            )
            share = _SHARE_FOR_BOUND if crossing == ratio else _SHARE_FOR_TRIAL
            ratio = crossing
        if self.bound < self.incumbent.cost(costs):
            self._search_at_costs(costs, self.incumbent, cap=cap)

    def _search_fewest_episodes(self, enough: int, *, must_answer: bool) -> Reconciliation:
        """Return the scenario with the fewest episodes found, and raise the bound.

        The search ends when `enough` is reached, or the fewest are proven or known to pass the cap.
        δ times the fewest episodes, plus λ times the fewest losses, is a bound at any costs.
        """
        cap = self.problem.max_episodes
        costs = self.problem.costs
        widening = self._new_widening(EPISODES_ONLY, self.incumbent or self.start, NO_CAP)
        widening.bound = self.fewest
        with closing(widening.steps(must_answer=must_answer)) as search:
            for _ in search:
                self.fewest = widening.bound
                self._record(widening, costs.total(self.fewest, self.start.num_losses))
                if widening.key <= enough or (cap is not None and self.fewest > cap):
                    break
        return widening.incumbent

    def _search_at_costs(
        self,
        costs: Costs,
        incumbent: Reconciliation,
        *,
        cap: int = NO_CAP,
        must_answer: bool = False,
        steps: int | None = None,
    ) -> Reconciliation:
        """Return the best scenario found at `costs`, which may include a surcharge on episodes."""
        # Rounding up gives the variants of a problem the same prices, so they can share steps.
        most = 1 << self.start.num_episodes.bit_length()
        prices = tie_breaking(costs, most, self.shared_work.layout.most_losses)
        surcharge = (costs.dup - self.problem.costs.dup) * (self.problem.max_episodes or 0)
        widening = self._new_widening(prices, incumbent, cap)
        may_count = must_answer
        with closing(widening.steps(must_answer=must_answer)) as search:
            for _ in islice(search, steps):
                self._record(widening, self._bound_from(widening, costs) - surcharge)
                if may_count and self._episodes_outweigh_losses(widening.incumbent):
                    may_count = False
                    with self.budget.allowing(_SHARE_FOR_FEWEST):
                        widening.offer(self._search_fewest_episodes(enough=0, must_answer=False))
        return widening.incumbent

    def _bound_from(self, widening: Widening, costs: Costs) -> Fraction:
        """Return the bound that a search has proven, as a cost and not as a key."""
        if widening.proven:
            return widening.incumbent.cost(costs)
        counts = range(self.fewest, self.start.num_episodes + 1)
        losses = self.lca_mapping.num_losses
        return bound_on_cost(widening.bound, widening.passes.prices, costs, counts, losses)

    def _episodes_outweigh_losses(self, incumbent: Reconciliation) -> bool:
        """Return whether proving the fewest episodes promises a much better bound."""
        costs = self.problem.costs
        gap = incumbent.cost(costs) - self.bound
        gap_then = costs.loss * (incumbent.num_losses - self.start.num_losses)
        return self.budget.used > _SHARE_FOR_TRIAL and gap > 3 * gap_then

    def _new_widening(self, prices: Prices, incumbent: Reconciliation, cap: int) -> Widening:
        """Return a new search at these prices, with the exact steps that it can use again."""
        shared_work = self.shared_work
        species = self.problem.forest.species
        passes = Passes(species, shared_work.layout, prices, self.limits, cap, self.budget)
        is_margin = self.problem.branch_limits != shared_work.problem.branch_limits
        shares = is_margin and self.problem.max_episodes is None
        reused_steps = (
            shared_work.reusable_steps(prices, self.limits, self._report) if shares else {}
        )
        return Widening(passes, self.lca_mapping, incumbent, reused_steps)

    def _record(self, widening: Widening, bound: Fraction) -> None:
        """Take over a search's answer and bound, where they are better than those so far."""
        if not widening.proven:  # Pricing the hint can take longer than an easy proof.
            widening.offer(self._hinted)
        scenario = widening.incumbent
        costs = self.problem.costs
        self.bound = max(self.bound, bound)
        if self.problem.allows(scenario) and (
            not self.incumbent or scenario.rank(costs) < self.incumbent.rank(costs)
        ):
            self.incumbent = scenario
            self._cost = scenario.cost(costs)

    def _report(self) -> None:
        if self.problem.progress:
            self.problem.progress(self._cost, self.bound)
