"""The built-in features of gene nodes and species nodes."""

import math
from collections.abc import Sequence

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.corrections import EVIDENCE
from segrec_ete.model.synteny import MODES
from segrec_ete.plugins.hooks import Feature, hookimpl
from segrec_ete.view import ResultView
from segrec_ete.view.genes import ancestry


@hookimpl
def segrec_gene_features() -> dict[str, Feature]:
    """Return the built-in features of gene nodes, by name."""
    return {
        "segrec_event": _by_event("leaf", "speciation", "duplication"),
        "segrec_species": lambda result: _branch_names(result, result.mapping),
        "segrec_episode": _episode,
        "segrec_losses": lambda result: result.reconciliation.nodes_losses.tolist(),
        "evoltype": _by_event(None, "S", "D"),
        "segrec_mode": _mode,
        "segrec_block_branch": _block_branch,
        "segrec_overlap": _overlap,
        "segrec_corrected": _corrected,
        "segrec_subgenome": _subgenome,
        "segrec_parent": _parent,
    }


@hookimpl
def segrec_species_features() -> dict[str, Feature]:
    """Return the built-in features of the nodes of the species tree, by name."""

    def counts(array: str) -> Feature:
        return lambda result: getattr(result.reconciliation, array).tolist()

    return {
        "segrec_name": lambda result: result.forest.species.branches_name,
        "segrec_episodes": counts("branches_episodes"),
        "segrec_duplications": counts("branches_duplications"),
        "segrec_losses": counts("branches_losses"),
        "segrec_call": _from_call("call"),
        "segrec_copies": _from_call("copies"),
    }


def _by_event(*values: str | None) -> Feature:
    """Return a feature that gives a leaf, a speciation and a duplication one value each.

    The three `values` come in that order.
    """

    def feature(result: ResultView) -> list[str | None]:
        inner = result.forest.nodes_left != NO_NODE
        return _named(values, np.where(result.reconciliation.nodes_level > 0, 2, inner))

    return feature


def _from_call(field: str) -> Feature:
    def feature(result: ResultView) -> list[str | int | None]:
        if not result.synteny:
            return [None] * result.forest.species.num_branches
        return [getattr(call, field) for call in result.synteny.calls]

    return feature


def _episode(result: ResultView) -> list[str | None]:
    return _named([episode.episode for episode in result.episodes], result.nodes_episode)


def _mode(result: ResultView) -> Sequence[str | None]:
    if not result.synteny:
        return [None] * result.forest.num_nodes
    return _named(MODES, result.synteny.nodes_mode)


def _block_branch(result: ResultView) -> Sequence[str | None]:
    if not result.synteny:
        return [None] * result.forest.num_nodes
    return _branch_names(result, result.synteny.nodes_block_branch)


def _overlap(result: ResultView) -> list[float | None]:
    return [None if math.isnan(share) else share for share in result.nodes_overlap.tolist()]


def _corrected(result: ResultView) -> Sequence[str | None]:
    if not result.tree_changes:
        return [None] * result.forest.num_nodes
    return _named(EVIDENCE, result.tree_changes.nodes_evidence)


def _subgenome(result: ResultView) -> list[int | None]:
    subgenomes = ancestry(result.forest, result.synteny).nodes_subgenome
    return [number or None for number in (subgenomes + 1).tolist()]


def _parent(result: ResultView) -> list[str | None]:
    return _branch_names(result, ancestry(result.forest, result.synteny).nodes_parent_branch)


def _branch_names(result: ResultView, branches: Ints) -> list[str | None]:
    return _named(result.forest.species.branches_name, branches)


def _named(names: Sequence[str | None], numbers: Ints) -> list[str | None]:
    """Return the name that each number stands for, and None for NO_NODE."""
    choices = [*names, None]
    return [choices[number] for number in numbers.tolist()]
