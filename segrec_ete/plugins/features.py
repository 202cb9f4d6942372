"""The built-in features of gene nodes and species nodes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.plugins.hooks import hookimpl

if TYPE_CHECKING:
    from segrec_ete.plugins.hooks import Feature
    from segrec_ete.result import Result


@hookimpl
def segrec_gene_features() -> dict[str, Feature]:
    return {
        "segrec_event": _by_event("leaf", "speciation", "duplication"),
        "segrec_species": _species,
        "segrec_episode": _episode,
        "segrec_losses": lambda result: result._outcome.reconciliation.nodes_losses.tolist(),
        "evoltype": _by_event(None, "S", "D"),
    }


@hookimpl
def segrec_species_features() -> dict[str, Feature]:
    def counts(array: str) -> Feature:
        return lambda result: getattr(result._outcome.reconciliation, array).tolist()

    return {
        "segrec_name": lambda result: result.forest.species.branches_name,
        "segrec_episodes": counts("branches_episodes"),
        "segrec_duplications": counts("branches_duplications"),
        "segrec_losses": counts("branches_losses"),
    }


def _by_event(*values: str | None) -> Feature:
    """A feature with one value for leaves, one for speciations and one for duplications."""

    def feature(result: Result) -> list[str | None]:
        inner = result.forest.nodes_left != NO_NODE
        events = np.where(result._outcome.reconciliation.nodes_level > 0, 2, inner)
        return [values[event] for event in events.tolist()]

    return feature


def _species(result: Result) -> list[str]:
    names = result.forest.species.branches_name
    return [names[branch] for branch in result.mapping.tolist()]


def _episode(result: Result) -> list[str | None]:
    names, nodes_episode = result._outcome.episodes
    return [None if episode == NO_NODE else names[episode] for episode in nodes_episode.tolist()]
