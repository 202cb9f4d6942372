"""Divides candidates into clusters, each of which is merged into one state that covers them all.

A merged state has the cost of its cheapest member, and only what all members have pending. So a
cluster loses most if its cheap members have much pending that its expensive members have not.
Clusters are split, the most promising first, by the feature that best separates those two kinds.
A *feature* is a column of the heights or of the tallies. Any division gives a valid bound; the
estimates here only decide how tight it is.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Floats, Ints
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.joining import Candidates, Junction, Recipes
from segrec_ete.solve.frontier.sorting import sorted_by
from segrec_ete.solve.frontier.states import States

NO_FEATURE = -1

# Guesses of what pending nodes go on to cost, in losses and in shares of an episode. A subtree
# breaks a speciation on most branches that it is lifted over, and any may turn out the tallest.
# Halving or doubling one of them changes a gap by about a tenth.
_LOSSES_FOR_PENDING, _LOSSES_FOR_LEVEL, _LOSSES_FOR_WEIGHT = 3.0, 1.5, 0.3
_EPISODES_FOR_COLUMN, _EPISODES_FOR_TALLEST = 0.005, 0.05
_FREE_LOSS = 0.001  # In episodes. Large classes of subtrees still matter more than small ones.
_TRUST = 0.5  # In these guesses, next to what the ceilings have proven.

_MEMBERS_AT_A_TIME = 200_000  # So many are scanned between two looks at the budget.


class Estimates(NamedTuple):
    """What each feature is expected to cost on the branches above, in the search's prices."""

    columns_level: Floats  #: A level of a column of the heights.
    columns_pending: Floats  #: A column's being pending at all.
    weight: float  #: A unit of a tally.
    level: float  #: A level of the tallest pending subtree.
    episode: float  #: An episode that counts against a cap.

    @classmethod
    def of(cls, junction: Junction) -> "Estimates":
        """The estimates for the features of a branch."""
        episode = float(junction.prices.episode)
        loss = junction.prices.loss or _FREE_LOSS * episode
        losses = np.bincount(junction.nodes_column, minlength=junction.num_columns) * loss
        return cls(
            _LOSSES_FOR_LEVEL * losses + _EPISODES_FOR_COLUMN * episode,
            _LOSSES_FOR_PENDING * losses,
            _LOSSES_FOR_WEIGHT * loss,
            _EPISODES_FOR_TALLEST * episode,
            episode,
        )

    def on_states(self, states: States) -> Floats:
        """What the pending nodes of each state are expected to cost."""
        costs = np.zeros(states.size)
        _expect_all(states, self, costs)
        return costs


class Clusters(NamedTuple):
    """Cluster c is `members[start[c]:stop[c]]`, cheapest first."""

    members: Ints
    start: Ints
    stop: Ints
    merged: States
    feature: Ints  #: By which to split it, or NO_FEATURE if its first member covers the others.
    threshold: Ints  #: The members that have at least this much of the feature stay.
    promise: Floats  #: How far its merged state is expected to lie below the best known key.

    @property
    def candidates_cluster(self) -> Ints:
        """The cluster of each candidate."""
        order = np.argsort(self.start).astype(np.int32)
        clusters = np.empty(len(self.members), np.int32)
        clusters[self.members] = np.repeat(order, (self.stop - self.start)[order])
        return clusters


def cluster(
    junction: Junction,
    candidates: Candidates,
    candidates_group: Ints,
    ceilings: States,
    candidates_ceiling: Ints,
    splits: int,
    budget: Budget,
) -> Clusters:
    """Start with a cluster for each group, and split up to `splits` times."""
    members = sorted_by([candidates_group, candidates.cost], budget)
    sizes = np.bincount(candidates_group)
    starts = (sizes.cumsum() - sizes)[sizes > 0]
    # A candidate's outlook is the promise of a state with its cost and nothing pending.
    estimates = Estimates.of(junction)
    outlook = (ceilings.cost + estimates.on_states(ceilings))[candidates_ceiling] - candidates.cost

    count, room = len(starts), min(len(starts) + splits, len(members))
    start, stop, feature, threshold = np.zeros((4, room), np.int64)
    start[:count], stop[:count] = starts, np.append(starts[1:], len(members))
    merged = junction.blank(room)
    clusters = Clusters(members, start, stop, merged, feature, threshold, np.zeros(room))
    recipes = junction.recipes(candidates)
    work_each = 10 + junction.work_each_state // 3

    def scan(run: slice) -> None:
        first, last = starts.searchsorted([run.start, run.stop]).tolist()
        _scan(recipes, estimates, outlook, clusters, first, last)

    list(budget.map(scan, len(members), work_each))
    scratch, scanned = np.empty_like(members), 1
    while scanned:
        count, scanned = _split(recipes, estimates, outlook, clusters, count, scratch)
        budget.spend(scanned * (work_each + 10))
    used = slice(count)
    splitting = feature[used], threshold[used], clusters.promise[used]
    return Clusters(members, start[used], stop[used], merged.take(used), *splitting)


@lean_kernel
def _expect_all(states: States, estimates: Estimates, costs: Floats) -> None:
    for state in range(len(costs)):
        costs[state] = _expected_cost(states, state, estimates)


