"""`segrec simulate`."""

from collections.abc import Iterator
from pathlib import Path

import click
from click.core import ParameterSource

from segrec_ete.cli.options import Decorator
from segrec_ete.errors import InputError, counted, listed
from segrec_ete.model.costs import exact
from segrec_ete.prepare.species_tree import find_branch, prepare_species
from segrec_ete.read.folders import unsimulated_trees
from segrec_ete.read.reader import TreeReader
from segrec_ete.report.progress import Progress
from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.families import Rates, Simulation, plant, random_branches
from segrec_ete.simulation.files import write_simulation
from segrec_ete.simulation.history import DatedTree, Family
from segrec_ete.simulation.species import given_tree, random_tree
from segrec_ete.write.atomic import output_path, staged


def _whole(flag: str, default: int, least: int, most: int | None, text: str) -> Decorator:
    kind = click.IntRange(least, most)
    return click.option(flag, default=default, type=kind, show_default=True, metavar="N", help=text)


def _rate(flag: str, default: str, text: str) -> Decorator:
    return click.option(
        flag,
        default=default,
        callback=lambda _context, _option, value: float(exact(value, flag)),
        show_default=True,
        metavar="RATE",
        help=text,
    )


@click.command("simulate")
@click.option("-o", "--output", required=True, type=output_path, metavar="DIR", help="Write here.")
@click.option(
    "-s", "--species-tree", type=Path, metavar="FILE", help="Use this tree, not a random one."
)
@_whole("--species", 8, 2, 100_000, "The size of the random species tree.")
@_whole("--families", 200, 1, None, "How many gene trees to make.")
@_whole("--wgds", 1, 0, 100, "Plant this many genome duplications on random ancestors.")
@click.option(
    "--wgd-on",
    multiple=True,
    metavar="BRANCH",
    help="Instead, plant one on this branch, named or given as SPECIES,SPECIES. Repeatable.",
)
@_rate("--dup-rate", "0.2", "Duplications of single genes.")
@_rate("--loss-rate", "0.2", "Losses.")
@_rate("--copy-loss-rate", "0.5", "Further losses, of both copies, after a genome duplication.")
@_whole("--seed", 1, 0, None, "The same seed and options give the same files.")
def command(
    output: Path,
    species_tree: Path | None,
    species: int,
    families: int,
    wgds: int,
    wgd_on: tuple[str, ...],
    dup_rate: float,
    loss_rate: float,
    copy_loss_rate: float,
    seed: int,
) -> None:
    """Make gene trees whose true history is known.

    Writes species.nwk and genes.nwk to reconcile, the true mapping in truth.nhx, and the planted
    whole-genome duplications in wgds.tsv. A rate counts events per gene in the time from the
    root to the farthest species.
    """
    _refuse_both("species", "species_tree")
    _refuse_both("wgds", "wgd_on")
    dice = Dice(seed)
    tree = _read_tree(species_tree) if species_tree else random_tree(species, dice)
    named = [find_branch(tree.species, branch) for branch in wgd_on]
    planted = plant(tree, named or random_branches(tree.species, wgds, dice))
    simulation = Simulation(tree, planted, Rates(dup_rate, loss_rate, copy_loss_rate), dice)
    with Progress(shown=True) as display, staged(output, unsimulated_trees(output)) as folder:
        write_simulation(folder, tree, planted, _families(simulation, families, display))

    names = [tree.species.branches_name[wgd.branch] for wgd in planted]
    click.echo(
        f"Wrote {counted(families, 'family', 'families')} in {len(tree.species.leaf_named):,} "
        f"species to {output}, with {counted(len(names), 'genome duplication')}"
        + (f" on {listed(names, len(names))}." if names else ".")
    )


def _refuse_both(*options: str) -> None:
    source_of = click.get_current_context().get_parameter_source
    if all(source_of(option) is not ParameterSource.DEFAULT for option in options):
        flags = " and ".join("--" + option.replace("_", "-") for option in options)
        raise InputError(f"{flags} exclude each other. Give one of them.")


def _read_tree(path: Path) -> DatedTree:
    notes: list[str] = []
    species, trees = prepare_species(TreeReader("species tree", notes).read_one(path), notes)
    tree = given_tree(species, trees, notes)
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    return tree


def _families(simulation: Simulation, count: int, display: Progress) -> Iterator[Family]:
    for number in range(1, count + 1):
        display.say(f"Simulating family {number:,} of {count:,}")
        yield simulation.family()
