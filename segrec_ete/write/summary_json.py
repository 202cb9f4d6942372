"""The summary of a run, as JSON."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from segrec_ete.read.folders import FORMAT_VERSION
from segrec_ete.version import __version__
from segrec_ete.view import ResultView
from segrec_ete.view.corrections import correction_totals


def summarize(result: ResultView, write_seconds: float = 0.0) -> dict[str, Any]:
    """Return the content of summary.json as a dictionary."""
    forest = result.forest
    report = result.input_report
    seconds = {**result.seconds, "write": write_seconds}
    untested = [branch.branch for branch in result.branches if branch.call == "untested"]
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "genome_duplications": _objects(result.genome_duplications),
        "untested_branches": untested if result.synteny else None,
        "cost": result.cost,
        "optimal": result.optimal,
        "lower_bound": result.lower_bound,
        "num_episodes": result.num_episodes,
        "num_duplications": result.num_duplications,
        "num_losses": result.num_losses,
        "num_families": forest.num_families,
        "num_genes": forest.num_genes,
        "num_species": len(forest.species.leaf_named),
        "corrections": result.tree_changes and correction_totals(result.tree_changes, forest),
        "supports": _supports(result),
        "parameters": dict(result.parameters),
        "input": {
            "matched_by": report.matched_by,
            "num_rooted": report.num_rooted,
            "num_rerooted": report.num_rerooted,
            "num_resolved": report.num_resolved,
            "num_collapsed": report.num_collapsed,
            "pruned": [{"family": family, "gene": gene} for family, gene in report.pruned],
            "skipped": list(report.skipped),
            "empty_species": list(report.empty_species),
            "guessed_branches": list(report.guessed_branches),
            "id_matches": _objects(result.id_matches),
        },
        "notes": [str(note) for note in result.notes],
        "seconds": {step: round(taken, 3) for step, taken in seconds.items()},
    }


def as_json(value: object) -> str:
    """Return a value as the indented text of a JSON file."""
    return json.dumps(value, indent=2) + "\n"


def _supports(result: ResultView) -> list[dict[str, Any]] | None:
    """Return each way in which supports were read, or None if the run did not use them."""
    if not result.parameters["correct_trees"] and result.parameters["min_support"] is None:
        return None
    readings = Counter(filter(None, result.gene_trees.support_readings))
    return [{**asdict(reading), "num_trees": count} for reading, count in readings.most_common()]


def _objects(records: Sequence[Any] | None) -> list[dict[str, Any]] | None:
    """Return records as dictionaries with lists in the place of tuples, as JSON holds them."""
    return None if records is None else json.loads(json.dumps(list(map(asdict, records))))
