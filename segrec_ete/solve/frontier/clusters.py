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
from segrec_ete.solve.frontier.joining import Candidates, CandidateTables, Junction
from segrec_ete.solve.frontier.sorting import sorted_by
from segrec_ete.solve.frontier.states import States

NO_FEATURE = -1

# Guesses of what pending nodes go on to cost, in losses and in shares of an episode. A subtree
# breaks a speciation on most branches that it is lifted over, and any may turn out the tallest.
# Halving or doubling one of them changes a gap by about a tenth.
_LOSSES_FOR_PENDING = 3.0
_LOSSES_FOR_LEVEL = 1.5
_LOSSES_FOR_WEIGHT = 0.3
_EPISODES_FOR_COLUMN = 0.005
_EPISODES_FOR_TALLEST = 0.05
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
        """Return the estimates for the features of a branch."""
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
        """Return what the pending nodes of each state are expected to cost."""
        costs = np.zeros(states.size)
        _fill_expected_costs(states, self, costs)
        return costs


class Clusters(NamedTuple):
    """A division of the candidates, in which cluster c is `members[start[c]:stop[c]]`.

    The members of a cluster are in order of cost, cheapest first.
    """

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
    """Return the clusters that come of starting with one for each group, and splitting them.

    There are at most `splits` splits. Each makes the bound tighter, but adds a state to the front.
    """
    members = sorted_by([candidates_group, candidates.cost], budget)
    sizes = np.bincount(candidates_group)
    starts = (sizes.cumsum() - sizes)[sizes > 0]
    # A candidate's outlook is the promise of a state with its cost and nothing pending.
    estimates = Estimates.of(junction)
    outlook = (ceilings.cost + estimates.on_states(ceilings))[candidates_ceiling] - candidates.cost

    count = len(starts)
    most_clusters = min(len(starts) + splits, len(members))
    start, stop, feature, threshold = np.zeros((4, most_clusters), np.int64)
    start[:count] = starts
    stop[:count] = np.append(starts[1:], len(members))
    merged = junction.blank(most_clusters)
    clusters = Clusters(members, start, stop, merged, feature, threshold, np.zeros(most_clusters))
    tables = junction.tables_of(candidates)
    work_each = 10 + junction.work_each_state // 3

    def merge(run: slice) -> None:
        first, last = starts.searchsorted([run.start, run.stop]).tolist()
        _merge_members(tables, estimates, outlook, clusters, first, last)

    list(budget.map_runs(merge, len(members), work_each))
    scratch = np.empty_like(members)
    scanned = 1
    while scanned:
        count, scanned = _split_clusters(tables, estimates, outlook, clusters, count, scratch)
        budget.spend(scanned * (work_each + 10))
    used = slice(count)
    return Clusters(
        members,
        start[used],
        stop[used],
        merged.take(used),
        feature[used],
        threshold[used],
        clusters.promise[used],
    )


@lean_kernel
def _fill_expected_costs(states: States, estimates: Estimates, costs: Floats) -> None:
    """Fill `costs` with the expected cost of each state."""
    for state in range(len(costs)):
        costs[state] = _expected_cost(states, state, estimates)


@lean_kernel
def _expected_cost(states: States, state: int, estimates: Estimates) -> float:
    """Return what the pending nodes of a state are expected to cost on the branches above."""
    cost = estimates.episode * states.tallies[state, 0]
    for column, height in enumerate(states.heights[state]):
        if height:
            cost += estimates.columns_pending[column] + estimates.columns_level[column] * height
    for weight in states.tallies[state, 1:]:
        if weight:
            cost += estimates.level + estimates.weight * weight
    return cost * _TRUST


@lean_kernel
def _tally_of(tables: CandidateTables, candidate: int, column: int) -> int:
    """Return one column of a candidate's tallies, without building its whole state."""
    tallies = tables.candidates.pairs_tallies
    pair = tables.candidates.pair[candidate]
    episodes = tables.candidates.episodes[candidate]
    if column == 0:
        return tallies[pair, 0] + episodes * tables.capped
    return min(tallies[pair, min(column + episodes, tallies.shape[1] - 1)], tables.most_weight)


