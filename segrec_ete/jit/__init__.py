"""The decorators for kernels, which are hot loops that numba compiles when that is worth the wait.

Importing numba takes longer than reconciling a few trees, and compiling one kernel takes up to some
seconds. So a process runs its kernels as plain Python until one of them gets large arrays, or their
time adds up. From then on it uses all compiled code that is in the cache. A kernel that is not
there is compiled as soon as it has enough work of its own. With NUMBA_DISABLE_JIT=1 no kernel is
compiled, and a debugger can step through them.

Both forms must give the same result. A kernel therefore draws no random numbers, sorts only with
a stable method, and stores no value that its array's type cannot hold.

A kernel is compiled once for each combination of types. So give it contiguous arrays, and the same
type of element in every call. `segrec_ete/rehearsal.py` must call each kernel, so that
`segrec compile` finds it.
"""

import functools
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from segrec_ete.jit import waiting
from segrec_ete.jit.waiting import clock

if TYPE_CHECKING:
    from segrec_ete.jit.compiled import CompiledKernel

__all__ = ["Kernel", "always_compiling", "clock", "kernel", "lean_kernel", "may_compile"]

Function = TypeVar("Function", bound=Callable[..., Any])

#: A call runs uncompiled only if no argument has more elements than this.
_MOST_ELEMENTS = 20_000
#: Numba is loaded when all kernels together have run for so long, which is less than loading takes.
_MOST_SECONDS_IN_ALL = 0.25
#: After that, a kernel is compiled when it has run for so long, which is less than compiling takes.
_MOST_SECONDS_EACH = 0.1


def kernel(function: Function) -> Function:
    """Make `function` a kernel. Its compiled form is cached on disk and runs without the GIL."""
    return cast(Function, Kernel(function, allocates=True))


def lean_kernel(function: Function) -> Function:
    """Make a kernel that creates no array, and so need not count references.

    It compiles sooner, and threads that share arrays do not contend for their counts.
    """
    return cast(Function, Kernel(function, allocates=False))


@contextmanager
def always_compiling(on_call: Callable[["Kernel"], None]) -> Iterator[None]:
    """Compile every kernel that is called inside the block, however little work it has.

    `on_call` is told of each call from Python, after it has returned. The usual message about the
    wait is left out, because the caller asked for it.
    """
    _process.on_call = on_call
    try:
        with waiting.unannounced():
            yield
    finally:
        _process.on_call = None


def may_compile() -> bool:
    """Return whether kernels may be compiled at all, which NUMBA_DISABLE_JIT can forbid."""
    return _process.may_compile


class _Process:
    """How this process runs its kernels."""

    def __init__(self) -> None:
        self.may_compile = os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")
        self.uses_numba = False
        self.seconds_uncompiled = 0.0
        self.compiled_kernels: set[Kernel] = set()
        self.on_call: Callable[[Kernel], None] | None = None


class _Thread(threading.local):
    in_uncompiled_kernel = False


_process = _Process()
_thread = _Thread()


class Kernel:
    """One function, with an uncompiled and a compiled form that are each made when first needed."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        self.function = function
        self._allocates = allocates
        self._seconds_uncompiled = 0.0
        functools.update_wrapper(self, function)

    def __repr__(self) -> str:
        return f"{self.function.__module__}.{self.function.__name__}"

    def __call__(self, *arguments: Any) -> Any:
        if _thread.in_uncompiled_kernel:
            return self._uncompiled(*arguments)
        if not self._should_run_compiled(arguments):
            return self._run_uncompiled(arguments)
        result = self.compiled(*arguments)
        if _process.on_call:
            _process.on_call(self)
        return result

    @functools.cached_property
    def compiled(self) -> "CompiledKernel":
        """The compiled form. Asking for it imports numba."""
        from segrec_ete.jit import compiled

        compiled.allow_calls_to(Kernel)
        return compiled.CompiledKernel(self.function, allocates=self._allocates)

    @functools.cached_property
    def _uncompiled(self) -> Callable[..., Any]:
        from segrec_ete.jit.uncompiled import with_wide_arithmetic

        return with_wide_arithmetic(self.function)

    def _should_run_compiled(self, arguments: tuple[Any, ...]) -> bool:
        """Return whether the compiled form is worth its wait. Once it is, it stays so."""
        if not _process.may_compile:
            return False
        if self in _process.compiled_kernels or _process.on_call:
            return True
        is_large = _largest_size(arguments) > _MOST_ELEMENTS
        if is_large or _process.seconds_uncompiled > _MOST_SECONDS_IN_ALL:
            _process.uses_numba = True
        if not _process.uses_numba:
            return False
        if is_large or self._seconds_uncompiled > _MOST_SECONDS_EACH or self.compiled.is_cached:
            _process.compiled_kernels.add(self)
            return True
        return False

    def _run_uncompiled(self, arguments: tuple[Any, ...]) -> Any:
        function = self._uncompiled
        started = time.thread_time()
        try:
            _thread.in_uncompiled_kernel = True
            with np.errstate(all="ignore"):  # Compiled code is silent too.
                return function(*arguments)
        finally:
            _thread.in_uncompiled_kernel = False
            seconds = time.thread_time() - started
            self._seconds_uncompiled += seconds
            _process.seconds_uncompiled += seconds


def _largest_size(value: object) -> int:
    """Return the size of the largest array in `value`, which may be a tuple of tuples."""
    if isinstance(value, tuple):
        return max(map(_largest_size, value), default=0)
    return value.size if isinstance(value, np.ndarray) else 0
