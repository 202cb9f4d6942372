"""Gives gene trees a new shape, and keeps their names, lengths and supports where that can be."""

from dataclasses import replace

import numpy as np

from segrec_ete.correct.clades import Shape, match_clades
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import sums_below
from segrec_ete.model.lengths import root_distances
from segrec_ete.model.supports import NO_SCALE, PERCENT
from segrec_ete.model.trees import IN_SAMPLE, SupportReading, Trees
from segrec_ete.prepare.edits import format_length, rearranged
from segrec_ete.prepare.rooting import first_least, rooted_at
from segrec_ete.prepare.supports import support_values


def rebuilt(trees: Trees, shape: Shape) -> Trees:
    """Return the trees in a new shape, in which every old node keeps its distance from the root.

    A new clade lies at the distance of the node at which its genes met before.
    """
    around, same = match_clades(shape, Shape.of(trees))
    new = rearranged(trees, shape.nodes_parent, np.where(same, around, NO_NODE))
    depths = root_distances(trees)[around]
    moved = ~same | (around[shape.nodes_parent] != trees.nodes_parent[around])
    rows = np.flatnonzero(moved & (shape.nodes_parent != NO_NODE) & ~np.isnan(depths))
    lengths = depths[rows] - depths[shape.nodes_parent[rows]]
    texts = map(format_length, lengths.tolist())
    return replace(new, nodes_length=new.nodes_length.replaced(rows, texts))


def with_supports(trees: Trees, nodes_percent: Floats) -> Trees:
    """Give a support to each edge that has none, on the scale of its tree. NaN gives none."""
    if np.isnan(nodes_percent).all():
        return trees
    rows = np.flatnonzero(~np.isnan(nodes_percent) & np.isnan(support_values(trees)))
    sources = list(trees.sources)
    scales = np.full(len(sources), PERCENT)
    for tree in np.unique(trees.nodes_tree[rows]).tolist():
        reading = sources[tree].supports
        if reading and reading.scale != NO_SCALE:
            scales[tree] = reading.scale
        else:
            sources[tree] = replace(
                sources[tree], supports=SupportReading(PERCENT, place=IN_SAMPLE)
            )
    values = nodes_percent[rows] * scales[trees.nodes_tree[rows]] / 100
    supports = trees.nodes_support.replaced(rows, (f"{value:.6g}" for value in values.tolist()))
    return replace(trees, sources=sources, nodes_support=supports)


def rooted_like(
    trees: Trees, shape: Shape, trees_unrooted: Bools, genes_key: Ints
) -> tuple[Trees, Bools]:
    """Root some trees on the edge that parts their genes most nearly as the root of `shape` does.

    The second value marks the trees whose root has moved.
    """
    if not trees_unrooted.any():
        return trees, trees_unrooted
    given = Shape.of(trees)
    roots = trees.trees_root
    nodes_root = roots[trees.nodes_tree]

    # In postorder, the second child of a root comes right before it.
    in_second = sums_below(
        trees.nodes_parent, given.numbers_in(shape) >= shape.nodes_first[nodes_root - 1]
    )
    sizes = sums_below(trees.nodes_parent, np.ones(trees.num_nodes, np.int64))
    misfits = (sizes - in_second) + (in_second[nodes_root] - in_second)
    misfits = np.minimum(misfits, sizes[nodes_root] - misfits)  # The sides may be swapped.
    is_root = trees.nodes_parent == NO_NODE
    is_allowed = np.where(trees_unrooted[trees.nodes_tree], ~is_root, is_root)
    moves = trees.nodes_parent != nodes_root
    keys = sums_below(trees.nodes_parent, genes_key[trees.nodes_origin])
    sides = np.minimum(keys, keys[nodes_root] - keys)
    edges = first_least(trees.trees_size, [1 - is_allowed, misfits, 1 * moves, sides])

    moved = moves[edges] & ~is_root[edges]
    if not moved.any():
        return trees, moved
    return rooted_at(trees, np.where(moved, edges, roots), on_edge=moved), moved
