"""Explains the wait for the compiler to the user, and keeps it out of the solver's time limits."""

import functools
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Waits:
    """The compilations of this process. Numba runs one at a time, so no lock is needed."""

    def __init__(self) -> None:
        self.is_announced = True
        self.seconds = 0.0
        self.starts: list[float] = []


_waits = _Waits()


def clock() -> float:
    """Return the seconds on a clock that stands still while kernels compile."""
    return time.monotonic() - _waits.seconds


def note_start(module: str) -> None:
    """Note that numba has started to compile a function of the module with this name."""
    if _waits.is_announced and module.startswith("segrec_ete."):
        say_once("segrec_ete is compiling for this machine. Later runs skip this wait.")
    _waits.starts.append(time.monotonic())


def note_end() -> None:
    """Note that the compilation that started last has ended."""
    started = _waits.starts.pop()
    if not _waits.starts:  # A kernel's compilation includes that of the kernels that it calls.
        _waits.seconds += time.monotonic() - started


@contextmanager
def unannounced() -> Iterator[None]:
    """Do not tell the user about the compilations inside the block."""
    _waits.is_announced = False
    try:
        yield
    finally:
        _waits.is_announced = True


@functools.cache
def say_once(message: str) -> None:
    """Log a warning, unless this process has already done so with the same words."""
    logging.getLogger("segrec_ete").warning(message)
