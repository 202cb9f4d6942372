"""Trees as they were given: any number of children, with names, lengths and supports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.strings import Strings

#: The end of the name of a leaf that shows a loss, as in Notung.
LOST = "*LOST"


@dataclass(frozen=True, slots=True)
class Source:
    """Where one tree came from."""

    family: str
    place: str  #: For messages: "genes.nwk, tree 212 (OG0000211)".
    rooted: bool | None = None  #: What `[&R]` or `[&U]` declared.
    is_object: bool = False  #: It is the caller's object, and not our own copy.
    names_species: bool = False  #: A naming function or our own writer filled `nodes_species`.


@dataclass(frozen=True, eq=False)
class Trees:
    """Any number of trees, one after another, each in postorder with its children in order.

    Lengths and supports belong to the edge above a node. They stay text, so that they are written
    back digit for digit.
    """

    sources: Sequence[Source]
    nodes_parent: Ints
    nodes_name: Strings
    nodes_length: Strings
    nodes_support: Strings
    nodes_species: Strings  #: The species that the input states, as in an `S=` tag.
    nodes_origin: Ints  #: A node's number as read, or NO_NODE if reshaping added it.

    @classmethod
    def from_labels(
        cls,
        sources: Sequence[Source],
        nodes_parent: Ints,
        labels: Strings,
        lengths: Strings,
        supports: Strings,
        species: Strings,
    ) -> Trees:
        """Take an internal node's label for its support if it is a number, and else its name.

        `labels` and `supports` must be spans of one buffer.
        """
        origins = np.arange(len(nodes_parent), dtype=np.int32)
        trees = cls(sources, nodes_parent, labels, lengths, supports, species, origins)
        moved = labels.only(~trees.nodes_is_leaf).numeric()
        if not moved.any():
            return trees
        starts = np.where(moved, labels.starts, supports.starts)
        ends = np.where(moved, labels.ends, supports.ends)
        supports = Strings(labels.data, starts, ends)
        return replace(trees, nodes_name=labels.only(~moved), nodes_support=supports)

    @classmethod
    def concatenate(cls, parts: Sequence[Trees]) -> Trees:
        """Put freshly read trees one after another."""
        if len(parts) == 1:
            return parts[0]
        sizes = [part.num_nodes for part in parts]
        parents = np.concatenate([part.nodes_parent for part in parts])
        shifts = np.repeat(np.cumsum([0, *sizes[:-1]], dtype=np.int32), sizes)
        return cls(
            [source for part in parts for source in part.sources],
            np.where(parents == NO_NODE, parents, parents + shifts),
            Strings.concatenate([part.nodes_name for part in parts]),
            Strings.concatenate([part.nodes_length for part in parts]),
            Strings.concatenate([part.nodes_support for part in parts]),
            Strings.concatenate([part.nodes_species for part in parts]),
            np.arange(len(parents), dtype=np.int32),
        )

    @property
    def num_nodes(self) -> int:
        return len(self.nodes_parent)

    @cached_property
    def trees_root(self) -> Ints:
        return (self.nodes_parent == NO_NODE).nonzero()[0]

    @cached_property
    def trees_size(self) -> Ints:
        return np.diff(self.trees_root, prepend=-1)

    @cached_property
    def nodes_tree(self) -> Ints:
        return np.repeat(np.arange(len(self.sources), dtype=np.int32), self.trees_size)

    @cached_property
    def nodes_degree(self) -> Ints:
        """The number of children."""
        return _degrees(self.nodes_parent)

    @cached_property
    def nodes_is_leaf(self) -> Bools:
        return self.nodes_degree == 0

    def nodes_of(self, tree: int) -> range:
        end = int(self.trees_root[tree]) + 1
        return range(end - int(self.trees_size[tree]), end)

    def place_of(self, node: int | np.integer) -> str:
        return self.sources[self.nodes_tree[node]].place

    def leaves_under(self, node: int | np.integer) -> Strings:
        """The names of a node's leaves. In postorder they lie in one run that ends at the node."""
        before = self.nodes_parent[:node]
        outside = np.flatnonzero((before > node) | (before == NO_NODE))
        run = slice(outside[-1] + 1 if len(outside) else 0, node + 1)
        return self.nodes_name.take(run).take(self.nodes_is_leaf[run])

    def trees_with(self, nodes_marked: Bools) -> Bools:
        """Which trees hold a marked node."""
        return np.bincount(self.nodes_tree[nodes_marked], minlength=len(self.sources)) > 0


@kernel
def _degrees(nodes_parent: Ints) -> Ints:
    nodes_degree = np.zeros(len(nodes_parent), np.int32)
    for parent in nodes_parent:
        if parent != NO_NODE:
            nodes_degree[parent] += 1
    return nodes_degree
