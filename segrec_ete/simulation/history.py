"""What a simulation knows and a reconciliation has to guess: where and when things happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from segrec_ete.model.species import SpeciesTree


@dataclass(frozen=True, eq=False)
class DatedTree:
    """A species tree in time, which runs from 0 at the root to 1 at the farthest species."""

    species: SpeciesTree
    branches_label: Sequence[str]  #: The names, less those that were generated.
    branches_end: Sequence[float]

    def start(self, branch: int) -> float:
        """When the branch begins. That of the root takes no time."""
        if branch == self.species.root:
            return 0.0
        return self.branches_end[self.species.branches_parent[branch]]


class Wgd(NamedTuple):
    """A whole-genome duplication."""

    branch: int
    time: float


class Event(NamedTuple):
    """One node of a simulated gene tree."""

    kind: str  #: "leaf", "speciation", "duplication" or, until they are pruned, "loss".
    branch: int
    time: float
    wgd: int | None = None  #: For a duplication, the number of the planted one it is part of.


class Family(NamedTuple):
    """A binary gene tree in postorder, with the truth about each node."""

    nodes_parent: list[int]
    nodes_event: list[Event]
