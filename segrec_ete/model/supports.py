"""Works out how to read the supports of each tree: which of several numbers, and on what scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.strings import Strings
from segrec_ete.model.tags import POSITION_KEY, SCALE_KEY
from segrec_ete.model.trees import SupportReading, Trees

# A scale is the number that means full support.
NO_SCALE = 0  #: The tree has no supports, or its numbers mean something else.
FRACTION = 1
PERCENT = 100
MOST_REPLICATES = 1000

#: The numbers of replicates that are recognised when the highest count is exactly one of them.
_OTHER_REPLICATES = (200, 250, 500)
# What stands for the scale of a tree whose own numbers do not settle it.
_COUNTS = -1
_ZEROS_AND_ONES = -2
#: So many consecutive numbers on all the nodes of a tree are not a chance.
_FEWEST_NODE_NUMBERS = 5
#: Of a longer list of supports, only so many of the last are looked at.
_MOST_NUMBERS = 8
#: What IQ-TREE calls the trees in which it has put gCF and sCF after the supports.
_CONCORDANCE_FILE = ".cf.tree"


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of the inner nodes of some trees, where they may be supports."""

    texts: Strings
    labels_tree: Ints
    labels_is_root: Bools
    num_trees: int

    @classmethod
    def of(cls, trees: Trees, nodes: slice = slice(None)) -> "Labels":
        """Take the supports of all trees, or of the whole trees in a run of nodes."""
        inner = ~trees.nodes_is_leaf[nodes]
        nodes_tree = trees.nodes_tree[nodes]
        return cls(
            trees.nodes_support.take(nodes).take(inner),
            nodes_tree[inner] - nodes_tree[0],
            trees.nodes_parent[nodes][inner] == NO_NODE,
            int(nodes_tree[-1] - nodes_tree[0]) + 1,
        )

    @cached_property
    def on_edges(self) -> Bools:
        """Mark the labels that are not empty and belong to an edge, which a root's does not."""
        return self.texts.present & ~self.labels_is_root

    def count(self, marked: Bools) -> Ints:
        """Return how many of the marked labels each tree has."""
        return np.bincount(self.labels_tree[marked], minlength=self.num_trees)

    def highest(self, values: Floats) -> Floats:
        """Return the highest value in each tree, or minus infinity if it has only NaN."""
        highest = np.full(self.num_trees, -np.inf)
        known = ~np.isnan(values)
        np.maximum.at(highest, self.labels_tree[known], values[known])
        return highest


def find_readings(trees: Trees) -> list[SupportReading]:
    """Return how to read each tree. A tree that states its reading keeps it, if its numbers fit."""
    labels = Labels.of(trees)
    positions, widths = _positions(labels)
    has_factors = np.array([_CONCORDANCE_FILE in source.file for source in trees.sources])
    positions[has_factors] = -np.minimum(widths[has_factors], 3)

    stated = np.array([reading is not None for reading in trees.support_readings])
    readings = [reading for reading in trees.support_readings if reading]
    positions[stated] = [reading.position for reading in readings]
    values = labels.texts.numbers(positions[labels.labels_tree])
    highest = labels.highest(np.where(labels.on_edges, values, np.nan))
    stated_scales = np.zeros_like(positions)
    stated_scales[stated] = [reading.scale for reading in readings]
    stated &= (highest <= stated_scales) | (stated_scales == NO_SCALE)

    num_edges = labels.count(labels.on_edges)
    all_ones = (num_edges > 0) & (labels.count(labels.on_edges & ~_is_bare_one(labels)) == 0)
    own = np.where(stated, NO_SCALE, _own_scales(labels, values))
    scales = _with_help_of_others(own, highest, num_edges * all_ones)
    scales[stated] = stated_scales[stated]
    rows = zip(scales.tolist(), positions.tolist(), widths.tolist(), all_ones.tolist(), strict=True)
    return [SupportReading(*row) for row in rows]


def tags_to_state(
    labels: Labels, readings: Sequence[SupportReading | None]
) -> list[dict[str, int]]:
    """Return the tags that each tree's root needs, for the tree to be read in the same way again.

    Most need none. But the only support that told the scale may have gone with its edge.
    """
    if not any(readings):
        return [{}] * len(readings)
    positions, _ = _positions(labels)
    scales = _own_scales(labels, labels.texts.numbers(positions[labels.labels_tree]))
    has_supports = labels.count(labels.on_edges) > 0
    rows = zip(readings, scales.tolist(), positions.tolist(), has_supports.tolist(), strict=True)
    return [
        {SCALE_KEY: reading.scale, POSITION_KEY: reading.position}
        if reading and has_any and (reading.scale, reading.position) != (scale, position)
        else {}
        for reading, scale, position, has_any in rows
    ]


