"""Passes over the species tree: up for an answer or a bound, and back down for ceilings."""

import math
from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.species import SpeciesTree
from segrec_ete.solve.frontier import budget as budgets
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.ceilings import Survivors, find_survivors
from segrec_ete.solve.frontier.joining import NO_CAP, Choices, Junction
from segrec_ete.solve.frontier.layout import Layout
from segrec_ete.solve.frontier.levels import find_levels
from segrec_ete.solve.frontier.narrowing import Narrowed, Narrowing
from segrec_ete.solve.frontier.prices import Prices
from segrec_ete.solve.frontier.states import Front, States


@dataclass(frozen=True, eq=False)
class Passed:
    bound: int = 0  #: No scenario has a lower key.
    episodes: Ints | None = None  #: On each branch, if a scenario was found under the ceiling.
    key: int = 0  #: What that scenario costs at most.
    ceilings: dict[int, Front] | None = None  #: By branch, for later passes.


@dataclass(frozen=True, eq=False)
class _Arcs:
    """How a merging pass got from two fronts to the next: a row for each candidate."""

    front: Front
    sides: Ints
    cost: Ints
    slack: Ints
    target: Ints
    old_ceilings: States | None

    @property
    def nbytes(self) -> int:
        return 28 * len(self.cost) + 2 * self.front.states.nbytes


@dataclass(frozen=True, eq=False)
class Passes:
    species: SpeciesTree
    layout: Layout
    prices: Prices
    limits: Ints
    cap: int
    budget: Budget

    def run(self, width: int, ceiling: int, known: dict[int, Front], *, merging: bool) -> Passed:
        """Look for the best scenario whose key is at most `ceiling`."""
        species, layout, none = self.species, self.layout, np.zeros(0, np.int32)
        nothing = Front(States.blank(1, 0, 0, layout.dtype), none, none)
        nodes_row = np.zeros(len(layout.nodes) + 1, np.int32)
        room = budgets.MAX_BYTES - sum(front.states.nbytes for front in known.values())
        fronts: dict[int, Front] = {}
        origins: dict[int, Ints] = {}
        arcs: dict[int, _Arcs] = {}
        exact = True
        for branch in layout.branches_height.nonzero()[0].tolist():
            left, right = (fronts.pop(child, nothing) for child in self._children(branch))
            levels = find_levels(layout, branch, left, right, nodes_row)
            self.budget.spend(layout.size_at(branch) * (20 + levels.rows.shape[1] // 4) + 200_000)
            junction = Junction(
                left.states, right.states, levels, self.prices, capped=self.cap != NO_CAP
            )
            choices = Choices(int(self.limits[branch]), self.cap, ceiling, branch == species.root)
            wide = self._width_at(branch, width, fronts, known)
            room_here = room - 8 * wide * junction.state_bytes
            survivors = find_survivors(junction, choices, known.get(branch), room_here, self.budget)
            if len(survivors.candidates) == 0:
                return Passed(ceiling + 1 if exact or merging else 0)

            narrowing = Narrowing(junction, survivors, wide, self.budget)
            narrowed = narrowing.by_merging() if merging else narrowing.by_cutting()
            exact &= narrowed.exact
            made = survivors.candidates.take(narrowed.states_candidate)
            origins[branch] = np.column_stack([made.episodes, made.sides])
            fronts[branch] = Front(narrowed.states.trimmed(), junction.nodes, junction.nodes_column)
            if merging:
                arcs[branch] = _arcs(junction, survivors, narrowed)
                room -= arcs[branch].nbytes

        costs = fronts[species.root].states.cost
        key, cheapest = int(costs.min()), int(costs.argmin())
        if merging and not exact:
            return Passed(key, ceilings=self._ceilings(arcs, ceiling))
        return Passed(key if exact else 0, self._trace(origins, cheapest), key)

    def _children(self, branch: int) -> tuple[int, int]:
        return int(self.species.branches_left[branch]), int(self.species.branches_right[branch])

    def _width_at(
        self, branch: int, width: int, fronts: dict[int, Front], known: dict[int, Front]
    ) -> int:
        """The work above is the product of two sisters' fronts, so a narrow one leaves room."""
        parent = self.species.branches_parent[branch]
        sister = sum(self._children(parent)) - branch if parent != NO_NODE else branch
        size = width if self.layout.branches_height[sister] else 1
        if sister in fronts:
            size = fronts[sister].states.size
        elif sister in known:
            size = known[sister].states.size // 2 + 1
        return min(4 * width, max(width, math.isqrt(width**3 // size)))

    def _trace(self, origins: dict[int, Ints], state: int) -> Ints:
        episodes = np.zeros(self.species.num_branches, np.int32)
        chosen = {self.species.root: state}
        for branch in reversed(origins):
            episodes[branch], *sides = origins[branch][chosen[branch]]
            chosen.update(zip(self._children(branch), sides, strict=True))
        return episodes

    def _ceilings(self, arcs: dict[int, _Arcs], ceiling: int) -> dict[int, Front]:
        """A state may cost more by as much as the slackest candidate that was made from it."""
        ceilings = {}
        tops = {self.species.root: np.full(arcs[self.species.root].front.states.size, ceiling)}
        for branch in reversed(list(arcs)):
            step = arcs.pop(branch)
            states = step.front.states._replace(cost=tops[branch])
            if step.old_ceilings:
                states = States.concatenate(states, step.old_ceilings)
            ceilings[branch] = Front(states, step.front.nodes, step.front.nodes_column)
            slack = np.minimum(step.slack, tops[branch][step.target] - step.cost)
            for child, sources in zip(self._children(branch), step.sides.T, strict=True):
                if child in arcs:
                    cost = arcs[child].front.states.cost
                    tops[child] = np.full(len(cost), -1)
                    np.maximum.at(tops[child], sources, slack)
                    tops[child] += cost
        return ceilings


def _arcs(junction: Junction, survivors: Survivors, narrowed: Narrowed) -> _Arcs:
    front, found = (
        Front(narrowed.states, junction.nodes, junction.nodes_column),
        survivors.candidates,
    )
    return _Arcs(
        front, found.sides, found.cost, survivors.slack, narrowed.candidates_state, survivors.useful
    )
