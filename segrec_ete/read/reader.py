"""Turns whatever the caller gave (tree objects, Newick text, files, folders) into `Trees`."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from segrec_ete.errors import InputError, counted, listed, quoted
from segrec_ete.hosts.host_tree import HostTree, read_borrowed
from segrec_ete.model.trees import Trees
from segrec_ete.plugins import registry
from segrec_ete.read.folders import is_earlier_result, list_folder
from segrec_ete.read.newick import read_newick
from segrec_ete.read.nexus import is_nexus, read_nexus
from segrec_ete.read.text import MAX_BYTES, Document, from_string, read_file, read_stream


@dataclass
class TreeReader:
    """Reads gene trees, or the species tree. It remembers the caller's objects for annotation."""

    role: str  #: "gene tree" or "species tree", for messages.
    notes: list[str]
    use_naming: bool = False  #: Whether to ask each tree's own naming function for species.
    besides: Iterable[Any] = ()  #: Other inputs, which a folder of gene trees may hold too.
    faults: list[str] = field(default_factory=list)
    #: The caller's objects by tree number, each with the number of its first node.
    borrowed: dict[int, tuple[HostTree, int]] = field(default_factory=dict)
    species_files: list[Path] = field(default_factory=list)  #: Those that folders brought.
    files: list[Path] = field(default_factory=list)  #: Those that no output may replace.
    _room: int = MAX_BYTES
    _texts_places: dict[bytes, list[str]] = field(default_factory=dict)

    def read(self, given: Any) -> Trees:
        parts: list[Trees] = []
        for kind, run in groupby(list(self._pieces(given)), key=_kind):
            pieces: list[Any] = list(run)
            if kind == "objects":
                self._remember(pieces, parts)
                parts.append(read_borrowed(pieces, use_naming=self.use_naming))
            elif kind == "nexus":
                parts += [read_nexus(piece, self.notes, self.faults) for piece in pieces]
            else:
                parts.append(read_newick(pieces, self.notes, self.faults))
        if not parts:
            raise InputError(f"No {self.role} was given. Give a tree, Newick text or a path.")
        self._note_repeats()
        return Trees.concatenate(parts)

    def read_one(self, given: Any) -> Trees:
        trees = self.read(given)
        if self.faults:
            raise InputError(listed(self.faults, len(self.faults), separator="\n"))
        return trees

    def _note_repeats(self) -> None:
        repeats = [
            f"{place} as {first}"
            for first, *later in self._texts_places.values()
            for place in later
        ]
        if repeats:
            self.notes.append(
                f"Counted again the trees of {counted(len(repeats), 'file')} with the same text as "
                f"an earlier one: {listed(repeats, len(repeats), most=5)}."
            )
        self._texts_places.clear()

    def _remember(self, borrowed: list[HostTree], before: list[Trees]) -> None:
        node = sum(part.num_nodes for part in before)
        for number, tree in enumerate(borrowed, sum(len(part.sources) for part in before)):
            self.borrowed[number] = tree, node
            node += len(tree.nodes)

    def _pieces(self, given: Any) -> Iterator[Document | HostTree]:
        items = items_of(given)
        keys = list(given) if isinstance(given, Mapping) else [None] * len(items)
        single = len(items) == 1 and items[0] is given
        seen: dict[int, str] = {}
        for number, (key, item) in enumerate(zip(keys, items, strict=True), 1):
            family = f"family{number}" if key is None else str(key)
            place = (
                self.role if single else f"{self.role} {number if key is None else quoted(family)}"
            )
            if adapted := _adapted(item):
                tree = HostTree(*adapted, family, place)
                if shared := next((seen[id(node)] for node in tree.nodes if id(node) in seen), ""):
                    raise InputError(
                        f"{place} shares its nodes with {shared}. Give each tree once."
                    )
                seen.update(dict.fromkeys(map(id, tree.nodes), place))
                yield tree
                continue
            if len(items) > 1 and self._is_other_input(item):  # As `*.nwk` brings it.
                self.notes.append(f"Did not read {item} as gene trees: it is another input.")
                continue
            for document in self._documents(item, place, family):
                self._room -= len(document.text)
                yield document if key is None else replace(document, stem=family)

    def _documents(self, item: Any, place: str, family: str) -> Iterator[Document]:
        if isinstance(item, bytes):
            item = io.BytesIO(item)
        if _is_open_file(item):
            yield read_stream(item, f"{place} text", family, self.notes, self._room)
        elif isinstance(item, str) and _is_newick(item):
            yield from_string(item, f"{place} text", family, self._room)
        elif not isinstance(item, str | os.PathLike):
            raise InputError(
                f"{place} is a {type(item).__name__}, which no adapter reads. Give a tree of "
                f"{', '.join(registry.entries('adapters'))}, Newick text or a path."
            )
        elif os.path.isdir(item):
            folder = list_folder(Path(item), self.notes, self._other_inputs)
            self.species_files += [folder.species_file] if folder.species_file else []
            yield from map(self._file, folder.gene_files)
        else:
            yield self._file(item)

    def _file(self, path: str | os.PathLike[str]) -> Document:
        document = read_file(path, self.notes, self._room)
        self._texts_places.setdefault(document.text, []).append(document.place)
        if not is_earlier_result(Path(path)):
            self.files.append(Path(os.path.realpath(path)))
        return document

    @cached_property
    def _other_inputs(self) -> set[Path]:
        return {Path(path).resolve() for path in self.besides if _is_path(path)}

    def _is_other_input(self, item: Any) -> bool:
        return (
            _is_path(item) and os.path.isfile(item) and Path(item).resolve() in self._other_inputs
        )


def items_of(given: Any) -> list[Any]:
    """The items of a collection, or else the one thing. Trees, text and files are iterable too."""
    if isinstance(given, str | bytes) or _is_open_file(given) or not isinstance(given, Iterable):
        return [given]
    if _adapted(given):
        return [given]
    return list(given.values() if isinstance(given, Mapping) else given)


def _is_open_file(value: object) -> bool:
    return hasattr(value, "readline")  # Some libraries' collections of trees have a `read` too.


def _is_newick(text: str) -> bool:
    looks_like_tree = text.lstrip().startswith(("(", "[")) or ";" in text or "\n" in text
    return looks_like_tree and not os.path.exists(text)


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and os.path.exists(value)


def _kind(piece: Document | HostTree) -> str:
    return "objects" if isinstance(piece, HostTree) else "nexus" if is_nexus(piece) else "newick"


def _adapted(tree: Any) -> tuple[Any, Any] | None:
    """The adapter for a tree object, and the tree's root node."""
    if isinstance(tree, str | bytes | os.PathLike):
        return None
    for name, entry in registry.entries("adapters").items():
        try:
            root = entry.item.root(tree)
        except Exception as error:
            registry.warn_broken(entry.plugin, f"adapter {name!r} raised {error!r} and was passed.")
            continue
        if root is not None:
            return entry.item, root
    return None
