"""Joins the rows of a file that belong to one gene."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.annotation import Ids, Layout, Places
from segrec_ete.read.positions.index import Index


def on_sequences(names: Strings, sequences: Ints) -> Strings:
    """Each name with the number of its sequence, since a name may be used again on another."""
    starts = np.arange(0, 4 * len(names), 4, dtype=np.int32)
    numbers = np.frombuffer(sequences.astype(np.int32).tobytes(), np.uint8)
    return Strings.joined([Strings(numbers, starts, starts + 4), names])


def components(count: int, ones: Ints, others: Ints) -> Ints:
    """For each of `count` items, the first one that a path of pairs joins it to."""
    items_first = np.arange(count, dtype=np.int64)
    _join(ones.astype(np.int64), others.astype(np.int64), items_first)
    return items_first


def merge(places: Places, rows_group: Ints) -> tuple[Places, Ints]:
    """One place that covers each group, in the order of the groups, and each row's place."""
    order = np.argsort(rows_group, kind="stable")
    is_first = np.diff(rows_group[order], prepend=-1) != 0
    rows_place = np.empty(len(order), np.int32)
    rows_place[order] = is_first.cumsum() - 1
    places, firsts = places.take(order), np.flatnonzero(is_first)
    strands = np.minimum.reduceat(places.strands, firsts).clip(max=0)
    strands += np.maximum.reduceat(places.strands, firsts).clip(min=0)  # 0 if they disagree.
    merged = Places(
        places.sequences[firsts],
        np.minimum.reduceat(places.starts, firsts),
        np.maximum.reduceat(places.ends, firsts),
        strands,
        np.minimum.reduceat(places.lines, firsts),
        np.logical_or.reduceat(places.is_gene, firsts),
    )
    return merged, rows_place


def as_genes(
    layout: Layout, ids: Mapping[str, Ids], rows_group: Ints, rows_whole: Bools
) -> tuple[Layout, dict[str, Ids]]:
    """Make one entry of each group of rows.

    `rows_whole` are those that stand for a whole gene. If they leave a gap within a group, two
    genes have one name. They then stay two entries, and matching refuses that name.
    """
    places = layout.places
    sizes = np.bincount(rows_group[rows_whole], minlength=rows_group.max() + 1)
    if (sizes > 1).any():
        rows_group = _split_at_gaps(places, rows_group, rows_whole & (sizes[rows_group] > 1))
    merged, rows_entry = merge(places, rows_group)
    ids = {key: _distinct(texts, rows_entry[rows]) for key, (texts, rows) in ids.items()}
    return replace(layout, places=merged), ids


def _split_at_gaps(places: Places, rows_group: Ints, rows_whole: Bools) -> Ints:
    """Each row goes with the last run of overlapping whole rows that begins at or before it."""
    order = np.lexsort((~rows_whole, places.starts, rows_group))
    parts = np.empty(len(order), np.int64)
    groups = rows_group[order].astype(np.int64)
    _number_runs(groups, places.starts[order], places.ends[order], rows_whole[order], parts)
    rows_part = np.empty_like(parts)
    rows_part[order] = parts
    return rows_part


def _distinct(texts: Strings, entries: Ints) -> Ids:
    """Keep each id once for each entry, however many lines repeat it."""
    pairs = Index(texts).rows_first.astype(np.int64) << 32 | entries
    rows = np.unique(pairs, return_index=True)[1]
    return Ids(texts.take(rows), entries[rows])


@lean_kernel
def _number_runs(groups: Ints, starts: Ints, ends: Ints, is_whole: Bools, parts: Ints) -> None:
    part = reach = -1
    for row in range(len(groups)):
        if row == 0 or groups[row] != groups[row - 1]:
            part, reach = part + 1, -1
        if is_whole[row]:
            part += 0 <= reach < starts[row]
            reach = max(reach, ends[row])
        parts[row] = part


@lean_kernel
def _join(ones: Ints, others: Ints, parents: Ints) -> None:
    """Union-find, in which an item's parent is never later than the item."""
    for pair in range(len(ones)):
        one, other = ones[pair], others[pair]
        while parents[one] != parents[other]:
            if parents[one] < parents[other]:
                one, other = other, one
            above, parents[one] = parents[one], parents[other]
            one = above
    for item in range(len(parents)):
        parents[item] = parents[parents[item]]
