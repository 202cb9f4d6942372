"""What a simulation knows and a reconciliation has to guess: where and when things happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.species import SpeciesTree


@dataclass(frozen=True, eq=False)
class DatedTree:
    """A species tree in time, which runs from 0 at the root to 1 at the farthest species."""

    species: SpeciesTree
    #: The name of each branch as it is written, which is empty if the name was generated.
    branches_label: Sequence[str]
    branches_end: Sequence[float]

    def start(self, branch: int) -> float:
        """Return the time at which a branch begins. The root's branch takes no time."""
        if branch == self.species.root:
            return 0.0
        return self.branches_end[self.species.branches_parent[branch]]


class Wgd(NamedTuple):
    """A whole-genome duplication."""

    branch: int
    time: float
    #: The number of copies that each gene becomes, such as 3 for a triplication.
    copies: int = 2
    #: For a hybridisation: the branch that gave the second genome, and when that genome left it.
    donor: int | None = None
    donor_time: float = 0.0


class Event(NamedTuple):
    """One node of a simulated gene tree."""

    #: One of "leaf", "speciation", "duplication" or, until they are pruned, "loss".
    kind: str
    branch: int
    time: float
    #: The number of the planted event that a duplication is part of, or that brought in a leaf.
    wgd: int | None = None
    #: With gene order, how a duplication arose: "wgd", "segmental", "tandem" or "dispersed".
    mode: str | None = None
    segment: int | None = None  #: The number of the segmental duplication that it is part of.
    gene: int = 0  #: For a leaf, its number in its species, from 1.


class Family(NamedTuple):
    """A binary gene tree in postorder, with the truth about each node."""

    nodes_parent: list[int]
    nodes_event: list[Event]

    def leaves(self) -> list[tuple[int, Event]]:
        """Return the node and the event of each leaf."""
        return [pair for pair in enumerate(self.nodes_event) if pair[1].kind == "leaf"]


def surviving_family(events: Sequence[Event]) -> Family:
    """Return the family without its lost lineages: the genes, and the nodes that join them.

    The events are in preorder from right to left, which is postorder when read backwards.
    """
    family = Family([], [])
    subtrees: list[int] = []  # The root of each, or NO_NODE if nothing of it survives.
    for event in reversed(events):
        if event.kind == "loss":
            subtrees.append(NO_NODE)
            continue
        node = len(family.nodes_event)
        if event.kind != "leaf":
            right = subtrees.pop()
            left = subtrees.pop()
            if NO_NODE in (left, right):
                subtrees.append(right if left == NO_NODE else left)
                continue
            family.nodes_parent[left] = family.nodes_parent[right] = node
        family.nodes_parent.append(NO_NODE)
        family.nodes_event.append(event)
        subtrees.append(node)
    return family
