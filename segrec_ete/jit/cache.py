"""Keeps compiled code in files, in a way that is never stale and never fatal.

Numba's own cache passes over a folder that cannot be written, such as that of a container image or
of a cluster's shared software. This one reads such folders too. A file's name holds a checksum of
all that its code depends on, and a file appears whole or not at all. So there is no index that a
full disk, or a race between two jobs, could leave wrong.
"""

import os
import sys
import uuid
from contextlib import suppress
from pathlib import Path

from segrec_ete.jit.fingerprint import digest
from segrec_ete.jit.waiting import say_once

ADVICE = "Set NUMBA_CACHE_DIR to a writable folder that has free space."
NO_FOLDER = f"segrec_ete has no folder for its compiled code, so every run compiles. {ADVICE}"

#: Why compiled code could not be saved, for each time that it happened in this process.
failures: list[str] = []


def possible_folders() -> list[Path]:
    """Return the places for compiled code, the preferred one first."""
    folders = [Path(__file__).parent / "__pycache__" / "kernels"]
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        folders.insert(0, Path(chosen).absolute() / "segrec_ete")
    with suppress(RuntimeError):  # A job may run as a user who has no home.
        variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
        folders.append(Path(os.environ.get(variable) or Path.home() / ".cache") / "segrec_ete")
    return folders


def is_writable(folder: Path) -> bool:
    """Return whether files can be made in `folder`, which is created if it is missing."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK | os.X_OK)
    return False


def folders_in_use() -> tuple[list[Path], Path | None]:
    """Return the folders to read, and the one to write to, which is None if there is none.

    The first writable folder ends the search, so an empty NUMBA_CACHE_DIR is an empty cache.
    """
    readable = []
    for folder in possible_folders():
        readable.append(folder)
        if is_writable(folder):
            return readable, folder
    return readable, None


class KernelFiles:
    """The files of one kernel. There is one for each combination of its arguments' types."""

    def __init__(self, name: str, version: str) -> None:
        """`version` describes all that the code depends on, apart from the types."""
        self._prefix = f"{name}-{digest(version)}-"
        self._readable, self._writable = folders_in_use()

    def exist(self) -> bool:
        """Return whether the kernel has been compiled for any types."""
        for folder in self._readable:
            with suppress(OSError):
                if any(name.startswith(self._prefix) for name in os.listdir(folder)):
                    return True
        return False

    def load(self, types: str) -> bytes | None:
        """Return the code that was saved for these types, or None if there is no sound copy."""
        for folder in self._readable:
            try:
                stored = (folder / self._file_name(types)).read_bytes()
            except OSError:
                continue
            checksum, _, code = stored.partition(b"\n")
            if checksum == digest(code).encode():
                return code
            say_once(f"segrec_ete found damaged files in {folder}, and does not use them.")
        return None

    def save(self, types: str, code: bytes) -> None:
        """Save the code for these types. If that fails, say so and go on."""
        if self._writable is None:
            note_failure(NO_FOLDER)
            return
        partial = self._writable / f"{uuid.uuid4().hex}.partial"
        try:
            partial.write_bytes(digest(code).encode() + b"\n" + code)
            partial.replace(self._writable / self._file_name(types))
        except OSError as error:
            note_failure(
                f"segrec_ete cannot save its compiled code in {self._writable} "
                f"({error.strerror or error}), so every run compiles. {ADVICE}"
            )
        finally:
            with suppress(OSError):
                partial.unlink()

    def _file_name(self, types: str) -> str:
        return f"{self._prefix}{digest(types)}.nbc"


def note_failure(message: str) -> None:
    """Warn that compiled code was not saved, and remember it for `segrec compile`."""
    failures.append(message)
    say_once(message)
