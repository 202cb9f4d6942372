"""The events that can happen at a gene node."""

from typing import NamedTuple

from segrec_ete.model.arrays import Ints

#: The names of the events. `History.nodes_event` holds an index into this.
EVENTS = ("leaf", "speciation", "duplication")
LEAF, SPECIATION, DUPLICATION = range(3)


class NodeEvents(NamedTuple):
    """The gene trees with their events, in a tuple that kernels can take."""

    parent: Ints
    left: Ints
    first: Ints
    event: Ints
    branch: Ints
    losses: Ints
