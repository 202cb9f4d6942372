"""Finds the edges whose support is below a threshold, whatever scale each tree uses."""

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import NO_NODE, Bools, Floats
from segrec_ete.model.trees import Trees


def weak_edges(trees: Trees, threshold: float, trees_to_root: Bools) -> Bools:
    """Mark the inner nodes whose edge has a support below `threshold`.

    The threshold is a percentage if it is above 1, and otherwise a fraction.
    """
    parents = trees.nodes_parent
    inner = ~trees.nodes_is_leaf & (trees.nodes_parent != NO_NODE)
    percent = percentages(trees, option="min_support")
    weak = percent < round(threshold if threshold > 1 else 100 * threshold, 9)

    # In a tree that will be rooted anew, the two edges at a binary root are one edge.
    halves = inner & (parents[parents] == NO_NODE) & (trees.nodes_degree[parents] == 2)
    halves &= trees_to_root[trees.nodes_tree]
    return weak | (halves & trees.trees_with(weak & halves)[trees.nodes_tree])


def percentages(trees: Trees, *, option: str) -> Floats:
    """Return the support of each inner edge from 0 to 100, or NaN, for an option that needs it.

    Of `95.2/100` the last number counts.
    """
    inner = ~trees.nodes_is_leaf & (trees.nodes_parent != NO_NODE)
    supported = inner & trees.nodes_support.present
    values = np.full(trees.num_nodes, np.nan)
    values[supported] = trees.nodes_support.take(supported).last_numbers()
    beyond = np.flatnonzero(values > 100)
    if beyond.size:
        raise InputError(
            f"{trees.place_of(beyond[0])}: the support {quoted(trees.nodes_support[beyond[0]])} is "
            f"above 100. Scale the supports to 0-1 or 0-100, or leave out {option}.",
            advised_options=[option],
        )
    in_percent = trees.trees_with(values > 1)
    in_fractions = trees.trees_with((values > 0) & (values < 1)) & ~in_percent
    if in_percent.any() and not in_fractions.any():  # Trees with only 0 and 1 follow the rest.
        return values
    return np.round(values * np.where(in_percent, 1, 100)[trees.nodes_tree], 9)
