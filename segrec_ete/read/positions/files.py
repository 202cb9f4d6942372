"""Finds the annotations among the files, folders and archives that were given."""

import os
import re
from collections.abc import Iterable, Iterator, Set
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple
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


class Source(NamedTuple):
    """A file or archive to read."""

    path: str
    is_named: bool  #: It was given itself, and not found in a folder.
    #: Its path below the folder that holds all sources. Only this part may name a species.
    parts: tuple[str, ...]


class Skipped(NamedTuple):
    """A file in a folder or archive that is no annotation."""

    file: str
    reason: str


def list_sources(given: object) -> list[Source]:
    """Each file once, in an order that does not depend on how they were given."""
    paths = _paths(given)
    if not paths or not all(isinstance(path, str) and path and "\0" not in path for path in paths):
        raise InputError(
            "gene_order must be the path of a file or folder, a list of such paths, or a "
            f"dictionary from each gene to (sequence, start, end). It is {given!r:.80}."
        )
    files: dict[str, str] = {}
    for path in sorted(paths, key=lambda path: (os.path.isdir(path), path)):
        is_empty = True
        for file in _files_in(path, set()) if os.path.isdir(path) else [path]:
            files.setdefault(os.path.realpath(file), file)
            is_empty = False
            if len(files) > MAX_FILES:
                raise _too_many(path)
        if is_empty:
            raise InputError(f"{path}: the folder holds no files. Check the path.")
    files_parts = {file: Path(os.path.abspath(file)).parts for file in sorted(files.values())}
    levels = zip(*files_parts.values(), strict=False)
    depth = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    named = set(paths)
    return [Source(file, file in named, parts[depth:]) for file, parts in files_parts.items()]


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
        is_member = file.startswith(f"{path}/")
        inner = file.removeprefix(f"{path}/").split("/") if is_member else []
        parts = [*source.parts, *inner] or [os.path.basename(path)]
        labels = [unquote(without_compression_suffix(part)) for part in reversed(parts)]
        try:
            annotations = recognise(stream, file, labels, asked)
        except InputError as error:
            if (source.is_named and not is_member) or _ANNOTATION.search(labels[0]):
                raise
            yield Skipped(file, str(error))
        else:
            if (first := next(annotations, None)) is None:
                yield Skipped(file, f"{file}: it has no rows of genes, transcripts or proteins.")
            else:
                yield first
                yield from annotations


def _paths(given: object) -> list[Any]:
    """An open file and a DataFrame can be iterated too, but are no lists of paths."""
    is_one = (
        isinstance(given, str | os.PathLike) or hasattr(given, "read") or hasattr(given, "columns")
    )
    items = given if isinstance(given, Iterable) and not is_one else [given]
    return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]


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
