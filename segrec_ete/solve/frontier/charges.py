"""Losses that a pending node is certain to cause on the next branch, charged one branch early.

A speciation with a pending child must become a duplication, which costs two losses. If its other
child is pending in no candidate of the sister branch, the first child alone decides that. Adding
these losses to a candidate's cost makes more candidates covered, and a merged state keeps the
charge for the nodes that it drops.
"""

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.joining import Candidates, Junction, Sides
from segrec_ete.solve.frontier.layout import IS_DUPLICATION, PARENT, Layout
from segrec_ete.solve.frontier.states import States


class EarlyCharges:
    """The early charges of one branch."""

    def __init__(self, layout: Layout, junction: Junction, parent: int, sister_nodes: Ints) -> None:
        """Find, for each column, how many speciations at `parent` its nodes alone would break.

        `sister_nodes` holds the nodes that may be pending on the other branch below `parent`.
        """
        self._junction = junction
        self._price = 2 * junction.prices.loss
        start, stop = layout.branches_start[parent : parent + 2]
        # The last cell stands for all the gene nodes that enter further up.
        decided = np.append(layout.nodes[start:stop, IS_DUPLICATION] == 0, False)
        decided[np.minimum(layout.nodes[sister_nodes, PARENT], stop) - start] = False
        decisive = decided[np.minimum(layout.nodes[junction.nodes, PARENT], stop) - start]
        counts = np.bincount(junction.nodes_column[decisive], minlength=junction.num_columns)
        self._columns_count = counts.astype(np.int32)

    def on_candidates(self, candidates: Candidates, budget: Budget) -> Ints:
        """Return what each candidate is certain to cost on the next branch."""
        counts = np.zeros(candidates.size, np.int64)

        def count(run: slice) -> None:
            _count_broken_speciations(
                candidates.take(run), self._junction.heights, self._columns_count, counts[run]
            )

        list(budget.map_runs(count, candidates.size, 5 + self._junction.num_columns // 16))
        return self._price * counts

    def on_states(self, states: States) -> Ints:
        """Return what each state is certain to cost on the next branch."""
        return self._price * ((states.heights > 0) @ self._columns_count).astype(np.int64)


def pending_nodes(junction: Junction, candidates: Candidates) -> Ints:
    """Return the waiting nodes that are pending in at least one of the candidates."""
    left, right = junction.heights
    fewest = Sides(*(np.full(len(side), junction.num_levels, np.int32) for side in (left, right)))
    _fewest_episodes(candidates, fewest)
    pending = np.concatenate([left > fewest.left[:, None], right > fewest.right[:, None]]).max(0)
    return junction.nodes[pending[junction.nodes_column]]


@lean_kernel
def _fewest_episodes(candidates: Candidates, fewest: Sides) -> None:
    """Lower `fewest` to the fewest episodes of any candidate with each left and right state."""
    for i, pair in enumerate(candidates.pair):
        left = candidates.pairs_sides[pair, 0]
        right = candidates.pairs_sides[pair, 1]
        fewest.left[left] = min(fewest.left[left], candidates.episodes[i])
        fewest.right[right] = min(fewest.right[right], candidates.episodes[i])


@lean_kernel
def _count_broken_speciations(
    candidates: Candidates, heights: Sides, columns_count: Ints, counts: Ints
) -> None:
    """Fill `counts` with the sum of `columns_count` over each candidate's pending columns."""
    for i, pair in enumerate(candidates.pair):
        left = heights.left[candidates.pairs_sides[pair, 0]]
        right = heights.right[candidates.pairs_sides[pair, 1]]
        placed = left.dtype.type(candidates.episodes[i])
        count = np.int32(0)
        for column in range(len(columns_count)):
            pending = max(left[column], right[column]) > placed
            count = np.int32(count + (columns_count[column] if pending else np.int32(0)))
        counts[i] = count
