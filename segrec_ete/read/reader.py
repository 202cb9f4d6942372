"""Turns whatever the caller gave (tree objects, text, files, folders, archives) into `Trees`."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from segrec_ete.errors import InputError, listed, quoted
from segrec_ete.hosts.adapter import Adapter
from segrec_ete.hosts.host_tree import HostTree
from segrec_ete.hosts.treeswift import nexus_contents
from segrec_ete.model.notes import Notes
from segrec_ete.model.trees import Trees
from segrec_ete.plugins import registry
from segrec_ete.read.file_names import family_of, folder_names, is_sample
from segrec_ete.read.folders import TreeFiles, find_tree_files, is_earlier_result
from segrec_ete.read.formats import read_documents
from segrec_ete.read.listing import (
    ArchiveEntry,
    Entry,
    archive_around,
    open_archive,
    open_path,
    read_entries,
)
from segrec_ete.read.newick import read_newick
from segrec_ete.read.objects import read_objects
from segrec_ete.read.samples import SampleFile
from segrec_ete.read.text import MAX_BYTES, Document, File, from_string, read_file


@dataclass(frozen=True)
class OrthoFinderRun:
    """Holds what OrthoFinder wrote down beside its gene trees."""

    gene_files: frozenset[str]  #: Their places.
    species_tree: Document | None
    orthogroups: Document | None


@dataclass(frozen=True, eq=False)
class TreeInput:
    """All the trees of one argument, as they were given."""

    trees: Trees
    faults: list[str]  #: Why each tree that was left out could not be read.
    objects: list[HostTree]  #: One for each tree whose source `is_object`, in order.
    files: list[Path]  #: Those that no output may replace.
    species_trees: list[Document]  #: Those that folders brought.
    orthofinder_runs: list[OrthoFinderRun]
    same_texts: list[list[str]]  #: Each group of files that have the same text.
    samples: list[SampleFile]  #: Those that were asked for. They are not read yet.


def read_gene_trees(
    given: Any,
    notes: Notes,
    *,
    use_naming: bool = False,
    with_samples: bool = False,
    besides: Iterable[Any] = (),
) -> TreeInput:
    """Read gene trees.

    `use_naming` asks each tree object's own naming function for species. `besides` are the other
    inputs of the run, which are left out if they lie among the gene trees. `with_samples` sets
    apart the files that hold a sample of a family's trees.
    """
    return _Sources("gene tree", notes, besides, with_samples).read(given, use_naming=use_naming)


def read_species_tree(given: Any, notes: Notes) -> TreeInput:
    """Read what should be the species tree. Here a malformed tree is always an error."""
    read = _Sources("species tree", notes).read(given, use_naming=False)
    if read.faults:
        raise InputError(listed(read.faults, len(read.faults), separator="\n"))
    return read


def items_of(given: Any) -> list[Any]:
    """Return the items of a collection. A tree, a text or an open file is one item."""
    if isinstance(given, str | bytes) or _is_open_file(given) or not isinstance(given, Iterable):
        return [given]
    if _adapter_of(given):
        return [given]
    return list(given.values() if isinstance(given, Mapping) else given)


@dataclass
class _Sources:
    """Opens the items of one argument, and keeps count of what they bring."""

    role: str  #: "gene tree" or "species tree", for messages.
    notes: Notes
    besides: Iterable[Any] = ()
    with_samples: bool = False
    max_bytes: int = MAX_BYTES
    files: list[Path] = field(default_factory=list)
    species_trees: list[Document] = field(default_factory=list)
    orthofinder_runs: list[OrthoFinderRun] = field(default_factory=list)
    samples: list[SampleFile] = field(default_factory=list)
    unnamed_places: list[str] = field(default_factory=list)  #: Those that no key has named.
    texts_places: dict[bytes, list[str]] = field(default_factory=dict)

    def read(self, given: Any, *, use_naming: bool) -> TreeInput:
        """Read all the items, and join their trees in the order in which they were given."""
        pieces = list(self._pieces(given))
        if not pieces:
            raise InputError(f"No {self.role} was given. Give a tree, Newick text or a path.")
        pieces = self._without_samples(pieces) if self.with_samples else pieces
        stems = folder_names(self.unnamed_places)
        parts: list[Trees] = []
        faults: list[str] = []
        for are_objects, group in groupby(pieces, lambda piece: isinstance(piece, HostTree)):
            run: list[Any] = list(group)
            if are_objects:
                parts.append(read_objects(run, self.notes, use_naming=use_naming))
            else:
                run = [replace(d, stem=stems[d.place]) if d.place in stems else d for d in run]
                parts += read_documents(run, self.notes, faults)
        return TreeInput(
            Trees.concatenate(parts) if parts else read_newick([], self.notes, faults),
            faults,
            [piece for piece in pieces if isinstance(piece, HostTree)],
            self.files,
            self.species_trees,
            self.orthofinder_runs,
            [places for places in self.texts_places.values() if len(places) > 1],
            self.samples,
        )

    def _without_samples(self, pieces: list[Document | HostTree]) -> list[Document | HostTree]:
        """Set apart the samples that were given by name. One stays if its family has no tree."""
        documents = [piece for piece in pieces if isinstance(piece, Document)]
        samples = {
            d: family_of(d.place) for d in documents if is_sample(d.place) and not d.may_repeat
        }
        if not samples:
            return pieces
        self.samples += samples
        families = {family_of(document.place) for document in documents if document not in samples}
        kept: list[Document | HostTree] = []
        for piece in pieces:
            if not isinstance(piece, Document) or piece not in samples:
                kept.append(piece)
            elif samples[piece] not in families:
                families.add(samples[piece])
                kept.append(replace(piece, may_repeat=True))
        return kept

    def _pieces(self, given: Any) -> Iterator[Document | HostTree]:
        """Yield each tree object as it is, and the text of each other item."""
        taxon_labels = ""
        if isinstance(given, Mapping):
            given, taxon_labels = nexus_contents(given)
        items = items_of(given)
        keys = list(given) if isinstance(given, Mapping) else [None] * len(items)
        single = len(items) == 1 and items[0] is given
        nodes_place: dict[int, str] = {}
        for number, (key, item) in enumerate(zip(keys, items, strict=True), 1):
            family = f"family{number}" if key is None else str(key)
            which = number if key is None else quoted(family)
            place = self.role if single else f"{self.role} {which}"
            adapter = _adapter_of(item)
            if adapter:
                tree = HostTree(adapter, item, family, place, taxon_labels)
                shared = nodes_place.keys() & set(map(id, tree.nodes))
                if shared:
                    other = nodes_place[shared.pop()]
                    raise InputError(f"{place} shares its nodes with {other}. Give each tree once.")
                nodes_place.update(dict.fromkeys(map(id, tree.nodes), place))
                yield tree
            elif len(items) > 1 and self._is_other_file(item):  # As `*.nwk` brings it.
                self.notes.info("files", f"Did not read {item} as gene trees: it is another input.")
            else:
                documents = self._documents(item, place, family)
                self.max_bytes -= sum(len(document.text) for document in documents)
                if key is None:
                    self.unnamed_places += [document.place for document in documents]
                yield from (d if key is None else replace(d, stem=family) for d in documents)

    def _documents(self, item: Any, place: str, family: str) -> list[Document]:
        """Return the texts of one item, which may be text, bytes, an open file or a path."""
        if isinstance(item, Document):
            return [item]
        if isinstance(item, str) and _is_newick(item):
            return [from_string(item, f"{place} text", family, self.max_bytes)]
        if isinstance(item, bytes) or _is_open_file(item):
            stream = io.BytesIO(item) if isinstance(item, bytes) else item
            file = File.of_stream(stream, f"{place} text", self.max_bytes)
            if file.is_archive:
                return self._in_folder(open_archive(file))
            return [replace(file.read(self.notes, self.max_bytes), stem=family)]
        if not isinstance(item, str | os.PathLike):
            raise InputError(
                f"{place} is a {type(item).__name__}, which no adapter reads. Give a tree of "
                f"{', '.join(registry.entries('adapters'))}, Newick text or a path."
            )
        documents = self._at_path(item)
        for document in documents:
            self.texts_places.setdefault(document.text, []).append(document.place)
        return documents

    def _at_path(self, path: str | os.PathLike[str]) -> list[Document]:
        opened = open_path(path, self.max_bytes)
        if isinstance(opened, File):
            self._protect([opened.path])
            return [opened.read(self.notes, self.max_bytes)]
        if opened.is_folder:
            return self._in_folder(opened)
        self._protect([opened.path])
        return read_entries([opened], self.notes, self.max_bytes)

    def _in_folder(self, folder: Entry) -> list[Document]:
        groups = find_tree_files(
            folder, self.notes, self._is_other_input, with_samples=self.with_samples
        )
        self.samples += [entry for group in groups for entry in group.samples]
        entries = [e for g in groups for e in (*g.genes, g.species, g.orthogroups) if e]
        self._protect(dict.fromkeys(entry.path for entry in entries))
        documents = dict(
            zip(entries, read_entries(entries, self.notes, self.max_bytes), strict=True)
        )
        return [document for group in groups for document in self._genes_of(group, documents)]

    def _genes_of(self, group: TreeFiles, documents: dict[Entry, Document]) -> list[Document]:
        """Return the texts of a group's gene trees, and keep the files that came with them."""
        species = documents[group.species] if group.species else None
        self.species_trees += [species] if species else []
        if group.is_orthofinder:
            places = frozenset(entry.place for entry in group.genes)
            table = documents[group.orthogroups] if group.orthogroups else None
            self.orthofinder_runs.append(OrthoFinderRun(places, species, table))
        return [
            replace(documents[entry], may_repeat=group.may_repeat)
            for entry in group.genes
            if not self._is_copy_of_other_input(entry, documents[entry])
        ]

    def _protect(self, paths: Iterable[Path | None]) -> None:
        """Record the input files, so that no output replaces them."""
        self.files += [Path(os.path.realpath(p)) for p in paths if p and not is_earlier_result(p)]

    @cached_property
    def _other_inputs(self) -> dict[str, set[Path]]:
        """Return the real paths of the other inputs, by the name that they were given with."""
        paths: dict[str, set[Path]] = {}
        for path in filter(_is_path, self.besides):
            real = Path(os.path.realpath(path))
            for name in (Path(path).name, real.name):
                paths.setdefault(name, set()).add(real)
        return paths

    def _is_other_input(self, entry: Entry) -> bool:
        paths = self._other_inputs.get(entry.name)
        return paths is not None and Path(os.path.realpath(entry.place)) in paths

    def _is_other_file(self, item: Any) -> bool:
        if not (isinstance(item, str | os.PathLike) and os.path.isfile(item)):
            return False
        real = Path(os.path.realpath(item))
        return real in self._other_inputs.get(real.name, ())

    def _is_copy_of_other_input(self, entry: Entry, document: Document) -> bool:
        """Tell whether a member of an archive was also given as a file of its own."""
        paths = self._other_inputs.get(entry.name, ()) if isinstance(entry, ArchiveEntry) else ()
        is_copy = any(p.is_file() and read_file(p, Notes()).text == document.text for p in paths)
        if is_copy:
            self.notes.info(
                "files", f"Did not read {entry.place} as gene trees: it is another input."
            )
        return is_copy


def _is_open_file(value: object) -> bool:
    return hasattr(value, "readline")  # Some libraries' collections of trees have a `read` too.


def _is_newick(text: str) -> bool:
    looks_like_tree = text.lstrip().startswith(("(", "[")) or ";" in text or "\n" in text
    return looks_like_tree and not os.path.exists(text)


def _is_path(value: object) -> bool:
    if not isinstance(value, str | os.PathLike) or (isinstance(value, str) and _is_newick(value)):
        return False
    return os.path.exists(value) or archive_around(os.fspath(value)) is not None


def _adapter_of(tree: Any) -> Adapter | None:
    if isinstance(tree, str | bytes | os.PathLike | Document):
        return None
    for name, entry in registry.entries("adapters").items():
        try:
            if entry.item.root(tree) is not None:
                return entry.item
        except (Exception, SystemExit) as error:
            registry.warn_broken(
                entry.plugin, f"adapter {name!r} raised {error!r} and was skipped."
            )
    return None
