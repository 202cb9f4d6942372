"""Alternates passes for an answer and for a bound, ever wider, until the two meet."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress

from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve.frontier.budget import Exhausted, TooWide
from segrec_ete.solve.frontier.passes import Passed, Passes
from segrec_ete.solve.frontier.states import Front
from segrec_ete.solve.placement import place

FIRST_WIDTH = 32
MAX_WIDTH = 1 << 20


class Widening:
    """The search for the least key under one set of prices, starting from a known answer."""

    def __init__(self, passes: Passes, lca_mapping: Reconciliation, known: Reconciliation) -> None:
        self.passes, self.lca_mapping = passes, lca_mapping
        self.best, self.bound = known, 0
        self._width, self._widest = FIRST_WIDTH, MAX_WIDTH
        self._ceilings: dict[int, Front] = {}

    @property
    def key(self) -> int:
        return self.passes.prices.key(self.best, self.lca_mapping)

    @property
    def proven(self) -> bool:
        return self.bound >= self.key

    def steps(self, *, insist: bool = False) -> Generator[None, None, None]:
        """Yield after each gain. With `insist`, the first pass is made whatever the budget."""
        budget = self.passes.budget
        with suppress(Exhausted), budget.allowing(math.inf if insist else 1):
            self._answer()
            yield
        # The last of the budget goes to answers alone, which then have the newest ceilings.
        with suppress(Exhausted), budget.allowing(0.85):
            yield from self._widened(self._round)
        self._width = _narrower(self._width)
        with suppress(Exhausted):
            yield from self._widened(self._answer)

    def _widened(self, step: Callable[[], None]) -> Iterator[None]:
        """At the widest, a round still gains from the ceilings of the one before, for a while."""
        while not self.proven:
            gap = self.key - self.bound
            step()
            yield
            if self._width == self._widest and self.key - self.bound == gap:
                return
            self._width = min(math.ceil(self._width * 1.5), self._widest)

    def _answer(self) -> None:
        self._fitted(lambda: [self._pass(self._width, merging=False)])

    def _round(self) -> None:
        def for_bound() -> Passed:
            return self._pass(self._width, merging=True)

        def for_answer() -> Passed:
            return self._pass(max(1, self._width // 2), merging=False)

        both = self.passes.budget.both
        self._fitted(lambda: both(for_bound, for_answer) if self._ceilings else [for_bound()])

    def _fitted(self, passes: Callable[[], list[Passed]]) -> None:
        """Make some passes, narrower and narrower until they fit in memory."""
        while True:
            try:
                for passed in passes():
                    self._take(passed)
                return
            except TooWide:
                if self._width == 1:
                    raise Exhausted from None
                self._width = self._widest = _narrower(self._width)

    def _pass(self, width: int, *, merging: bool) -> Passed:
        return self.passes.run(width, self.key - 1, self._ceilings, merging=merging)

    def _take(self, passed: Passed) -> None:
        self._ceilings = passed.ceilings or self._ceilings
        if passed.episodes is not None:
            # The mapping is priced anew by the paper's definition, as a check on the search.
            found = place(self.lca_mapping.forest, passed.episodes)
            if (
                found is None
                or (key := self.passes.prices.key(found, self.lca_mapping)) > passed.key
            ):
                raise AssertionError("the search and the model disagree on a cost")
            self.best = found if key < self.key else self.best
        self.bound = min(max(self.bound, passed.bound), self.key)


def _narrower(width: int) -> int:
    return max(1, width * 2 // 3)
