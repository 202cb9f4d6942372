"""Holds places in a genome as parallel arrays, with the arithmetic that all three steps need."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Ints

#: What the file says that a place is. Merged places take the highest of their kinds.
UNKNOWN, EXON, PRODUCT, TRANSCRIPT, GENE = range(5)


class Places(NamedTuple):
    """Both ends of a place are counted from 1, and are part of it."""

    sequences: Ints
    starts: Ints
    ends: Ints
    strands: Ints
    lines: Ints  #: Where it is in the file.
    kinds: Ints

    @classmethod
    def concatenate(cls, parts: Iterable[Places]) -> Places:
        """Put several sets of places one below another."""
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Ints | Bools | slice) -> Places:
        """Return the places in some rows."""
        return Places._make(array[rows] for array in self)

    def put(self, rows: Ints, new: Places) -> None:
        """Overwrite the places in some rows."""
        for array, values in zip(self, new, strict=True):
            array[rows] = values

    def overlap(self, others: Places) -> Bools:
        """Tell which places share a base with their counterpart."""
        meet = (self.starts <= others.ends) & (others.starts <= self.ends)
        return meet & (self.sequences == others.sequences)

    def mostly_overlap(self, others: Places) -> Bools:
        """Tell which places share more than half of the shorter one with their counterpart."""
        shared = np.minimum(self.ends, others.ends) - np.maximum(self.starts, others.starts)
        shorter = np.minimum(self.ends - self.starts, others.ends - others.starts)
        return (2 * shared > shorter) & (self.sequences == others.sequences)

    def equal(self, others: Places) -> Bools:
        """Tell which places have the sequence, the start and the end of their counterpart."""
        same_span = (self.starts == others.starts) & (self.ends == others.ends)
        return same_span & (self.sequences == others.sequences)

    def merged(self, groups: Ints) -> tuple[Places, Ints]:
        """Return one place that covers each group, and for each row the number of that place."""
        order = np.argsort(groups, kind="stable")
        is_first = np.diff(groups[order], prepend=-1) != 0
        firsts = np.flatnonzero(is_first)
        rows = self.take(order)
        strands = np.minimum.reduceat(rows.strands, firsts).clip(max=0)
        strands += np.maximum.reduceat(rows.strands, firsts).clip(min=0)  # 0 if they disagree.
        merged = Places(
            rows.sequences[firsts],
            np.minimum.reduceat(rows.starts, firsts),
            np.maximum.reduceat(rows.ends, firsts),
            strands,
            np.minimum.reduceat(rows.lines, firsts),
            np.maximum.reduceat(rows.kinds, firsts),
        )
        return merged, _numbers(order, is_first)

    def stretches(
        self, groups: Ints, gap: Ints | int, islands: Ints | None = None, between: Ints | int = 0
    ) -> Ints:
        """Number the stretches that the rows of each group form on their sequences.

        A stretch ends where more than `gap` bases, or more than `between` islands, are missing.
        """
        order = np.lexsort((self.starts, self.sequences, groups))
        is_first = np.diff(groups[order], prepend=-1) != 0
        is_first |= np.diff(self.sequences[order], prepend=-1) != 0
        reach = self.ends[order]
        _reach_so_far(is_first, reach)
        is_first[1:] |= (self.starts - gap)[order[1:]] > reach[:-1]
        if islands is not None:
            is_first[1:] |= (islands - between)[order[1:]] > islands[order[:-1]] + 1
        return _numbers(order, is_first)

    def islands(self) -> Ints:
        """Number the runs of overlapping places. They measure a gap in genomes of any density."""
        return self.stretches(np.zeros_like(self.sequences), 0)


def components(count: int, ones: Ints, others: Ints) -> Ints:
    """Return for each of `count` items the first one that a path of pairs joins it to."""
    items_first = np.arange(count, dtype=np.int64)
    _join(ones.astype(np.int64), others.astype(np.int64), items_first)
    return items_first


def _numbers(order: Ints, is_first: Bools) -> Ints:
    """Return the number of each row's run, given where the runs begin in the sorted rows."""
    numbers = np.empty(len(order), np.int32)
    numbers[order] = is_first.cumsum() - 1
    return numbers


@lean_kernel
def _reach_so_far(is_first: Bools, ends: Ints) -> None:
    """Replace each end by the greatest end in its run so far."""
    for row in range(1, len(ends)):
        if not is_first[row]:
            ends[row] = max(ends[row], ends[row - 1])


@lean_kernel
def _join(ones: Ints, others: Ints, parents: Ints) -> None:
    """Join the pairs by union-find, in which an item's parent is never later than the item."""
    for pair in range(len(ones)):
        one = ones[pair]
        other = others[pair]
        while parents[one] != parents[other]:
            if parents[one] < parents[other]:
                one, other = other, one
            above = parents[one]
            parents[one] = parents[other]
            one = above
    for item in range(len(parents)):
        parents[item] = parents[parents[item]]
