"""Finds families that were given more than once, whose evidence would be counted again."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.errors import counted, listed, quoted
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.notes import Notes
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.species_names import SpeciesNames
from segrec_ete.read.file_names import Kind, classify

#: Matches the names that MrBayes and BEAST give to the trees of a sample.
_SAMPLED_TREE = re.compile(r"(?i)(gen|rep|state)[._]\d+")
#: Matches where a word is added to a family's name, as in "adh_rooted" or "adh.mcc". It does not
#: match in "adh_2", since that is another family.
_BEFORE_A_WORD = re.compile(r"(?=[._-][^\W\d_])")


@dataclass(frozen=True)
class _FamilyFile:
    """A file in a folder, all of whose trees have the same genes."""

    place: str
    family: str
    trees: list[int]
    is_sample: bool


def one_tree_for_each_family(trees: Trees, names: SpeciesNames, notes: Notes) -> Trees:
    """Keep only the best of the files in a folder that share a family's name and its genes.

    The same genes alone prove nothing, since simulations use the same names in every family.
    """
    if not any(source.may_repeat for source in trees.sources):
        return trees
    kept = np.ones(len(trees.sources), np.bool_)
    sources = list(trees.sources)
    others: list[str] = []
    samples: list[_FamilyFile] = []
    for files in _files_by_family(trees, names):
        best, *rest = _best_first(files, trees)
        for file in rest:
            kept[file.trees] = False
            others.append(f"{file.place} (read {os.path.basename(best.place)})")
        if best.is_sample:
            # A chain improves as it runs, but MrBayes's list of topologies starts with the best.
            tree = best.trees[0 if ".trprobs" in os.path.basename(best.place) else -1]
            kept[best.trees] = False
            kept[tree] = True
            sources[tree] = replace(sources[tree], family=best.family)
            samples.append(best)
    if others:
        notes.info(
            "repeats",
            f"Left out {counted(len(others), 'file')} with the same family and genes as another "
            f"file in the folder: {listed(others, len(others), most=5)}.",
        )
    if samples:
        notes.warn(
            "repeats",
            f"For {counted(len(samples), 'family', 'families')} the folder holds only a "
            f"sample of trees, such as the {len(samples[0].trees):,} in {samples[0].place}. One "
            "tree of each sample was read. The best tree or a consensus is more reliable.",
        )
    return trees if kept.all() else replace(trees, sources=sources).subset(kept)


def note_repeated_files(trees: Trees, same_texts: list[list[str]], notes: Notes) -> None:
    """Add a note that names the files which were read although an earlier one has their text."""
    read = {source.file for source in trees.sources} if same_texts else set()
    groups = ([place for place in places if place in read] for places in same_texts)
    repeats = [f"{place} as {group[0]}" for group in groups for place in group[1:]]
    if repeats:
        notes.info(
            "repeats",
            f"Counted again the trees of {counted(len(repeats), 'file')} with the same text as "
            f"an earlier one: {listed(repeats, len(repeats), most=5)}.",
        )


def note_repeated_genes(
    trees: Trees, nodes_species: Ints, names: SpeciesNames, notes: Notes
) -> None:
    """Warn if a gene is in several trees.

    Leaves that bear only the name of a species are ignored, since any family may have them.
    """
    leaves = np.flatnonzero(trees.nodes_is_leaf)
    genes = trees.nodes_name.take(leaves)
    keys = genes.hashes() + nodes_species[leaves]
    ordered = np.sort(keys)
    if not (ordered[1:] == ordered[:-1]).any():
        return
    named = genes.present & (names.find(genes, "whole").branches == NO_NODE)
    order = np.argsort(keys[named], kind="stable")
    leaves = leaves[named][order]
    keys = keys[named][order]
    homes = trees.nodes_tree[leaves]
    again = np.flatnonzero((keys[1:] == keys[:-1]) & (homes[1:] != homes[:-1])) + 1
    if not len(again):
        return
    first = again[leaves[again].argmin()]  # The first leaf that repeats another.
    notes.warn(
        "repeats",
        f"Genes of an earlier tree appear again in {len(np.unique(homes[again])):,} of "
        f"the {len(trees.sources):,} trees. For example, {quoted(trees.nodes_name[leaves[first]])} "
        f"is in {trees.place_of(leaves[first - 1])} and in {trees.place_of(leaves[first])}. Each "
        "tree was counted as a family of its own. If they are versions or samples of one family, "
        "give only one of them. If different genes have the same name, nothing is wrong.",
    )


def _files_by_family(trees: Trees, names: SpeciesNames) -> list[list[_FamilyFile]]:
    """Group the files of each folder by their genes, and then by their names."""
    leaves = np.flatnonzero(trees.nodes_is_leaf)
    genes = trees.nodes_name.take(leaves)
    firsts = np.searchsorted(leaves, trees.trees_root - trees.trees_size + 1)
    hashes = genes.hashes()  # Squaring keeps a sum of similar names from cancelling out.
    trees_genes = np.add.reduceat((hashes ^ (hashes >> 32)) * hashes, firsts).tolist()
    if len(set(trees_genes)) == len(trees_genes):
        return []
    trees_bare = np.logical_and.reduceat(names.find(genes, "whole").branches != NO_NODE, firsts)

    files_trees = defaultdict(list)
    for tree, source in enumerate(trees.sources):
        if source.may_repeat:
            files_trees[source.file].append(tree)
    alike = defaultdict(list)
    for place, numbers in files_trees.items():
        if len({trees_genes[tree] for tree in numbers}) == 1:
            kind, family = classify(os.path.basename(place))
            sampled = kind is Kind.SAMPLE or _SAMPLED_TREE.match(trees.sources[numbers[0]].family)
            file = _FamilyFile(place, family, numbers, bool(sampled) and len(numbers) > 1)
            alike[os.path.dirname(place), trees_genes[numbers[0]]].append(file)

    families = defaultdict(list)
    for key, files in alike.items():
        # All families may have the same bare species names, so "adh_like" may be one of its own.
        known = set() if trees_bare[files[0].trees[0]] else {file.family for file in files}
        for file in files:
            starts = (file.family[: cut.start()] for cut in _BEFORE_A_WORD.finditer(file.family))
            families[key, next(filter(known.__contains__, starts), file.family)].append(file)
    return list(families.values())


def _best_first(files: list[_FamilyFile], trees: Trees) -> list[_FamilyFile]:
    """Sort the files of one family from best to worst.

    A file with one tree beats a file with many. Next, supports count, and then a root.
    """

    def rank(file: _FamilyFile) -> tuple[bool, bool, bool]:
        nodes = trees.nodes_of(file.trees[0])
        supports = trees.nodes_support.take(slice(nodes.start, nodes.stop))
        return len(file.trees) > 1, not supports.present.any(), trees.nodes_degree[nodes[-1]] > 2

    return sorted(files, key=rank) if len(files) > 1 else files
