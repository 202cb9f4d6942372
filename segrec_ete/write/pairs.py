"""Writes the table of orthologs, or that of paralogs."""

from pathlib import Path

from segrec_ete.model.outcome import Outcome
from segrec_ete.model.pairs import pair_batches
from segrec_ete.model.strings import Strings
from segrec_ete.write.tsv import cell, cells, rows

PAIR_COLUMNS = ("family", "gene_1", "gene_2", "species_1", "species_2", "node", "branch")


def write_pairs(outcome: Outcome, path: Path, *, paralogs: bool) -> None:
    """One row for each pair, with the node where its genes meet and that node's branch."""
    found = outcome.reconciliation
    families = Strings.of(map(cell, outcome.families_name))
    branches = Strings.of(map(cell, outcome.species.branches_name))
    genes = cells(outcome.gene_trees.nodes_name)
    with path.open("wb") as file:
        file.write("\t".join(PAIR_COLUMNS).encode() + b"\n")
        for nodes, lefts, rights in pair_batches(found, paralogs=paralogs):
            columns = [
                families.take(found.forest.nodes_family[nodes]),
                genes.take(lefts),
                genes.take(rights),
                branches.take(found.nodes_branch[lefts]),
                branches.take(found.nodes_branch[rights]),
                outcome.node_ids(nodes),
                branches.take(found.nodes_branch[nodes]),
            ]
            file.write(rows(columns))
