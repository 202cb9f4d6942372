"""The decorators for kernels: hot loops that numba compiles when there is enough work for them.

Importing numba takes longer than reconciling a few trees, and compiling takes seconds. So a process
runs its kernels as plain Python until one gets large arrays, or their time adds up. From then on
all run compiled. With NUMBA_DISABLE_JIT=1 they never do, and a debugger can step through them.

Both ways must give the same result. A kernel therefore draws no random numbers, sorts only with
a stable method, and stores no value that its array's type cannot hold.
"""

import functools
import os
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

#: Kernels run uncompiled while no argument has more elements than this,
_MOST_ELEMENTS = 20_000
#: and for so many seconds in all, which is less than loading compiled code would take.
_MOST_SECONDS = 0.25


def kernel(function: Function) -> Function:
    """Make `function` a kernel. Compiled, it is cached on disk and runs without the GIL."""
    return cast(Function, Kernel(function, allocates=True))


def lean_kernel(function: Function) -> Function:
    """Make a kernel that creates no array, and so need not count references.

    It compiles sooner, and threads that share arrays do not contend for their counts.
    """
    return cast(Function, Kernel(function, allocates=False))


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return time.monotonic() - _process.seconds_compiling


class _Process:
    """How this process runs its kernels."""

    def __init__(self) -> None:
        self.may_compile = os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")
        self.compiles = False
        self.seconds_uncompiled = self.seconds_compiling = 0.0

    def note_compilation(self, seconds: float) -> None:
        self.seconds_compiling += seconds


class _Thread(threading.local):
    in_uncompiled_kernel = False


_process, _thread = _Process(), _Thread()


class Kernel:
    """One function, with an uncompiled and a compiled form that are each made when first needed."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        self._function, self._allocates = function, allocates
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        if _thread.in_uncompiled_kernel:
            return self._uncompiled(*arguments)
        if _process.may_compile and not _process.compiles:
            busy = _process.seconds_uncompiled > _MOST_SECONDS
            _process.compiles = busy or _largest(arguments) > _MOST_ELEMENTS
        if _process.compiles:
            return self._compiled(*arguments)

        function, started = self._uncompiled, time.thread_time()
        try:
            _thread.in_uncompiled_kernel = True
            with np.errstate(all="ignore"):  # Compiled code is silent too.
                return function(*arguments)
        finally:
            _thread.in_uncompiled_kernel = False
            _process.seconds_uncompiled += time.thread_time() - started

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when one kernel calls another."""
        return self._compiled._numba_type_

    @functools.cached_property
    def _uncompiled(self) -> Callable[..., Any]:
        from segrec_ete.jit.uncompiled import with_wide_arithmetic

        return with_wide_arithmetic(self._function)

    @functools.cached_property
    def _compiled(self) -> Any:
        from segrec_ete.jit import compiled

        compiled.watch_compiler(_process.note_compilation)
        return compiled.dispatcher(self._function, allocates=self._allocates)


def _largest(value: object) -> int:
    """The size of the largest array in `value`, which may be a tuple of tuples."""
    if isinstance(value, tuple):
        return max(map(_largest, value), default=0)
    return value.size if isinstance(value, np.ndarray) else 0
