"""Chooses the tree files of a folder or archive: a plain one, a program's results, or our own."""

import json
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from segrec_ete.errors import InputError, counted, listed
from segrec_ete.model.notes import Notes
from segrec_ete.read.file_names import Kind, better_copy, classify, is_sample
from segrec_ete.read.listing import DiskEntry, Entry, read_entries
from segrec_ete.read.text import MAX_BYTES

#: The version of the folder that `-o` writes. docs/outputs.md says what it promises.
FORMAT_VERSION = 1

# The gene trees, the species tree, and what else marks a folder that we wrote.
_RESULT_FILES = ("genes.nhx", "species.nhx", "summary.json")
_SIMULATED_FILES = ("genes.nwk", "species.nwk", "truth.nhx", "wgds.tsv")
#: Our optional outputs that hold trees. Any other tree beside our own makes a folder ambiguous.
_OPTIONAL_TREE_FILES = ("losses.nhx", "genes.nex", "species.nex", "single_copy.nwk")

_ORTHOFINDER_TREES = ("Resolved_Gene_Trees", "Gene_Trees")
_ORTHOFINDER_SPECIES = ("SpeciesTree_rooted_node_labels.txt", "SpeciesTree_rooted.txt")
#: These folders of OrthoFinder hold working copies and reports that may look like trees.
_ORTHOFINDER_OTHERS = ("WorkingDirectory", "Gene_Duplication_Events", "Orthogroups")
_SPECIES_FOLDER = re.compile(r"(?i).*species.?trees?")
_MAX_DEPTH = 5


@dataclass(frozen=True)
class TreeFiles:
    """Some files of gene families, and the files that came with them."""

    genes: list[Entry]
    species: Entry | None = None
    is_orthofinder: bool = False
    orthogroups: Entry | None = None  #: OrthoFinder's table of each family's genes by species.
    may_repeat: bool = False  #: Whether one family may have several of these files.
    samples: list[Entry] = field(default_factory=list)  #: Samples of these families' trees.


@dataclass
class _Search:
    """Holds what a search must leave out, and collects the entries that it did not read."""

    is_other_input: Callable[[Entry], bool]
    with_samples: bool
    unread: list[Entry] = field(default_factory=list)


def find_tree_files(
    folder: Entry, notes: Notes, is_other_input: Callable[[Entry], bool], *, with_samples: bool
) -> list[TreeFiles]:
    """Choose what to read, and note what is not read.

    Subfolders are entered only if the folder itself holds no trees. OrthoFinder's table of
    families is read only if there are no gene trees at all.
    """
    search = _Search(is_other_input, with_samples)
    groups = (
        _search(folder, search, _MAX_DEPTH)
        or _orthofinder_tables(folder, search, _MAX_DEPTH)
        or _unrecognised_files(folder, search)
    )
    if not groups:
        raise InputError(
            f"{folder.place}: holds no tree files. Give the folder that holds them; for "
            "OrthoFinder, the one that holds Resolved_Gene_Trees or Orthogroups."
        )
    if len(groups) > 1:
        names = (_relative_place(folder, os.path.dirname(group.genes[0].place)) for group in groups)
        notes.info(
            "files",
            f"{folder.place}: read the trees in {len(groups):,} subfolders: "
            f"{listed(names, len(groups), most=5)}.",
        )
    if search.unread:
        count = len(search.unread)
        names = (_relative_place(folder, entry.place) for entry in search.unread)
        notes.info(
            "files",
            f"{folder.place}: did not read {counted(count, 'entry', 'entries')} beside the "
            f"trees: {listed(names, count, most=5)}.",
        )
    return groups


def is_earlier_result(path: Path) -> bool:
    """Tell whether a run wrote this file, so that the next run may replace it."""
    return path.name in _RESULT_FILES and _format_version(DiskEntry(str(path.parent))) > 0


def unsimulated_trees(folder: Path) -> list[Path]:
    """Return the files that a simulation would replace, unless an earlier one wrote them."""
    paths = [folder / name for name in _SIMULATED_FILES]
    return [] if all(map(os.path.isfile, paths)) else paths


def _search(folder: Entry, search: _Search, depth: int) -> list[TreeFiles]:
    """Return the tree files of a folder, or else those of its subfolders down to `depth`."""
    known = _orthofinder(folder, search) or _segrec_folder(folder, search)
    if known:
        return [known]
    entries = _entries(folder, search)
    chosen = _tree_files(entries)
    if chosen:
        samples = [
            e for e in entries if search.with_samples and not e.is_folder and is_sample(e.name)
        ]
        search.unread += _without(entries, chosen + samples)
        return [TreeFiles(chosen, may_repeat=True, samples=samples)]
    subfolders = [e for e in entries if e.is_folder and not _SPECIES_FOLDER.fullmatch(e.name)]
    if folder.find("results") and folder.find("reconciliations"):
        subfolders = [folder.children["reconciliations"]]  # GeneRax writes each tree in both.
    elif folder.find("Orthogroups", "Orthogroups.tsv"):
        subfolders = [entry for entry in subfolders if entry.name not in _ORTHOFINDER_OTHERS]
    groups = {sub: _search(sub, search, depth - 1) for sub in subfolders} if depth else {}
    if any(groups.values()):
        search.unread += [entry for entry in entries if not groups.get(entry)]
    return [group for below in groups.values() for group in below]


