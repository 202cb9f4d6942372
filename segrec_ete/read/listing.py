"""Shows a folder on disk and the inside of an archive in the same way."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import IO

from segrec_ete.errors import InputError, listed
from segrec_ete.model.notes import Notes
from segrec_ete.read.archives import members, without_compression_suffix
from segrec_ete.read.file_names import Kind, classify, is_named_as_archive
from segrec_ete.read.text import (
    MAX_BYTES,
    Document,
    File,
    check_size,
    read_file,
    read_member,
    text_blocks,
)

_HEAD = 1 << 16
_TREES_BLOCK = re.compile(rb"(?i)begin\s+trees")
_TREE_TEXT = re.compile(
    rb"""(?mx)
      ^[ \t]* (\[[^\n\]]*\][ \t]*)? \(  # a line that begins a tree
    | [:=\t ] \( ([(']|[^\s(),]+,\S)    # a tree after its label
    | \) [^()\n]{0,200} ; [ \t]*$       # a line that ends a tree
    | ^SEQ[ ]                           # Ensembl's EMF
    | \A [^\s(),:;]+ (:[\d.e-]+)? ;$    # a family of one gene
    """
)


class Entry(ABC):
    """A file or a folder. An archive counts as a folder."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.name = os.path.basename(place)

    @property
    @abstractmethod
    def is_folder(self) -> bool:
        """Tell whether it can have children."""

    @property
    @abstractmethod
    def children(self) -> dict[str, "Entry"]:
        """Return what a folder holds, in the order of their names. Hidden entries are left out."""

    @property
    @abstractmethod
    def holds_trees(self) -> bool:
        """Tell whether a file seems to hold trees.

        One that is named like a tree nearly always does.
        """

    @property
    @abstractmethod
    def path(self) -> Path | None:
        """Return the file on disk that holds it."""

    @cached_property
    def kind(self) -> Kind:
        """Return what the file's name says that it holds."""
        return classify(self.name)[0]

    def find(self, *names: str) -> "Entry | None":
        """Return the entry at the end of a path that starts in this folder."""
        entry: Entry | None = self
        for name in names:
            entry = entry.children.get(name) if entry and entry.is_folder else None
        return entry


class DiskEntry(Entry):
    """A file, a folder or an archive on disk."""

    @cached_property
    def is_folder(self) -> bool:
        return is_named_as_archive(self.name) or os.path.isdir(self.place)

    @cached_property
    def children(self) -> dict[str, Entry]:
        if not os.path.isdir(self.place):
            return open_archive(File.at(self.place)).children
        try:
            names = sorted(name for name in os.listdir(self.place) if name[0] != ".")
        except OSError as error:
            raise InputError(f"{self.place}: cannot be listed ({error.strerror}).") from None
        folder = "" if self.place == os.curdir else self.place
        return {name: DiskEntry(os.path.join(folder, name)) for name in names}

    @cached_property
    def holds_trees(self) -> bool:
        if self.kind is Kind.TREE and not re.search(r"(?i)\.(nex|nexus|nxs)(\.\w+)?$", self.name):
            return True
        if not os.path.isfile(self.place):
            return self.kind is Kind.TREE  # Reading a broken link will say what is wrong with it.
        try:
            with closing(members(self.place)) as files:
                return any(_holds_trees(stream, self.kind) for _, stream in files)
        except InputError:  # If it may be a damaged file of trees, reading it must say so.
            return self.kind is Kind.TREE or without_compression_suffix(self.name) != self.name

    @property
    def path(self) -> Path:
        return Path(self.place)


class ArchiveEntry(Entry):
    """A file or a folder in an archive."""

    def __init__(self, place: str, archive: File) -> None:
        super().__init__(place)
        self.archive = archive
        self._holds_trees = False
        self._children: dict[str, ArchiveEntry] = {}

    @property
    def is_folder(self) -> bool:
        return bool(self._children) or self.place == self.archive.place

    @cached_property
    def children(self) -> dict[str, Entry]:
        return dict(sorted(self._children.items()))

    @property
    def holds_trees(self) -> bool:
        return self._holds_trees

    @property
    def path(self) -> Path | None:
        return self.archive.path

    def add(self, place: str, stream: IO[bytes]) -> None:
        """Add a file below this folder, and look at it while its stream is open."""
        entry = self
        for name in place[len(self.place) + 1 :].split("/"):
            if name not in entry._children:
                entry._children[name] = ArchiveEntry(f"{entry.place}/{name}", self.archive)
            entry = entry._children[name]
        if not stream.readable():  # It is named in a note, or in an error if it is chosen.
            entry._holds_trees = entry.kind is Kind.TREE
            return
        entry._holds_trees = entry.kind is not Kind.OTHER and _holds_trees(stream, entry.kind)
        if entry.kind is Kind.TREE:
            check_size(stream, place, MAX_BYTES)


def open_archive(archive: File) -> Entry:
    """List an archive. It is read again for the files that are chosen, and never unpacked."""
    root = ArchiveEntry(archive.place, archive)
    for place, stream in archive.members():
        if place == archive.place:
            stream.read(1)  # A kind of archive that cannot be read says so.
            raise InputError(f"{place}: is named like an archive, but is none. Rename it.")
        root.add(place, stream)
    return root


def open_path(path: str | os.PathLike[str], max_bytes: int) -> Entry | File:
    """Open a folder, an archive or a file. A path may lead into an archive: `data.zip/trees`."""
    place = os.fspath(path)
    if os.path.isdir(place):
        return DiskEntry(str(Path(place)))
    outer = archive_around(place)
    if outer:
        archive = open_archive(File.at(outer))
        entry = archive.find(*Path(place).relative_to(outer).parts)
        if entry:
            return entry
        names = listed(archive.children, len(archive.children))
        raise InputError(f"{place}: the archive has no such entry. It holds: {names}.")
    file = File.at(place, max_bytes)
    return open_archive(file) if file.is_archive else file


def archive_around(place: str) -> Path | None:
    """Return the archive that a path such as `data.zip/trees` leads into."""
    if os.path.lexists(place):
        return None
    outer = next((folder for folder in Path(place).parents if os.path.isfile(folder)), None)
    return outer if outer and File.at(outer).is_archive else None


def read_entries(entries: Sequence[Entry], notes: Notes, max_bytes: int) -> list[Document]:
    """Read files, with one pass through each archive. Refuse more than `max_bytes` bytes in all."""
    documents: dict[str, Document] = {}
    wanted = {entry.place for entry in entries}
    for entry in entries:
        if entry.place in documents:
            continue
        if not isinstance(entry, ArchiveEntry):
            document = read_file(entry.place, notes, max_bytes)
            documents[entry.place] = document
            max_bytes -= len(document.text)
            continue
        for member in entry.archive.members():
            if member.name in wanted:
                document = read_member(member, notes, max_bytes)
                if documents.setdefault(member.name, document) != document:
                    raise InputError(
                        f"{member.name}: the archive holds two different files of this name. "
                        "Unpack it, and give the one that you mean."
                    )
                max_bytes -= len(document.text)
    return [documents[entry.place] for entry in entries]


def _holds_trees(stream: IO[bytes], kind: Kind) -> bool:
    """Tell whether the start of a file looks like trees. NEXUS is searched for a TREES block."""
    blocks = text_blocks(stream, _HEAD)
    text = next(blocks, b"")
    if b"#NEXUS" not in text[:1000].upper():
        return kind is Kind.TREE or _TREE_TEXT.search(text) is not None
    for _ in range(MAX_BYTES // _HEAD):  # NEXUS is also a format for alignments.
        if _TREES_BLOCK.search(text):
            return True
        more = next(blocks, b"")
        if not more:
            return False
        text = text[-100:] + more
    return True
