"""The command `segrec multrec`, which takes MultRec's flags and prints its format."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from segrec_ete.api import reconcile
from segrec_ete.errors import InfeasibleError, InputError, NotFoundError
from segrec_ete.options import Options
from segrec_ete.report.summary import verdict
from segrec_ete.write.atomic import check_writable_file, output_path, staged_file
from segrec_ete.write.multrec import NO_SOLUTION, as_multrec


def _flag(name: str, argument: str, description: str, **how: Any) -> Callable[[Any], Any]:
    """Return a click option that takes one dash or two, as each flag of MultRec does."""
    return click.option(f"-{name}", f"--{name}", argument, help=description, **how)


@click.command("multrec", context_settings={"help_option_names": ["--help"], "show_default": True})
@_flag("g", "genes", "The gene trees, separated by semicolons.", metavar="NEWICK")
@_flag("gf", "gene_file", "A file of gene trees.", type=Path, metavar="FILE")
@_flag("s", "species", "The species tree.", metavar="NEWICK")
@_flag("sf", "species_file", "A file that holds it.", type=Path, metavar="FILE")
@_flag("d", "dup_cost", "The cost of an episode.", default=str(Options.dup_cost), metavar="COST")
@_flag("l", "loss_cost", "The cost of a loss.", default=str(Options.loss_cost), metavar="COST")
@_flag("h", "max_episodes", "The most episodes allowed.", default=20, metavar="N")
@_flag("o", "output", "Write here, and print nothing.", type=output_path, metavar="FILE")
@_flag("spsep", "separator", "Cut each leaf's name at this text.", default="__")
@_flag("spindex", "position", "Which piece is the species.", default=0, metavar="N")
@click.option("-v", is_flag=True, expose_value=False, help="Accepted, and has no effect.")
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