@lean_kernel
def _merge_members(
    tables: CandidateTables,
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
    candidates = tables.candidates
    for number in range(first, last):
        heights = clusters.merged.heights[number]
        tallies = clusters.merged.tallies[number]
        cheapest = clusters.members[clusters.start[number]]
        best_score = -1.0
        heights[:] = np.iinfo(heights.dtype).max
        tallies[:] = np.iinfo(tallies.dtype).max
        clusters.merged.cost[number] = candidates.cost[cheapest]
        clusters.feature[number] = NO_FEATURE
        for member in clusters.members[clusters.start[number] : clusters.stop[number]]:
            left = tables.heights.left[candidates.pairs_sides[candidates.pair[member], 0]]
            right = tables.heights.right[candidates.pairs_sides[candidates.pair[member], 1]]
            placed = left.dtype.type(candidates.episodes[member])
            # This loop has no branch, so it is fast. Most members need nothing more.
            lowers = False
            for column in range(len(heights)):
                height = left.dtype.type(max(left[column], right[column], placed) - placed)
                lowers |= height < heights[column]

            total_drop = 0.0
            largest_drop = -1.0
            feature = NO_FEATURE
            threshold = 0
            for column in range(len(heights) if lowers else 0):
                height = left.dtype.type(max(left[column], right[column], placed) - placed)
                if height < heights[column]:
                    drop = estimates.columns_level[column] * (heights[column] - height)
                    drop += estimates.columns_pending[column] * (height == 0)
                    heights[column] = height
                    total_drop = total_drop + drop
                    if drop > largest_drop:
                        largest_drop = drop
                        feature = column
                        threshold = height + 1
            for column in range(0 if tables.capped or member == cheapest else 1, len(tallies)):
                if column and tallies[column] == 0:
                    break
                weight = _tally_of(tables, member, column)
                if weight < tallies[column]:
                    drop = float(tallies[column] - weight)
                    drop *= estimates.weight if column else estimates.episode
                    drop += estimates.level * (weight == 0)
                    tallies[column] = weight
                    total_drop = total_drop + drop
                    if drop > largest_drop:
                        largest_drop = drop
                        feature = len(heights) + column
                        threshold = weight + 1

            if feature != NO_FEATURE and member != cheapest:
                score = total_drop * (candidates.cost[member] - candidates.cost[cheapest] + 1)
                if score > best_score:
                    best_score = score
                    clusters.feature[number] = feature
                    clusters.threshold[number] = threshold
        clusters.promise[number] = outlook[cheapest] - _expected_cost(
            clusters.merged, number, estimates
        )


@lean_kernel
def _split_clusters(
    tables: CandidateTables,
    estimates: Estimates,
    outlook: Floats,
    clusters: Clusters,
    count: int,
    scratch: Ints,
) -> tuple[int, int]:
    """Split clusters for a while. Return their new number, and how many members were scanned."""
    candidates = tables.candidates
    members = clusters.members
    num_columns = tables.heights.left.shape[1]
    scanned = 0
    while count < len(clusters.start) and scanned < _MEMBERS_AT_A_TIME:
        chosen = -1
        for other in range(count):
            if clusters.feature[other] != NO_FEATURE and (
                chosen < 0 or clusters.promise[other] > clusters.promise[chosen]
            ):
                chosen = other
        if chosen < 0:
            break
        feature = clusters.feature[chosen]
        middle = clusters.start[chosen]
        moved = 0
        for member in members[clusters.start[chosen] : clusters.stop[chosen]]:
            if feature < num_columns:
                sides = candidates.pairs_sides[candidates.pair[member]]
                left = tables.heights.left[sides[0]]
                right = tables.heights.right[sides[1]]
                amount = max(left[feature], right[feature]) - candidates.episodes[member]
            else:
                amount = _tally_of(tables, member, feature - num_columns)
            if amount >= clusters.threshold[chosen]:
                members[middle] = member
                middle = middle + 1
            else:
                scratch[moved] = member
                moved = moved + 1
        for at in range(moved):
            members[middle + at] = scratch[at]
        scanned += clusters.stop[chosen] - clusters.start[chosen] + count // 16
        clusters.start[count] = middle
        clusters.stop[count] = clusters.stop[chosen]
        clusters.stop[chosen] = middle
        for part in (chosen, count):
            _merge_members(tables, estimates, outlook, clusters, part, part + 1)
        count += 1
    return count, scanned
