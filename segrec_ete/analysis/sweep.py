"""The optimum as a function of δ/λ, with exact breakpoints where they can be afforded.

Solving where two known lines cross either finds a new line or confirms the corner (Eisner and
Severance 1976). The corners that gain most for their work are solved first, so a sweep that ends
early still has a narrow band around the optimum.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from segrec_ete.analysis.batches import Batches, Counts, Variant
from segrec_ete.analysis.envelope import Envelope, Point, cost_at
from segrec_ete.errors import InputError
from segrec_ete.model.costs import Costs, exact, plain
from segrec_ete.model.problem import Problem

#: Without a limit on the total time, a sweep may do this many times the work allowed to one solve.
BUDGETS = 12.0
#: If that will not be enough for every breakpoint, the sweep stops once no gap is above this share
#: of the cost.
TOLERANCE = Fraction(1, 10_000)


@dataclass(frozen=True)
class Segment:
    """A range of δ/λ over which one scenario is the best known. See `Result.sweep`.

    Attributes:
        ratio_from: Where the range starts.
        ratio_to: Where it ends.
        num_episodes: The number of episodes in the scenario.
        num_losses: The number of losses in it.
        optimal: Whether it is proven that no scenario is cheaper anywhere in the range.
        episodes: The episodes by branch, for the branches that have any.
        lower_bound_from: With a loss cost of 1, no scenario costs less at `ratio_from`.
        lower_bound_to: With that loss cost, no scenario costs less at `ratio_to`. The straight line
            between the two bounds is a lower bound all along the range.
    """

    ratio_from: float
    ratio_to: float
    num_episodes: int
    num_losses: int
    optimal: bool
    episodes: dict[str, int]
    lower_bound_from: float = 0
    lower_bound_to: float = 0

    @property
    def relative_gap(self) -> float:
        """Return the largest share of its cost by which the scenario may miss the optimum."""
        if self.optimal:
            return 0
        ends = (self.ratio_from, self.lower_bound_from), (self.ratio_to, self.lower_bound_to)
        costs = [(self.num_episodes * ratio + self.num_losses, bound) for ratio, bound in ends]
        return max((1 - bound / cost for cost, bound in costs if cost), default=0)


class _Corner(NamedTuple):
    """A corner of the envelope that is still to be solved. Work is counted in budgets."""

    variant: Variant
    gap: Fraction
    gain: Fraction  #: The part of the gap that is not owed to unproven solves nearby.
    #: The work that solving at this corner is expected to take.
    work: float
    #: The number of solves that finding all breakpoints near this corner is expected to take.
    solves: int


def check_range(ratio_from: object, ratio_to: object) -> tuple[Fraction, Fraction]:
    """Return the two ends of a sweep as exact fractions, after checking their order."""
    low = exact(ratio_from, "ratio_from")
    high = exact(ratio_to, "ratio_to")
    if low >= high:
        raise InputError(f"ratio_from, {ratio_from}, must be below ratio_to, {ratio_to}.")
    return low, high


class Sweeper:
    """Sweeps from `low` to `high`, starting from the `best` answer at the problem's own costs."""

    def __init__(self, problem: Problem, best: Counts, low: Fraction, high: Fraction) -> None:
        self.problem = problem
        self.best = best
        self.low = low
        self.high = high

    def run(self, batches: Batches) -> None:
        """Solve at corners until all are confirmed, or the budget or the time ends."""
        tried: set[Fraction] = set()
        while not batches.out_of_time:
            solved = _by_ratio(batches)
            corners = [c for c in self._corners(solved) if c.variant.costs.dup not in tried]
            left = math.inf if batches.has_time_limit else BUDGETS
            left -= sum(counts.budget_used for counts in solved.values())
            if sum(corner.work * corner.solves for corner in corners) > left:
                corners = [corner for corner in corners if corner.gap > TOLERANCE]
            if not corners or left <= 0:
                return
            corners.sort(key=lambda corner: -corner.gain / Fraction(corner.work + 1e-6))
            works = list(accumulate(corner.work for corner in corners))
            batch = [corner.variant for corner in corners[: max(2, bisect_left(works, left / 2))]]
            tried.update(variant.costs.dup for variant in batch)
            gap = max(corner.gap for corner in corners)
            batches.solve(batch, f", largest gap {float(100 * gap):.2g}%" if solved else "")

    def segments(self, batches: Batches) -> list[Segment]:
        """Return the segments of the sweep, as far as the solves so far show them."""
        envelope = self._envelope(_by_ratio(batches))
        names = self.problem.forest.species.branches_name
        return [
            Segment(
                plain(ends[0]),
                plain(ends[1]),
                line.num_episodes,
                line.num_losses,
                all(envelope.lower_bound(end) >= cost_at(line, end) for end in ends),
                {name: n for name, n in zip(names, line.branches_episodes, strict=True) if n},
                plain(envelope.lower_bound(ends[0])),
                plain(envelope.lower_bound(ends[1])),
            )
            for ends, line in zip(pairwise(envelope.corners), envelope.lines, strict=True)
        ]

    def _envelope(self, solved: dict[Fraction, Counts]) -> Envelope:
        bounds = [Point(Fraction(0), Fraction(0))]
        bounds += [Point(ratio, counts.lower_bound) for ratio, counts in solved.items()]
        loss = self.problem.costs.loss
        if loss:
            bounds.append(Point(self.problem.costs.dup / loss, self.best.lower_bound / loss))
        # The optimum never falls as the ratio rises.
        bounds.append(Point(self.high, max(bound for ratio, bound in bounds if ratio <= self.high)))
        return Envelope([self.best, *solved.values()], bounds, self.low, self.high)

    def _corners(self, solved: dict[Fraction, Counts]) -> list[_Corner]:
        envelope = self._envelope(solved)
        ratios = sorted(solved)
        corners = []
        for index, ratio in enumerate(envelope.corners):
            gap = envelope.gap_at(index)
            if not gap:
                continue
            at = bisect_left(ratios, ratio)
            before, after = envelope.lines_at(index)
            near = {other: solved[other] for other in ratios[max(0, at - 1) : at + 1]}
            work = 0.0
            gain = gap
            solves = 1
            if len(near) == 2:
                work = sum(counts.budget_used for counts in near.values()) / 2
                gain -= min(gap, *(_gap(counts, other) for other, counts in near.items()))
                # Each line takes two solves. Most differ by one episode, and so meet at a whole
                # ratio.
                hidden = min(
                    before.num_episodes - after.num_episodes, math.ceil(max(near) - min(near))
                )
                solves = max(1, 2 * hidden - 1)
            variant = Variant(
                Costs(ratio, Fraction(1)), self.problem.branch_limits, after.branches_episodes
            )
            corners.append(_Corner(variant, gap, gain, work, solves))
        return corners


def _by_ratio(batches: Batches) -> dict[Fraction, Counts]:
    """Return the counts of each finished solve, by its ratio.

    No variant is infeasible, because the result that is swept keeps to the same limits.
    """
    pairs = batches.solved.items()
    return {variant.costs.dup: counts for variant, counts in pairs if isinstance(counts, Counts)}


def _gap(counts: Counts, ratio: Fraction) -> Fraction:
    cost = cost_at(counts, ratio)
    return 1 - counts.lower_bound / cost if cost else Fraction(0)
