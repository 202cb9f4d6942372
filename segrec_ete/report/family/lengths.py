"""Decides how long the edges of a family are drawn."""

from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import Floats
from segrec_ete.report.family.tree import FamilyTree

_MOST_CUTS = 5
_EDGES_PER_CUT = 3  # Long edges are exceptions only if the others outnumber them.
_TOO_LONG = 2.5  # A cut edge is this many times as long as the tree is deep without it.


class Depths(NamedTuple):
    """How far each node is drawn from the root, in the units of the lengths."""

    nodes_depth: Floats
    #: The number of edges above each node that are drawn shorter than they are.
    nodes_cuts: Floats


def depths_of(tree: FamilyTree) -> Depths | None:
    """Return where the nodes lie, or None if the tree has no lengths.

    A missing or negative length counts as 0. A tree whose lengths are all 0 or 1 has none, since
    that is how ete3 and some programs fill them in.
    """
    given = tree.nodes_length
    lengths = np.where(np.isfinite(given) & (given > 0), given, 0)
    lengths[tree.root] = 0
    if np.isin(lengths, (0, 1)).all():
        return None
    longest_first = np.argsort(lengths)[::-1]
    most_cuts = min(_MOST_CUTS, int(np.count_nonzero(lengths)) // _EDGES_PER_CUT)
    for count in range(most_cuts, 0, -1):
        is_cut = tree.marked(longest_first[:count].tolist())
        depth_without = tree.summed_downwards(np.where(is_cut, 0, lengths)).max()
        if lengths[is_cut].min() > _TOO_LONG * depth_without:
            shortened = np.where(is_cut, depth_without, lengths)
            return Depths(tree.summed_downwards(shortened), tree.summed_downwards(is_cut))
    return Depths(tree.summed_downwards(lengths), np.zeros(len(lengths)))
