"""Writes a result back on the caller's trees. All that can fail happens before the first change."""

import operator
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from segrec_ete.hosts.host_tree import Columns, HostTree
from segrec_ete.model.arrays import NO_NODE, Bools
from segrec_ete.model.species import SpeciesTree
from segrec_ete.plugins import registry
from segrec_ete.prepare.inputs import Inputs
from segrec_ete.view import ResultView


def annotate_trees(result: ResultView, inputs: Inputs) -> dict[int, Any]:
    """Give the caller's tree objects their new shapes and their features.

    Return the nodes of those objects by their numbers in the forest.
    """
    changed = _trees_changed(inputs)
    kept = _kept_trees(inputs)
    for number, (host, _) in inputs.gene_objects.items():
        if number in kept and changed[kept[number]]:
            host.check_can_reshape()
    species_host = inputs.species_object
    species = result.forest.species
    if species_host and inputs.species_object_shape:
        species_host.check_can_reshape()
    gene_columns = (
        _columns("gene_features", result, len(result.mapping)) if inputs.gene_objects else {}
    )
    species_columns = (
        _columns("species_features", result, species.num_branches) if species_host else {}
    )

    trees = inputs.gene_trees
    objects: dict[int, Any] = {}
    with _ctrl_c_postponed():
        for number, (host, first_origin) in inputs.gene_objects.items():
            tree = kept.get(number)
            if tree is None:  # It was skipped, so its features are stale.
                host.annotate([], {}, [])
                continue
            nodes = (host.reshape if changed[tree] else host.nodes_as)(trees, tree, first_origin)
            host.annotate(nodes, gene_columns, trees.nodes_of(tree))
            objects.update(zip(trees.nodes_of(tree), nodes, strict=True))
        if species_host:
            _annotate_species(species_host, inputs, species_columns)
    return objects


def unchanged_nodes(inputs: Inputs) -> dict[int, Any]:
    """Return the caller's nodes by their numbers in the forest, without touching any tree.

    Of a tree that was reconciled in another shape, only the leaves are still the same.
    """
    trees = inputs.gene_trees
    changed = _trees_changed(inputs)
    kept = _kept_trees(inputs)
    objects: dict[int, Any] = {}
    for number, (host, first_origin) in inputs.gene_objects.items():
        if (tree := kept.get(number)) is not None:
            pairs = zip(trees.nodes_of(tree), host.nodes_as(trees, tree, first_origin), strict=True)
            objects.update(p for p in pairs if not changed[tree] or trees.nodes_is_leaf[p[0]])
    return objects


def _trees_changed(inputs: Inputs) -> Bools:
    return inputs.screened.trees_pruned | inputs.reshaped.trees_changed


def _kept_trees(inputs: Inputs) -> dict[int, int]:
    """Return the family of each tree that was not skipped, by the tree's number as it was read."""
    return {number: tree for tree, number in enumerate(inputs.screened.trees_number.tolist())}


@contextmanager
def _ctrl_c_postponed() -> Iterator[None]:
    """Let Ctrl-C wait until the end, because a tree that is half rearranged has lost genes."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield  # Ctrl-C raises no exception in this thread.
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *arguments: pressed.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        handler(*pressed[0])


def _annotate_species(host: HostTree, inputs: Inputs, columns: Columns) -> None:
    species = inputs.forest.species
    table = inputs.species_tree
    rows = zip(host.nodes_as(table, 0, 0), species.given_order.tolist(), strict=True)
    leaves_branch = {
        id(node): branch for node, branch in rows if species.branches_left[branch] == NO_NODE
    }
    shape = inputs.species_object_shape
    if shape:
        host.reshape(shape, 0, 0)
        host = HostTree(host.adapter, host.root, host.source.family, host.source.place)
    nodes, branches = _nodes_that_are_branches(host, species, leaves_branch)
    host.annotate(nodes, columns, branches)


def _nodes_that_are_branches(
    host: HostTree, species: SpeciesTree, leaves_branch: dict[int, int]
) -> tuple[list[Any], list[int]]:
    """Return the nodes of the caller's species tree that match a branch, and those branches.

    They are compared by the species below them, since the object may have another root, or species
    that were dropped.
    """
    lcas = [leaves_branch.get(id(node), NO_NODE) for node in host.nodes]
    sizes = [int(branch != NO_NODE) for branch in lcas]
    branches_node: dict[int, Any] = {}
    for index, parent in enumerate(host.nodes_parent):
        lca = lcas[index]
        if lca == NO_NODE:
            continue
        if sizes[index] == species.branches_num_species[lca]:
            branches_node.setdefault(lca, host.nodes[index])
        if parent != NO_NODE:
            lcas[parent] = species.lca(lcas[parent], lca) if sizes[parent] else lca
            sizes[parent] += sizes[index]
    return list(branches_node.values()), list(branches_node)


def _columns(kind: str, result: ResultView, count: int) -> Columns:
    columns = {}
    for name, entry in registry.entries(kind).items():
        if entry.built_in:
            columns[name] = entry.item(result)
            continue
        try:
            values = [_plain(value) for value in entry.item(result)]
            if len(values) != count:
                raise ValueError(f"it gave {len(values)} values for {count} nodes")
            columns[name] = values
        except (Exception, SystemExit) as error:
            registry.warn_broken(entry.plugin, f"feature {name!r} is left out after {error!r}.")
    return columns


def _plain(value: Any) -> str | float | None:
    """Turn NumPy's texts and numbers into Python's, and refuse any other kind of value."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        return float(value)
    return None if value is None else operator.index(value)
