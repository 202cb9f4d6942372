"""Each gene with its mode of duplication and, in a hybrid, the parent that gave it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.events import DUPLICATION, LEAF
from segrec_ete.model.forest import Forest
from segrec_ete.model.history import History
from segrec_ete.model.synteny import MODES, UNKNOWN, Synteny
from segrec_ete.view.table import Column, Named, Table, branch_column, family_column

#: The modes that a gene can have. A gene that descends from no duplication is "single".
GENE_MODES = (*MODES, "single")


@dataclass(frozen=True, slots=True)
class Gene:
    """One leaf of a gene tree: a row of genes.tsv.

    Attributes:
        gene: Its name.
        species: Its species.
        family: Its family.
        mode: How its youngest duplication arose: "block", "tandem", "dispersed" or "unknown". It is
            "single" if the gene descends from no duplication.
        subgenome: In a hybrid, the place of its parent in `GenomeDuplication.parents`, counted
            from 1. It is None in other species, and where the evidence is weak.
        parent: The branch of that parent, or None.
    """

    gene: str
    species: str
    family: str
    mode: str
    subgenome: int | None
    parent: str | None


class Ancestry(NamedTuple):
    """For each node, its subgenome counted from 0, and the branch of the parent that gave it.

    Both are NO_NODE except at the genes of a hybrid whose subgenome is sure.
    """

    nodes_subgenome: Ints
    nodes_parent_branch: Ints


def ancestry(forest: Forest, synteny: Synteny | None) -> Ancestry:
    """Return the subgenome and the parent of each gene of a hybrid, where these are sure.

    If a gene descends from several hybrids, the youngest counts.
    """
    found = Ancestry(*np.full((2, forest.num_nodes), NO_NODE, np.int32))
    if not synteny:
        return found
    for hybrid in reversed(synteny.subgenomes):
        subgenomes = np.where(hybrid.genes_sure, hybrid.genes_subgenome, NO_NODE)
        parents = np.array([*synteny.calls[hybrid.branch].parents, NO_NODE])
        found.nodes_subgenome[hybrid.genes] = subgenomes
        found.nodes_parent_branch[hybrid.genes] = parents[subgenomes]
    return found


def _gene_modes(history: History, synteny: Synteny | None) -> Ints:
    """Return, for each leaf, the index of its mode in GENE_MODES."""
    is_duplication = history.nodes_event == DUPLICATION
    modes = synteny.nodes_mode if synteny else np.where(is_duplication, UNKNOWN, NO_NODE)
    inherited = _inherited(history.forest.nodes_parent, modes.astype(np.int32))
    return np.where(inherited == NO_NODE, GENE_MODES.index("single"), inherited)


@kernel
def _inherited(nodes_parent: Ints, nodes_value: Ints) -> Ints:
    """Fill in each missing value from the nearest ancestor that has one, and return the array."""
    for node in range(len(nodes_parent) - 1, -1, -1):
        if nodes_value[node] == NO_NODE and nodes_parent[node] != NO_NODE:
            nodes_value[node] = nodes_value[nodes_parent[node]]
    return nodes_value


def gene_table(result: Named, synteny: Synteny | None) -> Table:
    """Return a row for each gene, in the order of the trees."""
    history = result.history
    genes = np.flatnonzero(history.nodes_event == LEAF)
    subgenomes, parents = ancestry(history.forest, synteny)
    return {
        "gene": Column(genes, result.node_labels),
        "species": branch_column(result, history.nodes_branch[genes]),
        "family": family_column(result, genes),
        "mode": Column(_gene_modes(history, synteny)[genes], GENE_MODES),
        "subgenome": Column(subgenomes[genes], range(1, subgenomes.max() + 2)),
        "parent": branch_column(result, parents[genes]),
    }
