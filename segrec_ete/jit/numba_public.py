"""Compiles kernels with plain `numba.njit`, for a release of numba whose internals have changed.

The results are the same. Compiling takes longer, and a cache that cannot be written is not read.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba

from segrec_ete.jit import cache
from segrec_ete.jit.fingerprint import fingerprint


def dispatcher(function: Callable[..., Any], *, cached: bool) -> Any:
    """Return the numba function for a kernel, which uses numba's own cache if `cached` is true."""
    # Numba names its files after the function. With the fingerprint in that name, it does not load
    # code that was compiled before a change in another file.
    renamed = FunctionType(function.__code__, function.__globals__, argdefs=function.__defaults__)
    renamed.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
    try:
        return numba.njit(renamed, nogil=True, error_model="numpy", cache=cached)
    except RuntimeError:
        cache.note_failure(cache.NO_FOLDER)
        return numba.njit(renamed, nogil=True, error_model="numpy")
