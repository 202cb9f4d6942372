"""Grows gene families one by one, without gene order. docs/simulation.md describes the model."""

import math
from collections.abc import Iterator, Sequence
from itertools import count

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.history import DatedTree, Event, Family, Wgd, surviving_family
from segrec_ete.simulation.settings import Settings

#: Limits on the making of one family, over all the attempts that die out.
MAX_EVENTS = 500_000
MAX_ATTEMPTS = 1_000


class FamilyGrower:
    """Draws families that are independent of each other, by a birth-death process."""

    def __init__(
        self, tree: DatedTree, wgds: Sequence[Wgd], settings: Settings, dice: Dice
    ) -> None:
        self._settings = settings
        self._dice = dice
        species = tree.species
        self._root = species.root
        self._children = list(
            zip(species.branches_left.tolist(), species.branches_right.tolist(), strict=True)
        )
        self._branches_serials = [count(1) for _ in self._children]
        #: For each branch, the events that every gene meets if it travels the whole branch, in
        #: order.
        self._stops: list[list[Event]] = [[] for _ in self._children]
        for number, (branch, time, *_) in enumerate(wgds):
            self._stops[branch].append(Event("duplication", branch, time, number))
        for branch, (left, _) in enumerate(self._children):
            kind = "leaf" if left == NO_NODE else "speciation"
            self._stops[branch].append(Event(kind, branch, tree.branches_end[branch]))

    def next_family(self) -> Family:
        """Return the next family that leaves at least two genes, discarding those that do not."""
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
            family = surviving_family(events)
            if len(family.nodes_event) > 1:
                for node, leaf in family.leaves():
                    gene = next(self._branches_serials[leaf.branch])
                    family.nodes_event[node] = Event("leaf", leaf.branch, leaf.time, gene=gene)
                return family
        raise InputError(
            f"The families die out: {MAX_ATTEMPTS:,} in a row left fewer than two genes. "
            "Lower --loss-rate or --copy-loss-rate."
        )

    def _events(self) -> Iterator[Event]:
        """Yield all that happens to one gene from the root on, in preorder from right to left."""
        settings = self._settings
        dice = self._dice
        rate_after_wgd = settings.loss_rate + settings.copy_loss_rate
        # A gene is its branch, its next stop there, the time, and the rate at which it is lost.
        genes = [(self._root, 0, 0.0, settings.loss_rate)]
        while genes:
            branch, stop, time, loss_rate = genes.pop()
            event = self._stops[branch][stop]
            rate = settings.dup_rate + loss_rate
            time += dice.exponential() / rate if rate else math.inf
            if time < event.time and dice.uniform() * rate < loss_rate:
                event = Event("loss", branch, time)
            elif time < event.time:
                event = Event("duplication", branch, time)
                genes += [(branch, stop, time, loss_rate)] * 2
            elif event.kind == "duplication":
                genes += [(branch, stop + 1, event.time, rate_after_wgd)] * 2
            elif event.kind == "speciation":
                genes += [(child, 0, event.time, loss_rate) for child in self._children[branch]]
            yield event
