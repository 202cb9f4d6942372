"""Finds the support of each node among its label and its tags."""

import re
from collections.abc import Iterator, Set
from itertools import compress

import numpy as np

from segrec_ete.errors import counted
from segrec_ete.model import tags
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.notes import Notes
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import IN_LABELS, SupportClues, SupportReading, Trees
from segrec_ete.read.comments import BARE, values_of

_SCALE = re.compile(r"[0-9]{1,7}")
_POSITION = re.compile(r"-[1-9]")
#: The words for a place where supports stand, and the supports there.
_Place = tuple[str, Strings]


def find_supports(
    trees: Trees, labels: list[Strings], comments: Strings, keys: Set[str], notes: Notes
) -> tuple[Strings, SupportClues]:
    """Return each node's support, from the first place that has one.

    A tag that is named as a support comes before `labels`, which may only number the nodes. A place
    that contradicts an earlier one holds something else, and so is not used anywhere in that tree.
    """
    named = [key for name in tags.SUPPORT_KEYS for key in sorted(keys) if key.lower() == name]
    unnamed = [key for key in sorted(keys) if key.lower() == tags.LABEL_KEY]
    unnamed += [BARE] if comments.present.any() else []
    places = [
        *_tags(named, trees, comments, notes),
        *((IN_LABELS, column) for column in labels if column.present.any()),
        *_tags(unnamed, trees, comments, notes),
    ]

    supports = trees.nodes_support
    trees_place = np.zeros(len(trees.sources), np.int32)
    descriptions = [""]
    for place, values in places:
        values = values.only(~supports.present & _agreeing(values, supports, trees))
        supports = supports.or_else(values)
        # The trees that use this place get new descriptions, which name it too.
        users = trees.trees_with(values.present & trees.nodes_is_edge)
        earlier, numbers = np.unique(trees_place[users], return_inverse=True)
        trees_place[users] = len(descriptions) + numbers
        descriptions += [_both(descriptions[old], place) for old in earlier]
    spare = _first_in_each_tree(comments.only(trees.nodes_is_edge & ~supports.present), trees)
    return supports, SupportClues(Strings.of(descriptions).take(trees_place), spare)


def stated_readings(roots_comments: Strings) -> dict[int, SupportReading]:
    """Return the reading of each tree whose root has the tags that we write for it."""
    scales = values_of(roots_comments, tags.SCALE_KEY).tolist()
    positions = values_of(roots_comments, tags.POSITION_KEY).tolist()
    return {
        tree: SupportReading(int(scale), int(position))
        for tree, (scale, position) in enumerate(zip(scales, positions, strict=True))
        if _SCALE.fullmatch(scale) and _POSITION.fullmatch(position)
    }


def _tags(keys: list[str], trees: Trees, comments: Strings, notes: Notes) -> Iterator[_Place]:
    """Yield the numbers in each of some tags, except where they repeat the lengths."""
    for key in keys:
        values = values_of(comments, key)
        numeric = values.numeric()
        if not numeric.any():
            continue
        values = values.only(numeric)
        what = f"the tag {key}=" if key else "a comment"
        copies = _repeat_lengths(values, trees)
        if copies.any():
            values = values.only(~copies[trees.nodes_tree])
            place = next(compress(trees.sources, copies)).place
            notes.info(
                "supports",
                f"In {counted(int(copies.sum()), 'tree')}, such as {place}, {what} "
                "repeats the branch length, so it was not read as a support.",
            )
        yield what if key else "the comments", values


def _agreeing(values: Strings, supports: Strings, trees: Trees) -> Bools:
    """Mark the nodes of the trees in which no value contradicts the support of the same edge."""
    shared = values.present & supports.present & trees.nodes_is_edge
    if shared.any():  # Numbers are slow to read, and matter only where there is a gap to fill.
        shared &= trees.trees_with(values.present & ~supports.present)[trees.nodes_tree]
    if not shared.any():
        return ~shared
    shared[shared] = values.take(shared).numbers() != supports.take(shared).numbers()
    return ~trees.trees_with(shared)[trees.nodes_tree]


def _both(earlier: str, place: str) -> str:
    return earlier if place in earlier else f"{earlier} and {place}".removeprefix(" and ")


def _first_in_each_tree(texts: Strings, trees: Trees) -> Strings:
    """Return the first text of each tree that is not empty."""
    nodes = np.flatnonzero(texts.present)
    firsts = nodes[np.diff(trees.nodes_tree[nodes], prepend=-1) > 0]
    trees_node = trees.trees_root.copy()
    trees_node[trees.nodes_tree[firsts]] = firsts
    return texts.take(trees_node)


def _repeat_lengths(values: Strings, trees: Trees) -> Bools:
    """Tell in which trees the values are copies of the branch lengths, as GeneRax's `B=` are.

    Most must agree, and not all, because a tree may have been rooted or pruned since. One internal
    edge can agree by chance, and so can many at the values that mean no support or full support.
    """
    rows = np.flatnonzero(values.present & trees.nodes_length.present)
    numbers = values.take(rows).numbers()
    lengths = trees.nodes_length.take(rows).numbers()
    agree = np.isclose(numbers, lengths, rtol=1e-4, atol=0)  # Programs round them differently.
    telling = ~np.isin(numbers, (0, 1, 100))

    def count(chosen: Bools) -> Ints:
        return np.bincount(trees.nodes_tree[rows[chosen]], minlength=len(trees.sources))

    on_leaves = count(agree & trees.nodes_is_leaf[rows]) > 0
    agreeing = count(agree & telling)
    mostly = (2 * agreeing > count(telling)) & (on_leaves | (agreeing > 1))
    return mostly | (on_leaves & (count(~agree) == 0))
