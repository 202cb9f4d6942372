"""Finds the tree files in a folder: a plain one, OrthoFinder's results, or our own output."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from segrec_ete.errors import InputError, counted, listed

#: The version of the folder that `-o` writes. docs/outputs.md says what it promises.
FORMAT_VERSION = 1

# The gene trees, the species tree, and what else marks a folder that we wrote.
_RESULT_FILES = ("genes.nhx", "species.nhx", "summary.json")
_SIMULATED_FILES = ("genes.nwk", "species.nwk", "truth.nhx", "wgds.tsv")

_TREE_SUFFIXES = {
    *(".nwk", ".newick", ".nw", ".new", ".nh", ".nhx", ".ntg", ".ph", ".phb", ".dnd"),
    *(".tre", ".tree", ".trees", ".treefile", ".nex", ".nexus", ".nxs", ".besttree"),
}
_SIDE_FILES = {  # What tree builders leave beside the tree they were asked for.
    *(".contree", ".bionj", ".ufboot", ".boottrees", ".log", ".iqtree", ".mldist", ".ckp"),
    *(".model", ".mltrees", ".starttree", ".bootstraps", ".bestmodel", ".rba", ".json", ".tsv"),
    *(".fa", ".faa", ".fna", ".fas", ".fasta", ".aln", ".phy", ".csv", ".map", ".md", ".html"),
}


@dataclass(frozen=True)
class Folder:
    gene_files: list[Path]
    species_file: Path | None = None


def list_folder(folder: Path, notes: list[str], besides: set[Path]) -> Folder:
    """List a folder's gene trees, leaving out the files in `besides`, and note what is not read."""
    try:
        if found := _orthofinder(folder, notes):
            return found
        if (version := _format_version(folder)) > FORMAT_VERSION:
            raise InputError(f"{folder} was written by a later segrec_ete. Upgrade to read it.")
        if version or _holds(folder, _SIMULATED_FILES):
            return _our_own(folder, _RESULT_FILES if version else _SIMULATED_FILES, besides)
        return Folder(_tree_files(folder, notes, besides))
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}).") from None


def is_earlier_result(path: Path) -> bool:
    return path.name in _RESULT_FILES and _format_version(path.parent) > 0


def unsimulated_trees(folder: Path) -> list[Path]:
    """The files that a simulation would replace, unless an earlier one wrote them."""
    return [] if _holds(folder, _SIMULATED_FILES) else [folder / n for n in _SIMULATED_FILES]


def _holds(folder: Path, names: tuple[str, ...]) -> bool:
    return all(os.path.isfile(folder / name) for name in names)


def _format_version(folder: Path) -> int:
    """Of the results in the folder, or 0 if it holds none."""
    if not _holds(folder, _RESULT_FILES):
        return 0
    try:
        return int(json.loads((folder / "summary.json").read_bytes())["format_version"])
    except (OSError, ValueError, KeyError, TypeError, OverflowError):
        return 0


def _our_own(folder: Path, names: tuple[str, ...], besides: set[Path]) -> Folder:
    ours = {*names, "losses.nhx", "genes.nex", "species.nex"}
    files = [p for p in _entries(folder, besides) if p.name not in ours and p.is_file()]
    if others := [p.name for p in files if _named_as_tree(p) or _begins_as_tree(p)]:
        raise InputError(
            f"{folder}: holds both {names[0]}, which segrec wrote, and other trees: "
            f"{listed(others, len(others), most=5)}. Give the files to read by name."
        )
    return Folder([folder / names[0]], folder / names[1])


def _orthofinder(folder: Path, notes: list[str]) -> Folder | None:
    genes = folder / "Resolved_Gene_Trees"
    if not genes.is_dir():
        return None
    names = ("SpeciesTree_rooted_node_labels.txt", "SpeciesTree_rooted.txt")
    species = [path for name in names if (path := folder / "Species_Tree" / name).is_file()]
    return Folder(_tree_files(genes, notes, set()), species[0] if species else None)


def _tree_files(folder: Path, notes: list[str], besides: set[Path]) -> list[Path]:
    """Files with a tree's suffix. If there is none, all that are not known to be something else."""
    paths = _entries(folder, besides)
    files = [path for path in paths if not path.is_dir()]
    chosen = [_with_supports(path) for path in files if _named_as_tree(path)] or [
        path for path in files if _suffix(path) not in _SIDE_FILES
    ]
    if not chosen:
        raise InputError(
            f"{folder}: holds no tree files. Give the folder that holds them directly; for "
            "OrthoFinder, the one that holds Resolved_Gene_Trees."
        )
    if others := sorted(set(paths) - set(chosen)):
        notes.append(
            f"{folder}: did not read {counted(len(others), 'entry', 'entries')} beside the trees: "
            f"{listed((path.name for path in others), len(others), most=5)}."
        )
    return chosen


def _entries(folder: Path, besides: set[Path]) -> list[Path]:
    home = folder.resolve()
    return sorted(p for p in folder.iterdir() if p.name[0] != "." and home / p.name not in besides)


def _with_supports(path: Path) -> Path:
    """RAxML writes its best tree twice, and only the second time with supports."""
    name = path.name.replace(".raxml.bestTree", ".raxml.support")
    twin = path.with_name(name.replace("RAxML_bestTree.", "RAxML_bipartitions."))
    return twin if twin == path or twin.is_file() else path


def _begins_as_tree(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(1) == b"("


def _named_as_tree(path: Path) -> bool:
    name = path.name.removesuffix(".gz")
    if name.startswith("RAxML_"):  # It puts the kind of file first, and the family last.
        return name.startswith("RAxML_bestTree.")
    if name.endswith(".splits.nex"):
        return False
    return _suffix(path) in _TREE_SUFFIXES or name.endswith("_tree.txt")


def _suffix(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).suffix.lower()
