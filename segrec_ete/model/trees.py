"""Trees as they were given: any number of children, with names, lengths and supports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.strings import Strings


@dataclass(frozen=True, slots=True)
class Source:
    """Where one tree came from."""

    family: str
    place: str  #: For messages: "genes.nwk, tree 212 (OG0000211)".
    rooted: bool | None = None  #: What `[&R]` or `[&U]` declared.
    is_object: bool = False  #: It is the caller's object, and not our own copy.
    #: If the tree states each gene's species for certain, what messages call that source.
    species_from: str | None = None
    file: str = ""  #: The place of the file or text that holds it.
    number: int = 1  #: Its number there.
    #: Its file was found in a folder, which may have others of its family.
    may_repeat: bool = False
    has_tree: bool = True  #: If not, it is one node with all the family's genes as children.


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
    #: The node, as read, whose edge and support are now above this node. NO_NODE for a new edge.
    nodes_edge: Ints

    @classmethod
    def concatenate(cls, parts: Sequence[Trees]) -> Trees:
        """Put freshly read trees one after another."""
        if len(parts) == 1:
            return parts[0]
        sizes = [part.num_nodes for part in parts]
        parents = np.concatenate([part.nodes_parent for part in parts])
        shifts = np.repeat(np.cumsum([0, *sizes[:-1]], dtype=np.int32), sizes)
        numbers = np.arange(len(parents), dtype=np.int32)
        return cls(
            [source for part in parts for source in part.sources],
            np.where(parents == NO_NODE, parents, parents + shifts),
            Strings.concatenate([part.nodes_name for part in parts]),
            Strings.concatenate([part.nodes_length for part in parts]),
            Strings.concatenate([part.nodes_support for part in parts]),
            Strings.concatenate([part.nodes_species for part in parts]),
            numbers,
            numbers,
        )

    def subset(self, trees_kept: Bools) -> Trees:
        """Keep some freshly read trees, as if the others had never been read."""
        kept = trees_kept[self.nodes_tree]
        parents = self.nodes_parent[kept]
        numbers = kept.cumsum(dtype=np.int32) - 1
        return Trees(
            list(compress(self.sources, trees_kept)),
            np.where(parents == NO_NODE, parents, numbers[parents]),
            self.nodes_name.take(kept),
            self.nodes_length.take(kept),
            self.nodes_support.take(kept),
            self.nodes_species.take(kept),
            numbers[kept],
            numbers[kept],
        )

    @property
    def num_nodes(self) -> int:
        """The nodes of all trees together."""
        return len(self.nodes_parent)

    @cached_property
    def trees_root(self) -> Ints:
        """Each tree's root, which is its last node."""
        return (self.nodes_parent == NO_NODE).nonzero()[0]

    @cached_property
    def trees_size(self) -> Ints:
        """Each tree's number of nodes."""
        return np.diff(self.trees_root, prepend=-1)

    @cached_property
    def nodes_tree(self) -> Ints:
        """The tree that each node belongs to."""
        return np.repeat(np.arange(len(self.sources), dtype=np.int32), self.trees_size)

    @cached_property
    def nodes_degree(self) -> Ints:
        """The number of children."""
        nodes_degree = np.zeros(len(self.nodes_parent), np.int32)
        _count_children(self.nodes_parent, nodes_degree)
        return nodes_degree

    @cached_property
    def nodes_is_leaf(self) -> Bools:
        """Which nodes have no children."""
        return self.nodes_degree == 0

    @property
    def nodes_invented(self) -> Bools:
        """Which nodes have an edge above them that we made, and that is therefore no evidence."""
        return (self.nodes_edge == NO_NODE) & (self.nodes_parent != NO_NODE)

    @property
    def nodes_guessed(self) -> Bools:
        """Which nodes we made to resolve a polytomy, with its top. Their events are no evidence."""
        guessed = self.nodes_invented
        guessed[self.nodes_parent[guessed]] = True
        return guessed

    def nodes_of(self, tree: int) -> range:
        """The numbers of one tree's nodes."""
        end = int(self.trees_root[tree]) + 1
        return range(end - int(self.trees_size[tree]), end)

    def place_of(self, node: int | np.integer) -> str:
        """What messages call the tree of a node."""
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


@lean_kernel
def _count_children(nodes_parent: Ints, nodes_degree: Ints) -> None:
    for parent in nodes_parent:
        if parent != NO_NODE:
            nodes_degree[parent] += 1
