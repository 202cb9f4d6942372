"""The command `segrec sweep`, which finds the optimum over a range of cost ratios."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from segrec_ete.analysis.sweep import check_range
from segrec_ete.cli import options
from segrec_ete.errors import Interrupted
from segrec_ete.report.picture import picture_format
from segrec_ete.report.sweep import Sweep
from segrec_ete.steps import solve
from segrec_ete.write import summary_json
from segrec_ete.write.atomic import check_writable_file


@click.command("sweep")
@click.option(
    "--ratio-from",
    default="1",
    show_default=True,
    metavar="RATIO",
    help="The lowest dup-cost/loss-cost.",
)
@click.option("--ratio-to", default="100", show_default=True, metavar="RATIO", help="The highest.")
@click.option("--figure", type=Path, metavar="FILE", help="Draw the sweep as .svg, .png or .pdf.")
@options.as_json
@options.total_time_limit
@options.scheduler
@options.of_a_run(without=["dup_cost", "loss_cost", "solver"])
def command(
    ratio_from: Any,
    ratio_to: Any,
    figure: Path | None,
    as_json: bool,
    total_time_limit: float | None,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Give the optimum at every cost ratio in a range.

    The breakpoints are exact, and not read off a grid. If that takes too much work, the best
    scenarios found are marked as not proven, and their gap is given. GENES are as in
    `segrec reconcile`.
    """
    check_range(ratio_from, ratio_to)
    if figure:
        picture_format(figure)
        check_writable_file(figure)
    result = solve(options.loaded(dup_cost=ratio_from, **given))
    with options.executor_at(scheduler) as executor:
        try:
            sweep = result.sweep(
                ratio_from,
                ratio_to,
                total_time_limit=total_time_limit,
                executor=executor,
                progress=True,
            )
        except Interrupted as interrupt:
            _show(interrupt.partial, figure, as_json)
            raise interrupt.__cause__ or interrupt from None  # The cause names the signal.
    _show(sweep, figure, as_json)


def _show(sweep: Sweep, figure: Path | None, as_json: bool) -> None:
    if figure:
        sweep.draw().save(figure)
    if as_json:
        click.echo(summary_json.as_json([asdict(segment) for segment in sweep.segments]), nl=False)
    else:
        click.echo(sweep)
