"""`segrec margins`."""

from dataclasses import asdict
from typing import Any

import click

from segrec_ete.analysis.margins import Margin
from segrec_ete.cli import options
from segrec_ete.cli.tables import print_table
from segrec_ete.report.summary import SEARCH_LONGER, headline, number
from segrec_ete.write import summary_json


@click.command("margins")
@options.trees
@options.costs
@click.option(
    "--branch",
    "branches",
    multiple=True,
    metavar="BRANCH",
    help="Only this branch, named or given as SPECIES,SPECIES. Repeatable.",
)
@options.as_json
@options.scheduler
@options.search
@options.reading
def command(branches: tuple[str, ...], as_json: bool, scheduler: str | None, **given: Any) -> None:
    """Price doing without each branch's episodes.

    A branch's margin is how much dearer the best scenario is with no episode there. GENES are as
    in `segrec reconcile`.
    """
    result = options.run(**given)
    with options.executor_at(scheduler) as executor:
        margins = result.margins(list(branches) or None, executor=executor, progress=True)
    if as_json:
        click.echo(summary_json.as_json([asdict(margin) for margin in margins]), nl=False)
        return
    click.echo("\n".join(headline(result)) + "\n")
    print_table(
        ["branch", "episodes", "margin"], [[m.branch, str(m.episodes), _shown(m)] for m in margins]
    )
    if any(isinstance(margin.margin, tuple) for margin in margins):
        click.echo(f"\nA range means that a solve is not proven. {SEARCH_LONGER}.")


def _shown(margin: Margin) -> str:
    if margin.margin is None:
        return "no scenario without"
    if not isinstance(margin.margin, tuple):
        return number(margin.margin)
    low, high = margin.margin
    return f"{number(low)} or more" if high is None else f"{number(low)} to {number(high)}"
