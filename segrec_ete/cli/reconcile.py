"""The command `segrec reconcile`, which reconciles the trees and writes the result."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from segrec_ete.cli import options, pictures
from segrec_ete.cli.printing import print_result
from segrec_ete.errors import InputError
from segrec_ete.plugins import registry
from segrec_ete.report.progress import Progress
from segrec_ete.report.summary import verdict
from segrec_ete.result import Result
from segrec_ete.steps import solve
from segrec_ete.write import summary_json
from segrec_ete.write.atomic import check_writable, note_earlier_files, output_path, staged
from segrec_ete.write.orthogroups import earlier_tables


@click.command("reconcile")
@click.option(
    "-o", "--output", type=output_path, metavar="DIR", help="Write the result files here."
)
@click.option(
    "--also",
    multiple=True,
    metavar="NAME",
    help="Write this too, such as report.html or orthogroups. Repeatable. "
    "`segrec plugins` lists them.",
)
@click.option(
    "--draw-dot-plot",
    "dotplot",
    multiple=True,
    metavar="SPECIES",
    help="Draw the blocks of this genome as dotplot-SPECIES.svg. With A,B it draws two genomes "
    "against each other. Repeatable.",
)
@click.option(
    "--draw-ages",
    "ages",
    multiple=True,
    metavar="BRANCH",
    help="Draw the ages of this branch's duplications as ages-BRANCH.svg. Repeatable.",
)
@click.option(
    "--draw-family",
    "family",
    multiple=True,
    metavar="NAME",
    help="Draw this family as family-NAME.svg. Repeatable.",
)
@click.option(
    "--mark-orthogroups",
    metavar="BRANCH",
    help="With --draw-family, mark the orthogroups of this branch. A large family collapses into "
    "them.",
)
@click.option(
    "--expand",
    multiple=True,
    metavar="GENE",
    help="With --draw-family, open the orthogroup that holds this gene. Repeatable.",
)
@click.option(
    "--no-collapse",
    is_flag=True,
    help="With --draw-family, draw every gene, however long the picture becomes.",
)
@click.option(
    "--picture-format",
    type=click.Choice(["svg", "png", "pdf"]),
    default="svg",
    show_default=True,
    help="The format of the pictures that the --draw options ask for.",
)
@options.as_json
@options.of_a_run()
def command(
    output: Path | None,
    also: tuple[str, ...],
    mark_orthogroups: str | None,
    expand: tuple[str, ...],
    no_collapse: bool,
    picture_format: str,
    as_json: bool,
    **given: Any,
) -> None:
    """Reconcile all gene families jointly, and call genome duplications.

    GENES are files of Newick, NHX or NEXUS trees, plain or compressed; folders or archives of
    them; an OrthoFinder results folder; or - for standard input.
    """
    names = {kind: given.pop(kind) for kind in pictures.KINDS}
    requests = list(pictures.requests(names, picture_format))
    how = pictures.FamilyOptions(mark_orthogroups, expand, collapse=not no_collapse)
    if (mark_orthogroups is not None or expand or no_collapse) and not names["family"]:
        raise click.UsageError(
            "--mark-orthogroups, --expand and --no-collapse need --draw-family, the family to draw."
        )
    if (also or requests) and not output:
        raise click.UsageError("--also and the --draw options need -o, the folder to write to.")
    if names["dotplot"] and not given["gene_order"]:
        raise click.UsageError("--draw-dot-plot needs --gene-order, the positions of the genes.")
    for name in also:
        registry.choose("writers", name)
    if output:
        check_writable(output)

    inputs = options.loaded(**given)
    pictures.check(requests, how, also, inputs)
    result = solve(inputs)
    del inputs  # The trees as they were read would take memory while the files are written.
    with Progress(shown=True) as display:
        display.say("Writing the files")
        summary, faults = (
            _write(result, output, also, requests, how) if output else (result.summary(), [])
        )
    if as_json:
        click.echo(summary_json.as_json(summary), nl=False)
    else:
        print_result(result)
    if as_json and not result.optimal:
        click.echo(f"Note: The cost is {verdict(result)}.", err=True)
    if faults:
        raise InputError("\n".join([*faults, f"All the other files are in {output}."]))


def _write(
    result: Result,
    output: Path,
    also: Sequence[str],
    requests: Sequence[pictures.Request],
    how: pictures.FamilyOptions,
) -> tuple[object, list[str]]:
    """Write all files and pictures. Return the summary, and why any picture was not drawn."""
    with staged(output, result.input_report.files, earlier_tables(output)) as stage:
        faults = pictures.draw(requests, how, result, stage)
        summary = result.write(stage, also=also)
        fresh = {path.name for path in stage.iterdir()}
    drawn = (path.name for kind in pictures.KINDS for path in output.glob(f"{kind}-*.???"))
    note_earlier_files(output, fresh, [*registry.entries("writers"), *drawn])
    return summary, faults
