"""Ends the process with one clear line after a signal, a full disk or a lack of memory."""

import errno
import io
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from segrec_ete.errors import OutputError, PluginWarning

#: The exit status of every error that is not a bug.
ERROR_STATUS = 2

_STOP_SIGNALS = ("SIGTERM", "SIGHUP", "SIGXCPU")
#: What the loader and the thread library say when a limit on memory stops them.
_MEMORY_TEXTS = ("failed to map segment", "cannot allocate memory", "can't start new thread")


class Stopped(KeyboardInterrupt):
    """A signal asked the process to end. It unwinds as Ctrl-C does, so nothing is left behind."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.signal = signal.Signals(number)


@contextmanager
def guarded() -> Iterator[None]:
    """Run a command as the whole process. A fault prints one line, and sets the exit status."""
    _stop_on_signals()
    _check_standard_output()
    _shorten_plugin_warnings()
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        end_interrupted(interrupt)
    except OutputError as error:
        _end(f"Error: {error}", ERROR_STATUS)
    except Exception as error:
        if not _lacks_memory(error):
            raise
        _end("Error: out of memory. Ask for more memory, or use fewer --threads.", ERROR_STATUS)


def end_interrupted(interrupt: KeyboardInterrupt) -> NoReturn:
    """Exit as shells expect: with 128 plus the number of the signal."""
    if isinstance(interrupt, Stopped):
        _end(f"Interrupted by {interrupt.signal.name}.", 128 + interrupt.signal)
    _end("Interrupted.", 128 + signal.SIGINT)


def _end(line: str, status: int) -> NoReturn:
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)
    sys.exit(status)


def _lacks_memory(error: BaseException | None) -> bool:
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        is_foreign = isinstance(error, ImportError | OSError | RuntimeError)
        if is_foreign and any(text in str(error).lower() for text in _MEMORY_TEXTS):
            return True
        error = error.__cause__ or error.__context__
    return False


def _stop_on_signals() -> None:
    # A signal that is ignored, as under nohup, stays so.
    known = (getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name))
    numbers = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]

    def stop(number: int, _frame: object) -> None:
        for other in numbers:  # Schedulers repeat a signal, which must not cut the cleaning short.
            signal.signal(other, signal.SIG_IGN)
        raise Stopped(number)

    for number in numbers:
        signal.signal(number, stop)


def _check_standard_output() -> None:
    """Replace standard output by a stream that reports a failed write, unless it is a terminal.

    The new stream is always buffered, because Python's unbuffered text stream ignores a partial
    write.
    """
    old = sys.__stdout__
    if old is not sys.stdout or (old and old.isatty()):
        return
    file = io.FileIO(old.fileno(), "w", closefd=False) if old else None
    sys.stdout = io.TextIOWrapper(
        io.BufferedWriter(_StandardOutput(file)),
        encoding=old.encoding if old else None,
        errors="backslashreplace",
    )


class _StandardOutput(io.RawIOBase):
    """Reports the first failure to write, and then discards the rest so that exiting is quiet."""

    def __init__(self, file: io.FileIO | None) -> None:
        self._file = file
        self._failed = False

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno() if self._file else super().fileno()

    def write(self, data: Any) -> int:
        if self._failed:
            return len(data)
        try:
            if self._file is None:
                raise OSError(errno.EBADF, "it is closed")
            return self._file.write(data)
        except OSError as error:
            self._failed = True
            if isinstance(error, BrokenPipeError):  # The reader has seen enough, as `head` does.
                raise
            raise OutputError(
                f"standard output: cannot write there ({error.strerror}), so the output is not "
                "complete. Choose another place."
            ) from None


def _shorten_plugin_warnings() -> None:
    usual = warnings.formatwarning

    def format_warning(message: Any, category: type[Warning], *where: Any, **more: Any) -> str:
        if issubclass(category, PluginWarning):
            return f"{category.__name__}: {message}\n"
        return usual(message, category, *where, **more)

    warnings.formatwarning = format_warning
