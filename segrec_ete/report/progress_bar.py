"""Shows on standard error how many of a known number of steps are done."""

import threading

from rich import progress
from rich.console import Console

_LINES_IN_A_LOG = 10


class ProgressBar:
    """Shows a bar on a terminal, or writes a line in a log for each tenth of the work."""

    def __init__(self, text: str, total: int) -> None:
        self._text = text
        self._total = total
        self._lines_written = 0
        self._lock = threading.Lock()
        self._console = Console(stderr=True)
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn(text),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=self._console,
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task(text, total=total)

    def __enter__(self) -> "ProgressBar":
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def show(self, done: int) -> None:
        """Show that so many steps are done. Any thread may call this."""
        self._bar.update(self._task, completed=done)
        with self._lock:
            lines_due = done * _LINES_IN_A_LOG // self._total
            if lines_due > self._lines_written and not self._console.is_terminal:
                self._lines_written = lines_due
                self._console.out(f"{self._text}: {done} of {self._total}", highlight=False)
