"""Output appears whole or not at all: it is made out of sight, then moved into place."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from segrec_ete.errors import OutputError


@contextmanager
def staged(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty folder to write in. On success its files move to `folder`, all or none."""
    target = Path(folder)
    try:
        home = _nearest_existing(target)
        with tempfile.TemporaryDirectory(prefix=".segrec-", dir=home) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            yield new
            if target.exists():
                old.mkdir()
                _swap_in(new, target, old)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                new.rename(target)
    except OutputError:
        raise
    except OSError as error:
        raise _cannot_write(target, error.strerror or str(error)) from error


@contextmanager
def staged_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path to write to. On success the file moves to `path`."""
    with staged(Path(path).parent) as folder:
        yield folder / Path(path).name


def check_writable(folder: str | os.PathLike[str]) -> None:
    """Fail now, and not after a long solve."""
    home = _nearest_existing(Path(folder))
    if not home.is_dir():
        raise _cannot_write(Path(folder), f"{home} is a file")
    if not os.access(home, os.W_OK):
        raise _cannot_write(Path(folder), "permission denied")


def _nearest_existing(path: Path) -> Path:
    return next(place for place in (path, *path.absolute().parents) if os.path.exists(place))


def _cannot_write(target: Path, reason: str) -> OutputError:
    return OutputError(f"{target}: cannot write there ({reason}). Choose another place.")


def _swap_in(new: Path, target: Path, old: Path) -> None:
    names = sorted(path.name for path in new.iterdir())
    for name in names:
        if (target / name).is_dir():
            raise _cannot_write(target / name, "it is a folder")
    try:
        for name in names:
            if os.path.lexists(target / name):
                (target / name).rename(old / name)
            (new / name).rename(target / name)
    except BaseException:
        for name in names:
            if not (new / name).exists():
                (target / name).unlink()
            if os.path.lexists(old / name):
                shutil.move(old / name, target / name)
        raise
