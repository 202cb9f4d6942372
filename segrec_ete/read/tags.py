"""Decides what the labels and comments of trees mean.

Text and tree objects both arrive here as `RawTrees`, so an object gives what its text gives.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from urllib.parse import unquote

import numpy as np

from segrec_ete.model import tags
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.notes import Notes
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Source, Trees
from segrec_ete.read.comments import keys_in, values_of
from segrec_ete.read.supports import find_supports, stated_readings

#: Completes "Leaves were read by ...".
BY_TAGS = "their S= tags"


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
    keys = keys_in(raw.comments) if b"[" in raw.text else set()

    is_number = labels.only(~leaves).numeric()
    names = labels.only(~is_number) if is_number.any() else labels
    columns = [labels.only(is_number)]
    if raw.supports is not None:
        columns.insert(0, raw.supports.only(raw.supports.numeric()))
    supports, clues = find_supports(trees, columns, raw.comments, keys, notes)

    species = blank
    for key in tags.SPECIES_KEYS:
        if key in keys:
            species = species.or_else(values_of(raw.comments, key).escaped(unquote, b"%"))
    if tags.EVENT_KEY in keys:
        names = _with_losses_marked(names, values_of(raw.comments, tags.EVENT_KEY), leaves)

    roots_comments = raw.comments.take(trees.trees_root)
    families = [""] * len(raw.sources)
    if tags.FAMILY_KEY in keys:
        families = values_of(roots_comments, tags.FAMILY_KEY).tolist()
    roots_tagged = species.take(trees.trees_root).present.tolist()
    sources = list(map(_named, raw.sources, raw.trees_label, families, roots_tagged))
    if tags.SCALE_KEY in keys:
        for tree, reading in stated_readings(roots_comments).items():
            sources[tree] = replace(sources[tree], supports=reading)
    return replace(
        trees,
        sources=sources,
        nodes_name=names,
        nodes_support=supports,
        nodes_species=species,
        clues=clues,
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
