"""Compressed files and archives are read as streams, and damage is never taken for their end."""

import bz2
import gzip
import io
import itertools
import lzma
import random
import stat
import tarfile
import zipfile

import pytest
from Bio import bgzf
from files import ARCHIVERS, refusal, zipped

from segrec_ete import InputError, reconcile
from segrec_ete.read.archives import members

FILES = {"d/one.nwk": b"(A_1,B_1);\n", "d/two.nwk": random.Random(1).randbytes(3000).hex().encode()}


def contents(source):
    return {name: stream.read() for name, stream in members(source, "x")}


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file_is_one_member(compress):
    assert contents(io.BytesIO(compress(b"one\n") + compress(b"two\n"))) == {"x": b"one\ntwo\n"}


@pytest.mark.parametrize("kind", ARCHIVERS)
def test_an_archive_gives_its_visible_files(tmp_path, kind):
    hidden = dict.fromkeys(["__MACOSX/d/one.nwk", "d/._one.nwk", ".git/one.nwk"], b"\0")
    (tmp_path / "a").write_bytes(ARCHIVERS[kind](FILES | hidden))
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


SPECIES = "((A,B),C);"


def with_links(kind, links):
    """A tar file with one tree, and with links that come before it."""
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        for name, target in links.items():
            link = tarfile.TarInfo(name)
            link.type = kind
            link.linkname = target
            archive.addfile(link)
        entry = tarfile.TarInfo("d/one.nwk")
        entry.size = len(FILES["d/one.nwk"])
        archive.addfile(entry, io.BytesIO(FILES["d/one.nwk"]))
    return data.getvalue()


@pytest.mark.parametrize(
    ("kind", "links"),
    [
        (tarfile.LNKTYPE, {"d/two.nwk": "d/one.nwk", "d/x.nwk": "./d/one.nwk"}),
        (tarfile.SYMTYPE, {"d/two.nwk": "../d/one.nwk", "d/x.nwk": "two.nwk"}),
    ],
)
def test_links_are_followed_within_an_archive(kind, links):
    assert reconcile(with_links(kind, links), SPECIES).families == ["one", "two", "x"]


@pytest.mark.parametrize("target", ["/d/one.nwk", "../../d/one.nwk", "absent.nwk", "two.nwk/x"])
def test_a_link_that_leads_nowhere_in_the_archive_is_named(target):
    message = refusal(with_links(tarfile.SYMTYPE, {"d/two.nwk": target}))
    assert "d/two.nwk: is a link to " in message
    result = reconcile(with_links(tarfile.SYMTYPE, {"d/genome": target}), SPECIES)
    assert result.families == ["one"]
    assert "d/genome" in result.notes[0]


def test_a_link_in_a_zip_file():
    link = zipfile.ZipInfo("two.nwk")
    link.external_attr = stat.S_IFLNK << 16
    archive = zipped({link: "one.nwk", "one.nwk": FILES["d/one.nwk"]})
    assert reconcile(archive, SPECIES).families == ["one", "two"]


def test_a_member_above_the_archive_is_read_unless_it_hides_another():
    files = {"../f1.nwk": "(A_1,B_1);", "f2.nwk": "(A_2,B_2);"}
    assert reconcile(zipped(files), SPECIES).families == ["f1", "f2"]
    assert "f1.nwk: the archive holds two" in refusal(zipped(files | {"f1.nwk": "(A_3,B_3);"}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_member_is_known_for_a_tree_by_its_text_in_any_encoding(encoding):
    files = {"one.txt": "(A_1,B_1);\r\n".encode(encoding), "notes.txt": "Two words"}
    assert reconcile(zipped(files), SPECIES).families == ["one"]


def test_a_zip_file_from_windows_has_folders():
    folders = ["Gene_Trees", "Resolved_Gene_Trees"]
    files = {f"R\\{folder}\\OG1_tree.txt": "(A_1,B_1);" for folder in folders} | {"R\\": ""}
    assert reconcile(zipped(files), SPECIES).families == ["OG1"]


def test_a_member_that_cannot_be_read_matters_only_if_it_is_needed():
    files = {"one.nwk": "(A_1,B_1);", "reads.zst": b"\x28\xb5\x2f\xfd...."}
    assert "reads.zst" in reconcile(zipped(files), SPECIES).notes[0]
    assert "two.nwk: Zstandard" in refusal(zipped(files | {"two.nwk": files["reads.zst"]}))


def test_a_bgzip_file_that_was_cut_between_two_blocks_is_refused(tmp_path):
    with bgzf.BgzfWriter(tmp_path / "a") as file:
        file.write(FILES["d/one.nwk"])
    assert contents(tmp_path / "a") == {"x": FILES["d/one.nwk"]}
    with pytest.raises(InputError, match="its end marker is missing"):
        contents(io.BytesIO((tmp_path / "a").read_bytes()[:-28]))


@pytest.mark.parametrize(("kind", "num_read"), [("zip", 0), ("tar", 1)])
def test_too_many_members_are_refused_as_soon_as_that_is_known(kind, num_read):
    files = members(io.BytesIO(ARCHIVERS[kind](FILES)), "x", most=1)
    assert len(list(itertools.islice(files, num_read))) == num_read
    with pytest.raises(InputError, match="more files than the limit of 1"):
        next(files)
