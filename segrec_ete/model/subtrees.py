"""Subtrees that users take out of the gene trees: orthogroups, and those with single copies."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Floats, Ints
from segrec_ete.model.events import LEAF
from segrec_ete.model.forest import Forest
from segrec_ete.model.history import History

#: Two genes can be joined in only one way, so it takes three to say anything about their species.
_FEWEST_GENES = 3
_SUBTREES_AT_ONCE = 1 << 12


class Members(NamedTuple):
    """The living genes of some subtrees, sorted by subtree and then by species."""

    subtree: Ints  #: An index into the roots that were asked for.
    node: Ints
    species: Ints


def nodes_under(forest: Forest, roots: Ints) -> Ints:
    """Return the nodes of some subtrees in postorder, one subtree after another."""
    sizes = roots - forest.nodes_first[roots] + 1
    last_places = sizes.cumsum() - 1
    return np.arange(sizes.sum()) + np.repeat(roots - last_places, sizes)


def members(history: History, roots: Ints) -> Members:
    """Return the living genes under each of some nodes."""
    nodes = nodes_under(history.forest, roots)
    leaves = nodes[history.nodes_event[nodes] == LEAF]
    subtrees = np.repeat(np.arange(len(roots)), _count_genes(history.forest, roots))
    species = history.nodes_branch[leaves]
    order = np.argsort(subtrees * history.forest.species.num_branches + species, kind="stable")
    return Members(subtrees, leaves[order], species[order])


def in_batches(subtrees: Ints) -> Iterator[Ints]:
    """Yield an array of subtrees in pieces whose genes are few enough to be held as text."""
    for start in range(0, len(subtrees), _SUBTREES_AT_ONCE):
        yield subtrees[start : start + _SUBTREES_AT_ONCE]


def single_copy_roots(forest: Forest, nodes_overlap: Floats) -> Ints:
    """Return the roots of the largest subtrees in which no species has two genes.

    Such a subtree may hold a duplication whose sides share no species. That is how a gene tree
    disagrees with the species tree, and leaving it out would leave only the trees that agree.
    """
    repeats_before = np.concatenate([[0], np.cumsum(nodes_overlap > 0)])
    is_single_copy = repeats_before[1:] == repeats_before[forest.nodes_first]
    is_inside = (forest.nodes_parent != NO_NODE) & is_single_copy[forest.nodes_parent]
    roots = np.flatnonzero(is_single_copy & ~is_inside)
    return roots[_count_genes(forest, roots) >= min(_FEWEST_GENES, len(forest.species.leaf_named))]


def _count_genes(forest: Forest, roots: Ints) -> Ints:
    """Return the number of leaves under each of some nodes. A subtree of n has 2n - 1 nodes."""
    return (roots - forest.nodes_first[roots]) // 2 + 1
