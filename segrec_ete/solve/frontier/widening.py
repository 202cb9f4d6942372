"""Alternates passes for an answer and for a bound, ever wider, until the two meet.

The width that a proof needs is not known beforehand. Starting narrow solves easy problems at once,
and wastes little on hard ones, because each round leaves a better incumbent and ceilings that make
the next one cheaper. The search can stop after any round with an answer and a bound.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress
from functools import partial

from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve.frontier.budget import BudgetSpent, TooWide
from segrec_ete.solve.frontier.ceilings import NO_CEILINGS
from segrec_ete.solve.frontier.passes import Passes, PassReport, Step
from segrec_ete.solve.placement import place

FIRST_WIDTH = 32
MAX_WIDTH = 1 << 20

_WIDER = 1.5  #: Each round is so many times as wide as the one before.
_WORK_GROWS = 2.2  #: Each round takes about so many times the work of the one before.
_SHARE_FOR_ROUNDS = 0.9  #: The rest of the budget goes to answers alone, with the newest ceilings.


class Widening:
    """The search for the least key under one set of prices, starting from an incumbent."""

    def __init__(
        self,
        passes: Passes,
        lca_mapping: Reconciliation,
        incumbent: Reconciliation,
        reused_steps: Mapping[int, Step],
    ) -> None:
        self.passes = passes
        self.lca_mapping = lca_mapping
        self.budget = passes.budget
        self.incumbent = incumbent
        self.bound = 0
        self._width = FIRST_WIDTH
        self._widest = MAX_WIDTH
        self._answered_width = FIRST_WIDTH
        self._is_last_round = False
        self._incumbents_age = 0  # In rounds.
        self._reused_steps = reused_steps
        self._ceilings = NO_CEILINGS

    @property
    def key(self) -> int:
        """The incumbent's key."""
        return self.passes.prices.key(self.incumbent, self.lca_mapping)

    @property
    def proven(self) -> bool:
        """Whether no scenario has a lower key than the incumbent."""
        return self.bound >= self.key

    def offer(self, scenario: Reconciliation | None) -> None:
        """Make a scenario the incumbent if it is better."""
        if scenario and self.passes.prices.key(scenario, self.lca_mapping) < self.key:
            self.incumbent = scenario
            self._incumbents_age = 0

    def steps(self, *, must_answer: bool = False) -> Generator[None, None, None]:
        """Search, and yield after each round so that the caller can read the incumbent and bound.

        With `must_answer`, the first pass is made whatever the budget.
        """
        with suppress(BudgetSpent), self.budget.allowing(math.inf if must_answer else 1):
            (first,) = self._run_within_memory(self._answer)
            self._reused_steps = first.exact_steps or self._reused_steps
        yield
        with suppress(BudgetSpent), self.budget.allowing(_SHARE_FOR_ROUNDS):
            yield from self._repeat_wider(self._round)
        self._width = self._answered_width
        with suppress(BudgetSpent), self.budget.allowing(1):
            yield from self._repeat_wider(self._answer)

    def _repeat_wider(self, step: Callable[[], list[PassReport]]) -> Iterator[None]:
        """Repeat a step at growing widths until the proof, and yield after each.

        At the greatest width it goes on for as long as it gains from the ceilings of the round
        before.
        """
        while not self.proven:
            gap = self.key - self.bound
            before = self.budget.used
            self._run_within_memory(step)
            spent = self.budget.used - before
            gain = gap - (self.key - self.bound)
            yield
            if self._width == self._widest and not gain:
                return
            # A pass that the budget cuts short is lost. So the last one is sized to fit, unless
            # the proof is near, when ceilings make passes cheap.
            rounds_left = self.budget.left / max(spent, 1e-12)
            factor = _WIDER
            self._is_last_round = rounds_left < 2.2 * _WORK_GROWS
            if self._is_last_round and 2 * gain < gap:
                factor = min(_WIDER * rounds_left / _WORK_GROWS, 1.5 * _WIDER)
                if rounds_left < 1.2:
                    return
            self._width = min(math.ceil(self._width * factor), self._widest)

    def _answer(self) -> list[PassReport]:
        """Make one cutting pass, and return its report."""
        return [self._pass(merging=False)]

    def _round(self) -> list[PassReport]:
        """Make a merging pass, usually with a cutting pass beside it, and return their reports.

        The cutting pass is left out of the first round, which has no ceilings to guide it, and of
        the last, which is followed by cutting passes anyway. Once the incumbent has lasted for some
        rounds, it is left out of every second round too.
        """
        self._incumbents_age += 1
        resting = self._incumbents_age > 3 and self._incumbents_age % 2 == 0
        if self._ceilings is NO_CEILINGS or self._is_last_round or resting:
            return [self._pass(merging=True)]
        self._answered_width = self._width
        return self.budget.run_all([partial(self._pass, merging=kind) for kind in (True, False)])

    def _pass(self, *, merging: bool) -> PassReport:
        width = max(1 if merging else min(FIRST_WIDTH, self._width), self._width // 2)
        return self.passes.run(
            width, self.key - 1, self._ceilings, self._reused_steps, merging=merging
        )

    def _run_within_memory(self, step: Callable[[], list[PassReport]]) -> list[PassReport]:
        """Return the reports of a step, which is repeated narrower until it fits in memory."""
        while True:
            try:
                reports = step()
            except TooWide:
                if self._width == 1:
                    raise BudgetSpent from None
                self._width = max(1, self._width * 2 // 3)
                self._widest = self._width
            else:
                for report in reports:
                    self._keep_gains(report)
                return reports

    def _keep_gains(self, report: PassReport) -> None:
        """Keep the ceilings, the answer and the bound of a pass."""
        self._ceilings = report.ceilings or self._ceilings
        if report.episodes is not None:
            # The mapping is priced anew by the paper's definition, as a check on the search.
            scenario = place(self.lca_mapping.forest, report.episodes)
            if not scenario or self.passes.prices.key(scenario, self.lca_mapping) > report.key:
                raise AssertionError("the search and the model disagree on a cost")
            self.offer(scenario)
        self.bound = min(max(self.bound, report.bound), self.key)
