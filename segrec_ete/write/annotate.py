"""Writes a result back on the caller's trees. All that can fail happens before the first change."""

import operator

from segrec_ete.hosts.host_tree import Columns
from segrec_ete.plugins import registry
from segrec_ete.prepare.inputs import Inputs
from segrec_ete.view import ResultView


def annotate_trees(result: ResultView, inputs: Inputs) -> None:
    changed = inputs.screened.trees_pruned | inputs.reshaped.trees_changed
    kept = {number: tree for tree, number in enumerate(inputs.screened.trees_number.tolist())}
    for number, (borrowed, _) in inputs.gene_objects.items():
        if number in kept and changed[kept[number]]:
            borrowed.check_can_reshape()
    gene_columns = (
        _columns("gene_features", result, len(result.mapping)) if inputs.gene_objects else {}
    )
    branches = result.forest.species.given_order.tolist()
    species_columns = (
        _columns("species_features", result, len(branches)) if inputs.species_objects else {}
    )

    for number, (borrowed, first_node) in inputs.gene_objects.items():
        if (tree := kept.get(number)) is None:  # It was skipped, so earlier features are stale.
            borrowed.annotate([], {}, [])
            continue
        nodes = borrowed.nodes_as(result.gene_trees, tree, first_node)
        if changed[tree]:
            nodes = borrowed.reshape(nodes, result.gene_trees, tree)
        borrowed.annotate(nodes, gene_columns, result.gene_trees.nodes_of(tree))
    for borrowed, _ in inputs.species_objects.values():
        borrowed.annotate(borrowed.nodes_as(result.species_tree, 0, 0), species_columns, branches)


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
        except Exception as error:
            registry.warn_broken(entry.plugin, f"feature {name!r} is left out after {error!r}.")
    return columns


def _plain(value: str | int | None) -> str | int | None:
    return (
        None if value is None else str(value) if isinstance(value, str) else operator.index(value)
    )
