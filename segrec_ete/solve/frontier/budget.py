"""The budgets of a search, for work and for memory."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from segrec_ete.jit import clock
from segrec_ete.solve.frontier.team import Team

#: Work is counted from the sizes of fronts, never from a clock, so that results repeat on any
#: machine. A unit is about a nanosecond of one core.
DEFAULT_WORK = 36_000_000_000

#: What a pass may hold. Temporary copies can come to as much again.
MAX_BYTES = 1 << 30

# A job is cut into about so many runs, within limits on each run's work and memory.
_RUNS, _LEAST_WORK, _MOST_WORK, _MOST_BYTES = 12, 2_000_000, 20_000_000, 8 << 20
_RUN_OVERHEAD = 50_000

Value = TypeVar("Value")


class Exhausted(Exception):
    """The work or the time is spent."""


class TooWide(Exception):
    """A pass at this width would hold too much."""


class Budget:
    """Fixed work or a time limit. `tick` is called often, and may raise to stop the search."""

    def __init__(self, time_limit: float | None, threads: int | None, tick: Callable[[], None]):
        self._time_limit, self._tick = time_limit, tick
        self._work, self._started, self._allowed = 0, clock(), 1.0
        self._lock, self._over = threading.Lock(), False
        self._team = Team(threads)

    def __enter__(self) -> "Budget":
        return self

    def __exit__(self, *_: object) -> None:
        self._over = True
        self._team.close()
        self._tick = lambda: None  # It refers to the search, whose arrays should be freed at once.

    @property
    def used(self) -> float:
        """The share of the budget that is gone."""
        if self._time_limit is None:
            return self._work / DEFAULT_WORK
        return (clock() - self._started) / max(self._time_limit, 1e-9)

    @property
    def left(self) -> float:
        """The share of the budget that may still be spent here."""
        return self._allowed - self.used

    @property
    def weight(self) -> float:
        """How many budgets the work so far counts for, if a batch of searches has a budget too."""
        return min(self.used, self._work / DEFAULT_WORK)

    @contextmanager
    def allowing(self, share: float) -> Iterator[None]:
        """Inside, spend at most this share of what is left. Infinity lifts the limit."""
        outer, used, work = self._allowed, self.used, self._work
        self._allowed = share if share > 1 else min(outer, used + share * (outer - used))
        try:
            yield
        finally:
            if self._time_limit is None and self.left < 0:  # How far threads overran is chance.
                self._work = max(work, int(self._allowed * DEFAULT_WORK) + 1)
            self._allowed = outer

    def spend(self, work: int) -> None:
        """Count some work, and raise `Exhausted` if it is more than was allowed."""
        with self._lock:
            self._work += int(work)
        self._tick()
        if self._over or self.left < 0:
            raise Exhausted

    def each(self, tasks: list[Callable[[], Value]], *, threaded: bool = True) -> list[Value]:
        """Run tasks side by side. Raises `Exhausted` if their combined work exceeds the budget.

        A task that is too wide does not stop the others, so the outcome never depends on timing.
        """

        def attempt(task: Callable[[], Value]) -> Value | Exhausted | TooWide:
            try:
                return task()
            except (Exhausted, TooWide) as stop:
                return stop.with_traceback(None)  # Its frames hold arrays and unstarted jobs.

        values = []
        for outcome in list((self._team.map if threaded else map)(attempt, tasks)):
            if isinstance(outcome, Exhausted | TooWide):
                self.spend(0)  # Exhaustion comes first.
                raise type(outcome)
            values.append(outcome)
        return values

    def map(
        self, task: Callable[[slice], Value], count: int, work_each: int, bytes_each: int = 1
    ) -> Iterator[Value]:
        """Run `task` on runs of `range(count)`, in threads, and yield the results in order.

        Runs are short, so that a search stops promptly and holds little at a time. They do not
        depend on the number of threads.
        """
        work = min(max(count * work_each // _RUNS, _LEAST_WORK), _MOST_WORK)
        size = max(1, min(work // work_each, _MOST_BYTES // bytes_each))
        runs = [slice(start, min(start + size, count)) for start in range(0, count, size)]
        for run, result in zip(runs, self._team.map(task, runs), strict=True):
            self.spend((run.stop - run.start) * work_each + _RUN_OVERHEAD)
            yield result
