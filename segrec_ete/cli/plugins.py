"""The command `segrec plugins`, which lists what the installed plugins offer."""

import click

from segrec_ete.cli.tables import print_table
from segrec_ete.plugins import registry


@click.command("plugins")
def command() -> None:
    """List the installed adapters, solvers, features and writers."""
    rows = [
        [kind.replace("_", " ").removesuffix("s"), name, entry.plugin]
        for kind in registry.KINDS
        for name, entry in registry.entries(kind).items()
    ]
    print_table(["kind", "name", "plugin"], rows, text_columns=range(3))
