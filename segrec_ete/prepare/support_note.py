"""Tells the user which supports were used, and names one that could not be understood."""

import re
from collections import Counter

import numpy as np

from segrec_ete.errors import counted, quoted
from segrec_ete.model.notes import Note
from segrec_ete.model.strings import is_numeric
from segrec_ete.model.supports import FRACTION, NO_SCALE, PERCENT
from segrec_ete.model.tags import OTHER_KEYS, is_support_key
from segrec_ete.model.trees import SupportReading, Trees
from segrec_ete.prepare.supports import support_values

_TAG = re.compile(r'([^\[\]&:,;=\s]+)\s*=\s*"?([^\[\]:,;"]*)')
_NUMBERED_NODE = re.compile(r"(n|r|node)_?\d+", re.IGNORECASE)
_WORDS = re.compile(r"[^\W\d]\D*")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh")


def describe_supports(trees: Trees, unread: str) -> Note:
    """Return the note on trees whose readings are settled. `unread` is from `describe_unread`."""
    readings = Counter(reading for reading in trees.support_readings if reading)
    used: Counter[str] = Counter()
    unused: Counter[str] = Counter()
    for reading, count in readings.items():
        if reading.scale == NO_SCALE:
            unused[_why_unused(reading)] += count
        else:
            used[_how_used(reading)] += count

    ways = (f"{how} in {counted(count, 'tree')}" for how, count in used.most_common())
    sentences = [f"Supports were read from {'; from '.join(ways)}."] if used else []
    sentences += [why.format(counted(count, "tree")) for why, count in unused.most_common()]
    doubt = _doubt_about_counts(trees, max(reading.scale for reading in readings))
    text = " ".join(filter(None, [*sentences, doubt, unread]))
    return Note("supports", "warning" if doubt else "info", text)


def describe_unread(trees: Trees) -> str:
    """Return a sentence on something that stands on an edge without a support, and may be one.

    The trees must be as they were read. If there is no such thing, the sentence is empty.
    """
    examples = []
    if (node := _doubtful_label(trees)) is not None:
        examples.append(f"the label {quoted(trees.nodes_name[node])} in {trees.place_of(node)}")
    for tree, comment in enumerate(trees.clues_or_blank.comments.tolist()):
        if tag := _possible_support(comment):
            examples.append(f"the tag {quoted(tag)} in {trees.sources[tree].place}")
            break
    if not examples:
        return ""
    return (
        f"Text such as {' and '.join(examples)} was not read as a support. If it is one, write it "
        "as a label that is only a number."
    )


def _doubtful_label(trees: Trees) -> int | None:
    """Return a node without a support whose label may be one, or None.

    A label such as `n3` is surely a name, and so is a word in a tree that has supports.
    """
    supported = trees.nodes_is_edge & trees.nodes_support.present
    has_supports = trees.trees_with(supported)[trees.nodes_tree]
    nodes = np.flatnonzero(trees.nodes_is_edge & trees.nodes_name.present & ~supported)
    # The names in one tree are alike, so the first stands for all that begin with a letter.
    is_first = np.diff(trees.nodes_tree[nodes], prepend=-1) > 0
    begins_with_letter = trees.nodes_name.data[trees.nodes_name.starts[nodes]] >= ord("A")
    nodes = nodes[is_first | ~begins_with_letter]
    for node, label in zip(nodes.tolist(), trees.nodes_name.take(nodes).tolist(), strict=True):
        is_word = has_supports[node] and _WORDS.fullmatch(label)
        if not (is_word or _NUMBERED_NODE.fullmatch(label)):
            return node
    return None


def _possible_support(comment: str) -> str:
    """Return the first tag that is named as a support, or that is an unknown one with a number."""
    for key, value in _TAG.findall(comment):
        is_number = is_numeric(value.strip())
        if is_support_key(key):
            is_possible = not is_number  # A number here was refused for a reason.
        else:
            is_possible = is_number and not OTHER_KEYS.fullmatch(key)
        if is_possible:
            return f"{key}={value}"
    return ""


def _how_used(reading: SupportReading) -> str:
    which = ""
    if reading.num_numbers > 1:
        index = max(reading.num_numbers + reading.position, 0)
        ordinal = "last" if reading.position == -1 else _ORDINALS[index]
        which = f" (the {ordinal} of {reading.num_numbers} numbers)"
    scale = f"on the scale 0-{reading.scale}"
    if reading.scale not in (FRACTION, PERCENT):
        scale = f"as counts of {reading.scale:,} replicates"
    ones = " (all are 1)" if reading.all_ones else ""
    return f"{reading.place}{which}, {scale}{ones},"


def _why_unused(reading: SupportReading) -> str:
    """Return a sentence with a gap for the number of trees."""
    if not reading.place:
        return "There are no supports in {}."
    if reading.all_ones:
        return (
            "In {} every support is 1, which ETE writes where there is none, so they count as no "
            "supports. For full support, write 100."
        )
    return "In {} the labels number the nodes, so they count as no supports."


def _doubt_about_counts(trees: Trees, replicates: int) -> str:
    """Return a sentence if supports are counts, and none of them shows the number of replicates."""
    if replicates <= PERCENT or (support_values(trees) == replicates).any():
        return ""
    return (
        f"No count reaches {replicates:,}. If there were fewer replicates, scale the supports to "
        "0-100."
    )
