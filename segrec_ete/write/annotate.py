"""Writes a result back on the caller's trees. All that can fail happens before the first change."""

import operator

from segrec_ete.hosts.borrowed import Columns
from segrec_ete.plugins import registry
from segrec_ete.prepare.genes import Preparation
from segrec_ete.read.reader import TreeReader
from segrec_ete.result import Result


def annotate_trees(
    result: Result, genes: TreeReader, prepared: Preparation, species: TreeReader
) -> None:
    outcome = result._outcome
    kept = {number: tree for tree, number in enumerate(prepared.trees_number.tolist())}
    for number, (borrowed, _) in genes.borrowed.items():
        if number in kept and prepared.trees_changed[kept[number]]:
            borrowed.check_can_reshape()
    gene_columns = _columns("gene_features", result, len(result.mapping)) if genes.borrowed else {}
    branches = outcome.species.given_order.tolist()
    species_columns = (
        _columns("species_features", result, len(branches)) if species.borrowed else {}
    )

    for number, (borrowed, first_node) in genes.borrowed.items():
        if (tree := kept.get(number)) is None:  # It was skipped, so earlier features are stale.
            borrowed.annotate([], {}, [])
            continue
        nodes = borrowed.nodes_as(outcome.gene_trees, tree, first_node)
        if prepared.trees_changed[tree]:
            nodes = borrowed.reshape(nodes, outcome.gene_trees, tree)
        borrowed.annotate(nodes, gene_columns, outcome.gene_trees.nodes_of(tree))
    for borrowed, _ in species.borrowed.values():
        borrowed.annotate(borrowed.nodes_as(outcome.species_tree, 0, 0), species_columns, branches)


def _columns(kind: str, result: Result, count: int) -> Columns:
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
