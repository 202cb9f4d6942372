"""Finds the annotations among the files, folders and archives that were given."""

import os
import re
from collections.abc import Iterable, Iterator, Set
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from segrec_ete.errors import InputError
from segrec_ete.read.archives import members, without_compression_suffix
from segrec_ete.read.folders import is_earlier_result
from segrec_ete.read.positions.annotation import Annotation
from segrec_ete.read.positions.chunks import MAX_FILE_BYTES, too_large
from segrec_ete.read.positions.formats import recognise

#: The most files that are looked at, in all folders together or in one archive.
MAX_FILES = 10_000

_ANNOTATION = re.compile(r"(?i)\.(gff[23]?|gtf|bed\d*|emf)(\.(zst|7z|rar))?$")
_SEQUENCES = re.compile(r"(?i)\.(fa|faa|fna|ffn|fas|fasta|pep|cds|fq|fastq|bam|2bit|gbff|gbk)$")
_NUM_LABELS = 3  # The file's name, and those of the two folders above it.


class Source(NamedTuple):
    """A path, and whether it was named itself and not found in a folder."""

    path: str
    is_named: bool


class Skipped(NamedTuple):
    """A file in a folder or archive that is no annotation."""

    file: str
    reason: str


def list_sources(given: object) -> list[Source]:
    """Each file once, in an order that does not depend on how they were given."""
    paths = [given] if isinstance(given, str | os.PathLike) else given
    is_list = isinstance(paths, Iterable) and not any(
        hasattr(paths, a) for a in ("read", "columns")
    )
    paths = list(paths) if is_list else []  # type: ignore[call-overload]
    if not paths or not all(isinstance(path, str | os.PathLike) and path != "" for path in paths):
        raise InputError(
            "gene_order must be the path of a file or folder, a list of such paths, or a "
            f"dictionary from each gene to (sequence, start, end). It is {given!r:.80}."
        )
    sources: dict[str, Source] = {}
    for path in sorted(map(os.fspath, paths), key=lambda path: (os.path.isdir(path), path)):
        is_folder = os.path.isdir(path)
        for file in _files_in(path, set()) if is_folder else [path]:
            sources.setdefault(os.path.realpath(file), Source(file, not is_folder))
            if len(sources) > MAX_FILES:
                raise _too_many(path)
        if not sources:
            raise InputError(f"{path}: the folder holds no files. Check the path.")
    return sorted(sources.values())


def read_source(source: Source, asked: Set[str]) -> Iterator[Annotation | Skipped]:
    """Yield what the file holds. `asked` are attributes to keep whatever their names."""
    path = source.path
    if not source.is_named and _SEQUENCES.search(without_compression_suffix(path)):
        yield Skipped(path, f"{path} holds sequences.")
        return
    if os.path.isfile(path) and os.path.getsize(path) > MAX_FILE_BYTES:
        raise too_large(path)
    for number, (file, stream) in enumerate(members(path)):
        if number == MAX_FILES:
            raise _too_many(path)
        name = without_compression_suffix(file)
        labels = [unquote(part) for part in reversed(Path(name).parts[-_NUM_LABELS:])]
        try:
            annotations = recognise(stream, file, labels, asked)
        except InputError as error:
            if (source.is_named and file == path) or _ANNOTATION.search(name):
                raise
            yield Skipped(file, str(error))
        else:
            yield from annotations


def _files_in(folder: str, seen: set[str]) -> Iterator[str]:
    """Those in subfolders too, but not hidden ones or the results of an earlier run."""
    seen.add(os.path.realpath(folder))
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}).") from None
    for path in (os.path.join(folder, n) for n in names if n[0] != "." and n != "__MACOSX"):
        if os.path.isdir(path):
            if not (os.path.realpath(path) in seen or is_earlier_result(Path(path, "genes.nhx"))):
                yield from _files_in(path, seen)
        elif os.path.isfile(path) or not os.path.exists(path):  # A broken link is reported.
            yield path


def _too_many(path: str) -> InputError:
    return InputError(
        f"{path}: there are more files than the limit of {MAX_FILES:,}. "
        "Put the annotations in a folder of their own."
    )
