"""Scores the best way to resolve a polytomy: that with the fewest duplications and losses.

This is the dynamic programme over copy numbers of Lafond, Swenson and El-Mabrouk (2012). It works
on the branches that lie between the children and their last common ancestor.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.species import SpeciesTree, lca

MAX_CHILDREN = 10_000

# One integer orders scores by duplications + losses, and then by duplications.
LOSS = 1 << 26
DUPLICATION = LOSS + 1
IMPOSSIBLE = 1 << 61

# The rows of a plan, which has a column for each branch involved, children first.
BRANCH, OWN, LEFT, RIGHT = range(4)


class Species(NamedTuple):
    """The species tree, as the kernels need it."""

    branches_parent: Ints
    branches_depth: Ints
    lca_table: Ints
    branches_mark: Ints  #: Scratch space. Between two calls, every cell is NO_NODE.


class Table(NamedTuple):
    """Rows of scores of unequal length, one for each column of a plan."""

    starts: Ints  #: Where each row starts, and where the last one ends.
    cells: Ints


def species_arrays(species: SpeciesTree) -> Species:
    """Return the species tree's arrays, with fresh scratch space for one run of a kernel."""
    marks = np.full(species.num_branches, NO_NODE, np.int32)
    return Species(species.branches_parent, species.branches_depth, species.lca_table, marks)


@kernel
def best_score(species: Species, children: Ints) -> int:
    """Return the lowest score with which subtrees on the branches `children` can be joined."""
    if len(children) == 1:
        return 0
    if len(children) > 2:
        plan = make_plan(species, children)
        return score_entering(score_table(plan), plan.shape[1] - 1, 1)
    depths = species.branches_depth
    table = species.lca_table
    top = lca(table, children[0], children[1])
    losses = depths[children[0]] + depths[children[1]] - 2 * depths[top]
    if top in (children[0], children[1]):
        return DUPLICATION + LOSS * losses
    return LOSS * (losses - 2)


@kernel
def make_plan(species: Species, children: Ints) -> Ints:
    """Return a column for each branch from the children up to their last common ancestor.

    It holds the branch's number, how many children map to it, and the columns of the two branches
    below it, or NO_NODE for one that is not involved.
    """
    parents = species.branches_parent
    table = species.lca_table
    marks = species.branches_mark
    low = high = children[0]
    for branch in children:
        low = min(low, branch)
        high = max(high, branch)
    top = lca(table, low, high)
    marks[top] = 0
    count = 1
    for branch in children:
        above = branch
        while marks[above] == NO_NODE:
            marks[above] = 0
            above = parents[above]
            count = count + 1
        marks[branch] += 1
    plan = np.full((4, count), NO_NODE, np.int32)
    waiting = np.empty(count, np.int32)
    column = num_waiting = 0
    for branch in range(low, top + 1):
        if marks[branch] != NO_NODE:
            plan[BRANCH, column] = branch
            plan[OWN, column] = marks[branch]
            marks[branch] = NO_NODE
            for side in (RIGHT, LEFT):
                if num_waiting and parents[plan[BRANCH, waiting[num_waiting - 1]]] == branch:
                    num_waiting -= 1
                    plan[side, column] = waiting[num_waiting]
            waiting[num_waiting] = column
            column = column + 1
            num_waiting = num_waiting + 1
    return plan


@kernel
def score_table(plan: Ints) -> Table:
    """Return the best score below each branch, for each number of lineages that enter it.

    A row ends at the number that needs no duplication. Any further lineage is only lost.
    """
    needed = np.zeros(plan.shape[1] + 1, np.int64)  # The last slot is NO_NODE's.
    starts = np.zeros(plan.shape[1] + 1, np.int64)
    for column in range(plan.shape[1]):
        below = max(needed[plan[LEFT, column]], needed[plan[RIGHT, column]])
        needed[column] = plan[OWN, column] + below
        starts[column + 1] = starts[column] + needed[column] + 1
    table = Table(starts, np.full(starts[-1], IMPOSSIBLE, np.int64))
    for column in range(plan.shape[1]):
        row = table.cells[starts[column] : starts[column + 1]]
        for copies in range(1, len(row)):
            row[copies] = min(score_at_foot(plan, table, column, copies), row[copies - 1] + LOSS)
        for copies in range(len(row) - 2, 0, -1):
            row[copies] = min(row[copies], row[copies + 1] + DUPLICATION)
    return table


@lean_kernel
def score_entering(table: Table, column: int, copies: int) -> int:
    """Return the best score below a branch if `copies` lineages enter it at the top."""
    starts, cells = table
    useful = min(copies, starts[column + 1] - starts[column] - 1)
    return cells[starts[column] + useful] + LOSS * (copies - useful)


@lean_kernel
def score_at_foot(plan: Ints, table: Table, column: int, copies: int) -> int:
    """Return the best score below a branch if `copies` lineages reach its lower end.

    Some of them are the children that map to the branch, and the others speciate there.
    """
    speciating = copies - plan[OWN, column]
    if speciating < 0:
        return IMPOSSIBLE
    score = 0
    for below in (plan[LEFT, column], plan[RIGHT, column]):
        score += LOSS * speciating if below == NO_NODE else score_entering(table, below, speciating)
    return min(score, IMPOSSIBLE)
