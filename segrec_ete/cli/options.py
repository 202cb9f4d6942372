"""The options that several subcommands share. Those of `reconcile` are made from `Options`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from segrec_ete.analysis.batches import check_total_time_limit
from segrec_ete.errors import InputError
from segrec_ete.options import ABOUT, About, Options
from segrec_ete.prepare.inputs import Inputs
from segrec_ete.steps import load

Decorator = Callable[[Any], Any]

#: How the text of a value is read, by the word that stands for it. Other values stay text.
_VALUE_TYPES = {"PATH": Path, "FILE": Path, "N": int, "SECONDS": float, "X": float}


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


def _flag(name: str, about: About) -> Decorator:
    """Return the click option for one of the `Options`."""
    flags = (about.flags or "--" + name.replace("_", "-")).split()
    if about.value is None:
        return click.option(*flags, name, is_flag=True, help=about.help)
    how: dict[str, Any] = {"default": getattr(Options, name), "help": about.help}
    if about.repeatable:
        callback = _limits if name == "branch_limits" else _none_if_empty
        how = {"multiple": True, "callback": callback, "help": f"{about.help} Repeatable."}
    kind = _VALUE_TYPES.get(about.value, str)
    return click.option(*flags, name, type=kind, metavar=about.value, show_default=True, **how)


def of_a_run(*, without: Sequence[str] = ()) -> Decorator:
    """Return a decorator that gives a command the trees and the options of `reconcile`."""
    return _together(
        click.argument("genes", nargs=-1, required=True, type=Path),
        click.option(
            "-s",
            "--species-tree",
            type=Path,
            metavar="FILE",
            help="The rooted binary species tree. An OrthoFinder folder brings its own.",
        ),
        *(_flag(n, about) for n, about in ABOUT.items() if about.flags != "" and n not in without),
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


def loaded(genes: tuple[Path, ...], species_tree: Path | None, **given: Any) -> Inputs:
    """Load the input that a command was given."""
    return load(genes, species_tree, Options(progress=True, **given))
