"""Compiles kernels with numba, and keeps them in a cache that is never stale and never fatal."""

import functools
import hashlib
import inspect
import logging
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, event, serialize

_ADVICE = "Set NUMBA_CACHE_DIR to a writable folder that has free space."


def dispatcher(function: Callable[..., Any], *, allocates: bool) -> Any:
    """The numba function that compiles `function`, or loads it, for each type of arguments."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": allocates}
    compiled = numba.njit(function, **options)
    try:
        compiled._cache = _Cache(function, _digest(repr([options, *_ingredients(function, set())])))
    except RuntimeError:
        _say_once(
            f"segrec_ete has no folder for its compiled code, so every run compiles. {_ADVICE}"
        )
    return compiled


@functools.cache
def watch_compiler(note_seconds: Callable[[float], None]) -> None:
    """Explain the wait when a kernel is not in the cache, and report how long each wait was."""

    class Listener(event.Listener):
        def __init__(self) -> None:
            self.starts: list[float] = []

        def on_start(self, compilation: Any) -> None:
            if compilation.data["dispatcher"].py_func.__module__.startswith("segrec_ete."):
                _say_once("segrec_ete is compiling for this machine. Later runs skip this wait.")
            self.starts.append(time.monotonic())

        def on_end(self, compilation: Any) -> None:
            started = self.starts.pop()
            if not self.starts:  # A kernel's compilation includes that of those it calls.
                note_seconds(time.monotonic() - started)

    event.register("numba:compile", Listener())


def _ingredients(value: Any, seen: set[Any]) -> Iterator[object]:
    """All that is compiled into a kernel: its code, and the kernels and constants that it names.

    Numba itself looks only at the kernel's own file.
    """
    value = inspect.unwrap(value) if callable(value) else value
    if isinstance(value, FunctionType):
        if value in seen or value.__module__.partition(".")[0] in ("numpy", "numba"):
            return
        seen.add(value)
        yield from _ingredients((value.__code__, value.__defaults__), seen)
        names = sorted(_names_in(value.__code__))
        for named in (value.__globals__[name] for name in names if name in value.__globals__):
            if isinstance(named, ModuleType):
                named = tuple(vars(named).get(name) for name in names if named is not np)
            yield from _ingredients(named, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _ingredients(value.co_consts, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _ingredients(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    else:
        yield value, getattr(value, "_fields", None)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


class _Cache(caching.FunctionCache):
    """If its files cannot be read or written, the kernel is compiled without them."""

    _warned = False

    def __init__(self, function: Callable[..., Any], fingerprint: str) -> None:
        super().__init__(function)
        self._fingerprint = fingerprint
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, fingerprint)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except MemoryError:  # That says nothing about the files, which other jobs may share.
            raise
        except Exception:  # Unpickling a damaged file can raise anything.
            self._warn(f"segrec_ete found damaged files in {self.cache_path}, and compiles again.")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            self._warn(
                f"segrec_ete cannot save its compiled code in {self.cache_path} "
                f"({getattr(error, 'strerror', None) or error}), so every run compiles. {_ADVICE}"
            )

    def _index_key(self, signature: Any, codegen: Any) -> str:
        types = [(str(type_), _field_names(type_)) for type_ in signature]
        return repr((self._fingerprint, types, codegen.magic_tuple()))

    @classmethod
    def _warn(cls, message: str) -> None:
        if not cls._warned:
            cls._warned = True
            _say_once(message)


def _field_names(type_: Any) -> list[object]:
    """Of a named tuple and those inside it. Their order is compiled into a kernel."""
    return [getattr(type_, "fields", ()), *map(_field_names, getattr(type_, "types", ()))]


class _Files(caching.IndexDataCacheFile):
    """Each entry holds its own key and a checksum.

    Numba writes the index before the entry, and reuses file names. So after a full disk, or a race
    between two processes, the index can point to the code of another version or signature.
    """

    def __init__(self, folder: str, name: str, fingerprint: str) -> None:
        super().__init__(folder, name, fingerprint)
        self._version = numba.__version__, fingerprint  # An index of any other is not even read.

    def save(self, key: str, compiled: Any) -> None:
        content = serialize.dumps(compiled)
        super().save(key, (key, _digest(content), content))

    def load(self, key: str) -> Any:
        entry = super().load(key)
        if entry is None or entry[0] != key:
            return None
        _, checksum, content = entry
        if checksum != _digest(content):
            raise pickle.UnpicklingError("wrong checksum")
        return pickle.loads(content)


def _digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


@functools.cache
def _say_once(message: str) -> None:
    logging.getLogger("segrec_ete").warning(message)
