"""The one place where files are read: unzipped, decoded and given Unix line ends."""

import codecs
import gzip
import io
import os
import sys
import zlib
from dataclasses import dataclass
from typing import BinaryIO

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
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()


@dataclass(frozen=True)
class Document:
    place: str  #: What messages call it.
    stem: str  #: What its families are named after.
    text: bytes  #: UTF-8.


def read_file(path: str | os.PathLike[str], notes: list[str], room: int = MAX_BYTES) -> Document:
    """Read a file, or standard input for "-". Refuse more than `room` bytes."""
    place = os.fspath(path)
    try:
        if place == "-":
            place = "standard input"
            data = _unzipped(sys.stdin.buffer, place, room)
        else:
            with open(path, "rb") as stream:
                data = _unzipped(stream, place, room)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{place}: the gzip data is damaged ({error}). Copy it again.") from None
    except OSError as error:
        raise InputError(f"{place}: cannot be read ({error.strerror}). Check the path.") from None
    name = os.path.basename(os.fspath(path)).removesuffix(".gz")
    stem = "stdin" if name == "-" else os.path.splitext(name)[0].removesuffix("_tree")
    return Document(place, stem, _tidied(_as_utf8(data, place, notes)))


def from_string(text: str, place: str, stem: str) -> Document:
    return Document(place, stem, _tidied(text.encode(errors="replace")))


def _unzipped(stream: BinaryIO, place: str, room: int) -> bytes:
    data = _all_of(stream, place, room)
    if data.startswith(b"\x1f\x8b"):
        return _all_of(gzip.GzipFile(fileobj=io.BytesIO(data)), place, room)
    return data


def _all_of(stream: BinaryIO | gzip.GzipFile, place: str, room: int) -> bytes:
    chunks = []
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        room -= len(chunk)
        if room < 0:
            raise InputError(
                f"{place}: the input passes the limit of {MAX_BYTES >> 30} GiB of text. Check "
                "that it holds trees; if so, strip their comments or give fewer families."
            )
    return b"".join(chunks)


def _as_utf8(data: bytes, place: str, notes: list[str]) -> bytes:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        if encoding or not data.isascii():
            data = data.decode(encoding or "utf-8").encode()
    except UnicodeError:
        if encoding is None:
            notes.append(
                f"{place} is not UTF-8 and was read as Windows-1252. "
                "If accented names look wrong, save it as UTF-8."
            )
            data = data.decode("cp1252", errors="replace").encode()
    if b"\0" in data:
        raise InputError(f"{place}: this is not a text file. Give plain or gzipped text.")
    return data


def _tidied(text: bytes) -> bytes:
    if not text.isascii():  # Files joined with `cat` have byte-order marks in the middle too.
        text = text.replace(codecs.BOM_UTF8, b"").replace(_NO_BREAK_SPACE, b" ")
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text.removesuffix(b"\x1a")
