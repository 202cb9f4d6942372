"""The one place where files are read: unzipped, decoded and given Unix line ends."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any
from unicodedata import normalize

from segrec_ete.errors import InputError

#: The most text, after unzipping, that one run reads. 1.9 million genes take 60 MB.
MAX_BYTES = 1 << 30

_CHUNK = 1 << 20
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
    place: str  #: What messages call it.
    stem: str  #: What its families are named after.
    text: bytes  #: UTF-8.


def read_file(path: str | os.PathLike[str], notes: list[str], room: int = MAX_BYTES) -> Document:
    """Read a file, or standard input for "-". Refuse more than `room` bytes."""
    place = os.fspath(path)
    if place == "-":
        return read_stream(sys.stdin.buffer, "standard input", "stdin", notes, room)
    try:
        stream = open(path, "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise _unreadable(place, error) from None
    with stream:
        return read_stream(stream, place, _stem(place), notes, room)


def read_stream(stream: IO[Any], place: str, stem: str, notes: list[str], room: int) -> Document:
    """Read an open file, binary or text."""
    try:
        data = _all_of(stream, place, room)
        if data.startswith(b"\x1f\x8b"):
            data = _unzipped(data, place, room)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{place}: the gzip data is damaged ({error}). Copy it again.") from None
    except (OSError, ValueError) as error:
        raise _unreadable(place, error) from None
    return _document(place, stem, _as_utf8(data, place, notes), room)


def from_string(text: str, place: str, stem: str, room: int = MAX_BYTES) -> Document:
    return _document(place, stem, text.encode(errors="replace"), room)


def _document(place: str, stem: str, text: bytes, room: int) -> Document:
    if len(text) > room:
        raise _too_long(place)
    return Document(place, stem, _tidied(text))


def _stem(path: str) -> str:
    """A file's name, less what tree builders and OrthoFinder add to that of the family."""
    name = os.path.basename(path).removesuffix(".gz")
    if name.startswith("RAxML_"):
        return name.partition(".")[2] or name
    return os.path.splitext(name)[0].removesuffix("_tree").removesuffix(".raxml")


def _unzipped(data: bytes, place: str, room: int) -> bytes:
    """Trees rarely shrink twentyfold. What does is measured before memory is spent on it."""
    stream = gzip.GzipFile(fileobj=io.BytesIO(data))
    with suppress(InputError):
        return _all_of(stream, place, min(20 * len(data), room))
    while stream.read(_CHUNK):
        if stream.tell() > room:
            raise _too_long(place)
    stream.rewind()
    return _all_of(stream, place, room)


def _all_of(stream: IO[Any] | gzip.GzipFile, place: str, room: int) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        data.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        if data.tell() > room:
            raise _too_long(place)
    return data.getvalue()


def _unreadable(place: str, error: OSError | ValueError) -> InputError:
    if isinstance(error, InputError):
        return error
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{place}: cannot be read ({reason}). Check the path.")


def _too_long(place: str) -> InputError:
    return InputError(
        f"{place}: the input passes the limit of {MAX_BYTES >> 30} GiB of text. Check "
        "that it holds trees; if so, strip their comments or give fewer families."
    )


def _as_utf8(data: bytes, place: str, notes: list[str]) -> bytes:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    not_text = InputError(f"{place}: this is not a text file. Give plain or gzipped text.")
    try:
        if encoding or not data.isascii():
            data = data.decode(encoding or "utf-8").encode()
    except UnicodeError:
        if encoding:
            raise not_text from None
        notes.append(
            f"{place} is not UTF-8 and was read as Windows-1252. "
            "If accented names look wrong, save it as UTF-8."
        )
        data = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace").encode()
    if b"\0" in data:
        raise not_text
    return _composed(data)


def _composed(data: bytes) -> bytes:
    """Spell each accented letter as one character, as most systems but macOS do."""
    if b"\xcc" not in data:  # The first byte of every common accent.
        return data
    return _ACCENTED.sub(lambda letter: normalize("NFC", letter[0]), data.decode()).encode()


def _tidied(text: bytes) -> bytes:
    if not text.isascii():  # Files joined with `cat` have byte-order marks in the middle too.
        text = text.replace(codecs.BOM_UTF8, b"").replace(_NO_BREAK_SPACE, b" ")
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text.removesuffix(b"\x1a")
