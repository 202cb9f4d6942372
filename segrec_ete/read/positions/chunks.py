"""Reads a text file in pieces of whole lines, so that its size does not decide the memory used."""

import codecs
import io
from collections.abc import Iterator
from typing import IO, NamedTuple
from unicodedata import normalize

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import as_array
from segrec_ete.read.text import from_string

#: The most text in one file, after decompression. A human annotation has about 1.5 GiB.
MAX_FILE_BYTES = 8 << 30
MAX_LINE_BYTES = 32 << 20

_CHUNK_BYTES = 2 << 20
_ENCODINGS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class Chunk(NamedTuple):
    """Whole lines of UTF-8 text, each with a Unix line end."""

    text: bytes
    first_line: int
    lines_end: Ints

    @classmethod
    def of(cls, text: bytes, first_line: int) -> "Chunk":
        return cls(text, first_line, np.flatnonzero(as_array(text) == ord("\n")))

    def after(self, num_lines: int) -> "Chunk":
        """The same without its first lines."""
        return Chunk.of(self.text.split(b"\n", num_lines)[-1], self.first_line + num_lines)


def chunks(stream: IO[bytes], place: str) -> Iterator[Chunk]:
    """Yield all the text of a file. What is not valid UTF-8 or UTF-16 is read as Windows-1252."""
    line, size, rest = 1, 0, b""
    for block in _blocks(stream):
        if (size := size + len(block)) > MAX_FILE_BYTES:
            raise too_large(place)
        if b"\0" in block:
            raise InputError(f"{place}: this is not a text file. Give plain or compressed text.")
        # A carriage return at the very end may be the first half of a Windows line end.
        end = block.rfind(b"\n") + 1 or block.rstrip(b"\r").rfind(b"\r") + 1
        if not end:
            if len(rest := rest + block) > MAX_LINE_BYTES:
                raise InputError(
                    f"{place}, line {line}: the line passes the limit of {MAX_LINE_BYTES >> 20} "
                    "MiB. Check that this file is an annotation."
                )
            continue
        chunk = _tidied(b"".join([rest, memoryview(block)[:end]]), line, place)
        line, rest = line + len(chunk.lines_end), block[end:]
        yield chunk
    if rest := rest.removesuffix(b"\x1a"):
        yield _tidied(rest + b"\n", line, place)


def too_large(place: str) -> InputError:
    """The error for a file beyond MAX_FILE_BYTES."""
    return InputError(
        f"{place}: the file passes the limit of {MAX_FILE_BYTES >> 30} GiB of text. "
        "Keep only its gene, mRNA and CDS lines."
    )


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    block = stream.read(_CHUNK_BYTES)
    encoding = next((name for mark, name in _ENCODINGS if block.startswith(mark)), None)
    if encoding is None and block[:2].count(0) == 1:
        encoding = "utf-16-be" if block[0] == 0 else "utf-16-le"
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    while block:
        yield decoder.decode(block).encode() if decoder else block
        block = stream.read(_CHUNK_BYTES)


def _tidied(text: bytes, first_line: int, place: str) -> Chunk:
    if not text.isascii():
        decoded = "".join(map(_decoded, io.BytesIO(text.replace(codecs.BOM_UTF8, b""))))
        text = from_string(normalize("NFC", decoded), place, "").text
    elif b"\r" in text:
        text = from_string(text.decode(), place, "").text
    return Chunk.of(text, first_line)


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeError:
        return line.decode("cp1252", errors="replace")
