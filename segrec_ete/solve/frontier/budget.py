"""Limits the work and the memory of a search, and shares the work among threads.

The problem is NP-hard, so a search must be able to stop before its proof. By default it stops after
a fixed amount of work, and not after a fixed time. The same input then gives the same answer on any
machine and with any number of threads.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from segrec_ete.jit import clock
from segrec_ete.solve.frontier.thread_pool import NestedThreadPool

#: Work is counted from the sizes of fronts, never from a clock, so that results repeat on any
#: machine. A unit is about a nanosecond of one core.
DEFAULT_WORK = 36_000_000_000

#: What a pass may hold. Temporary copies can come to as much again.
MAX_BYTES = 1 << 30

# A job is cut into about so many runs, so that threads share it evenly.
_RUNS = 12
# A run must have enough work to be worth a thread, but a search must be able to stop between runs.
_LEAST_WORK = 2_000_000
_MOST_WORK = 20_000_000
_MOST_BYTES = 8 << 20  # What one run may hold.
_RUN_OVERHEAD = 50_000  # The work of starting a run in Python.

Value = TypeVar("Value")


class BudgetSpent(Exception):
    """The work or the time is spent."""


class TooWide(Exception):
    """A pass at this width would hold too much."""


class Budget:
    """The work or the time that one search may spend, with the threads that spend it.

    `on_progress` is called often, and may raise an exception to stop the search.
    """

    def __init__(
        self, time_limit: float | None, threads: int | None, on_progress: Callable[[], None]
    ):
        self._time_limit = time_limit
        self._on_progress = on_progress
        self._work = 0
        self._started = clock()
        self._allowed_share = 1.0
        self._lock = threading.Lock()
        self._is_closed = False
        self._pool = NestedThreadPool(threads)

    def __enter__(self) -> "Budget":
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closed = True
        self._pool.close()
        self._on_progress = lambda: (
            None
        )  # It refers to the search, whose arrays should be freed at once.

    @property
    def used(self) -> float:
        """The share of the budget that is gone."""
        if self._time_limit is None:
            return self._work / DEFAULT_WORK
        return (clock() - self._started) / max(self._time_limit, 1e-9)

    @property
    def left(self) -> float:
        """The share of the budget that may still be spent here."""
        return self._allowed_share - self.used

    @property
    def share_of_work(self) -> float:
        """The share of the default work that is done, which a batch of searches adds up."""
        return min(self.used, self._work / DEFAULT_WORK)

    @contextmanager
    def allowing(self, share: float) -> Iterator[None]:
        """Spend at most this share of what is left inside the block. Infinity lifts the limit."""
        outer_share = self._allowed_share
        used = self.used
        work = self._work
        self._allowed_share = (
            share if share > 1 else min(outer_share, used + share * (outer_share - used))
        )
        try:
            yield
        finally:
            if self._time_limit is None and self.left < 0:  # How far threads overran is chance.
                self._work = max(work, int(self._allowed_share * DEFAULT_WORK) + 1)
            self._allowed_share = outer_share

    def spend(self, work: int) -> None:
        """Count some work, and raise `BudgetSpent` if it is more than was allowed."""
        with self._lock:
            self._work += int(work)
        self._on_progress()
        if self._is_closed or self.left < 0:
            raise BudgetSpent

    def run_all(self, tasks: list[Callable[[], Value]], *, threaded: bool = True) -> list[Value]:
        """Run some tasks side by side, and return their results in order.

        It raises `BudgetSpent` if their combined work exceeds the budget. A task that is too wide
        does not stop the others, so the outcome never depends on timing.
        """

        def attempt(task: Callable[[], Value]) -> Value | BudgetSpent | TooWide:
            try:
                return task()
            except (BudgetSpent, TooWide) as stop:
                return stop.with_traceback(None)  # Its frames hold arrays and unstarted jobs.

        outcomes = list(self._pool.map(attempt, tasks) if threaded else map(attempt, tasks))
        values = []
        for outcome in outcomes:
            if isinstance(outcome, BudgetSpent | TooWide):
                self.spend(0)  # Exhaustion comes first.
                raise type(outcome)
            values.append(outcome)
        return values

    def map_runs(
        self, task: Callable[[slice], Value], count: int, work_each: int, bytes_each: int = 1
    ) -> Iterator[Value]:
        """Run `task` on runs of `range(count)`, in threads, and yield the results in order.

        Runs are short, so that a search stops promptly and holds little at a time. They do not
        depend on the number of threads.
        """
        work = min(max(count * work_each // _RUNS, _LEAST_WORK), _MOST_WORK)
        size = max(1, min(work // work_each, _MOST_BYTES // bytes_each))
        runs = [slice(start, min(start + size, count)) for start in range(0, count, size)]
        for run, result in zip(runs, self._pool.map(task, runs), strict=True):
            self.spend((run.stop - run.start) * work_each + _RUN_OVERHEAD)
            yield result
