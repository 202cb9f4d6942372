"""The command `segrec margins`, which shows the cost of doing without a branch's episodes."""

from dataclasses import asdict
from typing import Any

import click

from segrec_ete.analysis.margins import Margin
from segrec_ete.cli import options
from segrec_ete.cli.tables import print_table
from segrec_ete.errors import Interrupted
from segrec_ete.report.summary import SEARCH_LONGER, headline, number
from segrec_ete.result import Result
from segrec_ete.steps import solve
from segrec_ete.write import summary_json


@click.command("margins")
@click.option(
    "--branch",
    "branches",
    multiple=True,
    metavar="BRANCH",
    help="Only this branch, named or given as SPECIES,SPECIES. Repeatable.",
)
@options.as_json
@options.total_time_limit
@options.scheduler
@options.of_a_run(without=["solver"])
def command(
    branches: tuple[str, ...],
    as_json: bool,
    total_time_limit: float | None,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Show how firmly each branch holds its episodes.

    A branch's margin is how much more the best scenario costs with no episode there. GENES are as
    in `segrec reconcile`.
    """
    result = solve(options.loaded(**given))
    with options.executor_at(scheduler) as executor:
        try:
            margins = result.margins(
                list(branches) or None,
                total_time_limit=total_time_limit,
                executor=executor,
                progress=True,
            )
        except Interrupted as interrupt:
            _print(result, interrupt.partial, as_json)
            raise interrupt.__cause__ or interrupt from None  # The cause names the signal.
    _print(result, margins, as_json)


def _print(result: Result, margins: list[Margin], as_json: bool) -> None:
    if as_json:
        click.echo(summary_json.as_json([asdict(margin) for margin in margins]), nl=False)
        return
    click.echo("\n".join(headline(result)) + "\n")
    print_table(
        ["branch", "episodes", "margin"], [[m.branch, str(m.episodes), _shown(m)] for m in margins]
    )
    if any(isinstance(margin.margin, tuple) for margin in margins):
        click.echo(f"\nA range means that a solve was stopped before its proof. {SEARCH_LONGER}.")


def _shown(margin: Margin) -> str:
    if margin.margin is None:
        return "no scenario without"
    if not isinstance(margin.margin, tuple):
        return number(margin.margin)
    low, high = margin.margin
    return f"{number(low)} or more" if high is None else f"{number(low)} to {number(high)}"
