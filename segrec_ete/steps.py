"""The two steps of a run: load the input, and then solve it.

Loading is quick and changes nothing, so the command line checks its requests between the two.
"""

import time
from dataclasses import replace
from typing import Any

from segrec_ete.analysis.doubts import doubt_history
from segrec_ete.cores import available_cores
from segrec_ete.correct.stage import correct_forest
from segrec_ete.model.history import History
from segrec_ete.model.problem import Problem
from segrec_ete.options import Options
from segrec_ete.plugins import registry
from segrec_ete.prepare.inputs import Inputs, prepare_inputs
from segrec_ete.report.note_log import log_notes
from segrec_ete.report.progress import Progress
from segrec_ete.result import Result
from segrec_ete.solve.checked import run_solver
from segrec_ete.synteny.search import search_genomes
from segrec_ete.view import Provenance
from segrec_ete.view.orthogroups import NodeObjects
from segrec_ete.write.annotate import annotate_trees, unchanged_nodes


def load(gene_trees: Any, species_tree: Any, options: Options) -> Inputs:
    """Read and check the trees and any gene order. The caller's tree objects are not changed."""
    registry.choose("solvers", options.solver)  # A wrong name should fail before the reading.
    with Progress(shown=options.progress) as display:
        return prepare_inputs(gene_trees, species_tree, options, display.say)


def solve(inputs: Inputs) -> Result:
    """Find blocks, correct the trees and reconcile them, and write the history on the objects."""
    options = inputs.options
    notes = list(inputs.report.notes)
    stopwatch = _Stopwatch({"read": inputs.seconds})
    workers = options.threads or available_cores()
    findings = None
    corrections = None
    with Progress(shown=options.progress) as display:
        if inputs.order:
            display.say("Finding blocks")
            findings = search_genomes(inputs.forest, inputs.gene_trees, inputs.order, workers)
            notes += findings.notes
            stopwatch.lap("blocks")
        if options.correct_trees:
            display.say("Correcting the trees")
            corrected = correct_forest(inputs, findings, workers)
            inputs = corrected.inputs
            findings = corrected.findings
            corrections = corrected.corrections
            notes += corrected.notes
            stopwatch.lap("correct")

        display.say("Solving")
        limits = options.max_episodes, inputs.branch_limits, options.time_limit
        problem = Problem(inputs.forest, options.costs, *limits, options.threads)
        solver = registry.choose("solvers", options.solver)
        name = options.solver if solver.built_in else f"{options.solver} of {solver.plugin}"
        watched = replace(problem, progress=display.say_bounds)
        reconciliation, bound = run_solver(solver.item, watched, name)
        stopwatch.lap("solve")

        history = History(inputs.forest, reconciliation)
        synteny = findings.with_events(history) if findings else None
        notes += doubt_history(history, synteny, corrected=options.correct_trees)

    names = inputs.forest.species.branches_name
    provenance = Provenance(
        inputs.gene_trees,
        inputs.species_tree,
        inputs.report,
        options.recorded({names[branch]: most for branch, most in inputs.branch_limits.items()}),
        stopwatch.seconds,
        corrections,
        tuple(notes),
        NodeObjects(),
    )
    result = Result(problem, history, reconciliation, bound, synteny, provenance)
    if options.annotate:
        provenance.objects.update(annotate_trees(result, inputs))
    else:
        provenance.objects.update(unchanged_nodes(inputs))
    log_notes(result, result.notes)
    return result


class _Stopwatch:
    """Measures the stages of a run, one after another."""

    def __init__(self, earlier: dict[str, float]) -> None:
        self.seconds = earlier
        self._lap_started = time.perf_counter()

    def lap(self, stage: str) -> None:
        now = time.perf_counter()
        self.seconds[stage] = now - self._lap_started
        self._lap_started = now
