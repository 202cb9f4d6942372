"""Compressed files and archives are read as streams, and damage is never taken for their end."""

import bz2
import gzip
import io
import lzma
import random

import pytest
from files import ARCHIVERS

from segrec_ete import InputError
from segrec_ete.read.archives import members

FILES = {"d/one.nwk": b"(A_1,B_1);\n", "d/two.nwk": random.Random(1).randbytes(3000).hex().encode()}


def contents(source):
    return {name: stream.read() for name, stream in members(source, "x")}


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file_is_one_member(compress):
    assert contents(io.BytesIO(compress(b"one\n") + compress(b"two\n"))) == {"x": b"one\ntwo\n"}


@pytest.mark.parametrize("kind", ARCHIVERS)
def test_an_archive_gives_its_visible_files(tmp_path, kind):
    (tmp_path / "a").write_bytes(ARCHIVERS[kind]({**FILES, "__MACOSX/d/._one.nwk": b"\0"}))
    assert contents(tmp_path / "a") == {f"x/{name}": text for name, text in FILES.items()}
    assert [path.name for path in tmp_path.iterdir()] == ["a"]


@pytest.mark.parametrize("kind", ARCHIVERS)
def test_an_archive_that_was_cut_off_is_refused(kind):
    whole = ARCHIVERS[kind](FILES)
    for size in (600, 1024, 1100, 2000):
        with pytest.raises(InputError, match="is damaged"):
            contents(io.BytesIO(whole[:size]))


def test_endless_packing_is_refused():
    data = b"(A,B);"
    for _ in range(10):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="packed more than"):
        contents(io.BytesIO(data))
