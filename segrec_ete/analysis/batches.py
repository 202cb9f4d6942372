"""Solves many variants of one problem, on local cores, any executor or a Dask cluster."""

import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from segrec_ete.errors import InfeasibleError, InputError, NotFoundError, SegrecError
from segrec_ete.model.costs import Costs
from segrec_ete.model.problem import Problem
from segrec_ete.solve import frontier
from segrec_ete.solve.checked import run_solver
from segrec_ete.solve.frontier.budget import available_cores


@dataclass(frozen=True)
class Variant:
    costs: Costs
    branch_limits: Mapping[int, int]


@dataclass(frozen=True)
class Figures:
    """All that comes back from a worker. Mappings stay there."""

    num_episodes: int
    num_losses: int
    branches_episodes: tuple[int, ...]
    lower_bound: Fraction


Solved = Figures | InfeasibleError | NotFoundError
SolveAll = Callable[[Sequence[Variant]], list[Solved]]


@contextmanager
def solving(problem: Problem, executor: Any, say: Callable[[str], None]) -> Iterator[SolveAll]:
    """Yield a function that solves a batch of variants. A caller's executor is left running."""
    done = 0
    with _submitting(problem, executor) as submit:

        def solve_all(variants: Sequence[Variant]) -> list[Solved]:
            nonlocal done
            futures = [submit(variant, len(variants)) for variant in variants]
            known, answers = done + len(variants), []
            try:
                for future in futures:
                    say(f"Solving: {done} of {known} known variants done")
                    answers.append(future.result())
                    done += 1
            except BrokenExecutor as error:
                raise SegrecError(f"A worker died ({error}). Try fewer, or more memory.") from error
            finally:
                for future in futures[len(answers) :]:
                    future.cancel()
            return answers

        yield solve_all


@contextmanager
def _submitting(problem: Problem, executor: Any) -> Iterator[Callable[[Variant, int], Any]]:
    alone = problem.threads or 1
    if executor is None:
        cores, stop = problem.threads or available_cores(), threading.Event()

        def check(*_: object) -> None:
            if stop.is_set():
                raise NotFoundError("The search was stopped.")

        watched = replace(problem, progress=check)
        with ThreadPoolExecutor(cores, "segrec") as pool:  # The kernels release the GIL.
            try:
                yield lambda variant, count: pool.submit(
                    _solve, watched, variant, max(1, cores // count)
                )
            finally:
                stop.set()
    elif client := _dask_client(executor):
        from segrec_ete.analysis.cluster import holding

        with holding(client, problem) as submit:
            yield lambda variant, _: submit(_solve, variant, alone)
    elif isinstance(executor, Executor):
        yield lambda variant, _: executor.submit(_solve, problem, variant, alone)
    else:
        raise InputError("executor must be a concurrent.futures.Executor or a Dask Client.")


def _dask_client(executor: Any) -> Any:
    """The client itself, or the one behind `client.get_executor()`."""
    distributed = sys.modules.get("distributed")
    client = getattr(executor, "_client", executor)
    return client if distributed and isinstance(client, distributed.Client) else None


def _solve(problem: Problem, variant: Variant, threads: int) -> Solved:
    problem = replace(
        problem, costs=variant.costs, branch_limits=variant.branch_limits, threads=threads
    )
    try:
        found, bound = run_solver(frontier.solve, problem, "frontier")
    except (InfeasibleError, NotFoundError) as error:
        return error
    episodes = tuple(found.branches_episodes.tolist())
    return Figures(found.num_episodes, found.num_losses, episodes, bound)
