"""Holds what all searches on one forest have in common, so that it is worked out only once.

Margins and sweeps solve the same forest many times, with other costs or limits. The LCA mapping and
the layout never change between those. A limit on one branch also leaves most fronts as they are, so
exact fronts are kept and used again.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve import lca
from segrec_ete.solve.frontier import widening
from segrec_ete.solve.frontier.budget import Budget, BudgetSpent, TooWide
from segrec_ete.solve.frontier.ceilings import NO_CEILINGS
from segrec_ete.solve.frontier.joining import NO_CAP
from segrec_ete.solve.frontier.layout import Layout
from segrec_ete.solve.frontier.passes import Passes, Step
from segrec_ete.solve.frontier.prices import Prices
from segrec_ete.solve.frontier.states import NO_CEILING
from segrec_ete.solve.placement import limits_of


class SharedWork:
    """The work that `problem` shares with its variants, which have other costs or limits.

    Several threads may use it at once.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lca_mapping = Reconciliation(problem.forest, problem.forest.nodes_lca)
        self.fewest_episodes = lca.fewest_episodes(self.lca_mapping)
        self._lock = threading.RLock()
        self._layout: Layout | None = None
        self._exact_steps: dict[Prices, dict[int, Step]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Send only the problem to another process, which can work out the rest."""
        return SharedWork, (self.problem,)

    @property
    def layout(self) -> Layout:
        """The gene nodes that can ever be pending."""
        with self._lock:
            self._layout = self._layout or Layout.of(self.lca_mapping)
            return self._layout

    def reusable_steps(
        self, prices: Prices, limits: Ints, on_progress: Callable[[], None]
    ) -> dict[int, Step]:
        """Return the exact steps of the problem that stay the same under these other limits.

        A limit on a branch affects that branch, its ancestors, and the sisters of all those.
        """
        species = self.problem.forest.species
        steps = dict(self._all_exact_steps(prices, on_progress))
        for branch in (limits != limits_of(self.problem)).nonzero()[0].tolist():
            ancestor = species.branches_parent[branch]
            while ancestor != NO_NODE:
                steps.pop(int(species.branches_left[ancestor]), None)
                steps.pop(int(species.branches_right[ancestor]), None)
                ancestor = species.branches_parent[ancestor]
            steps.pop(species.root, None)
        return steps

    def _all_exact_steps(self, prices: Prices, on_progress: Callable[[], None]) -> dict[int, Step]:
        """Return the steps that one narrow pass over the problem makes without cutting."""
        with self._lock:
            if prices not in self._exact_steps:
                self._exact_steps[prices] = {}
                with suppress(BudgetSpent, TooWide), Budget(None, 1, on_progress) as budget:
                    species = self.problem.forest.species
                    limits = limits_of(self.problem)
                    passes = Passes(species, self.layout, prices, limits, NO_CAP, budget)
                    width = 2 * widening.FIRST_WIDTH
                    report = passes.run(width, NO_CEILING - 1, NO_CEILINGS, {}, merging=False)
                    self._exact_steps[prices] = dict(report.exact_steps)
            return self._exact_steps[prices]
