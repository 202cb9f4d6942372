"""What `segrec reconcile` prints."""

import click

from segrec_ete.cli.tables import print_table
from segrec_ete.model.gene_order import IdMatch
from segrec_ete.report import summary
from segrec_ete.view import ResultView
from segrec_ete.view.branches import Branch

_MOST_ROWS = 10
_HEADER = (
    "\nbranch",
    "\nspecies",
    "\nepisodes",
    "\nduplications",
    "\nlosses",
    "families\npresent",
    "families\nduplicated",
    "retained\nshare",
)


def print_result(result: ResultView) -> None:
    """With gene order, print the calls. Without it, print the ranking and what a call needs."""
    if result.synteny:
        click.echo("\n".join([*summary.calls(result), "", *summary.headline(result), ""]))
        _print_matches(result.id_matches or [])
    else:
        _print_ranking(result)


def _print_matches(matches: list[IdMatch]) -> None:
    """Print how many genes of each species have a position, with the lowest shares first."""
    worst = sorted(matches, key=lambda match: match.share)[:_MOST_ROWS]
    rows = [[m.species, f"{m.genes:,}", summary.percent(m.share), m.rule or ""] for m in worst]
    print_table(["species", "genes", "with a position", "rule"], rows, text_columns=(0, 3))
    if len(matches) > _MOST_ROWS:
        click.echo(f"... and {len(matches) - _MOST_ROWS} more; summary.json lists them all.")


def _print_ranking(result: ResultView) -> None:
    click.echo("\n".join(summary.headline(result)))
    groups = summary.ranked(result)
    for heading, branches in groups.items():
        click.echo(f"\n{heading}:")
        print_table(_HEADER, map(_row, branches[:_MOST_ROWS]))
        if len(branches) > _MOST_ROWS:
            click.echo(f"... and {len(branches) - _MOST_ROWS} more; -o writes them all.")
    if groups:
        click.echo(f"\nBranches are in order of retained share. {summary.CAVEAT}")
    click.echo(summary.NOT_TESTED)


def _row(branch: Branch) -> list[str]:
    counts = branch.num_species, branch.episodes, branch.duplications, branch.losses
    families = branch.families_present, branch.families_duplicated
    numbers = (f"{count:,}" for count in (*counts, *families))
    return [branch.branch, *numbers, summary.percent(branch.retained_share)]