def _tree_files(entries: list[Entry]) -> list[Entry]:
    """Return the files that are named like trees, or else the best others that hold trees."""
    files = {entry.name: entry for entry in entries if not entry.is_folder}

    def of_kinds(*kinds: Kind) -> list[Entry]:
        return [e for kind in kinds for e in files.values() if e.kind is kind and e.holds_trees]

    named = of_kinds(Kind.TREE)
    if named:
        return list(dict.fromkeys(files.get(better_copy(entry.name), entry) for entry in named))
    chosen = of_kinds(Kind.WITH_SUPPORTS, Kind.UNKNOWN)
    if not chosen:
        spares = of_kinds(Kind.SPARE, Kind.SAMPLE)
        chosen = list({classify(entry.name)[1]: entry for entry in reversed(spares)}.values())
    return sorted(chosen, key=lambda entry: entry.name)


def _unrecognised_files(folder: Entry, search: _Search) -> list[TreeFiles]:
    """Return files that do not look like trees, so that reading them can name their format."""
    for _ in range(_MAX_DEPTH):
        entries = _entries(folder, search)
        files = [e for e in entries if not e.is_folder and e.kind is not Kind.OTHER]
        if files:
            return [TreeFiles(files)]
        subfolders = [entry for entry in entries if entry.is_folder]
        if len(subfolders) != 1:
            break
        folder = subfolders[0]
    return []


def _orthofinder(folder: Entry, search: _Search) -> TreeFiles | None:
    """Return OrthoFinder's gene trees, if this is its folder of results or of trees."""
    results = folder
    trees = folder.find(_ORTHOFINDER_TREES[0])
    if isinstance(folder, DiskEntry) and folder.name in _ORTHOFINDER_TREES:
        results = DiskEntry(os.path.dirname(folder.place) or os.curdir)
        trees = folder
        if not results.find("Species_Tree"):
            return None
    entries = _entries(trees, search) if trees and trees.is_folder else []
    chosen = _tree_files(entries)
    if not chosen:
        return None
    search.unread += _without(entries, chosen)
    species = _orthofinder_species(results)
    return TreeFiles(chosen, species, is_orthofinder=True, orthogroups=_orthofinder_table(results))


def _orthofinder_tables(folder: Entry, search: _Search, depth: int) -> list[TreeFiles]:
    """Return the table of each OrthoFinder run that was stopped before it built gene trees."""
    table = _orthofinder_table(folder)
    if table:
        return [TreeFiles([table], _orthofinder_species(folder))]
    subfolders = [entry for entry in _entries(folder, search) if entry.is_folder and depth]
    return [group for sub in subfolders for group in _orthofinder_tables(sub, search, depth - 1)]


def _orthofinder_table(results: Entry) -> Entry | None:
    return results.find("Orthogroups", "Orthogroups.tsv") or results.find("Orthogroups.tsv")


def _orthofinder_species(results: Entry) -> Entry | None:
    files = (results.find("Species_Tree", name) for name in _ORTHOFINDER_SPECIES)
    return next(filter(None, files), None)


def _segrec_folder(folder: Entry, search: _Search) -> TreeFiles | None:
    """Return the trees of a folder that a reconciliation or a simulation wrote."""
    version = _format_version(folder)
    if version > FORMAT_VERSION:
        raise InputError(f"{folder.place} was written by a later segrec_ete. Upgrade to read it.")
    names = _RESULT_FILES if version else _SIMULATED_FILES
    if not all(map(folder.find, names)):
        return None
    ours = {*names, *_OPTIONAL_TREE_FILES}
    rest = [entry for entry in _entries(folder, search) if entry.name not in ours]
    others = [entry.name for entry in _tree_files(rest)]
    if others:
        raise InputError(
            f"{folder.place}: holds both {names[0]}, which segrec wrote, and other trees: "
            f"{listed(others, len(others), most=5)}. Give the files to read by name."
        )
    return TreeFiles([folder.children[names[0]]], folder.children[names[1]])


def _format_version(folder: Entry) -> int:
    """Return the format version of the results in a folder, or 0 if it holds none."""
    try:
        if not all(map(folder.find, _RESULT_FILES)):
            return 0
        (summary,) = read_entries([folder.children["summary.json"]], Notes(), MAX_BYTES)
        return int(json.loads(summary.text)["format_version"])
    except (ValueError, KeyError, TypeError, OverflowError):
        return 0


def _entries(folder: Entry, search: _Search) -> list[Entry]:
    return [entry for entry in folder.children.values() if not search.is_other_input(entry)]


def _without(entries: list[Entry], chosen: Iterable[Entry]) -> list[Entry]:
    chosen = set(chosen)
    return [entry for entry in entries if entry not in chosen]


def _relative_place(folder: Entry, place: str) -> str:
    return place.removeprefix(folder.place + os.sep)
