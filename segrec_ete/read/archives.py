"""Opens files as streams, whether they are plain, compressed or in an archive.

The kind of a file is told by its first bytes and never by its name. Nothing is unpacked to disk.
"""

import bz2
import gzip
import io
import lzma
import os
import posixpath
import re
import stat
import sys
import tarfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple, cast

from segrec_ete.errors import InputError, SegrecError

#: How many archives and compressions may lie inside each other. A `.tar.gz` counts as two.
MAX_LAYERS = 6
#: The most that is held in memory: of a zip file in a stream, whose index is at its end, or of a
#: file that links lead to.
MAX_HELD = 1 << 30
MAX_MEMBERS = 2_000_000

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
#: A bgzip file is a row of gzip files, so only its empty last one shows that it is complete.
_BGZIP = re.compile(rb"\x1f\x8b\x08\x04.{8}BC\x02\0", re.DOTALL)
_BGZIP_END = b"BC\x02\0\x1b\0\x03" + bytes(9)
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class Member(NamedTuple):
    """One file. Its stream is closed when the next member is asked for."""

    name: str  #: The path as given, or for a file in an archive "data.zip/folder/file.nwk".
    stream: IO[bytes]  #: Decompressed and buffered. Damage raises `InputError` as it is read.


class _Link(NamedTuple):
    """A member that stands for another file."""

    name: str
    target: str


def members(
    source: str | os.PathLike[str] | IO[bytes], name: str = "", *, most: int = MAX_MEMBERS
) -> Generator[Member, None, None]:
    """Yield the one file at a path or in a binary stream, or each file if it is an archive.

    The path "-" is standard input. `name` is what messages call a stream, which is left open.
    Hidden files in an archive, such as those that macOS adds, are left out. A member that cannot
    be read is yielded too, and its stream says why when it is read.
    """
    if not isinstance(source, str | os.PathLike):
        yield from _with_links(source, name or "the stream", most)
    elif os.fspath(source) == "-":
        if sys.stdin is None:
            raise InputError("Standard input is closed. Give the path of a file.")
        yield from _with_links(sys.stdin.buffer, name or "standard input", most)
    else:
        path = os.fspath(source)
        with _as_input_errors(path, ""):
            file = open(path, "rb")  # noqa: SIM115
        with file:
            yield from _with_links(file, name or path, most)


def packing_of(head: bytes) -> str | None:
    """Return the compression or archive that begins with these bytes. 512 of them are enough."""
    return next((kind for kind, start in _SIGNATURES.items() if start.match(head)), None)


def without_compression_suffix(name: str) -> str:
    """Return "genes.nwk" for "genes.nwk.gz"."""
    return re.sub(r"(?i)\.(gz|bgz|bz2|xz)$", "", name)


def _with_links(source: IO[bytes], name: str, most: int) -> Iterator[Member]:
    """Yield the files, and then the links, for which a second pass fetches their targets."""
    start = source.tell() if isinstance(source, io.IOBase) and source.seekable() else None
    links: dict[str, str] = {}
    for number, member in enumerate(_unpacked(source, name, "", 0, most)):
        if number == most:
            raise _too_many(name, most)
        if isinstance(member, Member):
            yield member
        elif member.name != member.target:  # Tar writes a file that it is given twice so.
            links[member.name] = member.target
    targets_links = defaultdict(list)
    for link, target in links.items():
        for _ in range(MAX_LAYERS):
            target = links.get(target, target)
        targets_links[target].append(link)
    if links and start is not None:
        source.seek(start)
        for member in _unpacked(source, name, "", 0, most):
            if (
                member.name in targets_links
                and isinstance(member, Member)
                and member.stream.readable()
            ):
                data = member.stream.read(MAX_HELD + 1)
                for link in targets_links.pop(member.name) if len(data) <= MAX_HELD else ():
                    yield Member(link, io.BytesIO(data))
    for link in (link for group in targets_links.values() for link in group):
        reason = (
            f"{link}: is a link to {links[link]}, which cannot be followed within the archive. "
            "Unpack it first, or pack it again with tar -h --hard-dereference."
        )
        yield Member(link, _Unreadable(reason))


def _unpacked(
    source: IO[bytes], name: str, packing: str, layers: int, most: int
) -> Iterator[Member | _Link]:
    """Yield what a stream holds. `packing` is what it came out of, and `layers` counts those."""
    if layers > MAX_LAYERS:
        raise InputError(f"{name}: is packed more than {MAX_LAYERS} times. Unpack it first.")
    raw = _CheckedStream(source, name, packing)
    kind = packing_of(raw.head)
    with io.BufferedReader(raw, _CHUNK) as stream:
        if kind is None:
            yield Member(name, stream)
        elif kind in _DECOMPRESSORS:
            with _DECOMPRESSORS[kind](stream) as inner:
                yield from _unpacked(inner, name, kind, layers + 1, most)
        elif kind in ("zip", "tar"):
            in_place = kind == "zip" and not packing and _is_seekable_file(source, len(raw.head))
            files = (
                _tar_files(stream, name)
                if kind == "tar"
                else _zip_files(source if in_place else stream, name, most)
            )
            for path, content in files:
                parts = _parts(path)
                if any(part[0] == "." or part == "__MACOSX" for part in parts):
                    continue
                inner_name = "/".join([name, *parts])
                if isinstance(content, str):
                    is_outside = content.startswith("/") and not path.startswith("/")
                    target = content if is_outside else "/".join([name, *_parts(content)])
                    yield _Link(inner_name, target)
                else:
                    yield from _unpacked(content, inner_name, kind, layers + 1, most)
        else:
            yield Member(
                name, _Unreadable(f"{name}: {kind} files cannot be read. Unpack it first.")
            )


