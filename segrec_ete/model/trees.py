"""Trees as they were given: any number of children, with names, lengths and supports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.strings import Strings

#: What messages call the usual place of supports.
IN_LABELS = "the labels"
IN_SAMPLE = "a sample of trees"


@dataclass(frozen=True, slots=True)
class SupportReading:
    """How the supports of one tree are read."""

    #: The number that means full support, such as 1, 100 or 1000. It is 0 if none is used.
    scale: int
    #: Which number counts in a label such as `95.2/100`, from -1 for the last.
    position: int = -1
    #: How many numbers such a label has.
    num_numbers: int = 1
    #: Whether every support is written as `1`, which can mean full support, 1% or no support.
    all_ones: bool = False
    #: Where the supports stand, in words such as "the tag B=". It is empty if the tree has none.
    place: str = ""


class SupportClues(NamedTuple):
    """What reading saw of the supports. Each column has a row for each tree."""

    places: Strings  #: Where the supports stand, in words.
    comments: Strings  #: The comments of one edge that has no support.


@dataclass(frozen=True, slots=True)
class Source:
    """Where one tree came from."""

    family: str
    #: What messages call the tree, such as "genes.nwk, tree 212 (OG0000211)".
    place: str
    #: True if the tree declares `[&R]`, False if it declares `[&U]`, and otherwise None.
    rooted: bool | None = None
    #: Whether the tree is the caller's object, and not our own copy.
    is_object: bool = False
    #: If the tree states each gene's species for certain, what messages call that source.
    species_from: str | None = None
    #: What messages call the file or text that holds the tree.
    file: str = ""
    #: The tree's number in that file or text, counted from 1.
    number: int = 1
    #: Whether its file was found in a folder, which may hold other files of the same family.
    may_repeat: bool = False
    #: Whether the family came with a tree. If not, all its genes are children of one node.
    has_tree: bool = True
    #: How to read the tree's supports, if it states that itself or a run has settled it.
    supports: SupportReading | None = None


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
    #: Only freshly read trees have clues.
    clues: SupportClues | None = None

    @classmethod
    def concatenate(cls, parts: Sequence[Trees]) -> Trees:
        """Join several sets of freshly read trees into one, and number their nodes anew."""
        if len(parts) == 1:
            return parts[0]
        sizes = [part.num_nodes for part in parts]
        parents = np.concatenate([part.nodes_parent for part in parts])
        shifts = np.repeat(np.cumsum([0, *sizes[:-1]], dtype=np.int32), sizes)
        numbers = np.arange(len(parents), dtype=np.int32)
        clues = zip(*(part.clues_or_blank for part in parts), strict=True)
        return cls(
            [source for part in parts for source in part.sources],
            np.where(parents == NO_NODE, parents, parents + shifts),
            Strings.concatenate([part.nodes_name for part in parts]),
            Strings.concatenate([part.nodes_length for part in parts]),
            Strings.concatenate([part.nodes_support for part in parts]),
            Strings.concatenate([part.nodes_species for part in parts]),
            numbers,
            numbers,
            SupportClues(*map(Strings.concatenate, clues)),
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
            SupportClues(*(column.take(trees_kept) for column in self.clues_or_blank)),
        )

    def in_run(self, nodes: slice) -> Trees:
        """Return the trees in a run of nodes. The nodes still know their numbers as read."""
        parents = self.nodes_parent[nodes]
        first, last = self.nodes_tree[nodes][[0, -1]]
        parents = np.where(parents == NO_NODE, parents, parents - np.int32(nodes.start))
        return self.take(nodes, parents, self.sources[first : last + 1])

    def take(self, nodes: Ints | slice, nodes_parent: Ints, sources: Sequence[Source]) -> Trees:
        """Return some nodes with their labels and edges, given their parents in the new trees."""
        return Trees(
            sources,
            nodes_parent,
            self.nodes_name.take(nodes),
            self.nodes_length.take(nodes),
            self.nodes_support.take(nodes),
            self.nodes_species.take(nodes),
            self.nodes_origin[nodes],
            self.nodes_edge[nodes],
        )

    @property
    def num_nodes(self) -> int:
        """Return the number of nodes in all trees together."""
        return len(self.nodes_parent)

    @cached_property
    def trees_root(self) -> Ints:
        """Return the root of each tree, which is its last node."""
        return (self.nodes_parent == NO_NODE).nonzero()[0]

    @cached_property
    def trees_size(self) -> Ints:
        """Return the number of nodes in each tree."""
        return np.diff(self.trees_root, prepend=-1)

    @cached_property
    def nodes_tree(self) -> Ints:
        """Return the number of the tree that each node belongs to."""
        return np.repeat(np.arange(len(self.sources), dtype=np.int32), self.trees_size)

    @cached_property
    def nodes_degree(self) -> Ints:
        """Return the number of children of each node."""
        nodes_degree = np.zeros(len(self.nodes_parent), np.int32)
        _count_children(self.nodes_parent, nodes_degree)
        return nodes_degree

    @cached_property
    def nodes_is_leaf(self) -> Bools:
        """Mark the nodes that have no children."""
        return self.nodes_degree == 0

    @cached_property
    def nodes_is_edge(self) -> Bools:
        """Mark the nodes below an inner edge, which is the kind that can have a support."""
        return ~self.nodes_is_leaf & (self.nodes_parent != NO_NODE)

    @property
    def support_readings(self) -> list[SupportReading | None]:
        """Return how each tree's supports are read, or None where that is not settled."""
        return [source.supports for source in self.sources]

    @property
    def clues_or_blank(self) -> SupportClues:
        """Return the clues, or empty ones if there are none."""
        blank = Strings.repeated("", len(self.sources))
        return self.clues or SupportClues(blank, blank)

    @property
    def nodes_invented(self) -> Bools:
        """Mark the nodes below an edge that the input did not have, and so is no evidence."""
        return (self.nodes_edge == NO_NODE) & (self.nodes_parent != NO_NODE)

    @property
    def nodes_guessed(self) -> Bools:
        """Mark the nodes that were made to resolve a polytomy, and the polytomy's own node.

        The input does not say how their children are joined, so their events are no evidence.
        """
        guessed = self.nodes_invented
        guessed[self.nodes_parent[guessed]] = True
        return guessed

    def nodes_of(self, tree: int) -> range:
        """Return the numbers of one tree's nodes."""
        end = int(self.trees_root[tree]) + 1
        return range(end - int(self.trees_size[tree]), end)

    def place_of(self, node: int | np.integer) -> str:
        """Return the words by which messages refer to the tree that holds a node."""
        return self.sources[self.nodes_tree[node]].place

    def leaves_under(self, node: int | np.integer) -> Strings:
        """Return the names of the leaves under a node.

        In postorder they lie in one run of nodes that ends at the node.
        """
        before = self.nodes_parent[:node]
        outside = np.flatnonzero((before > node) | (before == NO_NODE))
        run = slice(outside[-1] + 1 if len(outside) else 0, node + 1)
        return self.nodes_name.take(run).take(self.nodes_is_leaf[run])

    def by_origin(self, leaves_value: Ints) -> Ints:
        """Return the values of the leaves, indexed by the numbers that they had when read."""
        values = np.zeros(self.nodes_origin.max() + 1, leaves_value.dtype)
        values[self.nodes_origin[self.nodes_is_leaf]] = leaves_value[self.nodes_is_leaf]
        return values

    def trees_with(self, nodes_marked: Bools) -> Bools:
        """Mark the trees that hold at least one marked node."""
        return np.bincount(self.nodes_tree[nodes_marked], minlength=len(self.sources)) > 0


@lean_kernel
def _count_children(nodes_parent: Ints, nodes_degree: Ints) -> None:
    for parent in nodes_parent:
        if parent != NO_NODE:
            nodes_degree[parent] += 1
