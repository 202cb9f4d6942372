"""The budget of a search, and the threads that spend it."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

#: The default budget. Work is counted from the sizes of fronts, never from a clock, so results
#: repeat on any machine. A unit is about a nanosecond of one core.
DEFAULT_WORK = 40_000_000_000

_WORTH_A_THREAD = 500_000

Item = TypeVar("Item")
Value = TypeVar("Value")


class Exhausted(Exception):
    """The budget is spent."""


class TooWide(Exception):
    """A pass at this width does not fit in memory."""


class Effort:
    def __init__(self, time_limit: float | None, threads: int | None, tick: Callable[[], None]):
        self.threads = threads or available_cores()
        self.work = 0
        self._time_limit, self._tick = time_limit, tick
        self._started = time.monotonic()
        self._allowed = 1.0
        self._pool: ThreadPoolExecutor | None = None

    @property
    def used(self) -> float:
        """The share of the budget that is gone."""
        if self._time_limit is None:
            return self.work / DEFAULT_WORK
        return (time.monotonic() - self._started) / max(self._time_limit, 1e-9)

    @property
    def left(self) -> float:
        return self._allowed - self.used

    @contextmanager
    def up_to(self, share: float) -> Iterator[None]:
        """Inside, stop when this share of the whole budget is gone."""
        outer, self._allowed = self._allowed, share
        try:
            yield
        finally:
            self._allowed = outer

    def spend(self, work: int) -> None:
        self.work += int(work)
        self._tick()
        if self.left < 0:
            raise Exhausted

    def share(self, task: Callable[[slice], Value], count: int, work: int) -> list[Value]:
        """Split `range(count)` among the threads. How it is split must not change the result."""
        parts = min(self.threads, count, work // _WORTH_A_THREAD)
        if parts <= 1:
            return [task(slice(0, count))]
        self._pool = self._pool or ThreadPoolExecutor(self.threads - 1, "segrec")
        first, *others = (slice(count * i // parts, count * (i + 1) // parts) for i in range(parts))
        futures = [self._pool.submit(task, part) for part in others]
        return [task(first), *(future.result() for future in futures)]

    def close(self) -> None:
        """Leave no thread behind, so that the caller may fork."""
        if self._pool:
            self._pool.shutdown()


def available_cores() -> int:
    affinity: Callable[[int], Iterable[int]] | None = getattr(os, "sched_getaffinity", None)
    return len(list(affinity(0))) if affinity else os.cpu_count() or 1
