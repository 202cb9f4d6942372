"""Pairs of genes in one family. They are paralogs if they meet at a duplication, else orthologs."""

from collections.abc import Iterator

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.events import DUPLICATION, LEAF, SPECIATION
from segrec_ete.model.history import History

_PAIRS_AT_ONCE = 1 << 15


def pair_batches(history: History, *, paralogs: bool) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield the nodes where pairs meet, their genes on the left, and those on the right.

    A node's pairs are a table: the genes on its left by those on its right. The cells of all
    tables are numbered in one run, so that a batch can begin and end anywhere, however large a
    single table is.
    """
    forest = history.forest
    is_gene = history.nodes_event == LEAF
    genes = np.flatnonzero(is_gene)
    genes_so_far = is_gene.cumsum(dtype=np.int64)
    nodes = np.flatnonzero(history.nodes_event == (DUPLICATION if paralogs else SPECIATION))
    # A node's left side is genes[firsts:middles], and its right side the next `widths` genes.
    firsts = genes_so_far[forest.nodes_first[nodes]] - 1
    middles = genes_so_far[forest.nodes_left[nodes]]
    widths = genes_so_far[nodes] - middles
    offsets = np.concatenate([[0], ((middles - firsts) * widths).cumsum()])

    for start in range(0, offsets[-1], _PAIRS_AT_ONCE):
        pairs = np.arange(start, min(start + _PAIRS_AT_ONCE, offsets[-1]))
        tables = offsets.searchsorted(pairs, side="right") - 1
        rows, columns = np.divmod(pairs - offsets[tables], widths[tables])
        yield nodes[tables], genes[firsts[tables] + rows], genes[middles[tables] + columns]
