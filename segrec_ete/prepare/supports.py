"""Gives the supports of trees as numbers, whatever scale each tree uses."""

from dataclasses import replace
from functools import cache

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.support_labels import split_labels
from segrec_ete.model.supports import NO_SCALE, find_readings
from segrec_ete.model.trees import IN_LABELS, Trees


def with_labels_split(trees: Trees) -> Trees:
    """Take the supports out of labels that also hold a name, such as `Node3/100`.

    This is only for gene trees. In a species tree such a label is the name of a branch.
    """
    labelled = trees.nodes_name.present & ~trees.nodes_is_leaf
    if not labelled.any():
        return trees
    names, supports = split_labels(trees.nodes_name.only(labelled))
    return replace(
        trees,
        nodes_name=trees.nodes_name.only(~supports.present).or_else(names),
        nodes_support=trees.nodes_support.or_else(supports),
    )


def with_readings(trees: Trees) -> Trees:
    """Record in each tree's source how its supports are read.

    This must come before any edge is removed, since one edge may be all that shows the scale.
    """
    with_place = cache(replace)  # Most trees share a few readings.
    has_supports = trees.trees_with(trees.nodes_is_edge & trees.nodes_support.present).tolist()
    places = trees.clues_or_blank.places.tolist()
    rows = zip(trees.sources, find_readings(trees), places, has_supports, strict=True)
    sources = [
        replace(source, supports=with_place(reading, place=(place or IN_LABELS) if has_any else ""))
        for source, reading, place, has_any in rows
    ]
    return replace(trees, sources=sources)


def weak_edges(trees: Trees, threshold: float, trees_to_root: Bools) -> Bools:
    """Mark the inner nodes whose edge has a support below `threshold`."""
    parents = trees.nodes_parent
    percent = percentages(trees, option="min_support")

    # In a tree that will be rooted anew, the two edges at a binary root are one edge.
    halves = trees.nodes_is_edge & (parents[parents] == NO_NODE)
    halves &= (trees.nodes_degree[parents] == 2) & trees_to_root[trees.nodes_tree]
    higher = np.full(len(trees.sources), np.nan)
    np.fmax.at(higher, trees.nodes_tree[halves], percent[halves])
    percent[halves] = higher[trees.nodes_tree[halves]]
    return percent < as_percent(threshold)


def as_percent(threshold: float) -> float:
    """Return a user's threshold as a percentage. Up to 1, it is taken for a fraction."""
    return round(float(threshold if threshold > 1 else 100 * threshold), 9)


def percentages(trees: Trees, *, option: str) -> Floats:
    """Return the support of each inner edge from 0 to 100, or NaN, for an option that needs it."""
    if not trees.nodes_support.present.any():
        return np.full(trees.num_nodes, np.nan)
    values, scales = _values_and_scales(trees)
    beyond = np.flatnonzero(values > scales)
    if beyond.size:
        raise InputError(
            f"{trees.place_of(beyond[0])}: the support {quoted(trees.nodes_support[beyond[0]])} is "
            f"above {scales[beyond[0]]:,}. Scale the supports to 0-1 or 0-100, or leave out "
            f"{option}.",
            advised_options=[option],
        )
    return np.round(values * 100 / scales, 9)


def support_values(trees: Trees) -> Floats:
    """Return the support of each inner edge on its tree's own scale, or NaN."""
    return _values_and_scales(trees)[0]


def _values_and_scales(trees: Trees) -> tuple[Floats, Ints]:
    """Return each node's support, and the number that means full support in its tree."""
    readings = [reading for reading in trees.support_readings if reading]
    if len(readings) < len(trees.sources):
        readings = find_readings(trees)
    scales = np.array([reading.scale for reading in readings])[trees.nodes_tree]
    positions = np.array([reading.position for reading in readings])[trees.nodes_tree]
    supports = trees.nodes_support.only(trees.nodes_is_edge & (scales != NO_SCALE))
    return supports.numbers(positions), scales
