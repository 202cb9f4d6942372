"""What all searches on one forest share, so that margins and sweeps work it out only once."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve import lca
from segrec_ete.solve.frontier import widening
from segrec_ete.solve.frontier.budget import Budget, Exhausted, TooWide
from segrec_ete.solve.frontier.ceilings import NO_CEILINGS
from segrec_ete.solve.frontier.joining import NO_CAP
from segrec_ete.solve.frontier.layout import Layout
from segrec_ete.solve.frontier.passes import Passes, Step
from segrec_ete.solve.frontier.prices import Prices
from segrec_ete.solve.frontier.states import NO_CEILING
from segrec_ete.solve.placement import limits_of


class Groundwork:
    """For `problem` and its variants, which have other costs or limits. Threads may share it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lca_mapping = Reconciliation(problem.forest, problem.forest.nodes_lca)
        self.fewest_episodes = lca.fewest_episodes(self.lca_mapping)
        self._lock = threading.RLock()
        self._layout: Layout | None = None
        self._exact_steps: dict[Prices, dict[int, Step]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the problem is sent to another process."""
        return Groundwork, (self.problem,)

    @property
    def layout(self) -> Layout:
        """The gene nodes that can ever be pending."""
        with self._lock:
            self._layout = self._layout or Layout.of(self.lca_mapping)
            return self._layout

    def settled(self, prices: Prices, limits: Ints, tick: Callable[[], None]) -> dict[int, Step]:
        """The exact steps of the problem that a change to these limits leaves as they are.

        A limit on a branch affects that branch, its ancestors, and the sisters of all those.
        """
        species = self.problem.forest.species
        steps = dict(self._all_exact_steps(prices, tick))
        for branch in (limits != limits_of(self.problem)).nonzero()[0].tolist():
            while (branch := int(species.branches_parent[branch])) != NO_NODE:
                steps.pop(int(species.branches_left[branch]), None)
                steps.pop(int(species.branches_right[branch]), None)
            steps.pop(species.root, None)
        return steps

    def _all_exact_steps(self, prices: Prices, tick: Callable[[], None]) -> dict[int, Step]:
        with self._lock:
            if prices not in self._exact_steps:
                self._exact_steps[prices] = {}
                with suppress(Exhausted, TooWide), Budget(None, 1, tick) as budget:
                    species, limits = self.problem.forest.species, limits_of(self.problem)
                    passes = Passes(species, self.layout, prices, limits, NO_CAP, budget)
                    width = 2 * widening.FIRST_WIDTH
                    report = passes.run(width, NO_CEILING - 1, NO_CEILINGS, {}, merging=False)
                    self._exact_steps[prices] = dict(report.exact_steps)
            return self._exact_steps[prices]
