"""Reads a text file in pieces of whole lines, so that its size does not decide the memory used."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from functools import partial
from threading import Event
from typing import IO, NamedTuple

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import as_array
from segrec_ete.read.text import tidy_lines, without_wide_encoding

#: The most text in one file, after decompression. A human annotation has about 1.5 GiB.
MAX_FILE_BYTES = 8 << 30
MAX_LINE_BYTES = 32 << 20

_CHUNK_BYTES = 2 << 20


class Chunk(NamedTuple):
    """Whole lines of UTF-8 text, each with a Unix line end."""

    text: bytes
    first_line: int
    lines_end: Ints

    @classmethod
    def of(cls, text: bytes, first_line: int) -> "Chunk":
        """Make a chunk of a text whose first line has this number in the file."""
        return cls(text, first_line, np.flatnonzero(as_array(text) == ord("\n")))


def chunks(stream: IO[bytes], file: str, stop: Event | None = None) -> Iterator[Chunk]:
    """Yield all the text of a file, unless another thread sets `stop`."""
    line = 1
    size = 0
    rest = b""
    for block in without_wide_encoding(iter(partial(stream.read, _CHUNK_BYTES), b""), file):
        if stop and stop.is_set():
            raise CancelledError
        size += len(block)
        check_size(size, file)
        # A carriage return at the very end may be the first half of a Windows line end.
        end = block.rfind(b"\n") + 1 or block.rstrip(b"\r").rfind(b"\r") + 1
        if end:
            chunk = Chunk.of(tidy_lines(b"".join([rest, memoryview(block)[:end]])), line)
            line += len(chunk.lines_end)
            rest = b""
            yield chunk
        rest += block[end:]
        if len(rest) > MAX_LINE_BYTES:
            raise InputError(
                f"{file}, line {line}: the line passes the limit of {MAX_LINE_BYTES >> 20} MiB. "
                "Check that this file is an annotation."
            )
    yield Chunk.of(tidy_lines(rest) + b"\n", line)


def check_size(size: int, file: str) -> None:
    """Refuse a file with too many bytes."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{file}: the file passes the limit of {MAX_FILE_BYTES >> 30} GiB of text. "
            "Keep only its gene, mRNA and CDS lines."
        )
