"""Finds the annotations among the files, folders, archives and objects that were given."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from itertools import takewhile
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple
from urllib.parse import unquote

from segrec_ete.errors import InputError, listed
from segrec_ete.read.archives import members, without_compression_suffix
from segrec_ete.read.folders import is_earlier_result
from segrec_ete.read.positions.rows.annotation import Annotation
from segrec_ete.read.positions.rows.chunks import check_size, chunks
from segrec_ete.read.positions.rows.formats import recognise
from segrec_ete.read.positions.rows.objects import read_frame, read_mapping

#: The most files that are looked at, in all folders together or in one archive.
MAX_FILES = 10_000

_ANNOTATION = re.compile(r"(?i)\.(gff[23]?|gtf|bed\d*|emf)(\.(zst|7z|rar))?$")
_SEQUENCES = re.compile(r"(?i)\.(fa|faa|fna|ffn|fas|fasta|pep|cds|fq|fastq|bam|2bit|gbff|gbk)$")
#: An annotation, with the names of its file and folders. The nearest comes first.
Labelled = tuple[Annotation, list[str]]


class Source(NamedTuple):
    """A file, an archive or an object to read."""

    name: str
    is_given: bool = True  #: It was given itself, and not found in a folder.
    #: Its path below the folder that holds all sources. Only this part may name a species.
    parts: tuple[str, ...] = ()
    species: frozenset[str] = frozenset()  #: Those that the caller gave it for.
    content: Any = None  #: A mapping or a DataFrame.


class SkippedFile(NamedTuple):
    """A file in a folder or archive that is no annotation."""

    file: str
    reason: str


def list_sources(given: Any, species: Collection[str]) -> list[Source]:
    """Return each source once, in an order that does not depend on how they were given."""
    if not _is_by_species(given, species):
        return _sources(given, "gene_order")
    sources: dict[str, Source] = {}
    for key, value in given.items():
        if key not in species:
            raise InputError(
                f"gene_order[{key!r:.80}] is {value!r:.80}. Give a gene its (sequence, start, "
                f"end), or give a file to one of the species {listed(species, len(species))}."
            )
        for source in _sources(value, f"gene_order[{key!r}]"):
            owners = sources.get(source.name, source).species | {key}
            sources[source.name] = source._replace(species=owners)
    return [sources[name] for name in sorted(sources)]


def read_source(source: Source, asked: Set[str], stop: Event) -> Iterator[Labelled | SkippedFile]:
    """Yield what a source holds, until `stop` is set. `asked` are attributes to keep."""
    path = source.name
    if isinstance(source.content, Mapping):
        yield read_mapping(source.content, path), []
    elif source.content is not None:
        yield from ((annotation, []) for annotation in read_frame(source.content, path, asked))
    elif not source.is_given and _SEQUENCES.search(without_compression_suffix(path)):
        yield SkippedFile(path, f"{path} holds sequences.")
    else:
        check_size(os.path.getsize(path) if os.path.isfile(path) else 0, path)
        for file, stream in members(path, most=MAX_FILES):
            inner = file.removeprefix(path).split("/")[1:]
            parts = [*source.parts, *inner] or [os.path.basename(path)]
            labels = [unquote(without_compression_suffix(part)) for part in reversed(parts)]
            try:
                annotations = recognise(chunks(stream, file, stop), file, asked)
            except InputError as error:
                if (source.is_given and not inner) or _ANNOTATION.search(labels[0]):
                    raise
                yield SkippedFile(file, str(error))
                continue
            annotation = None
            for annotation in annotations:
                yield annotation, labels
            if annotation is None:
                yield SkippedFile(
                    file, f"{file}: it has no rows of genes, transcripts or proteins."
                )


def _is_by_species(given: object, species: Collection[str]) -> bool:
    """Tell a mapping from species to their files from one of genes to their places."""

    def is_source(key: object, value: object) -> bool:
        if isinstance(value, tuple | list) and key in species:
            may_be_place = len(value) in (3, 4)
            is_file = (not isinstance(item, str) or os.path.exists(item) for item in value)
            return all(map(is_one_source, value)) and (not may_be_place or all(is_file))
        return is_one_source(value)

    def is_one_source(value: object) -> bool:
        return isinstance(value, str | os.PathLike | Mapping) or _is_frame(value)

    if not isinstance(given, Mapping) or not given:
        return False
    enough = any if all(key in species for key in given) else all
    return enough(is_source(key, value) for key, value in given.items())


def _is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_csv")


def _sources(given: Any, name: str) -> list[Source]:
    """Return the sources in one value. `name` is what messages call that value."""
    if isinstance(given, Mapping) or _is_frame(given):
        return [Source(name, content=given)]
    is_one = isinstance(given, str) or hasattr(given, "read") or not isinstance(given, Iterable)
    items = [given] if is_one else list(given)
    frames = [Source(f"{name}[{n}]", content=i) for n, i in enumerate(items) if _is_frame(i)]
    paths = [os.fspath(i) if isinstance(i, os.PathLike) else i for i in items if not _is_frame(i)]
    if not items or not all(isinstance(path, str) and path and "\0" not in path for path in paths):
        raise InputError(
            f"{name} must be the path of a file or folder, a DataFrame, a list of those, or "
            "a dictionary from each species to its path or from each gene to (sequence, start, "
            f"end). It is {given!r:.80}."
        )
    return frames + _files_at(paths)


def _files_at(paths: list[str]) -> list[Source]:
    """Return each file that these paths lead to, once."""
    files: dict[str, str] = {}
    for path in sorted(paths, key=lambda path: (os.path.isdir(path), path)):
        file = None
        for file in _files_in(path, set()) if os.path.isdir(path) else [path]:
            files.setdefault(os.path.realpath(file), file)
            if len(files) > MAX_FILES:
                raise InputError(
                    f"{path}: there are more files than the limit of {MAX_FILES:,}. "
                    "Put the annotations in a folder of their own."
                )
        if file is None:
            raise InputError(f"{path}: the folder holds no files. Check the path.")
    files_parts = {file: Path(os.path.abspath(file)).parts for file in sorted(files.values())}
    levels = zip(*files_parts.values(), strict=False)
    depth = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return [Source(file, file in paths, parts[depth:]) for file, parts in files_parts.items()]


def _files_in(folder: str, seen: set[str]) -> Iterator[str]:
    """Yield the files of a folder and its subfolders, except hidden ones and earlier results."""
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
