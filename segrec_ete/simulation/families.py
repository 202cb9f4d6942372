"""Grows gene families in a species tree. docs/simulation.md describes the model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.species import SpeciesTree
from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.history import DatedTree, Event, Family, Wgd

#: Limits on the making of one family, over all the attempts that die out.
MAX_EVENTS = 500_000
MAX_ATTEMPTS = 1_000


@dataclass(frozen=True)
class Rates:
    """Events per gene, in the time from the root to the farthest species."""

    duplication: float
    loss: float
    copy_loss: float  #: Added to `loss` in all that descends from a genome duplication.


def random_branches(species: SpeciesTree, count: int, dice: Dice) -> list[int]:
    """Draw from the ancestors below the root, where a duplication can be misplaced either way."""
    ancestors = [b for b in range(species.root) if species.branches_num_species[b] > 1]
    choices = ancestors or [species.root]
    return [choices[dice.below(len(choices))] for _ in range(count)]


def plant(tree: DatedTree, branches: Sequence[int]) -> list[Wgd]:
    """One genome duplication for each mention of a branch, evenly spaced along it."""
    wgds = []
    for branch in sorted(set(branches)):
        start, count = tree.start(branch), branches.count(branch)
        step = (tree.branches_end[branch] - start) / (count + 1)
        wgds += [Wgd(branch, start + step * number) for number in range(1, count + 1)]
    return wgds


class Simulation:
    def __init__(self, tree: DatedTree, wgds: Sequence[Wgd], rates: Rates, dice: Dice) -> None:
        self._rates, self._dice = rates, dice
        species = tree.species
        self._root = species.root
        self._children = list(
            zip(species.branches_left.tolist(), species.branches_right.tolist(), strict=True)
        )
        #: What every gene that travels the whole branch meets, in order.
        self._stops: list[list[Event]] = [[] for _ in self._children]
        for number, (branch, time) in enumerate(wgds):
            self._stops[branch].append(Event("duplication", branch, time, number))
        for branch, (left, _) in enumerate(self._children):
            kind = "leaf" if left == NO_NODE else "speciation"
            self._stops[branch].append(Event(kind, branch, tree.branches_end[branch]))

    def family(self) -> Family:
        """The next family that leaves at least two genes."""
        room = MAX_EVENTS
        for _ in range(MAX_ATTEMPTS):
            events = []
            for event in self._events():
                events.append(event)
                if len(events) > room:
                    raise InputError(
                        f"The rates explode: one family passed {MAX_EVENTS:,} events. "
                        "Lower --dup-rate, or plant fewer genome duplications."
                    )
            room -= len(events)
            family = _survivors(events)
            if len(family.nodes_event) > 1:
                return family
        raise InputError(
            f"The families die out: {MAX_ATTEMPTS:,} in a row left fewer than two genes. "
            "Lower --loss-rate or --copy-loss-rate."
        )

    def _events(self) -> Iterator[Event]:
        """All that happens to one gene at the root, in preorder from right to left."""
        rates, dice = self._rates, self._dice
        # A gene is its branch, its next stop there, the time, and the rate at which it is lost.
        genes = [(self._root, 0, 0.0, rates.loss)]
        while genes:
            branch, stop, time, loss_rate = genes.pop()
            event = self._stops[branch][stop]
            rate = rates.duplication + loss_rate
            time += dice.exponential() / rate if rate else math.inf
            if time < event.time and dice.uniform() * rate < loss_rate:
                event = Event("loss", branch, time)
            elif time < event.time:
                event = Event("duplication", branch, time)
                genes += [(branch, stop, time, loss_rate)] * 2
            elif event.kind == "duplication":
                genes += [(branch, stop + 1, event.time, rates.loss + rates.copy_loss)] * 2
            elif event.kind == "speciation":
                genes += [(child, 0, event.time, loss_rate) for child in self._children[branch]]
            yield event


def _survivors(events: Sequence[Event]) -> Family:
    """Keep the genes, and the nodes that join two of them. Read backwards, events are postorder."""
    family = Family([], [])
    subtrees: list[int] = []  # The root of each, or NO_NODE if nothing of it survives.
    for event in reversed(events):
        if event.kind == "loss":
            subtrees.append(NO_NODE)
            continue
        node = len(family.nodes_event)
        if event.kind != "leaf":
            right, left = subtrees.pop(), subtrees.pop()
            if NO_NODE in (left, right):
                subtrees.append(right if left == NO_NODE else left)
                continue
            family.nodes_parent[left] = family.nodes_parent[right] = node
        family.nodes_parent.append(NO_NODE)
        family.nodes_event.append(event)
        subtrees.append(node)
    return family
