"""Says on standard error what long work is doing. Short work shows nothing."""

import sys
import threading
from fractions import Fraction

from segrec_ete.report.summary import number

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 5.0


class Progress:
    """Shows the current work as a spinner on a terminal, or as an occasional line in a log."""

    def __init__(self, *, shown: bool) -> None:
        self._text = ""
        self._bounds: tuple[Fraction | None, Fraction] | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True) if shown else None

    def __enter__(self) -> "Progress":
        if self._thread:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._thread:
            self._thread.join()

    def say(self, text: str) -> None:
        """Name the work that is going on."""
        self._text = text
        self._bounds = None

    def say_bounds(self, best: Fraction | None, bound: Fraction) -> None:
        """Add the best cost and the lower bound so far to the line that is shown."""
        self._bounds = best, bound

    def _line(self) -> str:
        if (bounds := self._bounds) is None:
            return self._text
        best = "no answer yet" if bounds[0] is None else f"best cost {number(bounds[0])}"
        return f"{self._text}: {best}, lower bound {number(bounds[1])}"

    def _show(self) -> None:
        if self._done.wait(_QUIET_SECONDS):
            return
        if sys.stderr.isatty():
            from rich.console import Console

            with Console(stderr=True).status(self._line()) as status:
                while not self._done.wait(0.1):
                    status.update(self._line())
            return
        last = ""
        while not self._done.is_set():
            line = self._line()
            if line != last:
                print(line, file=sys.stderr, flush=True)
            pause = _SECONDS_BETWEEN_LINES if line != last and self._bounds else _QUIET_SECONDS
            last = line
            self._done.wait(pause)
