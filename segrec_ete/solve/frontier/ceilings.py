"""What earlier passes proved about the rest of the tree, used to discard and to rank candidates.

A ceiling is a state whose cost means: a scenario that has at least this much pending here, and has
cost more so far, cannot beat the best one known. A candidate's slack is how far its cost lies below
the lowest ceiling within it.
"""

from dataclasses import dataclass

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.solve.frontier.budget import Budget, TooWide
from segrec_ete.solve.frontier.joining import Candidates, Choices, Junction
from segrec_ete.solve.frontier.lookup import Lookup
from segrec_ete.solve.frontier.states import NO_CEILING, Front, States

_SORTING_BYTES = 150  #: What ranking and merging hold for each candidate.


@dataclass(frozen=True, eq=False)
class Survivors:
    candidates: Candidates
    slack: Ints
    ceiling: Ints  #: Which ceiling gave each its slack.
    useful: States | None  #: The ceilings that were any candidate's. None if there were none.


def find_survivors(
    junction: Junction, choices: Choices, known: Front | None, room: int, budget: Budget
) -> Survivors:
    """Every candidate that no ceiling rules out. They may take up `room` bytes."""
    lookup = None
    if known:
        lookup = Lookup(_in_columns_of(junction, known, choices.ceiling))
        choices = choices._replace(ceiling=int(lookup.states.cost[-1]))
        budget.spend(lookup.work)
    used = np.zeros(lookup.states.size if lookup else 0, np.bool_)

    def screen(pairs: slice) -> tuple[Candidates, Ints, Ints, int]:
        found = junction.candidates(range(pairs.start, pairs.stop), choices)
        ceiling = np.zeros(len(found), np.int32)
        if lookup is None:
            return found, choices.ceiling - found.cost, ceiling, 0
        for run, states in junction.batches(found):
            no_limits = np.full(states.size, NO_CEILING)
            ceiling[run] = lookup.find(states, no_limits, states.cost - 1, found.episodes[run])
        used[ceiling] = True
        slack = lookup.states.cost[ceiling] - found.cost
        alive = (slack >= 0).nonzero()[0]
        work = len(found) * junction.work_each_state + len(alive) * lookup.work_each
        work += (len(found) - len(alive)) * lookup.work_each // 4
        return found.take(alive).compacted(), slack[alive], ceiling[alive], work

    work_each = junction.work_each_pair
    if lookup:
        work_each += junction.work_each_state * junction.num_levels // 4 + lookup.work_each
    bytes_each = 20 * junction.num_levels + 50
    parts = []
    for found, slack, ceiling, work in budget.map(
        screen, junction.num_pairs, work_each, bytes_each
    ):
        budget.spend(work)
        room -= found.nbytes + _SORTING_BYTES * len(found)
        if room < 0:
            raise TooWide
        parts.append((found, slack, ceiling))
    candidates, slacks, ceilings = zip(*parts, strict=True)
    useful = lookup.states.take(used.nonzero()[0]) if lookup else None
    return Survivors(
        Candidates.concatenate(candidates), np.concatenate(slacks), np.concatenate(ceilings), useful
    )


def _in_columns_of(junction: Junction, known: Front, highest: int) -> States:
    """The ceilings that can apply here, lowest first. The last is within every candidate."""
    old = known.states
    moved = junction.blank(old.size + 1)
    moved.cost[:] = np.append(old.cost, highest)
    shared = min(moved.tallies.shape[1], old.tallies.shape[1])
    moved.tallies[:-1, :shared] = old.tallies[:, :shared]
    moved.cost[moved.tallies[:, -1] > 0] = NO_CEILING

    nodes_column = np.full(known.nodes.max(initial=0) + 1, NO_NODE)
    common = junction.nodes < len(nodes_column)
    nodes_column[junction.nodes[common]] = junction.nodes_column[common]
    span = moved.heights.shape[1] + 1
    sources, targets = np.divmod(
        np.unique(known.nodes_column * span + nodes_column[known.nodes] + 1), span
    )
    _move_columns(old.heights, sources, targets - 1, moved)

    order = np.argsort(moved.cost, kind="stable")
    first_blank = np.count_nonzero(moved.tallies[order], axis=1).argmin()
    return moved.take(order[: first_blank + 1])


@lean_kernel
def _move_columns(heights: Ints, sources: Ints, targets: Ints, moved: States) -> None:
    cost, _, moved_heights = moved
    for state in range(len(heights)):
        for move in range(len(sources)):
            height, target = heights[state, sources[move]], targets[move]
            if target != NO_NODE:
                moved_heights[state, target] = max(moved_heights[state, target], height)
            elif height:  # It needs a node pending that no candidate has, so it is within none.
                cost[state] = NO_CEILING
