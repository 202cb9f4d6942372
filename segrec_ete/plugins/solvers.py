"""The built-in solvers."""

from segrec_ete.model.problem import Solver
from segrec_ete.plugins.hooks import hookimpl
from segrec_ete.solve import fpt, frontier, lca


@hookimpl
def segrec_solvers() -> dict[str, Solver]:
    """Each solver, by the name that users give."""
    return {"frontier": frontier.solve, "fpt": fpt.solve, "lca": lca.solve}
