"""Shares the work of a search among the threads of a `ThreadPoolExecutor`.

The work is nested: two passes run side by side, each pass has several branches, and each branch has
many runs of candidates. With the executor's own `map`, every thread could end up waiting for jobs
that no thread is free to start. So here the caller works through its own jobs, and the executor's
threads only help when they are free.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from segrec_ete.cores import available_cores

Item = TypeVar("Item")
Value = TypeVar("Value")

#: The jobs of one `map` that no thread has started, each with the future for its result.
_Jobs = deque[tuple[Future[Any], Callable[[], Any]]]


class NestedThreadPool:
    """A pool of threads in which a task can share out its own work and wait for it."""

    def __init__(self, threads: int | None) -> None:
        self._num_helpers = (threads or available_cores()) - 1  # The caller is a thread too.
        self._executor = ThreadPoolExecutor(max(1, self._num_helpers), "segrec")

    def close(self) -> None:
        """Wait for the threads to end, so that the caller may fork."""
        self._executor.shutdown(cancel_futures=True)

    def map(self, task: Callable[[Item], Value], items: Sequence[Item]) -> Iterator[Value]:
        """Yield the task's result for each item, in order."""
        num_helpers = min(self._num_helpers, len(items) - 1)
        if num_helpers < 1:
            yield from map(task, items)
            return
        jobs: _Jobs = deque((Future(), partial(task, item)) for item in items)
        futures = deque(future for future, _ in jobs)
        try:
            for _ in range(num_helpers):
                self._executor.submit(_run_all, jobs)
            while futures:
                while jobs and not futures[0].done():
                    _run_next(jobs)
                yield futures.popleft().result()
        finally:
            jobs.clear()  # The executor's queue may keep the list, but must not keep its arrays.


def _run_all(jobs: _Jobs) -> None:
    while jobs:
        _run_next(jobs)


def _run_next(jobs: _Jobs) -> None:
    """Run the first job, unless another thread has just taken the last one."""
    try:
        future, job = jobs.popleft()
    except IndexError:
        return
    try:
        future.set_result(job())
    except BaseException as error:
        future.set_exception(error)
        if isinstance(error, KeyboardInterrupt):  # Ctrl-C must not wait for its turn.
            raise
