"""Uses what earlier passes proved about the rest of the tree to discard and to rank candidates.

A branch's cost so far says little about the final cost. But a merging pass has already found a
lower bound on the rest, so most candidates can be seen to be hopeless. Each round of the search
therefore spends its width on fewer candidates than the one before.

A ceiling is a state whose cost means: a scenario that has at least this much pending here, and has
cost more so far, cannot beat the best one known. A candidate's slack is how far its cost lies below
the lowest ceiling within it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.solve.frontier.budget import Budget, TooWide
from segrec_ete.solve.frontier.joining import CandidateLimits, Candidates, Junction
from segrec_ete.solve.frontier.lookup import Lookup
from segrec_ete.solve.frontier.states import NO_CEILING, Front, States

_SORTING_BYTES = 80  #: What ranking and merging hold for each candidate.


class Ceilings(NamedTuple):
    """The ceilings of each branch, for scenarios whose key is at most `max_key`."""

    branches_front: Mapping[int, Front]
    max_key: int

    def at(self, branch: int, max_key: int) -> Front | None:
        """Return a branch's ceilings for a `max_key` that is no higher, or None if it has none.

        A better incumbent leaves less to spend, so the ceilings fall by as much as the key.
        """
        front = self.branches_front.get(branch)
        if not front:
            return None
        cost = front.states.cost - (self.max_key - max_key)
        return front._replace(states=front.states._replace(cost=cost))


NO_CEILINGS = Ceilings({}, 0)


@dataclass(frozen=True, eq=False)
class Survivors:
    """The candidates that no ceiling rules out."""

    candidates: Candidates
    ceilings: States  #: Those that were the lowest within some candidate.
    candidates_ceiling: Ints
    guided: bool  #: If not, no pass has left ceilings yet, and the only one is the highest key.

    @property
    def slack(self) -> Ints:
        """How far each candidate's cost lies below its ceiling."""
        return self.ceilings.cost[self.candidates_ceiling] - self.candidates.cost


def find_survivors(
    junction: Junction,
    allowed: CandidateLimits,
    known: Front | None,
    free_bytes: int,
    budget: Budget,
) -> Survivors:
    """Return the candidates of a junction that the `known` ceilings do not rule out.

    It raises `TooWide` if they would hold more than `free_bytes`.
    """
    lookup = None
    ceilings = junction.blank(1)._replace(cost=np.array([allowed.max_cost]))
    if known:
        ceilings = _in_columns_of(junction, known, allowed.max_cost)
        lookup = Lookup(ceilings)
        allowed = allowed._replace(max_cost=int(ceilings.cost[-1]))
        budget.spend(lookup.work)
    used = np.full(ceilings.size, lookup is None)

    def screen(pairs: slice) -> tuple[Candidates, Ints, int]:
        """Return the survivors among some pairs, the ceiling of each, and the work done."""
        candidates = junction.candidates(range(pairs.start, pairs.stop), allowed)
        if lookup is None:
            return candidates, np.zeros(candidates.size, np.int32), 0
        lowest = lookup.lowest_ceilings(junction, candidates)
        used[lowest] = True
        alive = (candidates.cost <= ceilings.cost[lowest]).nonzero()[0]
        work = candidates.size * junction.work_each_state + len(alive) * lookup.work_each
        work += (candidates.size - len(alive)) * lookup.work_each // 4
        if len(alive) == candidates.size:
            return candidates, lowest, work
        return candidates.take(alive).compacted(), lowest[alive], work

    work_each = junction.work_each_pair
    if lookup:
        work_each += junction.work_each_state * junction.num_levels // 4 + lookup.work_each
    bytes_each = 20 * junction.num_levels + 50
    parts = []
    for candidates, lowest, work in budget.map_runs(
        screen, junction.num_pairs, work_each, bytes_each
    ):
        budget.spend(work)
        free_bytes -= candidates.nbytes + _SORTING_BYTES * candidates.size
        if free_bytes < 0:
            raise TooWide
        parts.append((candidates, lowest))
    survivors, their_ceilings = zip(*parts, strict=True)
    renumbered = used.cumsum(dtype=np.int32) - 1
    return Survivors(
        Candidates.concatenate(survivors),
        ceilings.take(used.nonzero()[0]),
        renumbered[np.concatenate(their_ceilings)],
        guided=lookup is not None,
    )


def _in_columns_of(junction: Junction, known: Front, max_key: int) -> States:
    """Return the known ceilings in the columns of this junction, lowest first.

    Each pass groups the pending nodes into columns in its own way. Ceilings that cannot apply here
    are left out, and the last one has nothing pending, so it is within every candidate.
    """
    old = known.states
    moved = junction.blank(old.size + 1)
    moved.cost[:] = np.append(old.cost, max_key)
    shared = min(moved.tallies.shape[1], old.tallies.shape[1])
    moved.tallies[:-1, :shared] = old.tallies[:, :shared]
    moved.cost[moved.tallies[:, -1] > 0] = NO_CEILING

    # Both lists of nodes are sorted. A node that no longer waits has no column.
    places = junction.nodes.searchsorted(known.nodes)
    waits = np.append(junction.nodes, NO_NODE)[places] == known.nodes
    columns = np.where(waits, np.append(junction.nodes_column, NO_NODE)[places], NO_NODE)
    span = junction.num_columns + 1
    moves = np.sort(known.nodes_column * span + columns + 1)
    sources, targets = np.divmod(moves[np.diff(moves, prepend=-1) > 0], span)
    _move_columns(old.heights, sources, targets - 1, moved)

    order = np.argsort(moved.cost, kind="stable")
    first_blank = np.count_nonzero(moved.tallies[order], axis=1).argmin()
    return moved.take(order[: first_blank + 1])


@lean_kernel
def _move_columns(heights: Ints, sources: Ints, targets: Ints, moved: States) -> None:
    """Copy each source column of `heights` to its target in `moved`, keeping the highest value."""
    cost = moved.cost
    moved_heights = moved.heights
    for state in range(len(heights)):
        for move in range(len(sources)):
            height = heights[state, sources[move]]
            target = targets[move]
            if target != NO_NODE:
                moved_heights[state, target] = max(moved_heights[state, target], height)
            elif height:  # It needs a node pending that no candidate has, so it is within none.
                cost[state] = NO_CEILING
