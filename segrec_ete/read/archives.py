"""Opens files as streams, whether they are plain, compressed or in an archive.

The kind of a file is told by its first bytes and never by its name. Nothing is unpacked to disk.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

from segrec_ete.errors import InputError, SegrecError

#: How many archives and compressions may lie inside each other. A `.tar.gz` counts as two.
MAX_LAYERS = 6
#: A zip file keeps its index at its end, so one that comes as a stream is held in memory.
MAX_PIPED_ZIP = 1 << 30

_CHUNK = 1 << 16
_DECOMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
_SIGNATURES = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\0"),
    "zip": re.compile(rb"PK(\x03\x04|\x05\x06)"),
    "tar": re.compile(rb".{257}ustar(\0|  \0)", re.DOTALL),
    "Zstandard": re.compile(rb"\x28\xb5\x2f\xfd"),
    "7-Zip": re.compile(rb"7z\xbc\xaf\x27\x1c"),
    "RAR": re.compile(rb"Rar!\x1a\x07"),
}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class Member(NamedTuple):
    """One file. Its stream is closed when the next member is asked for."""

    name: str  #: The path as given, or for a file in an archive "data.zip/folder/file.nwk".
    stream: IO[bytes]  #: Decompressed and buffered. Damage raises `InputError` as it is read.


def members(
    source: str | os.PathLike[str] | IO[bytes], name: str = ""
) -> Generator[Member, None, None]:
    """Yield the one file at a path or in a binary stream, or each file if it is an archive.

    The path "-" is standard input. `name` is what messages call a stream, which is left open.
    Hidden files in an archive, such as those that macOS adds, are left out.
    """
    if not isinstance(source, str | os.PathLike):
        yield from _unpacked(source, name or "the stream", "", 0)
    elif (path := os.fspath(source)) == "-":
        if sys.stdin is None:
            raise InputError("Standard input is closed. Give the path of a file.")
        yield from _unpacked(sys.stdin.buffer, name or "standard input", "", 0)
    else:
        with _explained(path, ""):
            file = open(path, "rb")  # noqa: SIM115
        with file:
            yield from _unpacked(file, name or path, "", 0)


def packing_of(head: bytes) -> str | None:
    """Name the compression or archive that begins with these bytes, of which 512 are enough."""
    return next((kind for kind, start in _SIGNATURES.items() if start.match(head)), None)


def without_compression_suffix(name: str) -> str:
    """Return "genes.nwk" for "genes.nwk.gz"."""
    return re.sub(r"(?i)\.(gz|bgz|bz2|xz)$", "", name)


def _unpacked(source: IO[bytes], name: str, packing: str, layers: int) -> Iterator[Member]:
    if layers > MAX_LAYERS:
        raise InputError(f"{name}: is packed more than {MAX_LAYERS} times. Unpack it first.")
    raw = _CheckedStream(source, name, packing)
    kind = packing_of(raw.head)
    with io.BufferedReader(raw, _CHUNK) as stream:
        if kind is None:
            yield Member(name, stream)
        elif kind in _DECOMPRESSORS:
            with _DECOMPRESSORS[kind](stream) as inner:
                yield from _unpacked(inner, name, kind, layers + 1)
        elif kind in ("zip", "tar"):
            in_place = kind == "zip" and not packing and _starts_file(source, len(raw.head))
            files = _tar_files if kind == "tar" else _zip_files
            for path, inner in files(source if in_place else stream, name):
                parts = [part for part in path.split("/") if part not in ("", ".")]
                if not any(part[0] == "." or part == "__MACOSX" for part in parts):
                    yield from _unpacked(inner, "/".join([name, *parts]), kind, layers + 1)
        else:
            raise InputError(f"{name}: {kind} files cannot be read. Unpack it first.")


def _starts_file(source: IO[bytes], num_read: int) -> bool:
    return isinstance(source, io.IOBase) and source.seekable() and source.tell() == num_read


def _zip_files(stream: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    if not stream.seekable():
        held = io.BytesIO()
        while chunk := stream.read(_CHUNK):
            held.write(chunk)
            if held.tell() > MAX_PIPED_ZIP:
                raise InputError(
                    f"{name}: a zip file in a pipe or in another archive has a limit of "
                    f"{MAX_PIPED_ZIP >> 30} GiB. Give it as a file of its own."
                )
        stream = held
    with _explained(name, "zip"), zipfile.ZipFile(stream) as archive:
        for entry in archive.infolist():
            if entry.is_dir():
                continue
            try:
                inner = archive.open(entry)
            except RuntimeError:  # It is encrypted, or its compression is one that Python lacks.
                raise InputError(
                    f"{name}: {entry.filename} needs a password or an unusual zip method. "
                    "Unpack it first."
                ) from None
            with inner:
                yield entry.filename, inner


def _tar_files(stream: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    with (
        _explained(name, "tar"),
        tarfile.open(fileobj=stream, mode="r|", tarinfo=_StrictHeader, errors="replace") as archive,
    ):
        for entry in archive:
            if entry.isfile() and (inner := archive.extractfile(entry)):
                yield entry.name, inner
        while stream.read(_CHUNK):  # A compression keeps its checksum at the very end.
            pass


class _StrictHeader(tarfile.TarInfo):
    """By default, tarfile takes a damaged or missing header for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Any:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if isinstance(error, tarfile.EOFHeaderError):  # type: ignore[attr-defined]
                raise
            raise tarfile.ReadError(str(error)) from None


class _CheckedStream(io.RawIOBase):
    """Shows a stream's first bytes without using them up, and explains its failures."""

    def __init__(self, source: IO[bytes], name: str, packing: str) -> None:
        self._source, self._name, self._packing = source, name, packing
        self.head = b""
        while len(self.head) < tarfile.BLOCKSIZE and (more := self._read(tarfile.BLOCKSIZE)):
            self.head += more
        self._unread, self._ended = self.head, len(self.head) < tarfile.BLOCKSIZE

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = len(buffer)
        data, self._unread = self._unread[:size], self._unread[size:]
        if not data and not self._ended:
            data = self._read(size)
        buffer[: len(data)] = data
        return len(data)

    def _read(self, size: int) -> bytes:
        with _explained(self._name, self._packing):
            return self._source.read(size)


@contextmanager
def _explained(name: str, packing: str) -> Iterator[None]:
    try:
        yield
    except SegrecError:
        raise
    except (OSError, ValueError, NotImplementedError, *_DAMAGE) as error:
        reason = getattr(error, "strerror", None) or error
        if packing or isinstance(error, _DAMAGE):
            raise InputError(
                f"{name}: the {packing or 'compressed'} data is damaged ({reason}). Copy it again."
            ) from None
        raise InputError(f"{name}: cannot be read ({reason}). Check the path.") from None
