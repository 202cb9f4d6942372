"""`segrec reconcile`."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import click

from segrec_ete.analysis.evidence import CAVEAT
from segrec_ete.cli import options
from segrec_ete.cli.tables import print_table
from segrec_ete.errors import listed
from segrec_ete.plugins import registry
from segrec_ete.report.progress import Progress
from segrec_ete.report.summary import headline, percent, ranked, verdict
from segrec_ete.result import Result
from segrec_ete.write import summary_json
from segrec_ete.write.atomic import check_writable, output_path, staged

_MOST_ROWS = 15


@click.command("reconcile")
@options.trees
@options.costs
@click.option(
    "-o", "--output", type=output_path, metavar="DIR", help="Write the result files here."
)
@click.option(
    "--also",
    multiple=True,
    metavar="NAME",
    help="Write this file too, such as report.html. Repeatable. `segrec plugins` lists them.",
)
@click.option(
    "--draw-family",
    "drawn",
    multiple=True,
    metavar="NAME",
    help="Draw this family as family-NAME.svg. Repeatable.",
)
@options.as_json
@click.option(
    "--solver",
    default="frontier",
    show_default=True,
    metavar="NAME",
    help="frontier, fpt, lca or a plugin's.",
)
@options.search
@options.reading
def command(
    output: Path | None, also: tuple[str, ...], drawn: tuple[str, ...], as_json: bool, **given: Any
) -> None:
    """Reconcile all gene families jointly.

    GENES are files of Newick, NHX or NEXUS trees, plain or compressed; folders or archives of
    them; an OrthoFinder results folder; or - for standard input.
    """
    if (also or drawn) and not output:
        raise click.UsageError("--also and --draw-family need -o, the folder to write to.")
    for name in also:
        registry.choose("writers", name)
    if output:
        check_writable(output)

    result = options.run(**given)
    with Progress(shown=True) as display:
        display.say("Writing the files")
        summary = _write(result, output, also, drawn) if output else result.summary()
    if not as_json:
        _print(result)
        return
    click.echo(summary_json.as_json(summary), nl=False)
    if not result.optimal:
        click.echo(f"Note: The cost is {verdict(result._outcome)}.", err=True)


def _write(result: Result, output: Path, also: tuple[str, ...], drawn: tuple[str, ...]) -> object:
    with staged(output, result._outcome.reading.files) as stage:
        for family in drawn:
            result.draw(family).save(stage / f"family-{quote(family, safe='')}.svg")
        summary = result.write(stage, also=also)
        fresh = {path.name for path in stage.iterdir()}
    ours = {*registry.entries("writers"), *(path.name for path in output.glob("family-*.svg"))}
    if stale := sorted(name for name in ours - fresh if (output / name).exists()):
        names = listed(stale, len(stale))
        click.echo(f"Note: These files in {output} are from an earlier run: {names}.", err=True)
    return summary


def _print(result: Result) -> None:
    click.echo("\n".join(headline(result._outcome)))
    if not (branches := ranked(result.branches)):
        return
    click.echo()
    print_table(
        [
            "\nbranch",
            "\nspecies",
            "\nepisodes",
            "\nduplications",
            "\nlosses",
            "families\npresent",
            "families\nduplicated",
            "retained\nshare",
        ],
        [
            [
                b.branch,
                *(f"{n:,}" for n in (b.num_species, b.episodes, b.duplications, b.losses)),
                f"{b.families_present:,}",
                f"{b.families_duplicated:,}",
                percent(b.retained_share),
            ]
            for b in branches[:_MOST_ROWS]
        ],
    )
    if len(branches) > _MOST_ROWS:
        click.echo(f"... and {len(branches) - _MOST_ROWS} more with episodes; -o writes them all.")
    click.echo(f"\nBranches are in order of retained share. {CAVEAT}")
