"""The compiled form of a kernel, which keeps working whatever numba changes behind the scenes.

Kernels are compiled by `numba_private.py`. If that fails in any way, the whole process turns to
`numba_public.py`, and the call is made again. A failure always comes before the kernel runs, so no
array has been changed by then.
"""

import functools
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numba.extending

from segrec_ete.jit import cache, numba_public, waiting

#: What numba's own cache raises for a full disk or a damaged file. No kernel raises these.
_FILE_ERRORS = (OSError, EOFError, pickle.UnpicklingError)


class _Interfaces:
    """Which of numba's interfaces this process can use."""

    def __init__(self) -> None:
        self.private: Any = None
        self.private_failure: str | None = None
        self.public_cache_works = True
        try:
            from segrec_ete.jit import numba_private
        except (ImportError, AttributeError, TypeError) as error:
            self.private_failure = repr(error)
        else:
            self.private = numba_private


_interfaces = _Interfaces()


class CompiledKernel:
    """Compiles a function when it is first called with some types, or loads it from the cache."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        self._function = function
        self._allocates = allocates
        self._private_dispatchers: dict[bool, Any] = {}
        self._public_dispatchers: dict[bool, Any] = {}
        _watch_compiler()

    def __call__(self, *arguments: Any) -> Any:
        dispatcher = self._private_dispatcher(called_from_python=True)
        if dispatcher is not None:
            try:
                return dispatcher(*arguments)
            except _interfaces.private.CompilationFailed as error:
                _interfaces.private_failure = str(error)
        result = self._call_public(arguments)
        # This comes last, because a kernel with a mistake of its own fails in both ways.
        waiting.say_once(
            f"segrec_ete does not fit the internals of numba {numba.__version__} "
            f"({_interfaces.private_failure}). The results are the same, but compiling takes "
            "longer. A newer segrec_ete or an older numba avoids this."
        )
        return result

    @functools.cached_property
    def is_cached(self) -> bool:
        """Whether the code can probably be loaded. Numba's own cache does not tell, so it is."""
        dispatcher = self._private_dispatcher(called_from_python=True)
        return dispatcher is None or dispatcher.files.exist()

    def for_other_kernels(self) -> Any:
        """Return the numba function that is compiled into the kernels that call this one."""
        return self._private_dispatcher(called_from_python=False) or self._public_dispatcher()

    def _call_public(self, arguments: tuple[Any, ...]) -> Any:
        try:
            return self._public_dispatcher()(*arguments)
        except _FILE_ERRORS as error:
            _interfaces.public_cache_works = False
            cache.note_failure(
                f"segrec_ete cannot use numba's cache ({error}), so every run compiles. "
                f"{cache.ADVICE}"
            )
        return self._public_dispatcher()(*arguments)

    def _private_dispatcher(self, *, called_from_python: bool) -> Any:
        """Return the dispatcher of `numba_private.py`, or None if that module has ever failed."""
        if _interfaces.private_failure:
            return None
        if called_from_python not in self._private_dispatchers:
            private = _interfaces.private
            kind = private.OuterDispatcher if called_from_python else private.InnerDispatcher
            try:
                dispatcher = kind(self._function, allocates=self._allocates)
            except MemoryError:
                raise
            except Exception as error:
                _interfaces.private_failure = repr(error)
                return None
            self._private_dispatchers.setdefault(called_from_python, dispatcher)
        return self._private_dispatchers[called_from_python]

    def _public_dispatcher(self) -> Any:
        cached = _interfaces.public_cache_works
        if cached not in self._public_dispatchers:
            dispatcher = numba_public.dispatcher(self._function, cached=cached)
            self._public_dispatchers.setdefault(cached, dispatcher)
        return self._public_dispatchers[cached]


@functools.cache
def allow_calls_to(kernel_class: type) -> None:
    """Tell numba what to call when a kernel names an instance of this class."""

    @numba.extending.typeof_impl.register(kernel_class)
    def type_of_kernel(kernel: Any, _context: Any) -> Any:
        return numba.typeof(kernel.compiled.for_other_kernels())


@functools.cache
def _watch_compiler() -> None:
    """Have numba report each compilation to `waiting.py`. Kernels also work without the reports."""
    with suppress(ImportError, AttributeError, TypeError, ValueError):
        from numba.core import event

        class Listener(event.Listener):
            def on_start(self, compilation: Any) -> None:
                module = ""
                with suppress(AttributeError, KeyError):
                    module = compilation.data["dispatcher"].py_func.__module__
                waiting.note_start(module or "")

            def on_end(self, _compilation: Any) -> None:
                waiting.note_end()

        event.register("numba:compile", Listener())
