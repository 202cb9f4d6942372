"""The genes of the ancestors, their copy numbers, and how each branch changed those."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.copy_numbers import CHANGES
from segrec_ete.model.history import History
from segrec_ete.model.strings import Strings
from segrec_ete.view.labels import numbered
from segrec_ete.view.table import Column, Named, Table, branch_column, family_column

_CELLS_AT_ONCE = 1 << 18


@dataclass(frozen=True, slots=True)
class AncestralGene:
    """One gene of an ancestor, at the lower end of its branch: a row of ancestors.tsv.

    Attributes:
        branch: The branch of the ancestor.
        gene: Its id, such as "f3a12". Its orthogroup has the same id.
        family: Its family.
        parent_gene: The gene on the branch above from which it descends, or None if its family
            starts on this branch.
        node: The gene node at it or next below it: an id such as "f3n12", or a gene's name.
    """

    branch: str
    gene: str
    family: str
    parent_gene: str | None
    node: str


@dataclass(frozen=True, slots=True)
class Change:
    """A family whose number of genes changed on one branch: a row of changes.tsv.

    Attributes:
        branch: The branch on which it changed.
        family: The family.
        change: "gained" if it starts here, "lost" if it ends here, "expanded" or "contracted".
        genes_above: Its number of genes on the branch above.
        genes: Its number of genes at the lower end of this branch.
    """

    branch: str
    family: str
    change: str
    genes_above: int
    genes: int


def ancestral_ids(history: History) -> Callable[[Ints], Strings]:
    """Return a function that gives rows of `history.genes` their ids, and NO_NODE an empty one.

    The id "f3a12" means the twelfth row of the third family.
    """
    forest = history.forest
    nodes = history.genes.node
    families_end = nodes.searchsorted(forest.families_root.astype(nodes.dtype), side="right")
    families_size = np.diff(families_end, prepend=0)
    families_start = families_end - families_size
    of_family = numbered("f", forest.num_families)
    of_gene = numbered("a", families_size.max())

    def ids(rows: Ints) -> Strings:
        families = forest.nodes_family[nodes[rows]]
        ranks = np.where(rows == NO_NODE, 0, rows - families_start[families])
        return Strings.joined([of_family.take(families), of_gene.take(ranks)]).only(rows != NO_NODE)

    return ids


def ancestor_table(result: Named) -> Table:
    """Return a row for each gene of an inner branch, family by family."""
    history = result.history
    genes = history.genes
    branches_inner = history.forest.species.branches_left != NO_NODE
    rows = np.flatnonzero(branches_inner[genes.branch])
    ids = ancestral_ids(history)
    return {
        "branch": branch_column(result, genes.branch[rows]),
        "gene": Column(rows, ids),
        "family": family_column(result, genes.node[rows]),
        "parent_gene": Column(genes.parent[rows], ids),
        "node": Column(genes.node[rows], result.node_labels),
    }


def change_table(result: Named) -> Table:
    """Return a row for each family and branch with a change, the largest on each branch first."""
    changes = result.history.changes
    return {
        "branch": branch_column(result, changes.branch),
        "family": Column(changes.family, result.families),
        "change": Column(changes.change, CHANGES),
        "genes_above": Column.of(changes.genes_above),
        "genes": Column.of(changes.genes),
    }


def copy_number_rows(result: Named) -> tuple[list[str], Iterator[list[object]]]:
    """Return the header of the table of copy numbers, and its rows with one for each family."""
    history = result.history
    species = history.forest.species
    heading = "family"
    while heading in species.branch_named:
        heading += "_"

    def rows() -> Iterator[list[object]]:
        names = result.families
        step = _CELLS_AT_ONCE // species.num_branches + 1
        for start in range(0, len(names), step):
            families = range(start, min(start + step, len(names)))
            for family, row in zip(families, history.copy_numbers(families).tolist(), strict=True):
                yield [names[family], *row]

    return [heading, *species.branches_name], rows()
