"""`segrec sweep`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from segrec_ete.analysis.sweep import check_range
from segrec_ete.cli import options
from segrec_ete.report.picture import picture_format
from segrec_ete.write import summary_json
from segrec_ete.write.atomic import check_writable_file


@click.command("sweep")
@options.trees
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
@options.scheduler
@options.search
@options.reading
def command(
    ratio_from: Any,
    ratio_to: Any,
    figure: Path | None,
    as_json: bool,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Give the optimum at every cost ratio in a range.

    The breakpoints are exact, and not read off a grid. GENES are as in `segrec reconcile`.
    """
    check_range(ratio_from, ratio_to)
    if figure:
        picture_format(figure)
        check_writable_file(figure)
    result = options.run(dup_cost=ratio_from, **given)
    with options.executor_at(scheduler) as executor:
        sweep = result.sweep(ratio_from, ratio_to, executor=executor, progress=True)
    if figure:
        sweep.draw().save(figure)
    if as_json:
        click.echo(summary_json.as_json([asdict(segment) for segment in sweep.segments]), nl=False)
    else:
        click.echo(sweep)
