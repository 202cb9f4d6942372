"""Finds all that is compiled into a kernel, so that the cache notices a change in any of it.

Numba itself looks only at the kernel's own file. But a kernel also contains the kernels that it
calls and the constants that it names, which may come from other files.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(function: Callable[..., Any]) -> str:
    """Return a text that changes whenever the compiled code of `function` would."""
    return digest(repr(list(_ingredients(function, set()))))


def functions_in(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    """Return `function` and all the functions that it calls, directly or through others."""
    seen: set[Callable[..., Any]] = set()
    list(_ingredients(function, seen))
    return seen


def digest(content: str | bytes) -> str:
    """Return a checksum of `content` that is short enough for the name of a file."""
    data = content.encode() if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()[:20]


def _ingredients(value: Any, seen: set[Any]) -> Iterator[object]:
    """Yield the code and the constants in `value`, and add the functions among them to `seen`."""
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
    """Return the names of the globals and attributes that some code and its inner code use."""
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
