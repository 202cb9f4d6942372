"""Counts the clades in the samples of trees that came with some families."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import counted, listed
from segrec_ete.model.arrays import Floats, Ints
from segrec_ete.model.forest import Forest, sums_below
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.notes import Notes
from segrec_ete.model.samples import Samples
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.fingerprints import leaf_keys
from segrec_ete.read.file_names import family_of, is_chain
from segrec_ete.read.samples import SampleFile, read_samples


class _Edges(NamedTuple):
    """The inner edges of the trees in one file."""

    sides: Ints  #: For each edge of each tree, the lower key of its two sides.
    num_trees: int


def count_clades(
    trees: Trees, forest: Forest, files: Sequence[SampleFile], notes: Notes
) -> Samples:
    """Return the clades of each family's sample. Several files of one family are one sample."""
    places_rows: dict[str, tuple[int, int]] = {}
    keys: list[Ints] = [np.empty(0, np.int64)]
    percentages: list[Floats] = [np.empty(0)]
    if not files:
        return Samples(keys[0], percentages[0], places_rows)

    leaves_key = leaf_keys(trees, forest.nodes_lca)[1]
    names_trees = defaultdict(list)
    for tree, source in enumerate(trees.sources):
        names_trees[family_of(source.file)].append(tree)
    unused = {file.place for file in files}
    sizes = []
    num_rows = 0
    for name, parts in read_samples([f for f in files if family_of(f.place) in names_trees]):
        for tree in names_trees[name]:
            nodes = np.array(trees.nodes_of(tree))
            leaves = nodes[trees.nodes_is_leaf[nodes]]
            genes = trees.nodes_name.take(leaves).hashes(), leaves_key[leaves]
            read = {place: _edges(place, part, *genes) for place, part in parts.items()}
            usable = {place: edges for place, edges in read.items() if edges}
            if usable:
                unused -= usable.keys()
                sizes.append(sum(edges.num_trees for edges in usable.values()))
                clades, counts = _clades(usable.values(), leaves_key[leaves].sum())
                places_rows[trees.sources[tree].place] = num_rows, num_rows + len(clades)
                num_rows += len(clades)
                keys.append(clades)
                percentages.append(100 * counts / sizes[-1])
    _describe(sizes, sorted(unused), notes)
    return Samples(np.concatenate(keys), np.concatenate(percentages), places_rows)


def _edges(place: str, sample: Trees, genes_hash: Ints, genes_key: Ints) -> _Edges | None:
    """Return the edges of a file's trees, or None if one of them lacks a gene of the family.

    Genes that the family lacks, such as pruned ones, are ignored.
    """
    order = np.argsort(genes_hash)
    hashes = sample.nodes_name.hashes()
    genes = order[genes_hash[order[:-1]].searchsorted(hashes)]
    is_gene = genes_hash[genes] == hashes
    keys = sums_below(sample.nodes_parent, genes_key[genes] * is_gene)
    sizes = sums_below(sample.nodes_parent, is_gene)
    total = genes_key.sum()
    if not len(sample.sources) or (keys[sample.trees_root] != total).any():
        return None

    first = int(CORRECTION.burn_in * len(sample.sources)) if is_chain(place) else 0
    is_counted = (sizes > 1) & (sizes < len(genes_key) - 1) & (sample.nodes_tree >= first)
    sides = np.minimum(keys, total - keys)[is_counted]
    homes = sample.nodes_tree[is_counted]
    # A root or a pruned gene cuts an edge in two, and the halves count once.
    order = np.lexsort((sides, homes))
    is_new = (np.diff(sides[order], prepend=-1) != 0) | (np.diff(homes[order], prepend=-1) != 0)
    return _Edges(sides[order[is_new]], len(sample.sources) - first)


def _clades(files: Iterable[_Edges], family_key: int) -> tuple[Ints, Ints]:
    """Return the sorted keys of both sides of all edges, and how many trees have each."""
    sides, counts = np.unique(np.concatenate([file.sides for file in files]), return_counts=True)
    keys = np.concatenate([sides, family_key - sides])
    order = np.argsort(keys)
    return keys[order], np.tile(counts, 2)[order]


def _describe(sizes: list[int], unused: list[str], notes: Notes) -> None:
    if sizes:
        how_many = f"{min(sizes):,} to " * (min(sizes) < max(sizes)) + counted(max(sizes), "tree")
        notes.info(
            "supports",
            f"For {counted(len(sizes), 'family', 'families')}, the correction took the supports "
            f"from a sample of {how_many}, on the scale 0-100.",
        )
    if unused:
        places = listed(unused, len(unused), most=5)
        notes.warn(
            "supports",
            f"Did not use {counted(len(unused), 'sample')} of trees: {places}. "
            "A sample needs the same name as its family's file, apart from the ending, and all of "
            "its trees must be readable and have that family's genes.",
        )
