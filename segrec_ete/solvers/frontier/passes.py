"""One pass up the species tree, for an answer or for a lower bound."""

from dataclasses import dataclass, field

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.species import SpeciesTree
from segrec_ete.solvers.frontier.effort import Effort
from segrec_ete.solvers.frontier.joining import Front, Junction
from segrec_ete.solvers.frontier.layout import Layout
from segrec_ete.solvers.frontier.narrowing import narrow, slack_of, T
from segrec_ete.solvers.frontier.prices import Prices
from segrec_ete.solvers.frontier.states import NO_CEILING, States


@dataclass(frozen=True, eq=False)
class Passed:
    key: int | None
    exact: bool
    episodes: Ints | None = None


@dataclass
class Passes:
    species: SpeciesTree
    layout: Layout
    prices: Prices
    limits: Ints
    cap: int | None
    effort: Effort
    ceilings: dict[int, list[Front]] = field(default_factory=dict)

    def run(self, width: int, ceiling: int, relax: bool) -> Passed:
        species, layout = self.species, self.layout
        nodes_row = np.zeros(len(layout.nodes) + 1, np.int32)
        none = np.zeros(0, np.int32)
        empty = Front(States.blank(1, 0, 0, layout.dtype), none, none)
        fronts = {NO_NODE: empty}
        steps = {}
        exact = True
        self.stats = []
        for branch in range(species.num_branches):
            if layout.branches_height[branch] == 0:
                continue
            left, right = (
                fronts.get(int(c[branch]), empty)
                for c in (species.branches_left, species.branches_right)
            )
            junction = Junction(layout, branch, left, right, self.prices, nodes_row, self.effort)
            guide = self._ceilings_at(branch, junction, nodes_row, ceiling)
            top = min(ceiling, int(guide.cost[-1])) if guide else ceiling
            candidates = junction.candidates(
                int(self.limits[branch]), self.cap, top, last=branch == species.root
            )
            n0 = len(candidates.cost)
            if self.cap is None and n0:
                e = candidates.cost[junction.weights_of(candidates) == 0]
                if len(e) and not relax:
                    candidates = candidates.take(np.flatnonzero(candidates.cost <= e.min()))
            if guide:
                slack = slack_of(junction, candidates, guide, self.effort)
                alive = np.flatnonzero(slack >= 0)
                candidates, slack = candidates.take(alive), slack[alive]
            else:
                slack = ceiling - candidates.cost
            if len(slack) == 0:
                return Passed(None, exact or relax)
            narrowed = narrow(
                junction, candidates, slack, guide is not None, width, relax, self.effort
            )
            self.stats.append(
                (
                    branch,
                    left.states.size,
                    right.states.size,
                    junction.levels,
                    len(junction.columns_size),
                    n0,
                    len(slack),
                    narrowed.states.size,
                )
            )
            exact &= narrowed.exact
            fronts[branch] = Front(narrowed.states, junction.nodes, junction.nodes_column)
            if relax:
                steps[branch] = (junction.num_right, candidates, slack, narrowed)
            else:
                steps[branch] = (junction.num_right, candidates.take(narrowed.states_candidate))
        root = fronts[species.root].states
        best = int(root.cost.argmin())
        episodes = np.zeros(species.num_branches, np.int32)
        if not relax or exact:
            chosen = {species.root: best}
            for branch in reversed(steps):
                num_right, made = steps[branch][:2]
                row = steps[branch][3].states_candidate[chosen[branch]] if relax else chosen[branch]
                episodes[branch] = made.episodes[row]
                chosen[species.branches_left[branch]], chosen[species.branches_right[branch]] = (
                    divmod(made.pair[row], num_right)
                )
            return Passed(int(root.cost[best]), exact, episodes)
        tops = {species.root: np.full(root.size, ceiling)}
        for branch in reversed(steps):
            num_right, candidates, slack, narrowed = steps[branch]
            front = fronts[branch]
            self.ceilings.setdefault(branch, []).append(
                Front(front.states._replace(cost=tops[branch]), front.nodes, front.nodes_column)
            )
            slack = np.minimum(slack, tops[branch][narrowed.candidates_state] - candidates.cost)
            for child, states in zip(
                (species.branches_left[branch], species.branches_right[branch]),
                np.divmod(candidates.pair, num_right),
            ):
                if child in steps:
                    most = np.full(fronts[child].states.size, -1)
                    np.maximum.at(most, states, slack)
                    tops[child] = fronts[child].states.cost + most
        return Passed(int(root.cost[best]), False)

    def _ceilings_at(
        self, branch: int, junction: Junction, nodes_row: Ints, ceiling: int
    ) -> States | None:
        """The ceilings that earlier passes found, in this junction's columns, lowest first."""
        if branch not in self.ceilings:
            return None
        nodes_column = np.full(len(nodes_row), NO_NODE, np.int32)
        nodes_column[junction.nodes] = junction.nodes_column
        parts = []
        for old in self.ceilings[branch]:
            part = junction.blank(old.states.size)
            shared = min(part.tallies.shape[1], old.states.tallies.shape[1])
            part.tallies[:, :shared] = old.states.tallies[:, :shared]
            part.cost[:] = np.where(part.tallies[:, -1], NO_CEILING, old.states.cost)
            moves = np.unique(old.nodes_column.astype(np.int64) << 32 | nodes_column[old.nodes] + 1)
            _move_columns(old.states.heights, moves >> 32, (moves & 0xFFFFFFFF) - 1, part)
            parts.append(part)
        last = junction.blank(1)
        last.cost[0] = ceiling
        merged = States(*map(np.concatenate, zip(*parts, last)))
        order = np.argsort(merged.cost, kind="stable")
        blank = ~merged.tallies[order].any(axis=1)
        return merged.take(order[: blank.argmax() + 1])


@kernel
def _move_columns(heights: Ints, sources: Ints, targets: Ints, moved: States) -> None:
    for state in range(len(heights)):
        for move in range(len(sources)):
            height, target = heights[state, sources[move]], targets[move]
            if target != NO_NODE:
                moved.heights[state, target] = max(moved.heights[state, target], height)
            elif height:  # It needs a node pending that no candidate has, so it is within none.
                moved.cost[state] = NO_CEILING
