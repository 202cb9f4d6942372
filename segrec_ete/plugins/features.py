"""The built-in features of gene nodes and species nodes."""

import math
from collections.abc import Sequence
from operator import attrgetter

from segrec_ete.model.arrays import Ints
from segrec_ete.model.copy_numbers import CHANGES
from segrec_ete.model.corrections import EVIDENCE
from segrec_ete.model.events import EVENTS
from segrec_ete.model.synteny import MODES
from segrec_ete.plugins.hooks import Feature, hookimpl
from segrec_ete.view import ResultView
from segrec_ete.view.genes import ancestry
from segrec_ete.view.table import named


@hookimpl
def segrec_gene_features() -> dict[str, Feature]:
    """Return the built-in features of gene nodes, by name."""
    return {
        "segrec_event": lambda result: named(EVENTS, result.history.nodes_event),
        "segrec_species": lambda result: _branch_names(result, result.mapping),
        "segrec_episode": _episode,
        "segrec_losses": lambda result: result.history.nodes_losses.tolist(),
        "evoltype": lambda result: named((None, "S", "D"), result.history.nodes_event),
        "segrec_mode": _mode,
        "segrec_block_branch": _block_branch,
        "segrec_overlap": _overlap,
        "segrec_corrected": _corrected,
        "segrec_overruled": _overruled,
        "segrec_subgenome": _subgenome,
        "segrec_parent": _parent,
    }


@hookimpl
def segrec_species_features() -> dict[str, Feature]:
    """Return the built-in features of the nodes of the species tree, by name."""

    def counts(array: str) -> Feature:
        return lambda result: attrgetter(array)(result.history).tolist()

    return {
        "segrec_name": lambda result: result.forest.species.branches_name,
        "segrec_episodes": counts("branches_episodes"),
        "segrec_duplications": counts("branches_duplications"),
        "segrec_losses": counts("branches_losses"),
        "segrec_call": _from_call("call"),
        "segrec_copies": _from_call("copies"),
        "segrec_genes": counts("content.genes"),
        **{f"segrec_families_{how}": counts(f"content.families_{how}") for how in CHANGES},
    }


def _from_call(field: str) -> Feature:
    def feature(result: ResultView) -> list[str | int | None]:
        if not result.synteny:
            return [None] * result.forest.species.num_branches
        return [getattr(call, field) for call in result.synteny.calls]

    return feature


def _episode(result: ResultView) -> list[str | None]:
    return named([episode.episode for episode in result.episodes], result.nodes_episode)


def _mode(result: ResultView) -> Sequence[str | None]:
    if not result.synteny:
        return [None] * result.forest.num_nodes
    return named(MODES, result.synteny.nodes_mode)


def _block_branch(result: ResultView) -> Sequence[str | None]:
    if not result.synteny:
        return [None] * result.forest.num_nodes
    return _branch_names(result, result.synteny.nodes_block_branch)


def _overlap(result: ResultView) -> list[float | None]:
    return [None if math.isnan(share) else share for share in result.nodes_overlap.tolist()]


def _corrected(result: ResultView) -> Sequence[str | None]:
    if not result.tree_changes:
        return [None] * result.forest.num_nodes
    return named(EVIDENCE, result.tree_changes.nodes_evidence)


def _overruled(result: ResultView) -> Sequence[str | None]:
    if not result.tree_changes:
        return [None] * result.forest.num_nodes
    return named((None, "Y"), result.tree_changes.nodes_overruled.astype(int))


def _subgenome(result: ResultView) -> list[int | None]:
    subgenomes = ancestry(result.forest, result.synteny).nodes_subgenome
    return [number or None for number in (subgenomes + 1).tolist()]


def _parent(result: ResultView) -> list[str | None]:
    return _branch_names(result, ancestry(result.forest, result.synteny).nodes_parent_branch)


def _branch_names(result: ResultView, branches: Ints) -> list[str | None]:
    return named(result.forest.species.branches_name, branches)
