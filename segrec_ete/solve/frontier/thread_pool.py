"""The threads of a search. A thread that waits for its own tasks helps with the others'."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from functools import partial
from typing import Any, TypeVar

from segrec_ete.cores import available_cores

Item = TypeVar("Item")
Value = TypeVar("Value")

_Jobs = deque[tuple[Future[Any], Callable[[], Any]]]


class NestedThreadPool:
    """A pool of threads in which a task can share out its own work and wait for it."""

    def __init__(self, threads: int | None) -> None:
        self._num_helpers = (threads or available_cores()) - 1
        self._helpers: list[threading.Thread] = []
        # For each running `map`, the oldest first, the jobs that have not yet started.
        self._job_lists: list[_Jobs] = []
        self._changed = threading.Condition()
        self._closed = False

    def close(self) -> None:
        """Wait for the helpers to end, so that the caller may fork."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for helper in self._helpers:
            helper.join()

    def map(self, task: Callable[[Item], Value], items: Sequence[Item]) -> Iterator[Value]:
        """Yield the task's result for each item, in order."""
        if not self._num_helpers or len(items) < 2:
            yield from map(task, items)
            return
        jobs: _Jobs = deque((Future(), partial(task, item)) for item in items)
        futures = deque(future for future, _ in jobs)
        try:
            with self._changed:
                self._start_helpers()
                self._job_lists.append(jobs)
                self._changed.notify_all()
            while futures:
                self._work_until(futures[0].done, jobs)
                yield futures.popleft().result()
        finally:
            with self._changed:
                self._job_lists = [other for other in self._job_lists if other is not jobs]

    def _start_helpers(self) -> None:
        """Start the other threads when they are first needed, so that easy searches have none."""
        while len(self._helpers) < self._num_helpers and not self._closed:
            work = partial(self._work_until, lambda: self._closed, deque())
            helper = threading.Thread(target=work, name="segrec", daemon=True)
            helper.start()
            self._helpers.append(helper)

    def _work_until(self, done: Callable[[], bool], own: _Jobs) -> None:
        """Run jobs until `done` returns true, those in `own` first.

        An idle thread then takes from the oldest list, whose jobs are the largest. A waiting thread
        takes from the newest, so that it is soon free to go on with its own work.
        """
        waiting = any(own is jobs for jobs in self._job_lists)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: done() or self._closed or any(self._job_lists))
                if done():
                    return
                if self._closed:  # Ctrl-C may have left the job that we wait for undone.
                    raise CancelledError
                others = filter(None, reversed(self._job_lists) if waiting else self._job_lists)
                future, job = (own or next(others)).popleft()
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
                if isinstance(error, KeyboardInterrupt):
                    raise
            finally:
                with self._changed:
                    self._changed.notify_all()