def _parts(path: str) -> list[str]:
    """Split a member's path, also one from Windows. Nothing is unpacked, so ".." does no harm."""
    return [part for part in re.split(r"[/\\]", path) if part not in ("", ".", "..")]


def _link_target(path: str, target: str) -> str:
    """Return the path that a symbolic link leads to. It is absolute if it leaves the archive."""
    joined = posixpath.normpath(posixpath.join(posixpath.dirname(path), target))
    return "/" + joined if joined.startswith("../") and not path.startswith("../") else joined


def _too_many(name: str, most: int) -> InputError:
    return InputError(
        f"{name}: holds more files than the limit of {most:,}. Pack only those that are needed."
    )


def _is_seekable_file(source: IO[bytes], num_read: int) -> bool:
    """Tell whether the bytes that were read are the first of a file that allows seeking."""
    return isinstance(source, io.IOBase) and source.seekable() and source.tell() == num_read


def _zip_files(stream: IO[bytes], name: str, most: int) -> Iterator[tuple[str, IO[bytes] | str]]:
    """Yield each path with its stream, or with the path that it is a link to."""
    if not stream.seekable():
        held = io.BytesIO()
        while chunk := stream.read(_CHUNK):
            held.write(chunk)
            if held.tell() > MAX_HELD:
                raise InputError(
                    f"{name}: a zip file in a pipe or in another archive has a limit of "
                    f"{MAX_HELD >> 30} GiB. Give it as a file of its own."
                )
        stream = held
    with _as_input_errors(name, "zip"), zipfile.ZipFile(stream) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename[-1:] not in "/\\"]
        if sum("__MACOSX" not in entry.filename for entry in entries) > most:
            raise _too_many(name, most)
        for entry in entries:
            try:
                inner = archive.open(entry)
            except RuntimeError:  # It is encrypted, or its compression is one that Python lacks.
                raise InputError(
                    f"{name}: {entry.filename} needs a password or an unusual zip method. "
                    "Unpack it first."
                ) from None
            with inner:
                if stat.S_ISLNK(entry.external_attr >> 16):
                    yield (
                        entry.filename,
                        _link_target(entry.filename, os.fsdecode(inner.read(_CHUNK))),
                    )
                else:
                    yield entry.filename, inner


def _tar_files(stream: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes] | str]]:
    """Yield each path with its stream, or with the path that it is a link to."""
    with (
        _as_input_errors(name, "tar"),
        tarfile.open(fileobj=stream, mode="r|", tarinfo=_StrictHeader, errors="replace") as archive,
    ):
        for entry in archive:
            if entry.issym():
                yield entry.name, _link_target(entry.name, entry.linkname)
            elif entry.islnk():
                yield entry.name, entry.linkname
            elif entry.isfile():
                yield entry.name, cast(IO[bytes], archive.extractfile(entry))
        while stream.read(_CHUNK):  # A compression keeps its checksum at the very end.
            pass


class _Unreadable(io.BytesIO):
    """Stands for a member that cannot be read, which matters only if the member is needed."""

    def __init__(self, reason: str) -> None:
        self._reason = reason

    def readable(self) -> bool:
        return False

    def read(self, _size: int | None = -1, /) -> bytes:
        raise InputError(self._reason)


class _StrictHeader(tarfile.TarInfo):
    """Refuses a damaged or missing header, which tarfile would take for the end of the archive."""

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
        self._source = source
        self._name = name
        self._packing = packing
        self.head = b""
        self._tail = b""
        self._ended = False
        while len(self.head) < tarfile.BLOCKSIZE and not self._ended:
            more = self._read(tarfile.BLOCKSIZE)
            self.head += more
            self._ended = not more
        self._unread = self.head

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = len(buffer)
        data = self._unread[:size]
        self._unread = self._unread[size:]
        if not data and not self._ended:
            data = self._read(size)
        self._tail = (self._tail + data[-len(_BGZIP_END) :])[-len(_BGZIP_END) :]
        if not data and self._tail != _BGZIP_END and _BGZIP.match(self.head):
            raise InputError(
                f"{self._name}: the bgzip data is damaged (its end marker is missing, so it was "
                "probably cut off). Copy it again, or decompress it if you know that it is whole."
            )
        buffer[: len(data)] = data
        return len(data)

    def _read(self, size: int) -> bytes:
        with _as_input_errors(self._name, self._packing):
            return self._source.read(size)


@contextmanager
def _as_input_errors(name: str, packing: str) -> Iterator[None]:
    """Turn the errors of reading and decompressing into an `InputError` that names the file."""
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
