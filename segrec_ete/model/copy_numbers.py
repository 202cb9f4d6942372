"""The copy numbers: how many ancestral genes each family has on each branch.

They are counted without listing the ancestral genes, because every run needs their totals. Seen
from the leaves, each gene starts a lineage and each inner node joins two. So an ancestor's copy
number is that of the living genes below it, minus the joins at it and below it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.events import LEAF, SPECIATION, NodeEvents
from segrec_ete.model.forest import Forest
from segrec_ete.model.species import BranchArrays

#: What a branch can do to a family's copy number. `CopyNumbers.change` holds an index into this.
CHANGES = ("gained", "expanded", "contracted", "lost")
GAINED, EXPANDED, CONTRACTED, LOST, UNCHANGED = range(5)

_ROWS_AT_ONCE = 1 << 16


class CopyNumbers(NamedTuple):
    """A row for each family and each branch that has it or has just lost it."""

    family: Ints
    branch: Ints
    genes_above: Ints  #: The copy number on the branch above, or 0 at the root.
    genes: Ints
    change: Ints


class GeneContent(NamedTuple):
    """The totals of the copy numbers, as arrays indexed by branch."""

    genes: Ints
    families_present: Ints
    families_gained: Ints
    families_expanded: Ints
    families_contracted: Ints
    families_lost: Ints


def totals(forest: Forest, nodes: NodeEvents) -> GeneContent:
    """Add up the copy numbers of all families, and their changes."""
    genes = np.zeros(forest.species.num_branches, np.int64)
    changes_families = np.zeros((UNCHANGED + 1, len(genes)), np.int64)
    for batch in _batches(forest, nodes, range(forest.num_families)):
        _add_up(batch, genes, changes_families)
    present = changes_families.sum(axis=0) - changes_families[LOST]
    return GeneContent(genes, present, *changes_families[:UNCHANGED])


def changes(forest: Forest, nodes: NodeEvents) -> CopyNumbers:
    """Return the rows that show a change, sorted by branch and then from the largest change."""
    batches = _batches(forest, nodes, range(forest.num_families))
    rows = CopyNumbers(
        *np.hstack([np.stack(each)[:, each.change != UNCHANGED] for each in batches])
    )
    sizes = abs(rows.genes - rows.genes_above)
    order = np.lexsort((-sizes, rows.branch))
    return CopyNumbers(*(column[order] for column in rows))


def matrix(forest: Forest, nodes: NodeEvents, families: range) -> Ints:
    """Return the copy numbers of a run of families, indexed by family and then by branch."""
    numbers = np.zeros((len(families), forest.species.num_branches), np.int32)
    for batch in _batches(forest, nodes, families):
        numbers[batch.family - families.start, batch.branch] = batch.genes
    return numbers


def _batches(forest: Forest, nodes: NodeEvents, families: range) -> Iterator[CopyNumbers]:
    """Yield the rows of a run of families, some whole families at a time."""
    species = BranchArrays.of(forest.species)
    roots = forest.families_root[: families.stop]
    first = families.start
    while first < len(roots):
        batch = CopyNumbers(*_count(species, nodes, roots, first))
        first = int(batch.family[-1]) + 1
        yield batch


@lean_kernel
def _add_up(batch: CopyNumbers, branches_genes: Ints, changes_families: Ints) -> None:
    for row, branch in enumerate(batch.branch):
        branches_genes[branch] += batch.genes[row]
        changes_families[batch.change[row], branch] += 1


@kernel
def _count(species: BranchArrays, nodes: NodeEvents, families_root: Ints, first: int) -> Ints:
    """Return the columns of `CopyNumbers` for the families from `first` on, until they are full."""
    num_branches = len(species.parent)
    columns = np.empty((5, _ROWS_AT_ONCE + num_branches), np.int32)
    rows_branch = columns[1]
    branches_family = np.full(num_branches, NO_NODE, np.int32)  # The last that was present there.
    branches_genes = np.zeros(num_branches + 1, np.int32)  # The last slot is NO_NODE's.

    end = 0
    for family in range(first, len(families_root)):
        root = families_root[family]
        above_root = species.parent[nodes.branch[root]]
        for node in range(nodes.first[root], root + 1):
            branch = nodes.branch[node]
            if nodes.event[node] == LEAF:
                branches_genes[branch] += 1
                while branch != above_root and branches_family[branch] != family:
                    branches_family[branch] = family
                    branch = species.parent[branch]
            elif nodes.event[node] == SPECIATION:
                branches_genes[branch] -= 1
            else:  # The two copies of a duplication are still two at the end of its branch.
                branches_genes[species.parent[branch]] -= 1
        branches_genes[above_root] = 0

        # List the branches from the top down, and then add up their numbers from the bottom.
        start = row = end
        rows_branch[end] = nodes.branch[root]
        end += 1
        while row < end:
            branch = rows_branch[row]
            if branches_family[branch] == family and species.left[branch] != NO_NODE:
                rows_branch[end] = species.left[branch]
                rows_branch[end + 1] = species.right[branch]
                end += 2
            row += 1
        for row in range(end - 1, start, -1):
            branches_genes[species.parent[rows_branch[row]]] += branches_genes[rows_branch[row]]

        for row in range(end - 1, start - 1, -1):
            branch = rows_branch[row]
            columns[0, row] = family
            columns[2, row] = branches_genes[species.parent[branch]]
            columns[3, row] = branches_genes[branch]
            columns[4, row] = _change(columns[2, row], columns[3, row])
            branches_genes[branch] = 0
        if end > _ROWS_AT_ONCE:
            break
    return columns[:, :end]


@lean_kernel
def _change(genes_above: int, genes: int) -> int:
    if genes == genes_above:
        return UNCHANGED
    if genes > genes_above:
        return EXPANDED if genes_above else GAINED
    return CONTRACTED if genes else LOST
