"""Alternates passes for an answer and for a bound, ever wider, until the two meet."""

import math
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress
from functools import partial

from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve.frontier.budget import Exhausted, TooWide
from segrec_ete.solve.frontier.ceilings import NO_CEILINGS
from segrec_ete.solve.frontier.passes import Passes, PassReport, Step
from segrec_ete.solve.placement import place

FIRST_WIDTH = 32
MAX_WIDTH = 1 << 20

_WIDER = 1.5
_WORK_GROWS = 2.2  #: About so many times, from one round to the next.
_FOR_ROUNDS = 0.9  #: The rest of the budget goes to answers alone, with the newest ceilings.


class Widening:
    """The search for the least key under one set of prices, starting from an incumbent."""

    def __init__(
        self,
        passes: Passes,
        lca_mapping: Reconciliation,
        incumbent: Reconciliation,
        settled: Mapping[int, Step],
    ) -> None:
        self.passes, self.lca_mapping, self.budget = passes, lca_mapping, passes.budget
        self.incumbent, self.bound = incumbent, 0
        self._width, self._widest = FIRST_WIDTH, MAX_WIDTH
        self._answered_width, self._is_last = FIRST_WIDTH, False
        self._incumbents_age = 0  # In rounds.
        self._settled = settled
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
            self.incumbent, self._incumbents_age = scenario, 0

    def steps(self, *, insist: bool = False) -> Generator[None, None, None]:
        """Yield after each gain. With `insist`, the first pass is made whatever the budget."""
        with suppress(Exhausted), self.budget.allowing(math.inf if insist else 1):
            (first,) = self._fitted(self._answer)
            self._settled = first.exact_steps or self._settled
        yield
        with suppress(Exhausted), self.budget.allowing(_FOR_ROUNDS):
            yield from self._widened(self._round)
        self._width = self._answered_width
        with suppress(Exhausted), self.budget.allowing(1):
            yield from self._widened(self._answer)

    def _widened(self, step: Callable[[], list[PassReport]]) -> Iterator[None]:
        """At the widest, a round still gains from the ceilings of the one before, for a while."""
        while not self.proven:
            gap, before = self.key - self.bound, self.budget.used
            self._fitted(step)
            spent, gain = self.budget.used - before, gap - (self.key - self.bound)
            yield
            if self._width == self._widest and not gain:
                return
            # A pass that the budget cuts short is lost. So the last one is sized to fit, unless
            # the proof is near, when ceilings make passes cheap.
            room, factor = self.budget.left / max(spent, 1e-12), _WIDER
            self._is_last = room < 2.2 * _WORK_GROWS
            if self._is_last and 2 * gain < gap:
                factor = min(_WIDER * room / _WORK_GROWS, 1.5 * _WIDER)
                if room < 1.2:
                    return
            self._width = min(math.ceil(self._width * factor), self._widest)

    def _answer(self) -> list[PassReport]:
        return [self._pass(merging=False)]

    def _round(self) -> list[PassReport]:
        """The first round has no ceilings for an answer, and the last is followed by answers.

        Once the incumbent has lasted for some rounds, every second round leaves it at that.
        """
        self._incumbents_age += 1
        resting = self._incumbents_age > 3 and self._incumbents_age % 2 == 0
        if self._ceilings is NO_CEILINGS or self._is_last or resting:
            return [self._pass(merging=True)]
        self._answered_width = self._width
        return self.budget.each([partial(self._pass, merging=kind) for kind in (True, False)])

    def _pass(self, *, merging: bool) -> PassReport:
        width = max(1 if merging else min(FIRST_WIDTH, self._width), self._width // 2)
        return self.passes.run(width, self.key - 1, self._ceilings, self._settled, merging=merging)

    def _fitted(self, step: Callable[[], list[PassReport]]) -> list[PassReport]:
        """Make some passes, narrower and narrower until they fit in memory."""
        while True:
            try:
                reports = step()
            except TooWide:
                if self._width == 1:
                    raise Exhausted from None
                self._width = self._widest = max(1, self._width * 2 // 3)
            else:
                for report in reports:
                    self._take(report)
                return reports

    def _take(self, report: PassReport) -> None:
        self._ceilings = report.ceilings or self._ceilings
        if report.episodes is not None:
            # The mapping is priced anew by the paper's definition, as a check on the search.
            scenario = place(self.lca_mapping.forest, report.episodes)
            if not scenario or self.passes.prices.key(scenario, self.lca_mapping) > report.key:
                raise AssertionError("the search and the model disagree on a cost")
            self.offer(scenario)
        self.bound = min(max(self.bound, report.bound), self.key)
