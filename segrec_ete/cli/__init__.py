"""The `segrec` command. Each subcommand has a module of its own."""

import gc
from typing import Any

import click

from segrec_ete.cli import compile, margins, multrec, plugins, reconcile, simulate, sweep
from segrec_ete.cli.process import ERROR_STATUS, end_interrupted, guarded
from segrec_ete.errors import SegrecError
from segrec_ete.version import __version__


class _Refusal(click.ClickException):
    exit_code = ERROR_STATUS


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SegrecError as error:
            raise _Refusal(str(error)) from None
        except KeyboardInterrupt as interrupt:  # Click would print "Aborted!" and exit with 1.
            end_interrupted(interrupt)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="segrec")
def main() -> None:
    """Reconcile gene trees with a species tree, and find genome duplications."""


main.add_command(reconcile.command)
main.add_command(simulate.command)
main.add_command(plugins.command)
main.add_command(margins.command)
main.add_command(sweep.command)
main.add_command(multrec.command)
main.add_command(compile.command)


def run() -> None:
    """Run the command as a process of its own."""
    # Loading numba makes many lasting objects. Searching them for garbage, on the way and at exit,
    # would take a quarter of a short run.
    gc.set_threshold(100_000)
    try:
        with guarded():
            main(prog_name="segrec")
    finally:
        gc.freeze()
