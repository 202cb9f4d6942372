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


class Team:
    """Unlike a `ThreadPoolExecutor`, it lets a task share out its own work and wait for it."""

    def __init__(self, threads: int | None) -> None:
        self._num_helpers = (threads or available_cores()) - 1
        self._helpers: list[threading.Thread] = []
        self._open: list[_Jobs] = []  # The jobs not yet started of each `map`, the oldest first.
        self._news, self._closed = threading.Condition(), False

    def close(self) -> None:
        """Wait for the helpers to end, so that the caller may fork."""
        with self._news:
            self._closed = True
            self._news.notify_all()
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
            with self._news:
                self._start_helpers()
                self._open.append(jobs)
                self._news.notify_all()
            while futures:
                self._work_until(futures[0].done, jobs)
                yield futures.popleft().result()
        finally:
            with self._news:
                self._open = [other for other in self._open if other is not jobs]

    def _start_helpers(self) -> None:
        while len(self._helpers) < self._num_helpers and not self._closed:
            work = partial(self._work_until, lambda: self._closed, deque())
            helper = threading.Thread(target=work, name="segrec", daemon=True)
            helper.start()
            self._helpers.append(helper)

    def _work_until(self, done: Callable[[], bool], own: _Jobs) -> None:
        """An idle thread takes the largest job, and a waiting one the smallest that it finds."""
        waiting = any(own is jobs for jobs in self._open)
        while True:
            with self._news:
                self._news.wait_for(lambda: done() or self._closed or any(self._open))
                if done():
                    return
                if self._closed:  # Ctrl-C may have left the job that we wait for undone.
                    raise CancelledError
                others = filter(None, reversed(self._open) if waiting else self._open)
                future, job = (own or next(others)).popleft()
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
                if isinstance(error, KeyboardInterrupt):
                    raise
            finally:
                with self._news:
                    self._news.notify_all()
