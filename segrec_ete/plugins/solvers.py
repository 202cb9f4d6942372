"""The built-in solvers."""

from segrec_ete.model.problem import Solver
from segrec_ete.plugins.hooks import hookimpl
from segrec_ete.solve import fpt, frontier, lca


@hookimpl
def segrec_solvers() -> dict[str, Solver]:
    """Return the built-in solvers, by the names that users give."""
    return {"frontier": frontier.solve, "fpt": fpt.solve, "lca": lca.solve}