@lean_kernel
def _expected_cost(states: States, state: int, estimates: Estimates) -> float:
    cost = estimates.episode * states.tallies[state, 0]
    for column, height in enumerate(states.heights[state]):
        if height:
            cost += estimates.columns_pending[column] + estimates.columns_level[column] * height
    for weight in states.tallies[state, 1:]:
        if weight:
            cost += estimates.level + estimates.weight * weight
    return cost * _TRUST


@lean_kernel
def _tally_of(recipes: Recipes, candidate: int, column: int) -> int:
    tallies = recipes.candidates.pairs_tallies
    pair, episodes = recipes.candidates.pair[candidate], recipes.candidates.episodes[candidate]
    if column == 0:
        return tallies[pair, 0] + episodes * recipes.capped
    return min(tallies[pair, min(column + episodes, tallies.shape[1] - 1)], recipes.most_weight)


@lean_kernel
def _scan(
    recipes: Recipes,
    estimates: Estimates,
    outlook: Floats,
    clusters: Clusters,
    first: int,
    last: int,
) -> None:
    """Merge each of these clusters, and choose the feature by which to split it.

    Wherever a member lowers the merged state, splitting there would gain the member's extra cost
    in one part, and what it lowers in the other. The best split gains much in both.
    """
    candidates = recipes.candidates
    for c in range(first, last):
        heights, tallies = clusters.merged.heights[c], clusters.merged.tallies[c]
        cheapest, best = clusters.members[clusters.start[c]], -1.0
        heights[:], tallies[:] = np.iinfo(heights.dtype).max, np.iinfo(tallies.dtype).max
        clusters.merged.cost[c], clusters.feature[c] = candidates.cost[cheapest], NO_FEATURE
        for i in clusters.members[clusters.start[c] : clusters.stop[c]]:
            left = recipes.heights.left[candidates.pairs_sides[candidates.pair[i], 0]]
            right = recipes.heights.right[candidates.pairs_sides[candidates.pair[i], 1]]
            placed, lowers = left.dtype.type(candidates.episodes[i]), False
            for column in range(len(heights)):
                height = left.dtype.type(max(left[column], right[column], placed) - placed)
                lowers |= height < heights[column]

            lost, most, feature, threshold = 0.0, -1.0, NO_FEATURE, 0
            for column in range(len(heights) if lowers else 0):
                height = left.dtype.type(max(left[column], right[column], placed) - placed)
                if height < heights[column]:
                    drop = estimates.columns_level[column] * (heights[column] - height)
                    drop += estimates.columns_pending[column] * (height == 0)
                    heights[column], lost = height, lost + drop
                    if drop > most:
                        most, feature, threshold = drop, column, height + 1
            for column in range(0 if recipes.capped or i == cheapest else 1, len(tallies)):
                if column and tallies[column] == 0:
                    break
                weight = _tally_of(recipes, i, column)
                if weight < tallies[column]:
                    drop = float(tallies[column] - weight)
                    drop *= estimates.weight if column else estimates.episode
                    drop += estimates.level * (weight == 0)
                    tallies[column], lost = weight, lost + drop
                    if drop > most:
                        most, feature, threshold = drop, len(heights) + column, weight + 1

            if feature != NO_FEATURE and i != cheapest:
                score = lost * (candidates.cost[i] - candidates.cost[cheapest] + 1)
                if score > best:
                    best, clusters.feature[c], clusters.threshold[c] = score, feature, threshold
        clusters.promise[c] = outlook[cheapest] - _expected_cost(clusters.merged, c, estimates)


@lean_kernel
def _split(
    recipes: Recipes,
    estimates: Estimates,
    outlook: Floats,
    clusters: Clusters,
    count: int,
    scratch: Ints,
) -> tuple[int, int]:
    """Split clusters for a while. Return their new number, and how many members were scanned."""
    candidates, members = recipes.candidates, clusters.members
    num_columns, scanned = recipes.heights.left.shape[1], 0
    while count < len(clusters.start) and scanned < _MEMBERS_AT_A_TIME:
        c = -1
        for other in range(count):
            if clusters.feature[other] != NO_FEATURE and (
                c < 0 or clusters.promise[other] > clusters.promise[c]
            ):
                c = other
        if c < 0:
            break
        feature, middle, moved = clusters.feature[c], clusters.start[c], 0
        for i in members[clusters.start[c] : clusters.stop[c]]:
            if feature < num_columns:
                sides = candidates.pairs_sides[candidates.pair[i]]
                left, right = recipes.heights.left[sides[0]], recipes.heights.right[sides[1]]
                amount = max(left[feature], right[feature]) - candidates.episodes[i]
            else:
                amount = _tally_of(recipes, i, feature - num_columns)
            if amount >= clusters.threshold[c]:
                members[middle], middle = i, middle + 1
            else:
                scratch[moved], moved = i, moved + 1
        for at in range(moved):
            members[middle + at] = scratch[at]
        scanned += clusters.stop[c] - clusters.start[c] + count // 16
        clusters.start[count], clusters.stop[count] = middle, clusters.stop[c]
        clusters.stop[c] = middle
        for part in (c, count):
            _scan(recipes, estimates, outlook, clusters, part, part + 1)
        count += 1
    return count, scanned
