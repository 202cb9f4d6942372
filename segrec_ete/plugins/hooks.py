"""The hooks that a plugin may implement. Each returns a dictionary from names to things."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pluggy

from segrec_ete.hosts.adapter import Adapter
from segrec_ete.model.problem import Solver
from segrec_ete.view import ResultView

Feature = Callable[[ResultView], Sequence[str | float | None]]
Writer = Callable[[ResultView, Path], None]

#: The name of the pluggy project and of the entry-point group.
PROJECT = "segrec_ete"

hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def segrec_adapters() -> Mapping[str, Adapter]:
    """Return adapters for tree libraries, by name."""
    raise NotImplementedError


@_hookspec
def segrec_solvers() -> Mapping[str, Solver]:
    """Return solvers by name. Each is a function from a `Problem` to a `Solution`."""
    raise NotImplementedError


@_hookspec
def segrec_gene_features() -> Mapping[str, Feature]:
    """Return features by name. Each is a function that gives every gene node a value or None."""
    raise NotImplementedError


@_hookspec
def segrec_species_features() -> Mapping[str, Feature]:
    """Return features by name. Each is a function that gives every branch a value or None."""
    raise NotImplementedError


@_hookspec
def segrec_writers() -> Mapping[str, Writer]:
    """Return functions that write a result to a path, by the name of their file or folder."""
    raise NotImplementedError
