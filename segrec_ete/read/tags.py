"""Decides what the labels and comments of trees mean.

Text and tree objects both arrive here as `RawTrees`, so an object gives what its text gives.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from urllib.parse import unquote

import numpy as np

from segrec_ete.errors import counted
from segrec_ete.jit import lean_kernel
from segrec_ete.model import tags
from segrec_ete.model.arrays import Bools, Bytes, Ints
from segrec_ete.model.notes import Notes
from segrec_ete.model.strings import Strings, as_array
from segrec_ete.model.trees import Source, Trees

#: Completes "Leaves were read by ...".
BY_TAGS = "their S= tags"

_BARE = ""  #: As a key, it stands for a comment that is only a number, as in `:0.1[95]`.
_COLON, _AMPERSAND, _COMMA, _OPEN, _CLOSE, _QUOTE, _SPACE, _POINT, _NINE = b':&,[]" .9'


@dataclass(frozen=True, eq=False)
class RawTrees:
    """Trees in postorder, with each node's parts as they were written."""

    sources: Sequence[Source]
    trees_label: Sequence[str]  #: The name that stands before a tree, or "".
    nodes_parent: Ints
    text: bytes  #: The buffer that the labels and the comments are spans of.
    labels: Strings
    lengths: Strings
    comments: Strings  #: With their brackets.
    supports: Strings | None = None  #: Labels that a tree library has already taken for supports.


def interpret(raw: RawTrees, notes: Notes) -> Trees:
    """Find each node's name, support and stated species, and each tree's family."""
    numbers = np.arange(len(raw.nodes_parent), dtype=np.int32)
    labels = _unquoted(raw.labels) if b"'" in raw.text or b'"' in raw.text else raw.labels
    blank = Strings(labels.data, labels.starts, labels.starts)
    trees = Trees(
        raw.sources, raw.nodes_parent, labels, raw.lengths, blank, blank, numbers, numbers
    )
    leaves = trees.nodes_is_leaf

    names = labels
    supports = blank
    species = blank
    families = [""] * len(raw.sources)
    is_support = labels.only(~leaves).numeric()
    if is_support.any():
        names = labels.only(~is_support)
        supports = labels.only(is_support)
    if raw.supports is not None:
        supports = supports.or_else(raw.supports.only(raw.supports.numeric()))
    if b"[" in raw.text:
        supports = supports.or_else(_tagged_supports(raw, trees, notes))
        for key in tags.SPECIES_KEYS:
            species = species.or_else(_values(raw, key))
        species = species.escaped(unquote, b"%")
        names = _with_losses_marked(names, _values(raw, tags.EVENT_KEY), leaves)
        families = _values(raw, tags.FAMILY_KEY, trees.trees_root).tolist()

    roots_tagged = species.take(trees.trees_root).present.tolist()
    return replace(
        trees,
        sources=list(map(_named, raw.sources, raw.trees_label, families, roots_tagged)),
        nodes_name=names,
        nodes_support=supports,
        nodes_species=species,
    )


def unquote_label(label: str) -> str:
    """Remove the quotes around a label. Inside them, two quotes mean one."""
    quote = label[:1]
    if len(label) > 1 and quote in ("'", '"') and label.endswith(quote):
        return label[1:-1].replace(quote * 2, quote)
    return label


def _unquoted(labels: Strings) -> Strings:
    rows = np.flatnonzero(labels.present)
    rows = rows[np.isin(labels.data[labels.starts[rows]], list(b"'\""))]
    return labels.replaced(rows, map(unquote_label, labels.take(rows).tolist()))


def _named(source: Source, label: str, family_tag: str, root_has_species: bool) -> Source:
    """Return the source with the family that a label or a FAMILY= tag gives it."""
    family = label or (family_tag and unquote(family_tag))
    if not family:
        return source
    # Only our own writer gives a root FAMILY= and S=. Its tags overrule what the names suggest.
    return replace(
        source,
        family=family,
        place=f"{source.place} ({family})",
        species_from=BY_TAGS if family_tag and root_has_species else None,
    )


