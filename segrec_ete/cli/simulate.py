"""The command `segrec simulate`, which makes data whose true history is known."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from segrec_ete.cli.options import Decorator
from segrec_ete.errors import InputError, counted, listed
from segrec_ete.model.costs import exact
from segrec_ete.report.progress import Progress
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import (
    DEFAULT_FAMILIES,
    DEFAULT_FAMILIES_IN_GENOMES,
    GenomeSettings,
    Settings,
    flag_of,
)
from segrec_ete.write.atomic import output_path

_DEFAULTS = asdict(Settings()) | asdict(GenomeSettings())


def _whole(field: str, text: str) -> Decorator:
    default = _DEFAULTS[field]
    return click.option(
        flag_of(field), default=default, type=int, show_default=True, metavar="N", help=text
    )


def _number(field: str, text: str, metavar: str = "RATE") -> Decorator:
    return click.option(
        flag_of(field),
        default=f"{_DEFAULTS[field]:g}",
        callback=lambda _context, _option, value: float(exact(value, flag_of(field))),
        show_default=True,
        metavar=metavar,
        help=text,
    )


@click.command("simulate")
@click.option("-o", "--output", required=True, type=output_path, metavar="DIR", help="Write here.")
@click.option(
    "-s", "--species-tree", type=Path, metavar="FILE", help="Use this tree, not a random one."
)
@_whole("species", "The size of the random species tree.")
@_whole(
    "families",
    f"How many gene families to make.  [default: {DEFAULT_FAMILIES}, or "
    f"{DEFAULT_FAMILIES_IN_GENOMES} with --gene-order]",
)
@_whole("wgds", "Plant this many genome duplications on random ancestors.")
@click.option(
    "--wgd-on",
    multiple=True,
    metavar="BRANCH",
    help="Instead, plant one on this branch, named or given as SPECIES,SPECIES. Repeatable. With "
    "--gene-order, BRANCH=3 is a triplication, and BRANCH@0.9 lies at 90% of the branch.",
)
@click.option(
    "--hybrid",
    multiple=True,
    nargs=2,
    metavar="BRANCH DONOR",
    help="Instead, or with --wgd-on, make BRANCH an allopolyploid that gets a second genome from a "
    "relative of DONOR. Repeatable. It needs --gene-order.",
)
@_number("dup_rate", "Duplications of single genes. With --gene-order, the dispersed ones.")
@_number("loss_rate", "Losses.")
@_number("copy_loss_rate", "Further losses of copies after a genome duplication.")
@_whole("seed", "The same seed and options give the same files.")
@click.option(
    "--gene-order",
    is_flag=True,
    help="Evolve whole genomes, and write the positions of their genes. The options below need it.",
)
@_whole("chromosomes", "How many chromosomes the first genome has.")
@_number("inversion_rate", "Inversions.")
@_number("translocation_rate", "Reciprocal translocations.")
@_number("tandem_rate", "Tandem duplications of single genes.")
@_number("segmental_rate", "Segmental duplications.")
@_whole("segment_size", "The mean number of genes in a segmental duplication.")
@_whole("contig_size", "Break the assemblies into contigs with this mean number of genes.")
@_number("wrong_edges", "Make this share of the inner edges in genes.nwk wrong.", "SHARE")
@_number("isoforms", "Give this share of the genes a second isoform in genes.nwk.", "SHARE")
def command(output: Path, gene_order: bool, **options: Any) -> None:
    """Make gene trees whose true history is known.

    Writes species.nwk and genes.nwk to reconcile, the true mapping in truth.nhx, and the planted
    whole-genome duplications in wgds.tsv. --gene-order adds positions.tsv, annotations/ and
    true_pairs.tsv. A rate counts events per gene in the time from the root to the farthest
    species.
    """
    _refuse_both("species", "species_tree")
    _refuse_both("wgds", "wgd_on")
    _refuse_both("wgds", "hybrid")
    genome_options = {field.name: options.pop(field.name) for field in fields(GenomeSettings)}
    if not gene_order and (flags := [flag_of(name) for name in genome_options if _given(name)]):
        raise InputError(
            f"{listed(flags, len(flags))} can only be used with --gene-order. Add that flag."
        )
    genomes = GenomeSettings(**genome_options) if gene_order else None
    with Progress(shown=True) as display:
        simulation = simulate(Settings(gene_order=genomes, **options), output, display.say)

    for note in simulation.notes:
        click.echo(f"Note: {note}", err=True)
    names = simulation.wgd_branches
    click.echo(
        f"Wrote {counted(simulation.num_families, 'family', 'families')} in "
        f"{len(simulation.tree.species.leaf_named):,} species to {output}, "
        f"with {counted(len(names), 'genome duplication')}"
        + (f" on {listed(names, len(names))}." if names else ".")
    )


def _given(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) is not ParameterSource.DEFAULT


def _refuse_both(*options: str) -> None:
    if all(map(_given, options)):
        flags = " and ".join(map(flag_of, options))
        raise InputError(f"{flags} exclude each other. Give one of them.")
