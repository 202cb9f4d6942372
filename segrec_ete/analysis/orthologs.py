"""Orthologs and paralogs by name."""

from collections.abc import Iterator

from segrec_ete.model.outcome import Outcome
from segrec_ete.model.pairs import pair_batches


def gene_pairs(outcome: Outcome, *, paralogs: bool) -> Iterator[tuple[str, str, str]]:
    """Yield a family and two of its genes: each pair once, and the families in input order."""
    nodes_family, nodes_name = outcome.problem.forest.nodes_family, outcome.gene_trees.nodes_name
    families_name = outcome.families_name
    for nodes, lefts, rights in pair_batches(outcome.reconciliation, paralogs=paralogs):
        yield from zip(
            [families_name[family] for family in nodes_family[nodes].tolist()],
            nodes_name.take(lefts).tolist(),
            nodes_name.take(rights).tolist(),
            strict=True,
        )
