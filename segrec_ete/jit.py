"""The decorators for compiled kernels. Numba is imported when the first of them runs."""

import functools
import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_waits: list[float] = []


def kernel(function: Function) -> Function:
    """Compile `function` on first use, cache it on disk, and run it without the GIL."""
    return cast(Function, _Kernel(function, allocates=True))


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array, and so need not count references.

    It compiles sooner, and threads that share arrays do not contend for their counts.
    """
    return cast(Function, _Kernel(function, allocates=False))


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return time.monotonic() - sum(_waits)


class _Kernel:
    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        self._function, self._allocates = function, allocates
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when one kernel calls another."""
        return self._dispatcher._numba_type_

    @functools.cached_property
    def _dispatcher(self) -> Any:
        dispatcher = _numba().njit(
            self._function, nogil=True, error_model="numpy", _nrt=self._allocates
        )
        try:
            dispatcher.enable_caching()
        except RuntimeError:
            _say_once(
                "segrec_ete has no folder to keep its compiled code in, so every run compiles. "
                "Set NUMBA_CACHE_DIR to a writable folder."
            )
        return dispatcher


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):
        """Explains the wait. Numba sends this event only when its disk cache has no entry."""

        def __init__(self) -> None:
            self.starts: list[float] = []

        def on_start(self, compilation: Any) -> None:
            if compilation.data["dispatcher"].py_func.__module__.startswith("segrec_ete."):
                _say_once("segrec_ete is compiling for this machine. Later runs skip this wait.")
            self.starts.append(time.monotonic())

        def on_end(self, compilation: Any) -> None:
            started = self.starts.pop()
            if not self.starts:  # A kernel's compilation includes that of those it calls.
                _waits.append(time.monotonic() - started)

    event.register("numba:compile", Announcer())
    return numba


@functools.cache
def _say_once(message: str) -> None:
    logging.getLogger("segrec_ete").warning(message)