def _positions(labels: Labels) -> tuple[Ints, Ints]:
    """Return which number counts in each tree's labels, from -1 for the last, and how many it has.

    The bootstrap is wanted. Programs write it for every edge, and as a whole number, which is not
    true of the tests that stand before it or of the concordance factors that stand after it.
    """
    positions = np.full(labels.num_trees, -1)
    widths = np.ones(labels.num_trees, np.int64)
    best_scores = np.zeros(labels.num_trees, np.int64)
    labels_width = labels.texts.num_fields() * labels.on_edges
    for back in range(1, _MOST_NUMBERS + 1):
        reached = labels_width >= max(back, 2)
        if not reached.any():
            break
        values = labels.texts.only(reached).numbers(-back)
        are_whole = labels.count(values != np.round(values)) == labels.count(np.isnan(values))
        scores = 2 * labels.count(~np.isnan(values)) + are_whole
        has_column = labels.count(reached) > 0
        is_better = has_column & (scores > best_scores)
        positions[is_better] = -back
        best_scores[is_better] = scores[is_better]
        widths[has_column] = back
    return positions, widths


def _own_scales(labels: Labels, values: Floats) -> Ints:
    """Return the scale of each tree as far as its own numbers show it."""
    on_edges = labels.on_edges & ~np.isnan(values)
    # A 1 with decimals is a fraction. A bare 1 may also be 1%, or ETE's word for no support.
    telling = on_edges & (values > 0) & ~_is_bare_one(labels)
    scales = np.full(labels.num_trees, NO_SCALE)
    scales[labels.count(on_edges) > 0] = _ZEROS_AND_ONES
    scales[labels.count(telling) > 0] = FRACTION
    scales[labels.count(on_edges & (values > FRACTION)) > 0] = PERCENT
    scales[labels.count(on_edges & (values > PERCENT)) > 0] = _COUNTS
    scales[_number_their_nodes(labels, values)] = NO_SCALE
    return scales


def _with_help_of_others(own: Ints, highest: Floats, trees_ones: Ints) -> Ints:
    """Settle the scales that a tree alone leaves open, by the other trees.

    `trees_ones` is the number of supports in each tree that has only bare ones, and 0 in any other.
    """
    scales = own.copy()
    counts = own == _COUNTS
    percents = own == PERCENT
    usual = PERCENT
    if counts.any():
        most = highest[counts].max()
        replicates = int(most) if most in _OTHER_REPLICATES else MOST_REPLICATES
        scales[counts] = replicates
        if counts.sum() > percents.sum():
            usual = replicates
            scales[percents & (highest != PERCENT)] = replicates

    undecided = own == _ZEROS_AND_ONES
    if (own == FRACTION).any():
        scales[undecided] = FRACTION
    elif (counts | percents).any():  # One edge may well have 1%, but not all edges of a tree.
        scales[undecided] = np.where(trees_ones[undecided] > 1, NO_SCALE, usual)
    else:
        scales[undecided] = np.where(trees_ones[undecided] > 0, NO_SCALE, FRACTION)
    return scales


def _is_bare_one(labels: Labels) -> Bools:
    texts = labels.texts
    is_one = texts.sizes == 1
    is_one[is_one] = texts.data[texts.starts[is_one]] == ord("1")
    return is_one


def _number_their_nodes(labels: Labels, values: Floats) -> Bools:
    """Mark the trees in which the inner nodes, with the root, have consecutive numbers."""
    sizes = labels.count(np.ones(len(values), np.bool_))
    lowest = -labels.highest(-values)
    numbered = (sizes >= _FEWEST_NODE_NUMBERS) & (labels.highest(values) - lowest + 1 == sizes)
    ends = sizes.cumsum()
    for tree in np.flatnonzero(numbered).tolist():
        own = np.sort(values[ends[tree] - sizes[tree] : ends[tree]])
        numbered[tree] = (np.diff(own) == 1).all()
    return numbered
