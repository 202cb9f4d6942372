"""Decides which searches a problem needs, and keeps the best answer and bound among them."""

from contextlib import closing
from fractions import Fraction
from itertools import islice

from segrec_ete.errors import NotFoundError
from segrec_ete.model.costs import Costs
from segrec_ete.model.problem import Problem, Solution
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve import lca
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.joining import NO_CAP
from segrec_ete.solve.frontier.layout import Layout
from segrec_ete.solve.frontier.passes import Passes
from segrec_ete.solve.frontier.prices import EPISODES_ONLY, Prices, bound_on_cost, tie_breaking
from segrec_ete.solve.frontier.widening import Widening
from segrec_ete.solve.placement import infeasible, limits_of, place

#: When losses are free, how long to search for the fewest of them once the cost is settled.
_STEPS_FOR_TIES = 6
_MOST_SURCHARGES = 16
#: Shares of the budget that is left: to try a surcharge, and for the bound at the one that fits.
_BRIEF, _THOROUGH = 0.08, 0.7


def solve(problem: Problem) -> Solution:
    lca_mapping = Reconciliation(problem.forest, problem.forest.nodes_lca)
    bound = lca.lower_bound(problem, lca_mapping)
    if problem.allows(lca_mapping) and bound >= lca_mapping.cost(problem.costs):
        return Solution(lca_mapping.nodes_branch, bound)
    return _Search(problem, lca_mapping, bound).run()


class _Search:
    def __init__(self, problem: Problem, lca_mapping: Reconciliation, bound: Fraction) -> None:
        self.problem, self.lca_mapping, self.bound = problem, lca_mapping, bound
        self.fewest = lca.fewest_episodes(lca_mapping)  # A lower bound on episodes.
        self.limits = limits_of(problem)
        # Of all that keep to the branch limits, this has the fewest losses. So nothing with more
        # episodes is ever worth having.
        start = place(problem.forest, self.limits) if problem.branch_limits else lca_mapping
        if start is None:
            raise infeasible(problem)
        self.start, self.layout = start, Layout.of(lca_mapping)
        self.best = start if problem.allows(start) else None
        self.budget = Budget(problem.time_limit, problem.threads, self._report)
        self._cost = self.best.cost(problem.costs) if self.best else None

    def run(self) -> Solution:
        problem = self.problem
        with self.budget:
            if problem.costs.loss == 0:
                self._with_free_losses()
            elif self.best:
                self._at_costs(problem.costs, self.start, insist=True)
            else:
                self._under_cap()
        if self.best:
            return Solution(self.best.nodes_branch, min(self.bound, self.best.cost(problem.costs)))
        if problem.max_episodes is not None and self.fewest > problem.max_episodes:
            raise infeasible(problem)
        raise NotFoundError(
            f"No reconciliation was found within {problem.describe_limits()}, but one may exist: "
            f"the fewest episodes possible are at least {self.fewest}. Allow more episodes, or "
            "search longer with time_limit (--time-limit SECONDS)."
        )

    def _with_free_losses(self) -> None:
        """Ignoring losses makes many more states alike. They are looked at only to break ties."""
        with self.budget.allowing(0.9):
            leanest = self._for_fewest_episodes(enough=0)
        if self.best:
            self._at_costs(self.problem.costs, leanest, steps=_STEPS_FOR_TIES)

    def _under_cap(self) -> None:
        """Raise the price of an episode until the cap is met, then close what gap is left.

        Counting episodes in every state is dear, and the surcharges often make it needless.
        """
        costs, cap = self.problem.costs, self.problem.max_episodes or 0
        under = self._for_fewest_episodes(enough=cap)
        if not self.best:
            return
        over, ratio, share = self.start, costs.dup / costs.loss, _BRIEF
        for _ in range(_MOST_SURCHARGES):
            surcharged = Costs(max(costs.dup, ratio * costs.loss), costs.loss)
            known = min(over, under, self.best, key=lambda found: found.rank(surcharged))
            with self.budget.allowing(share):
                found = self._at_costs(surcharged, known)
            over, under = (found, under) if found.num_episodes > cap else (over, found)
            if surcharged == costs and found is under:  # The cap may not bind at all.
                if self.bound < found.cost(costs):
                    self._at_costs(costs, found)
                break
            if share == _THOROUGH or self.bound >= self.best.cost(costs):
                break
            crossing = Fraction(
                under.num_losses - over.num_losses, over.num_episodes - under.num_episodes
            )
            ratio, share = crossing, _THOROUGH if crossing == ratio else _BRIEF
        if self.bound < self.best.cost(costs):
            self._at_costs(costs, self.best, cap=cap)

    def _for_fewest_episodes(self, enough: int) -> Reconciliation:
        """Search until `enough` is reached, or the fewest are proven or known to pass the cap."""
        cap = self.problem.max_episodes
        widening = self._widening(EPISODES_ONLY, self.start, NO_CAP)
        widening.bound = self.fewest
        with closing(widening.steps(insist=True)) as search:
            for _ in search:
                self.fewest = widening.bound
                self._record(widening, self.problem.costs.total(self.fewest, self.start.num_losses))
                if widening.key <= enough or (cap is not None and self.fewest > cap):
                    break
        return widening.best

    def _at_costs(
        self,
        costs: Costs,
        known: Reconciliation,
        *,
        cap: int = NO_CAP,
        insist: bool = False,
        steps: int | None = None,
    ) -> Reconciliation:
        """Search at the problem's costs, or with a surcharge on episodes."""
        most = self.start.num_episodes
        prices = tie_breaking(costs, most, self.layout.most_losses)
        surcharge = (costs.dup - self.problem.costs.dup) * (self.problem.max_episodes or 0)
        widening = self._widening(prices, known, cap)
        with closing(widening.steps(insist=insist)) as search:
            for _ in islice(search, steps):
                if widening.proven:
                    bound = widening.best.cost(costs)
                else:
                    counts, losses = range(self.fewest, most + 1), self.lca_mapping.num_losses
                    bound = bound_on_cost(widening.bound, prices, costs, counts, losses)
                self._record(widening, bound - surcharge)
        return widening.best

    def _widening(self, prices: Prices, known: Reconciliation, cap: int) -> Widening:
        species = self.problem.forest.species
        return Widening(
            Passes(species, self.layout, prices, self.limits, cap, self.budget),
            self.lca_mapping,
            known,
        )

    def _record(self, widening: Widening, bound: Fraction) -> None:
        found, costs = widening.best, self.problem.costs
        self.bound = max(self.bound, bound)
        if self.problem.allows(found) and (
            not self.best or found.rank(costs) < self.best.rank(costs)
        ):
            self.best, self._cost = found, found.cost(costs)

    def _report(self) -> None:
        if self.problem.progress:
            self.problem.progress(self._cost, self.bound)
