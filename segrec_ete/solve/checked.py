"""Runs any solver, and checks all of its answer that can be checked.

A solver may come from a plugin, and the built-in ones are intricate. So the cost is always worked
out again from the mapping, and a wrong answer becomes an error and never a result.
"""

from fractions import Fraction

from segrec_ete.errors import SegrecError
from segrec_ete.model.problem import Problem, Solver
from segrec_ete.model.reconciliation import Reconciliation


def run_solver(solver: Solver, problem: Problem, name: str) -> tuple[Reconciliation, Fraction]:
    """Return the solver's reconciliation and its lower bound. `name` is for error messages."""
    try:
        solution = solver(problem)
        mapping = solution.mapping
        bound = Fraction(str(solution.lower_bound))
    except (SegrecError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise SegrecError(f"Solver {name} failed with {error!r}.") from error
    try:
        reconciliation = Reconciliation(problem.forest, mapping)
    except SegrecError as error:
        raise SegrecError(f"Solver {name} gave a wrong answer. {error}") from None
    if not problem.allows(reconciliation):
        raise SegrecError(f"Solver {name} gave an answer outside {problem.describe_limits()}.")
    if bound > reconciliation.cost(problem.costs):
        raise SegrecError(f"Solver {name} gave a lower bound above the cost of its own answer.")
    return reconciliation, bound
