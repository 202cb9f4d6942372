"""The `Sweep` that `Result.sweep` returns, and the table that it prints."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context

from segrec_ete.analysis.sweep import Segment
from segrec_ete.errors import listed
from segrec_ete.model.species import SpeciesTree
from segrec_ete.report.picture import Picture


class Sweep:
    """The optimum over a range of cost ratios. Get one from `Result.sweep`, and print it.

    Attributes:
        segments: The ranges with one best scenario each, from the lowest ratio to the highest.
    """

    def __init__(self, segments: list[Segment], species: SpeciesTree) -> None:
        self.segments = segments
        self._species = species

    def draw(self) -> Picture:
        """Draw the number of episodes along the range, in all and on each branch."""
        from segrec_ete.report.sweep_figure import sweep_figure

        return sweep_figure(self.segments, self._species)

    def __repr__(self) -> str:
        return describe_sweep(self.segments)


def describe_sweep(segments: Sequence[Segment]) -> str:
    """Return a table of the segments, which names the branches whose episodes change at each."""
    lines = [f"{'ratio from':>10} {'to':>9} {'episodes':>8} {'losses':>10}  change"]
    for before, now in zip([segments[0], *segments], segments, strict=False):
        changes = [
            f"{branch} {change:+d}"
            for branch in before.episodes | now.episodes
            if (change := now.episodes.get(branch, 0) - before.episodes.get(branch, 0))
        ]
        lines.append(
            f"{now.ratio_from:>10.6g} {now.ratio_to:>9.6g} {now.num_episodes:>8,} "
            f"{now.num_losses:>10,}{' ' if now.optimal else '*'} "
            f"{listed(changes, len(changes), most=4)}".rstrip()
        )
    if not all(segment.optimal for segment in segments):
        gap = max(segment.relative_gap for segment in segments)
        lines.append(
            f"* Not proven optimal, but the gap is at most {_rounded_up(100 * gap)}% of the cost. "
            "The breakpoints there may not be exact.\n"
            "  To search longer, narrow the range, or raise total_time_limit (--total-time-limit "
            "SECONDS) for the sweep and time_limit (--time-limit SECONDS) for each solve."
        )
    return "\n".join(lines)


def _rounded_up(value: float) -> str:
    """Return a number as text, rounded up to two significant digits."""
    return f"{Context(2, ROUND_CEILING).create_decimal(repr(value)):f}"
