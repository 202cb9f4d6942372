"""Makes one pass over the species tree, at a fixed width.

A pass goes from the leaves to the root, because each branch's front is made from its children's. If
it cuts the fronts, the best state at the root is traced back to give an answer. If it merges them,
that state is a lower bound, and a walk back down gives ceilings for later passes. Branches that do
not depend on each other are worked on side by side.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.species import SpeciesTree
from segrec_ete.solve.frontier import budget as budgets
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.ceilings import Ceilings, Survivors, find_survivors
from segrec_ete.solve.frontier.charges import EarlyCharges, pending_nodes
from segrec_ete.solve.frontier.joining import NO_CAP, CandidateLimits, Junction
from segrec_ete.solve.frontier.layout import Layout
from segrec_ete.solve.frontier.levels import find_levels
from segrec_ete.solve.frontier.narrowing import narrow
from segrec_ete.solve.frontier.prices import Prices
from segrec_ete.solve.frontier.states import Front, States

#: Sisters are worked on side by side only if each has this many pairs or candidates.
_WORTH_A_THREAD = 2000
_PAIRS_AT_ONCE = 500_000  # No more sisters join a batch that has so many pairs, to save memory.
_LEAST_ROOM = 0.25  # The share of the free memory for one branch, however few its pairs.


class Step(NamedTuple):
    """A branch's front, and how each of its states was reached."""

    front: Front
    origins: Ints  #: The episodes on the branch, the left state and the right state.
    exact: bool  #: Nothing was cut or merged here, at the sister, or below either.


@dataclass(frozen=True, eq=False)
class PassReport:
    """What one pass found and proved."""

    bound: int = 0  #: No scenario has a lower key.
    episodes: Ints | None = None  #: On each branch, if a scenario was found within `max_key`.
    key: int = 0  #: What that scenario costs at most.
    ceilings: Ceilings | None = None  #: For later passes.
    exact_steps: Mapping[int, Step] = field(default_factory=dict)  #: By branch.


class _Joined(NamedTuple):
    """A branch whose candidates are known, but not yet narrowed."""

    junction: Junction
    survivors: Survivors


@dataclass(frozen=True, eq=False)
class _Arcs:
    """How a merging pass got from two fronts to the next: a row for each candidate."""

    front: Front
    sides: Ints  #: The left state and the right state that the candidate was made from.
    excess: Ints  #: How much more it costs than its target.
    slack: Ints  #: How far its cost lies below its ceiling.
    target: Ints  #: The state of the front that covers it.
    old_ceilings: States | None

    @property
    def nbytes(self) -> int:
        return 28 * len(self.excess) + 2 * self.front.states.nbytes


@dataclass(frozen=True, eq=False)
class Passes:
    """All that the passes of one search have in common."""

    species: SpeciesTree
    layout: Layout
    prices: Prices
    limits: Ints
    cap: int
    budget: Budget

    def run(
        self,
        width: int,
        max_key: int,
        ceilings: Ceilings,
        reused_steps: Mapping[int, Step],
        *,
        merging: bool,
    ) -> PassReport:
        """Look for the best scenario whose key is at most `max_key`, and report what was found.

        The steps in `reused_steps` are exact ones from an earlier pass, and are not made again.
        """
        return _Pass(self, width, max_key, ceilings, reused_steps, merging=merging).run()


