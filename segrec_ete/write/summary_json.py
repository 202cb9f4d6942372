"""The summary of a run, as JSON."""

import json
from typing import Any

from segrec_ete.model.costs import plain
from segrec_ete.model.outcome import Outcome
from segrec_ete.read.folders import FORMAT_VERSION
from segrec_ete.version import __version__


def summarize(outcome: Outcome, write_seconds: float = 0.0) -> dict[str, Any]:
    found, forest, reading = outcome.reconciliation, outcome.problem.forest, outcome.reading
    seconds = {**outcome.seconds, "write": write_seconds}
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "cost": plain(outcome.cost),
        "optimal": outcome.optimal,
        "lower_bound": plain(outcome.lower_bound),
        "num_episodes": found.num_episodes,
        "num_duplications": found.num_duplications,
        "num_losses": found.num_losses,
        "num_families": forest.num_families,
        "num_genes": forest.num_genes,
        "num_species": int(forest.species.branches_num_species[-1]),
        "parameters": dict(outcome.parameters),
        "input": {
            "matched_by": reading.matched_by,
            "num_rooted": reading.num_rooted,
            "num_rerooted": reading.num_rerooted,
            "num_resolved": reading.num_resolved,
            "num_collapsed": reading.num_collapsed,
            "pruned": [{"family": family, "gene": gene} for family, gene in reading.pruned],
            "skipped": list(reading.skipped),
            "empty_species": list(reading.empty_species),
        },
        "notes": list(reading.notes),
        "seconds": {step: round(taken, 3) for step, taken in seconds.items()},
    }


def as_json(value: object) -> str:
    return json.dumps(value, indent=2) + "\n"
