"""Turns files into text: decompressed, decoded and with Unix line ends.

This is the package's one decoder. Trees and maps are decoded at once, and annotations as they are
streamed.
"""

import codecs
import io
import os
import re
import stat
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import IO, Any
from unicodedata import normalize

from segrec_ete.errors import InputError
from segrec_ete.model.notes import Notes
from segrec_ete.read.archives import Member, members, packing_of
from segrec_ete.read.file_names import stem_of

#: The most text, after decompression, that one run reads. 1.9 million genes take 60 MB.
MAX_BYTES = 1 << 30

_CHUNK = 1 << 20
_SMALL = 1 << 24  #: A file up to this size is held in memory without asking what it is.
_USUAL_RATIO = 20  #: Trees rarely shrink more than this.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ACCENTED = re.compile(r".[\u0300-\u036f]{1,4}")
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()


@dataclass(frozen=True)
class Document:
    """The text of one file."""

    place: str  #: What messages call it.
    stem: str  #: What its families are named after.
    text: bytes  #: UTF-8.
    may_repeat: bool = False  #: It was found in a folder, which may have others of its family.


@dataclass(frozen=True, eq=False)
class File:
    """A file, compressed or not, that can be read more than once even if it came through a pipe."""

    place: str
    path: Path | None  #: None for a stream.
    size: int
    data: bytes | None  #: None for a large file, which stays on disk.
    stem: str | None = None  #: What its families are named after, if that is not its name.

    @classmethod
    def at(cls, path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> "File":
        """Open a path, or standard input for "-"."""
        place = os.fspath(path)
        if place == "-":
            if sys.stdin is None:
                raise InputError("Standard input is closed. Give the path of a file.")
            return replace(
                cls.of_stream(sys.stdin.buffer, "standard input", max_bytes), stem="stdin"
            )
        try:
            with open(place, "rb") as stream:
                status = os.fstat(stream.fileno())
                if stat.S_ISREG(status.st_mode) and status.st_size > _SMALL:
                    return cls(place, Path(place), status.st_size, None)
                data = _read_all(stream, place, max(max_bytes, _SMALL))
        except (OSError, ValueError) as error:
            raise _unreadable(place, error) from None
        return cls(place, Path(place), len(data), data)

    @classmethod
    def of_stream(cls, stream: IO[Any], place: str, max_bytes: int) -> "File":
        """Take all that an open file holds, binary or text."""
        try:
            data = _read_all(stream, place, max_bytes)
        except (OSError, ValueError) as error:
            raise _unreadable(place, error) from None
        return cls(place, None, len(data), data)

    def members(self) -> Generator[Member, None, None]:
        """Yield the file itself, decompressed, or the files in it if it is an archive."""
        return members(self.place if self.data is None else io.BytesIO(self.data), self.place)

    @property
    def is_archive(self) -> bool:
        """Tell whether it is a zip or tar file, which holds other files."""
        if self._plain_data is not None:
            return False
        with closing(self.members()) as files:
            return next((name for name, _ in files), None) != self.place

    def read(self, notes: Notes, max_bytes: int) -> Document:
        """Return its text, or that of the only file in it. Refuse more than `max_bytes` bytes."""
        data = self._decompressed(max_bytes) if self._plain_data is None else self._plain_data
        stem = self.stem or stem_of(self.place)
        return _document(self.place, stem, _as_utf8(data, self.place, notes), max_bytes)

    @cached_property
    def _plain_data(self) -> bytes | None:
        return None if self.data is None or packing_of(self.data) else self.data

    def _decompressed(self, max_bytes: int) -> bytes:
        """Return the bytes. A file that grows more than trees do is measured before it is kept."""
        with suppress(_TooLongError):
            return self._only_member(min(_USUAL_RATIO * self.size, max_bytes))
        for _, stream in self.members():
            check_size(stream, self.place, max_bytes)
        return self._only_member(max_bytes)

    def _only_member(self, max_bytes: int) -> bytes:
        data = b""
        for number, (_, stream) in enumerate(self.members()):
            if number:
                raise InputError(f"{self.place}: holds several files. Give one of them.")
            data = _read_all(stream, self.place, max_bytes)
        return data


def read_file(path: str | os.PathLike[str], notes: Notes, max_bytes: int = MAX_BYTES) -> Document:
    """Read a file, or standard input for "-". Refuse more than `max_bytes` bytes."""
    return File.at(path, max_bytes).read(notes, max_bytes)


def read_member(member: Member, notes: Notes, max_bytes: int) -> Document:
    """Read one file of an archive."""
    place, stream = member
    data = _as_utf8(_read_all(stream, place, max_bytes), place, notes)
    return _document(place, stem_of(place), data, max_bytes)


def from_string(text: str, place: str, stem: str, max_bytes: int = MAX_BYTES) -> Document:
    """Treat text as a file with that text would be treated."""
    return _document(place, stem, text.encode(errors="replace"), max_bytes)


def without_wide_encoding(blocks: Iterable[bytes], place: str) -> Iterator[bytes]:
    """Turn the blocks of a UTF-16 or UTF-32 file into UTF-8, and refuse a file that is no text."""
    not_text = _NotTextError(f"{place}: this is not a text file. Give text, plain or compressed.")
    blocks = iter(blocks)
    first = next(blocks, b"")
    encoding = next((name for mark, name in _MARKS if first.startswith(mark)), None)
    if encoding is None and first[:2].count(0) == 1:
        encoding = "utf-16-be" if first[0] == 0 else "utf-16-le"
    blocks = chain([first], blocks)
    try:
        for block in map(str.encode, codecs.iterdecode(blocks, encoding)) if encoding else blocks:
            if b"\0" in block:
                raise not_text
            yield block
    except UnicodeError:
        raise not_text from None


def tidy_lines(lines: bytes) -> bytes:
    """Return some whole lines of a streamed file as they would be if it were read at once."""
    return _with_plain_spacing(_as_valid_utf8(lines, "", Notes()))


def text_blocks(stream: IO[bytes], size: int) -> Iterator[bytes]:
    """Yield a stream's text in blocks, for a look at what it holds. Stop where it is no text."""
    with suppress(_NotTextError):
        blocks = without_wide_encoding(iter(lambda: stream.read(size), b""), "")
        yield from map(_with_plain_spacing, blocks)


def check_size(stream: IO[bytes], place: str, max_bytes: int) -> None:
    """Read to the end without keeping anything, and refuse more than `max_bytes` bytes."""
    while chunk := stream.read(_CHUNK):
        max_bytes -= len(chunk)
        if max_bytes < 0:
            raise _too_long(place)


def _document(place: str, stem: str, text: bytes, max_bytes: int) -> Document:
    if len(text) > max_bytes:
        raise _too_long(place)
    return Document(place, stem, _with_plain_spacing(text))


def _read_all(stream: IO[Any], place: str, max_bytes: int) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        data.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        if data.tell() > max_bytes:
            raise _too_long(place)
    return data.getvalue()


def _unreadable(place: str, error: OSError | ValueError) -> InputError:
    if isinstance(error, InputError):
        return error
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{place}: cannot be read ({reason}). Check the path.")


class _NotTextError(InputError):
    """The bytes are in no encoding of text."""


class _TooLongError(InputError):
    """There is more text than a run may read."""


def _too_long(place: str) -> InputError:
    return _TooLongError(
        f"{place}: the input is above the limit of {MAX_BYTES >> 30} GiB of text. Check "
        "that it holds trees; if so, strip their comments or give fewer families."
    )


def _as_utf8(data: bytes, place: str, notes: Notes) -> bytes:
    return _as_valid_utf8(b"".join(without_wide_encoding([data], place)), place, notes)


def _as_valid_utf8(data: bytes, place: str, notes: Notes) -> bytes:
    """Read each line that is not UTF-8 as Windows-1252."""
    if not (data.isascii() or _is_utf8(data)):
        notes.info(
            "text",
            f"{place} is not UTF-8 and was read as Windows-1252. "
            "If accented names look wrong, save it as UTF-8.",
        )
        data = b"".join(
            line if _is_utf8(line) else line.decode("cp1252", errors="replace").encode()
            for line in io.BytesIO(data.replace(codecs.BOM_UTF8, b""))
        )
    return _with_joined_accents(data)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _with_joined_accents(data: bytes) -> bytes:
    """Spell each accented letter as one character, as most systems but macOS do."""
    if b"\xcc" not in data:  # The first byte of every common accent.
        return data
    return _ACCENTED.sub(lambda letter: normalize("NFC", letter[0]), data.decode()).encode()


def _with_plain_spacing(text: bytes) -> bytes:
    """Remove byte-order marks and no-break spaces, and give every line a Unix line end."""
    if not text.isascii():  # Files joined with `cat` have byte-order marks in the middle too.
        text = text.replace(codecs.BOM_UTF8, b"").replace(_NO_BREAK_SPACE, b" ")
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text.removesuffix(b"\x1a")
