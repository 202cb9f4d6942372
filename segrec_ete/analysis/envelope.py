"""Bounds the optimal cost as a function of δ/λ, from solves at a few such ratios.

With λ = 1 a scenario is a line, episodes × δ + losses, and the optimum is the lower envelope of all
scenarios. So it lies on or below the envelope of the known ones. It is also concave, so it lies on
or above the straight line between the lower bounds at any two ratios.
"""

from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from segrec_ete.analysis.batches import Counts


class Point(NamedTuple):
    """A lower bound on the optimum at one ratio."""

    ratio: Fraction
    bound: Fraction


class Envelope:
    """The cheapest known scenario at each ratio from `low` to `high`, and a bound on the optimum.

    The scenario `lines[i]` is the cheapest from `corners[i]` to `corners[i + 1]`.
    """

    def __init__(
        self, known: Iterable[Counts], bounds: Iterable[Point], low: Fraction, high: Fraction
    ) -> None:
        """Build the envelope from known scenarios and lower bounds.

        `bounds` must include one at or below `low`, and one at or above `high`.
        """
        self.corners, self.lines = _lower_envelope(known, low, high)
        self._hull = _upper_hull(bounds)

    def lower_bound(self, ratio: Fraction) -> Fraction:
        """Return a cost that no scenario goes below at this ratio."""
        at = max(1, bisect_left(self._hull, ratio, key=lambda point: point.ratio))
        return _between(self._hull[at - 1], self._hull[at], ratio)

    def lines_at(self, corner: int) -> tuple[Counts, Counts]:
        """Return the two lines that meet at the corner with this index.

        At either end of the envelope, both are the same line.
        """
        return self.lines[max(0, corner - 1)], self.lines[min(corner, len(self.lines) - 1)]

    def gap_at(self, corner: int) -> Fraction:
        """Return the share of its cost by which a corner's best scenario may miss the optimum."""
        ratio = self.corners[corner]
        cost = cost_at(self.lines_at(corner)[0], ratio)
        return 1 - self.lower_bound(ratio) / cost if cost else Fraction(0)


def cost_at(line: Counts, ratio: Fraction) -> Fraction:
    """Return the cost of a scenario when an episode costs `ratio` and a loss costs 1."""
    return line.num_episodes * ratio + line.num_losses


def _lower_envelope(
    known: Iterable[Counts], low: Fraction, high: Fraction
) -> tuple[list[Fraction], list[Counts]]:
    corners: list[Fraction] = []
    lines: list[Counts] = []
    for line in sorted(known, key=lambda line: (-line.num_episodes, line.num_losses)):
        if lines and line.num_episodes == lines[-1].num_episodes:
            continue
        while lines and cost_at(line, corners[-1]) <= cost_at(lines[-1], corners[-1]):
            del corners[-1], lines[-1]
        start = low
        if lines:
            last = lines[-1]
            start = Fraction(
                line.num_losses - last.num_losses, last.num_episodes - line.num_episodes
            )
        if start < high:
            corners.append(start)
            lines.append(line)
    return [*corners, high], lines


def _upper_hull(points: Iterable[Point]) -> list[Point]:
    hull: list[Point] = []
    for ratio, bound in dict(sorted(points)).items():  # The highest bound at each ratio.
        point = Point(ratio, bound)
        while len(hull) > 1 and _between(hull[-2], point, hull[-1].ratio) >= hull[-1].bound:
            del hull[-1]
        hull.append(point)
    return hull


def _between(one: Point, other: Point, ratio: Fraction) -> Fraction:
    return one.bound + (other.bound - one.bound) * (ratio - one.ratio) / (other.ratio - one.ratio)
