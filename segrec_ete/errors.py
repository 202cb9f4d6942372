"""Every error and warning that the package raises, and the phrases they share."""

import difflib
from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any


class SegrecError(Exception):
    """The base of every error that this package raises.

    The message says where the problem is, what it is and how to fix it. Its wording may change,
    so a program that reacts to the advice should read `advised_options`.

    Examples:
        >>> from segrec_ete import reconcile
        >>> try:
        ...     reconcile("(A_1,B_1);", "(A,B,C);")
        ... except SegrecError as error:
        ...     print(error.advised_options)
        ('outgroup',)

    Attributes:
        advised_options: The arguments of `reconcile` that the message advises to set or change.
    """

    def __init__(self, *args: object, advised_options: Iterable[str] = ()) -> None:
        super().__init__(*args)
        self.advised_options = tuple(advised_options)


class InputError(SegrecError, ValueError):
    """A tree, file or option cannot be used. None of the caller's trees has been changed."""


class InfeasibleError(InputError):
    """It is proven that no reconciliation keeps to the limits on episodes."""


class NotFoundError(SegrecError):
    """The solver stopped without an answer, although one may exist."""


class OutputError(SegrecError, OSError):
    """A file could not be written. The files of earlier runs have not been changed."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `Result.margins` or `Result.sweep`.

    Attributes:
        partial: What the call would have returned, made from the solves so far.
    """

    def __init__(self, partial: object) -> None:
        super().__init__()
        self.partial: Any = partial


class PluginWarning(UserWarning):
    """A third-party plugin is broken and was left out."""


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return a number with its noun in the singular or plural, as in '1 tree' or '2,000 trees'."""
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


def closest(text: str, names: Collection[str]) -> str:
    """Quote up to three names that resemble the text, or the first three if none does."""
    folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(text[:200].casefold(), folded, n=3, cutoff=0.3)
    return ", ".join(map(quoted, [folded[name] for name in close] or islice(names, 3)))
