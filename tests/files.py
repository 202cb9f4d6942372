"""Makes the files that tests read. Import `in_an_empty_folder` to run each test in its own."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from pathlib import Path

import pytest

from segrec_ete import SegrecError, reconcile


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(as_bytes(content))
    return path


def refusal(gene_trees, species="((A,B),C);", **options):
    with pytest.raises(SegrecError) as caught:
        reconcile(gene_trees, species, **options)
    return str(caught.value)


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(as_bytes(content))
            archive.addfile(entry, io.BytesIO(as_bytes(content)))
    return data.getvalue()


ARCHIVERS = {
    "zip": zipped,
    "tar": tarred,
    "tar.gz": lambda files: gzip.compress(tarred(files)),
    "tar.bz2": lambda files: bz2.compress(tarred(files)),
    "tar.xz": lambda files: lzma.compress(tarred(files)),
    "zip.gz": lambda files: gzip.compress(zipped(files)),
    "gz.zip": lambda files: zipped({n: gzip.compress(as_bytes(t)) for n, t in files.items()}),
}
