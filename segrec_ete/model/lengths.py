"""The branch lengths of gene trees, as numbers."""

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.strings import join_rows
from segrec_ete.model.trees import Trees


def root_distances(trees: Trees) -> Floats:
    """Return each node's distance from its root, or NaN in a tree without lengths.

    A missing or negative length counts as 0. A tree whose lengths are all 0 or 1 has none, since
    that is how ete3 and some programs fill them in.
    """
    lengths = np.zeros(trees.num_nodes)
    written = trees.nodes_length.present & (trees.nodes_parent != NO_NODE)
    if not written.any():
        return lengths + np.nan
    lengths[written] = join_rows([trees.nodes_length.take(written), " "]).split()
    lengths = np.where(np.isfinite(lengths) & (lengths > 0), lengths, 0)
    measured = trees.trees_with(_are_measured(lengths))
    lengths[trees.trees_root[~measured]] = np.nan
    return _summed_downwards(trees.nodes_parent, lengths)


def trees_without_lengths(trees: Trees) -> Bools:
    """Mark the trees that `root_distances` takes to have no lengths."""
    # The first leaf clears most trees, and spares the reading of all their other lengths.
    firsts = trees.trees_root - trees.trees_size + 1
    doubtful = ~_are_measured(trees.nodes_length.take(firsts).numbers())
    doubtful |= trees.trees_size == 1
    edges = doubtful[trees.nodes_tree] & (trees.nodes_parent != NO_NODE)
    return doubtful & ~trees.trees_with(_are_measured(trees.nodes_length.only(edges).numbers()))


def _are_measured(lengths: Floats) -> Bools:
    return np.isfinite(lengths) & (lengths > 0) & (lengths != 1)


def _summed_downwards(nodes_parent: Ints, nodes_length: Floats) -> Floats:
    sums = nodes_length.copy()
    _add_ancestors(nodes_parent, sums)
    return sums


@lean_kernel
def _add_ancestors(nodes_parent: Ints, sums: Floats) -> None:
    for node in range(len(sums) - 1, -1, -1):
        if nodes_parent[node] != NO_NODE:
            sums[node] += sums[nodes_parent[node]]
