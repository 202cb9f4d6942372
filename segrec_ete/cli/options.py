"""Options that several subcommands share. Each has the name of an argument of `reconcile`."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from segrec_ete.analysis.batches import check_total_time_limit
from segrec_ete.api import reconcile
from segrec_ete.errors import InputError
from segrec_ete.result import Result

Decorator = Callable[[Any], Any]

#: The default of each option. They are read from the signature of `reconcile`, so that the command
#: and the function cannot disagree.
DEFAULTS = {name: p.default for name, p in inspect.signature(reconcile).parameters.items()}


def _together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _limits(
    _context: click.Context, _option: click.Parameter, values: tuple[str, ...]
) -> dict[str, int]:
    limits: dict[str, int] = {}
    for value in values:
        branch, _, most = value.rpartition("=")
        if not branch or not most.strip().isdecimal():
            raise click.BadParameter(f"{value!r}: write BRANCH=N or SPECIES,SPECIES=N.")
        limits[branch] = min(int(most), limits.get(branch, int(most)))
    return limits


def _none_if_empty(
    _context: click.Context, _option: click.Parameter, values: tuple[Any, ...]
) -> tuple[Any, ...] | None:
    return values or None


trees = _together(
    click.argument("genes", nargs=-1, required=True, type=Path),
    click.option(
        "-s",
        "--species-tree",
        type=Path,
        metavar="FILE",
        help="The rooted binary species tree. An OrthoFinder folder brings its own.",
    ),
)

gene_order = _together(
    click.option(
        "--gene-order",
        type=Path,
        multiple=True,
        callback=_none_if_empty,
        metavar="PATH",
        help="The positions of the genes: a GFF3, GTF, BED or table file, or a folder of them. "
        "With it, genome duplications are called. Repeatable.",
    ),
    click.option(
        "--gene-ids",
        multiple=True,
        callback=_none_if_empty,
        metavar="RULE",
        help="How leaves match the ids of the position files, if detection fails: an attribute "
        "such as protein_id, or a rule such as 'species=Hsap leaf=Hsap_{id} ID=gene:{id}'. "
        "Repeatable.",
    ),
)

solver = click.option(
    "--solver",
    default=DEFAULTS["solver"],
    show_default=True,
    metavar="NAME",
    help="frontier, fpt, lca or a plugin's.",
)

costs = _together(
    click.option(
        "-d",
        "--dup-cost",
        default=str(DEFAULTS["dup_cost"]),
        show_default=True,
        metavar="COST",
        help="The cost of an episode.",
    ),
    click.option(
        "-l",
        "--loss-cost",
        default=str(DEFAULTS["loss_cost"]),
        show_default=True,
        metavar="COST",
        help="The cost of a loss.",
    ),
)

search = _together(
    click.option("--max-episodes", type=int, metavar="N", help="Allow at most N episodes in all."),
    click.option(
        "--branch-limit",
        "branch_limits",
        multiple=True,
        callback=_limits,
        metavar="BRANCH=N",
        help="Allow at most N episodes on a branch, named or given as SPECIES,SPECIES. Repeatable.",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Search this long for each proof. By default the work is fixed, so results repeat.",
    ),
    click.option(
        "--threads", type=int, metavar="N", help="How many to use. By default, one for each core."
    ),
)

reading = _together(
    click.option(
        "--map",
        "--species-of",
        "species_of",
        type=Path,
        multiple=True,
        callback=_none_if_empty,
        metavar="FILE",
        help="A file that gives each gene's species, or a folder of such files. Repeatable.",
    ),
    click.option(
        "--separator", metavar="TEXT", help="Cut each leaf's name here to find its species."
    ),
    click.option(
        "--position",
        default=DEFAULTS["position"],
        metavar="N",
        help="Which piece that is: 0 (the default) is the first, -1 the last.",
    ),
    click.option("--pattern", metavar="REGEX", help="Its first group is a leaf's species."),
    click.option(
        "--use-tags", is_flag=True, help="Take species from S= tags, whatever the names suggest."
    ),
    click.option(
        "--strict", is_flag=True, help="Refuse gene trees that are not rooted and binary."
    ),
    click.option("--reroot", is_flag=True, help="Also move the root of trees that look rooted."),
    click.option(
        "--min-support",
        type=float,
        metavar="X",
        help="First collapse edges with less support: 0.7 or 70.",
    ),
    click.option(
        "--correct-trees",
        is_flag=True,
        help="Correct the gene trees first, with the species tree and with any gene order.",
    ),
    click.option(
        "--prune", is_flag=True, help="Remove genes whose species is not in the species tree."
    ),
    click.option("--skip-bad", is_flag=True, help="Leave out trees that cannot be used."),
    click.option(
        "--outgroup",
        multiple=True,
        callback=_none_if_empty,
        metavar="SPECIES",
        help="Root the species tree on this species. For several, repeat it or use commas.",
    ),
    click.option(
        "--drop-empty-species", is_flag=True, help="Leave out the species that have no genes."
    ),
    click.option(
        "--resolve-species-tree",
        is_flag=True,
        help="Resolve the polytomies of the species tree as the gene trees suggest.",
    ),
)

as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print only JSON on standard output."
)

total_time_limit = click.option(
    "--total-time-limit",
    type=float,
    callback=lambda _context, _option, seconds: check_total_time_limit(seconds),
    metavar="SECONDS",
    help="Stop after this long in all, and print what was found. Ctrl-C does the same.",
)

scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster, and not on local cores."
)


@contextmanager
def executor_at(scheduler: str | None) -> Iterator[Any]:
    """Yield a Dask client for the scheduler at this address, or None if there is no address."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10)
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it: pip install distributed") from None
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler} ({error}).") from None
    with client:
        yield client


def run(genes: tuple[Path, ...], **options: Any) -> Result:
    """Call `reconcile` with the options of a command."""
    return reconcile(genes, progress=True, **options)
