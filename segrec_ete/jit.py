"""The one decorator for compiled kernels. Numba is imported when the first of them runs."""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, cache it on disk, and run it without the GIL."""
    return cast(Function, _Kernel(function))


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when one kernel calls another."""
        return self._dispatcher._numba_type_

    @functools.cached_property
    def _dispatcher(self) -> Any:
        dispatcher = _numba().njit(self._function, nogil=True, error_model="numpy")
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

        def on_start(self, compilation: Any) -> None:
            if compilation.data["dispatcher"].py_func.__module__.startswith("segrec_ete."):
                _say_once("segrec_ete is compiling for this machine. Later runs skip this wait.")

        def on_end(self, compilation: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


@functools.cache
def _say_once(message: str) -> None:
    logging.getLogger("segrec_ete").warning(message)