def _with_losses_marked(names: Strings, events: Strings, nodes_is_leaf: Bools) -> Strings:
    """Give ETE's lost leaves the names that Notung would."""
    rows = np.flatnonzero(nodes_is_leaf & (events.sizes == len(tags.LOSS_EVENT)))
    rows = rows[events.data[events.starts[rows]] == ord(tags.LOSS_EVENT)]
    return names.replaced(rows, (name + tags.LOST for name in names.take(rows).tolist()))


def _tagged_supports(raw: RawTrees, trees: Trees, notes: Notes) -> Strings:
    """Return each node's support from the first tag that holds one."""
    supports = trees.nodes_support
    for key in (*tags.SUPPORT_KEYS, _BARE):
        values = _values(raw, key)
        numeric = values.numeric()
        if not numeric.any():
            continue
        values = values.only(numeric)
        copies = _repeat_lengths(values, trees)
        if copies.any():
            values = values.only(~copies[trees.nodes_tree])
            place = trees.sources[int(copies.argmax())].place
            what = f"the tag {key}=" if key else "a comment"
            notes.info(
                "supports",
                f"In {counted(int(copies.sum()), 'tree')}, such as {place}, {what} "
                "repeats the branch length, so it was not read as a support.",
            )
        supports = supports.or_else(values)
    return supports


def _repeat_lengths(values: Strings, trees: Trees) -> Bools:
    """Tell in which trees the values are copies of the branch lengths, as GeneRax's `B=` are.

    Most must agree, and not all, because a tree may have been rooted or pruned since. One internal
    edge can agree by chance, and so can many at the values that mean no support or full support.
    """
    rows = np.flatnonzero(values.present & trees.nodes_length.present)
    numbers = values.take(rows).last_numbers()
    lengths = trees.nodes_length.take(rows).last_numbers()
    agree = np.isclose(numbers, lengths, rtol=1e-4, atol=0)  # Programs round them differently.
    telling = ~np.isin(numbers, (0, 1, 100))

    def count(chosen: Bools) -> Ints:
        return np.bincount(trees.nodes_tree[rows[chosen]], minlength=len(trees.sources))

    on_leaves = count(agree & trees.nodes_is_leaf[rows]) > 0
    agreeing = count(agree & telling)
    mostly = (2 * agreeing > count(telling)) & (on_leaves | (agreeing > 1))
    return mostly | (on_leaves & (count(~agree) == 0))


def _values(raw: RawTrees, key: str, nodes: Ints | None = None) -> Strings:
    """Return the value of one tag at each node, or at some nodes."""
    comments = raw.comments if nodes is None else raw.comments.take(nodes)
    prefix = f"{key}=".encode() if key else b""
    if prefix not in raw.text:
        return Strings(comments.data, comments.starts, comments.starts)
    spans = np.zeros((2, len(comments)), np.int32)
    _find_values(comments.data, comments.starts, comments.ends, as_array(prefix), spans)
    return Strings(comments.data, spans[0], spans[1])


@lean_kernel
def _find_values(text: Bytes, starts: Ints, ends: Ints, prefix: Bytes, spans: Ints) -> None:
    """Record in `spans` the value that follows `prefix` in each node's comments.

    A key follows ':' in NHX and '&' or ',' in NEXUS. No prefix finds a comment that is a number.
    """
    for node in range(len(starts)):
        end = ends[node]
        for at in range(starts[node], end - len(prefix)):
            lead = text[at]
            matches = lead in (_COLON, _AMPERSAND, _COMMA) if len(prefix) else lead == _OPEN
            for offset in range(len(prefix)):
                matches = matches and text[at + 1 + offset] == prefix[offset]
            if not matches:
                continue
            start = at + 1 + len(prefix)
            while start < end and text[start] <= _SPACE:
                start += 1
            if start == end or not (len(prefix) or _POINT <= text[start] <= _NINE):
                continue
            separator = _COLON if lead == _COLON else _COMMA
            if text[start] == _QUOTE:
                start += 1
                separator = _QUOTE
            stop = start
            while stop < end and text[stop] not in (separator, _CLOSE):
                stop += 1
            while stop > start and text[stop - 1] <= _SPACE:
                stop -= 1
            spans[0, node] = start
            spans[1, node] = stop
            break
