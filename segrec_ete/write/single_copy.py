"""Writes the single-copy subtrees as plain Newick, for the programs that build species trees."""

import logging
from pathlib import Path

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.strings import Strings, join_rows
from segrec_ete.model.subtrees import in_batches, nodes_under, single_copy_roots
from segrec_ete.view import ResultView
from segrec_ete.write.nhx import punctuation, quoted_labels


def write_single_copy(result: ResultView, path: Path) -> None:
    """Write one subtree a line, with the names of its genes, its lengths and its supports."""
    roots = single_copy_roots(result.forest, result.nodes_overlap)
    with path.open("wb") as file:
        file.writelines(_newick(result, batch) for batch in in_batches(roots))
    if result.tree_changes or result.input_report.num_resolved:
        logging.getLogger("segrec_ete").warning(
            "Note: The gene trees were corrected or resolved with your species tree, so those in "
            "%s will tend to agree with it. Do not use them to test that tree.",
            path.name,
        )


def _newick(result: ResultView, roots: Ints) -> bytes:
    trees = result.gene_trees
    nodes = nodes_under(result.forest, roots)
    is_root = np.isin(nodes, roots)
    is_leaf = trees.nodes_is_leaf[nodes]
    steps_to_parent = trees.nodes_parent[nodes] - nodes
    parents = np.where(is_root, NO_NODE, np.arange(len(nodes)) + steps_to_parent)
    before, after = punctuation(parents.astype(np.int32))
    names = quoted_labels(trees.nodes_name.take(nodes).only(is_leaf))
    supports = trees.nodes_support.take(nodes).only(~is_leaf & ~is_root)
    lengths = trees.nodes_length.take(nodes).only(~is_root)
    colons = Strings.where(lengths.present, ":")
    return join_rows([before, names, supports, colons, lengths, after])
