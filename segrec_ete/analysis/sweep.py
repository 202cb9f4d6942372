"""The optimum as a function of δ/λ, with exact breakpoints.

With λ = 1 a reconciliation is a line, episodes × δ + losses, and the optimum is the lower envelope
of all of them. Solving where two known lines cross either finds a new line or confirms the corner
(Eisner and Severance 1976).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from segrec_ete.analysis.batches import Figures, SolveAll, Variant
from segrec_ete.errors import InputError
from segrec_ete.model.costs import Costs, exact, plain
from segrec_ete.model.problem import Problem


@dataclass(frozen=True)
class Segment:
    """A range of δ/λ over which one scenario is the best."""

    ratio_from: float
    ratio_to: float
    num_episodes: int
    num_losses: int
    optimal: bool  #: Proven at both ends, and so, the optimum being concave, all along.
    episodes: dict[str, int]  #: By branch, for those that have any.


def check_range(ratio_from: object, ratio_to: object) -> tuple[Fraction, Fraction]:
    low, high = exact(ratio_from, "ratio_from"), exact(ratio_to, "ratio_to")
    if low >= high:
        raise InputError(f"ratio_from, {ratio_from}, must be below ratio_to, {ratio_to}.")
    return low, high


def find_segments(
    problem: Problem, low: Fraction, high: Fraction, solve_all: SolveAll
) -> list[Segment]:
    solved: dict[Fraction, Figures] = {}
    corners = [low, high]
    while ratios := [ratio for ratio in corners if ratio not in solved]:
        variants = [Variant(Costs(ratio, Fraction(1)), problem.branch_limits) for ratio in ratios]
        for ratio, figures in zip(ratios, solve_all(variants), strict=True):
            if not isinstance(figures, Figures):
                raise figures
            solved[ratio] = figures
        corners, lines = _envelope(solved.values(), low, high)

    names = problem.forest.species.branches_name
    return [
        Segment(
            plain(start),
            plain(end),
            line.num_episodes,
            line.num_losses,
            all(solved[ratio].lower_bound >= _cost(line, ratio) for ratio in (start, end)),
            {name: n for name, n in zip(names, line.branches_episodes, strict=True) if n},
        )
        for start, end, line in zip(corners, corners[1:], lines, strict=False)
    ]


def _envelope(
    known: Iterable[Figures], low: Fraction, high: Fraction
) -> tuple[list[Fraction], list[Figures]]:
    """The corners of the lower envelope from `low` to `high`, and the line after each."""
    ordered = sorted(known, key=lambda line: (-line.num_episodes, line.num_losses))
    corners: list[Fraction] = []
    lines: list[Figures] = []
    for line in ordered:
        if lines and line.num_episodes == lines[-1].num_episodes:
            continue
        while lines and _cost(line, corners[-1]) <= _cost(lines[-1], corners[-1]):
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


def _cost(line: Figures, ratio: Fraction) -> Fraction:
    return line.num_episodes * ratio + line.num_losses
