"""Every error and warning that the package raises, and the phrases they share."""

from collections.abc import Iterable
from itertools import islice


class SegrecError(Exception):
    """Base of every error raised by this package."""


class InputError(SegrecError, ValueError):
    """A tree, file or option cannot be used. The message says where, what and how to mend it."""


class InfeasibleError(InputError):
    """It is proven that no reconciliation keeps to the limits on episodes."""


class NotFoundError(SegrecError):
    """The solver stopped without an answer, although one may exist."""


class OutputError(SegrecError, OSError):
    """A file could not be written. Earlier files are as they were."""


class PluginWarning(UserWarning):
    """A third-party plugin is broken and was left out."""


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return '1 tree' or '2,000 trees'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], total: int, *, separator: str = ", ", most: int = 10) -> str:
    """Join the first few of `total` items, and say how many more there are."""
    shown = list(islice(items, most))
    if total > len(shown):
        shown.append(f"... and {total - len(shown):,} more")
    return separator.join(shown)


def quoted(text: str, longest: int = 80) -> str:
    """Quote a piece of the user's input, cut short if it would flood the message."""
    return repr(text if len(text) <= longest else text[:longest] + "...")
