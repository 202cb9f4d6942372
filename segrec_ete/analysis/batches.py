"""Solves many variants of one problem, on local cores, any executor or a Dask cluster."""

import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from segrec_ete.cores import available_cores
from segrec_ete.errors import (
    InfeasibleError,
    InputError,
    Interrupted,
    NotFoundError,
    SegrecError,
    counted,
)
from segrec_ete.model.costs import Costs, exact
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve.frontier.budget import BudgetSpent
from segrec_ete.solve.frontier.search import Search
from segrec_ete.solve.frontier.shared_work import SharedWork

Value = TypeVar("Value")

_POLL_SECONDS = 0.02


@dataclass(frozen=True, eq=False)
class Variant:
    """The costs and the limits on episodes with which to solve the problem once more."""

    costs: Costs
    branch_limits: Mapping[int, int]
    hint: Sequence[int]  #: The episodes on each branch of a scenario that is probably good.


@dataclass(frozen=True)
class Counts:
    """The counts and the lower bound that a worker sends back. The large mapping is not sent."""

    num_episodes: int
    num_losses: int
    branches_episodes: tuple[int, ...]
    lower_bound: Fraction
    #: The work that the solve did, as a share of one solve's budget.
    budget_used: float = 0

    @classmethod
    def of(cls, best: Reconciliation, lower_bound: Fraction, budget_used: float = 0) -> "Counts":
        """Return the counts of a reconciliation, with the bound and the work of its solve."""
        episodes = tuple(best.branches_episodes.tolist())
        return cls(best.num_episodes, best.num_losses, episodes, lower_bound, budget_used)


class Batches:
    """Runs batches of solves, and keeps what they find. Get one from `solving`."""

    def __init__(
        self,
        submit: Callable[..., Any],
        seconds: float | None,
        say: Callable[[str], None],
        client: Any = None,
    ) -> None:
        #: The outcome of each variant. One is missing if its solve neither found a scenario nor
        #: proved that none exists.
        self.solved: dict[Variant, Counts | InfeasibleError] = {}
        self.has_time_limit = seconds is not None
        self.interrupt: KeyboardInterrupt | None = None
        self._submit = submit
        self._say = say
        self._client = client  # Of Dask.
        # Other machines share this clock, and not the monotonic one.
        self._deadline = math.inf if seconds is None else time.time() + seconds
        self._running: dict[Variant, Any] = {}
        self._count = 0

    @property
    def out_of_time(self) -> bool:
        """Tell whether the limit on the total time has passed."""
        return time.time() >= self._deadline

    def solve(self, variants: Sequence[Variant], note: str = "") -> None:
        """Solve these variants side by side, and add their outcomes to `solved`.

        `note` is added to the line that shows progress.
        """
        self._count += len(variants)
        for variant in variants:
            self._running[variant] = self._submit(variant, self._deadline, len(variants))
        for variant in variants:
            done = self._count - len(self._running)
            self._say(f"Solving: {done} of {self._count} known variants done{note}")
            if self._is_stranded(self._running[variant]):
                logging.getLogger("segrec_ete").warning(
                    "Warning: The total time limit has passed and the Dask cluster has no workers, "
                    "so %s not done. Start some workers, or leave out the executor (--scheduler).",
                    counted(len(self._running), "solve was", "solves were"),
                )
                return
            self._collect(variant)

    def deliver(self, value: Value) -> Value:
        """Return a value made from `solved`, or after Ctrl-C raise `Interrupted` with it."""
        if self.interrupt:
            raise Interrupted(value) from self.interrupt
        return value

    def cancel(self) -> None:
        """Cancel the solves that have not started. After Ctrl-C, keep those that have finished."""
        for variant, future in list(self._running.items()):
            if not future.done():
                future.cancel()
            elif self.interrupt and not future.cancelled() and not future.exception():
                self._collect(variant)

    def _is_stranded(self, future: Any) -> bool:
        """Tell whether a solve will never end, as the time is up and the cluster has no workers.

        On a Dask cluster with a time limit, this waits until that is so or the solve is done.
        """
        while self._client and self.has_time_limit and not future.done():
            if self.out_of_time and not self._client.nthreads():
                return True
            time.sleep(_POLL_SECONDS)
        return False

    def _collect(self, variant: Variant) -> None:
        try:
            reply = self._running[variant].result()
        except BrokenExecutor as error:
            raise SegrecError(f"A worker died ({error}). Try fewer, or more memory.") from error
        if reply:
            self.solved[variant] = reply
        del self._running[variant]


def check_total_time_limit(seconds: float | None) -> float | None:
    """Return the limit in seconds, which must be None, infinity or a number of at least 0."""
    if seconds is None or seconds == math.inf:
        return seconds
    return float(exact(seconds, "total_time_limit"))


@contextmanager
def solving(
    problem: Problem, executor: Any, total_time_limit: float | None, say: Callable[[str], None]
) -> Iterator[Batches]:
    """Yield the `Batches` that solves variants of a problem, and cancel what is left at the end.

    Ctrl-C ends the `with` block quietly, so that the caller can build a partial result and pass it
    to `deliver`. An executor that the caller gave is left running.
    """
    seconds = check_total_time_limit(total_time_limit)
    with _submitting(SharedWork(problem), executor) as submit:
        batches = Batches(submit, seconds, say, _dask_client(executor))
        try:
            yield batches
        except KeyboardInterrupt as interrupt:
            batches.interrupt = interrupt
        finally:
            batches.cancel()
    if executor is None:  # Local solves have now stopped, each with the best that it had.
        batches.cancel()


@contextmanager
def _submitting(shared_work: SharedWork, executor: Any) -> Iterator[Callable[..., Any]]:
    """Yield `submit(variant, deadline, size_of_batch)`, which returns a future."""
    threads = shared_work.problem.threads
    if executor is None:
        cores = threads or available_cores()
        stop = threading.Event()
        with ThreadPoolExecutor(cores, "segrec") as pool:  # The kernels release the GIL.
            try:
                yield lambda variant, deadline, size: pool.submit(
                    _solve, shared_work, variant, deadline, max(1, cores // size), stop
                )
            finally:
                stop.set()
    elif client := _dask_client(executor):
        from segrec_ete.analysis.cluster import holding

        with holding(client, shared_work) as submit:
            yield lambda variant, deadline, _: submit(_solve, variant, deadline, threads or 1)
    elif isinstance(executor, Executor):
        yield lambda variant, deadline, _: executor.submit(
            _solve, shared_work, variant, deadline, threads or 1
        )
    else:
        raise InputError("executor must be a concurrent.futures.Executor or a Dask Client.")


def _dask_client(executor: Any) -> Any:
    """Return the Dask client that an executor is or came from, or None if it is not Dask's."""
    distributed = sys.modules.get("distributed")
    client = getattr(executor, "_client", executor)
    return client if distributed and isinstance(client, distributed.Client) else None


def _solve(
    shared_work: SharedWork,
    variant: Variant,
    deadline: float,
    threads: int,
    stop: threading.Event | None = None,
) -> Counts | InfeasibleError | None:
    def check(*_: object) -> None:
        if time.time() >= deadline or (stop and stop.is_set()):
            raise BudgetSpent

    problem = replace(
        shared_work.problem,
        costs=variant.costs,
        branch_limits=variant.branch_limits,
        threads=threads,
        progress=check,
    )
    try:
        check()
        search = Search(problem, shared_work, np.array(variant.hint))
        return Counts.of(search.run(), search.bound, search.budget.share_of_work)
    except InfeasibleError as error:
        return error.with_traceback(None)
    except (NotFoundError, BudgetSpent):
        return None
