"""Output appears whole or not at all: it is made out of sight, then moved into place."""

import errno
import logging
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Set
from contextlib import contextmanager
from pathlib import Path

from segrec_ete.errors import OutputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


@contextmanager
def staged(
    folder: str | os.PathLike[str], sparing: Iterable[Path] = (), earlier: Iterable[Path] = ()
) -> Iterator[Path]:
    """Yield an empty folder to write in. On success its files move to `folder`, all or none.

    If one of them would replace a file in `sparing`, nothing moves and OutputError is raised.
    A subfolder is merged with one of the same name, from which the `earlier` files are removed.
    Their paths start at `folder`.
    """
    target = output_path(folder)
    try:
        home = _nearest_existing(target)
        with tempfile.TemporaryDirectory(prefix=".segrec-", dir=home) as scratch:
            new = Path(scratch, "new")
            old = Path(scratch, "old")
            new.mkdir()
            yield new
            if target.exists():
                names = list(_names_to_swap(new, target))
                outdated = (name for name in earlier if (new / name.parent).is_dir())
                names += (n for n in outdated if (target / n).is_file() and not (new / n).exists())
                _check_replaceable([target / name for name in names], sparing)
                _swap_in(names, new, target, old)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                new.rename(target)
    except OSError as error:
        # Staging may be nested, and the inner error names a folder that the user does not know.
        cause = error.__cause__ if isinstance(error, OutputError) else error
        if not isinstance(cause, OSError) or (cause is not error and cause.errno not in _NO_ROOM):
            raise
        raise _cannot_write(target, cause.strerror or str(cause)) from cause


@contextmanager
def staged_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path to write to. On success the file moves to `path`, or is copied into a pipe."""
    target = output_path(path)
    if not _leads_elsewhere(target):
        with staged(target.parent) as folder:
            yield folder / target.name
        return
    try:
        with tempfile.TemporaryDirectory(prefix="segrec-") as scratch:
            made = Path(scratch, target.name)
            yield made
            target.write_bytes(made.read_bytes())
    except OSError as error:
        raise _cannot_write(target, error.strerror or str(error)) from error


def note_earlier_files(folder: Path, written: Set[str], ours: Iterable[str]) -> None:
    """Log the output files that an earlier run left, because they may be about other data."""
    earlier = sorted(name for name in set(ours) - written if (folder / name).exists())
    if earlier:
        logging.getLogger("segrec_ete").warning(
            "Note: These files in %s are from an earlier run: %s.", folder, ", ".join(earlier)
        )


def output_path(path: str | os.PathLike[str]) -> Path:
    """Return the path that the user gave for output, or raise OutputError if it is empty."""
    if path == "":  # As from a shell variable that is not set.
        raise OutputError("The path to write to is empty. Give one; '.' is the current folder.")
    return Path(path)


def check_writable_file(path: Path) -> None:
    """Raise OutputError if a file's folder cannot be written to.

    A link, a pipe or a device is not checked, since it is written through and not replaced.
    """
    if not _leads_elsewhere(path):
        check_writable(path.parent)


def check_writable(folder: str | os.PathLike[str]) -> None:
    """Raise OutputError if a folder cannot be written to or made.

    Call it early, so that a run does not fail only after a long solve.
    """
    home = _nearest_existing(Path(folder))
    if not home.is_dir():
        raise _cannot_write(Path(folder), f"{home} is a file")
    if not os.access(home, os.W_OK):
        raise _cannot_write(Path(folder), "permission denied")


def _leads_elsewhere(path: Path) -> bool:
    """Tell whether a path is a link, a pipe or a device, which a file must not replace."""
    return os.path.islink(path) or (
        os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    )


def _nearest_existing(path: Path) -> Path:
    return next(place for place in (path, *path.absolute().parents) if os.path.exists(place))


def _cannot_write(target: Path, reason: str) -> OutputError:
    return OutputError(f"{target}: cannot write there ({reason}). Choose another place.")


def _check_replaceable(paths: list[Path], sparing: Iterable[Path]) -> None:
    names = {path.name for path in paths}
    spared = [path for path in sparing if path.name in names and path.exists()]
    for path in sorted(paths):
        if path.is_dir():
            raise _cannot_write(path, "it is a folder")
        if path.exists() and any(map(path.samefile, spared)):
            raise _cannot_write(path, "it holds your own trees")


def _names_to_swap(new: Path, target: Path) -> Iterator[Path]:
    """Yield the paths in `new` that move as a whole. A folder that both have is looked into."""
    for path in sorted(new.iterdir()):
        existing = target / path.name
        if path.is_dir() and existing.is_dir():
            yield from (path.name / name for name in _names_to_swap(path, existing))
        elif path.is_dir() and os.path.lexists(existing):
            raise _cannot_write(existing, "it is a file")
        else:
            yield Path(path.name)


def _swap_in(names: list[Path], new: Path, target: Path, old: Path) -> None:
    """Move what has these names from `target` to `old`, and from `new` to `target`, or undo it."""
    moves = [
        (target / n, old / str(at)) for at, n in enumerate(names) if os.path.lexists(target / n)
    ]
    moves += [(new / name, target / name) for name in names if os.path.lexists(new / name)]
    old.mkdir()
    started = []
    try:
        for source, destination in moves:
            started.append((source, destination))
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(started):
            if not os.path.lexists(source):
                shutil.move(destination, source)
        raise
