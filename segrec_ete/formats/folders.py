"""Finds the tree files in a folder: a plain one, OrthoFinder's results, or our own output."""

import json
from dataclasses import dataclass
from pathlib import Path

from segrec_ete.errors import InputError, counted, listed

#: The version of the folder that `-o` writes. docs/outputs.md says what it promises.
FORMAT_VERSION = 1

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
        return (
            _own_output(folder)
            or _orthofinder(folder, notes)
            or Folder(_tree_files(folder, notes, besides))
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}).") from None


def _own_output(folder: Path) -> Folder | None:
    genes, species, summary = (folder / n for n in ("genes.nhx", "species.nhx", "summary.json"))
    if not (genes.is_file() and species.is_file() and summary.is_file()):
        return None
    try:
        newer = json.loads(summary.read_bytes())["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        return None
    if newer:
        raise InputError(f"{folder} was written by a later segrec_ete. Upgrade to read it.")
    return Folder([genes], species)


def _orthofinder(folder: Path, notes: list[str]) -> Folder | None:
    genes = folder / "Resolved_Gene_Trees"
    if not genes.is_dir():
        return None
    names = ("SpeciesTree_rooted_node_labels.txt", "SpeciesTree_rooted.txt")
    species = [path for name in names if (path := folder / "Species_Tree" / name).is_file()]
    return Folder(_tree_files(genes, notes, set()), species[0] if species else None)


def _tree_files(folder: Path, notes: list[str], besides: set[Path]) -> list[Path]:
    """Files with a tree's suffix. If there is none, all that are not known to be something else."""
    home = folder.resolve()
    paths = sorted(p for p in folder.iterdir() if p.name[0] != "." and home / p.name not in besides)
    files = [path for path in paths if not path.is_dir()]
    chosen = [path for path in files if _named_as_tree(path)] or [
        path for path in files if _suffix(path) not in _SIDE_FILES
    ]
    if not chosen:
        raise InputError(
            f"{folder}: holds no tree files. Give the folder that holds them directly; for "
            "OrthoFinder, the one that holds Resolved_Gene_Trees."
        )
    if others := sorted(set(paths) - set(chosen)):
        notes.append(
            f"{folder}: did not read {counted(len(others), 'entry', 'entries')} not named like a "
            f"tree file: {listed((path.name for path in others), len(others), most=5)}."
        )
    return chosen


def _named_as_tree(path: Path) -> bool:
    name = path.name.removesuffix(".gz")
    if name.startswith("RAxML_"):  # It puts the kind of file first, and the family last.
        return name.startswith("RAxML_bestTree.")
    if name.endswith(".splits.nex"):
        return False
    return _suffix(path) in _TREE_SUFFIXES or name.endswith("_tree.txt")


def _suffix(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).suffix.lower()