class _Pass:
    """One pass, with the steps that it has made so far."""

    def __init__(
        self,
        passes: Passes,
        width: int,
        max_key: int,
        ceilings: Ceilings,
        reused_steps: Mapping[int, Step],
        *,
        merging: bool,
    ) -> None:
        self.passes = passes
        self.species = passes.species
        self.layout = passes.layout
        self.width = width
        self.max_key = max_key
        self.ceilings = ceilings
        self.merging = merging
        self.budget = passes.budget
        self.steps = dict(reused_steps)
        self.arcs: dict[int, _Arcs] = {}
        held = sum(front.states.nbytes for front in ceilings.branches_front.values())
        self.free_bytes = budgets.MAX_BYTES - held
        self.nodes_row = np.zeros(len(self.layout.nodes) + 1, np.int32)
        none = np.zeros(0, np.int32)
        self.empty_front = Front(States.blank(1, 0, 0, self.layout.height_type), none, none)

    def run(self) -> PassReport:
        """Make the step of every branch, and report what the root's front shows."""
        exact = True
        for wave in self._waves():
            if not self._advance_all(wave):
                return PassReport(self.max_key + 1 if exact or self.merging else 0)
            exact &= all(self.steps[sisters[0]].exact for sisters in wave)

        costs = self.steps[self.species.root].front.states.cost
        key = int(costs.min())
        cheapest = int(costs.argmin())
        if self.merging and not exact:
            return PassReport(key, ceilings=self._new_ceilings())
        exact_steps = {branch: step for branch, step in self.steps.items() if step.exact}
        return PassReport(key if exact else 0, self._trace(cheapest), key, None, exact_steps)

    def _waves(self) -> list[list[list[int]]]:
        """Return the sisters that need a step, and last the root, in waves.

        A wave depends only on earlier ones, so its sisters can be worked on at the same time.
        """
        active = self.layout.branches_height > 0
        parents = (active & (self.species.branches_left != NO_NODE)).nonzero()[0].tolist()
        branches_wave: dict[int, int] = {}
        waves: defaultdict[int, list[list[int]]] = defaultdict(list)
        for group in [*map(self._children, parents), [self.species.root]]:
            sisters = [branch for branch in group if active[branch] and branch not in self.steps]
            if sisters:
                below = (child for branch in sisters for child in self._children(branch))
                wave = 1 + max(branches_wave.get(child, 0) for child in below)
                branches_wave.update(dict.fromkeys(sisters, wave))
                waves[wave].append(sisters)
        return list(waves.values())

    def _advance_all(self, wave: list[list[int]]) -> bool:
        """Make the steps of a wave. Return false if some branch has no candidate left.

        Wide sisters go side by side, the widest first, and share the memory that is left.
        """
        queue = sorted((sum(map(self._num_pairs, sisters)), sisters) for sisters in wave)
        while queue:
            pairs, widest = queue.pop()
            batch = [widest]
            while queue and queue[-1][0] > _WORTH_A_THREAD and pairs < _PAIRS_AT_ONCE:
                more, sisters = queue.pop()
                pairs = pairs + more
                batch = [*batch, sisters]
            if not all(
                self.budget.run_all([partial(self._advance, each, pairs) for each in batch])
            ):
                return False
            for branch in chain.from_iterable(batch):
                held = self.arcs[branch] if self.merging else self.steps[branch].front.states
                self.free_bytes -= held.nbytes
        return True

    def _num_pairs(self, branch: int) -> int:
        return math.prod(self._front(child).states.size for child in self._children(branch))

    def _children(self, branch: int) -> list[int]:
        return [int(self.species.branches_left[branch]), int(self.species.branches_right[branch])]

    def _front(self, branch: int) -> Front:
        return self.steps[branch].front if branch in self.steps else self.empty_front

    def _advance(self, sisters: list[int], pairs_at_once: int) -> bool:
        """Make the steps of two sisters. Return false if one of them has no candidate left.

        They go together because each one's early charges and width depend on the other's
        candidates.
        """
        junctions = list(map(self._junction, sisters))
        survivors = self.budget.run_all(
            [
                partial(self._survivors, branch, junction, pairs_at_once)
                for branch, junction in zip(sisters, junctions, strict=True)
            ],
            threaded=min(junction.num_pairs for junction in junctions) > _WORTH_A_THREAD,
        )
        sizes = [each.candidates.size for each in survivors]
        if 0 in sizes:
            return False
        joined = dict(zip(sisters, map(_Joined, junctions, survivors), strict=True))
        steps = self.budget.run_all(
            [partial(self._step, branch, joined) for branch in sisters],
            threaded=min(sizes) > _WORTH_A_THREAD,
        )
        below = [child for branch in sisters for child in self._children(branch)]
        exact = all(step.exact for step in [*steps, *map(self.steps.get, below)] if step)
        for branch, step in zip(sisters, steps, strict=True):
            self.steps[branch] = step._replace(exact=exact)
        return True

    def _junction(self, branch: int) -> Junction:
        """Return all pairs of the states of a branch's two children."""
        left, right = map(self._front, self._children(branch))
        levels = find_levels(self.layout, branch, left, right, self.nodes_row)
        self.budget.spend(self.layout.size_at(branch) * 30 + levels.rows.size + 400_000)
        capped = self.passes.cap != NO_CAP
        return Junction(left.states, right.states, levels, self.passes.prices, capped=capped)

    def _survivors(self, branch: int, junction: Junction, pairs_at_once: int) -> Survivors:
        """Return the branch's candidates that can still beat the incumbent."""
        limit = int(self.passes.limits[branch])
        at_root = branch == self.species.root
        allowed = CandidateLimits(limit, self.passes.cap, self.max_key, at_root)
        share = max(junction.num_pairs / pairs_at_once, _LEAST_ROOM)
        free_bytes = int(share * self.free_bytes) - 16 * self.width * junction.state_bytes
        known = self.ceilings.at(branch, self.max_key)
        return find_survivors(junction, allowed, known, free_bytes, self.budget)

    def _step(self, branch: int, joined: dict[int, _Joined]) -> Step:
        """Return the branch's narrowed front. A merging pass also keeps its arcs."""
        junction, survivors = joined[branch]
        sister = next((joined[other] for other in joined if other != branch), None)
        charges = None
        parent = self.species.branches_parent[branch]
        if survivors.candidates.size > self.width and parent != NO_NODE and junction.prices.loss:
            pending = self.empty_front.nodes
            if sister:
                pending = pending_nodes(sister.junction, sister.survivors.candidates)
            charges = EarlyCharges(self.layout, junction, parent, pending)
            self.budget.spend(20 * self.layout.size_at(parent) + 100_000)
        width = self._width_at(branch, sister.survivors.candidates.size if sister else 1)
        narrowed = narrow(junction, survivors, charges, width, self.budget, merging=self.merging)

        front = Front(narrowed.states, junction.nodes, junction.nodes_column)
        if narrowed.candidates_excess is not None:
            self.arcs[branch] = _Arcs(
                front,
                survivors.candidates.sides,
                narrowed.candidates_excess,
                survivors.slack,
                narrowed.candidates_state,
                survivors.ceilings if survivors.guided else None,
            )
        kept = survivors.candidates.take(narrowed.states_candidate)
        origins = np.column_stack([kept.episodes, kept.sides])
        return Step(front._replace(states=front.states.trimmed()), origins, narrowed.exact)

    def _width_at(self, branch: int, sisters_candidates: int) -> int:
        """Return how many states a branch may keep.

        The work above is the product of two sisters' fronts, so a narrow sister allows a wider
        front.
        """
        width = self.width
        size = min(self.width, sisters_candidates)
        parent = self.species.branches_parent[branch]
        known = self.ceilings.branches_front
        if parent != NO_NODE:
            (sister,) = set(self._children(parent)) - {branch}
            if sister in known:
                size = min(size, known[sister].states.size // 2 + 1)
        return min(4 * width, math.isqrt(width**3 // size))

    def _trace(self, state: int) -> Ints:
        """Return the episodes on each branch that lead to this state of the root."""
        episodes = np.zeros(self.species.num_branches, np.int32)
        chosen = {self.species.root: state}
        for branch in sorted(self.steps, reverse=True):
            episodes[branch], *sides = self.steps[branch].origins[chosen[branch]]
            chosen.update(zip(self._children(branch), sides, strict=True))
        return episodes

    def _new_ceilings(self) -> Ceilings:
        """Return the ceilings that the merged fronts prove, by walking down from the root.

        A state may cost more by as much as the greatest slack of a candidate that was made from it.
        """
        ceilings = {}
        root = self.species.root
        slacks = {root: self.max_key - self.arcs[root].front.states.cost}
        for branch in sorted(self.arcs, reverse=True):
            arcs = self.arcs.pop(branch)
            states = arcs.front.states._replace(cost=arcs.front.states.cost + slacks[branch])
            if arcs.old_ceilings:
                states = States.concatenate(states, arcs.old_ceilings)
            ceilings[branch] = arcs.front._replace(states=states)
            slack = np.minimum(arcs.slack, slacks[branch][arcs.target] - arcs.excess)
            for child, sources in zip(self._children(branch), arcs.sides.T, strict=True):
                if child in self.arcs:
                    slacks[child] = np.full(self.arcs[child].front.states.size, -1)
                    np.maximum.at(slacks[child], sources, slack)
            self.budget.spend(15 * len(slack))
        return Ceilings(ceilings, self.max_key)
