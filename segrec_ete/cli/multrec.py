"""`segrec multrec`."""

from pathlib import Path
from typing import Any

import click

from segrec_ete.api import reconcile
from segrec_ete.cli.options import DEFAULTS
from segrec_ete.errors import InfeasibleError, InputError, NotFoundError
from segrec_ete.report.summary import verdict
from segrec_ete.write.atomic import check_writable_file, output_path, staged_file
from segrec_ete.write.multrec import NO_SOLUTION, as_multrec


@click.command("multrec", context_settings={"help_option_names": ["--help"], "show_default": True})
@click.option("-g", "genes", metavar="NEWICK", help="The gene trees, separated by semicolons.")
@click.option("-gf", "gene_file", type=Path, metavar="FILE", help="A file of gene trees.")
@click.option("-s", "species", metavar="NEWICK", help="The species tree.")
@click.option("-sf", "species_file", type=Path, metavar="FILE", help="A file that holds it.")
@click.option(
    "-d",
    "dup_cost",
    default=str(DEFAULTS["dup_cost"]),
    metavar="COST",
    help="The cost of an episode.",
)
@click.option(
    "-l",
    "loss_cost",
    default=str(DEFAULTS["loss_cost"]),
    metavar="COST",
    help="The cost of a loss.",
)
@click.option("-h", "max_episodes", default=20, metavar="N", help="The most episodes allowed.")
@click.option(
    "-o", "output", type=output_path, metavar="FILE", help="Write here, and print nothing."
)
@click.option("-spsep", "separator", default="__", help="Cut each leaf's name at this text.")
@click.option("-spindex", "position", default=0, metavar="N", help="Which piece is the species.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Search this long for a proof.")
def command(
    genes: str | None,
    gene_file: Path | None,
    species: str | None,
    species_file: Path | None,
    output: Path | None,
    **options: Any,
) -> None:
    """Take MultRec's flags and print its tagged output."""
    gene_trees = _text_or_file(genes, gene_file, "the gene trees with -g or -gf")
    species_tree = _text_or_file(species, species_file, "the species tree with -s or -sf")
    if output:
        check_writable_file(output)

    text = _solve(gene_trees, species_tree, options)
    if output:
        with staged_file(output) as path:
            path.write_bytes(text.encode())
    else:
        click.echo(text, nl=False)


def _text_or_file(text: str | None, path: Path | None, wanted: str) -> str | Path:
    if text is not None:
        return text + "\n"  # With a line end, it is never taken for a path.
    if path is None:
        raise click.UsageError(f"Give {wanted}.")
    return path


def _solve(genes: str | Path, species: str | Path, options: dict[str, Any]) -> str:
    try:
        result = reconcile(genes, species, progress=True, **options)
    except (InfeasibleError, NotFoundError) as error:
        doubt = "It is not proven that there is no solution. " * isinstance(error, NotFoundError)
        click.echo(f"Note: {doubt}{error} Here the limit on episodes is -h.", err=True)
        return NO_SOLUTION
    except InputError as error:
        if set(error.advised_options) <= {"separator", "position"}:
            raise
        raise InputError(
            f"{error}\nThose options belong to `segrec reconcile`. Here, -spsep and -spindex say "
            "where the species stands in a name.",
            advised_options=error.advised_options,
        ) from None
    if not result.optimal:
        click.echo(f"Note: The cost is {verdict(result)}.", err=True)
    return as_multrec(result)
