"""What happened: the event and the branch of each gene node, and the genes of every ancestor.

The history stands between the solver and all that is written. It is the only place where a
solver's answer becomes events, so no output works them out for itself.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model import copy_numbers
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.copy_numbers import CopyNumbers, GeneContent
from segrec_ete.model.events import DUPLICATION, NodeEvents
from segrec_ete.model.forest import Forest
from segrec_ete.model.overlap import Overlap, species_overlap
from segrec_ete.model.read_only import read_only
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.species import BranchArrays


class AncestralGenes(NamedTuple):
    """The genes of all ancestors and of the living species, as arrays with a row for each.

    An ancestral gene is one lineage of a family at the lower end of one branch. It lies at a leaf
    or at a speciation, or on an edge if one of the two branches below has lost it. The rows are
    sorted by gene node and, on one edge, from the oldest to the youngest.
    """

    node: Ints  #: The gene node at it or next below it. That node's leaves descend from it.
    branch: Ints
    parent: Ints  #: Its row on the branch above, or NO_NODE if the family starts here.
    lost_in: Ints  #: The branch below on which it has no child, or NO_NODE.


def rows_on(genes: AncestralGenes, nodes: range) -> Ints:
    """Return the rows of the ancestral genes that lie at a run of nodes, or on their edges."""
    start, end = genes.node.searchsorted(np.array([nodes.start, nodes.stop], genes.node.dtype))
    return np.arange(start, end)


def losses_on(genes: AncestralGenes, nodes: range) -> Iterator[tuple[int, int, int]]:
    """Yield the `node`, `branch` and `lost_in` of each gene that was lost above a run of nodes."""
    rows = rows_on(genes, nodes)
    rows = rows[genes.lost_in[rows] != NO_NODE]
    columns = (column[rows].tolist() for column in (genes.node, genes.branch, genes.lost_in))
    return zip(*columns, strict=True)


class History:
    """The events of all families on the user's own species tree. Its arrays are read-only.

    A gene's species is in `nodes_branch`. Its place in the tree that the solver saw is in the
    reconciliation, which no output reads.
    """

    def __init__(self, forest: Forest, reconciliation: Reconciliation) -> None:
        self.forest = read_only(forest)
        self.nodes_branch = read_only(reconciliation.nodes_branch)
        #: The number of losses on the edge above each node.
        self.nodes_losses = read_only(reconciliation.nodes_losses)
        self.branches_episodes = read_only(reconciliation.branches_episodes)
        self.branches_duplications = read_only(reconciliation.branches_duplications)
        self.branches_losses = read_only(reconciliation.branches_losses)

        self._nodes_level = reconciliation.nodes_level
        is_inner = forest.nodes_left != NO_NODE
        is_duplication = self._nodes_level > 0
        #: The nodes that are duplications.
        self.duplications = read_only(np.flatnonzero(is_duplication))
        events = is_inner.astype(np.int8) + is_duplication  # LEAF, SPECIATION or DUPLICATION.
        self.nodes_event: Ints = read_only(events)

    @property
    def nodes(self) -> NodeEvents:
        """Return the arrays that kernels need, without copying them."""
        shape = self.forest.nodes_parent, self.forest.nodes_left, self.forest.nodes_first
        return NodeEvents(*shape, self.nodes_event, self.nodes_branch, self.nodes_losses)

    @cached_property
    def nodes_episode(self) -> Ints:
        """Return the episode of each duplication, and NO_NODE for other nodes.

        Episodes are numbered branch by branch, and on one branch from the youngest.
        """
        nodes = self.duplications
        branches_first = self.branches_episodes.cumsum() - self.branches_episodes
        episodes = np.full(self.forest.num_nodes, NO_NODE, np.int32)
        episodes[nodes] = branches_first[self.nodes_branch[nodes]] + self._nodes_level[nodes] - 1
        return read_only(episodes)

    @cached_property
    def overlap(self) -> Overlap:
        """Return the numbers of species that the two sides of each node share, and have in all."""
        return read_only(species_overlap(self.forest))

    @cached_property
    def genes(self) -> AncestralGenes:
        """Return the ancestral genes. They are traced on demand, since they can be very many."""
        sizes = self.nodes_losses + (self.nodes_event != DUPLICATION)
        nodes = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        genes = AncestralGenes(nodes, *np.full((3, len(nodes)), NO_NODE, np.int32))
        species = BranchArrays.of(self.forest.species)
        _trace(species, self.nodes, genes, np.empty(len(sizes), np.int32))
        return read_only(genes)

    @cached_property
    def losses(self) -> Ints:
        """Return, for each loss, the row of the ancestral gene that was lost."""
        return read_only(np.flatnonzero(self.genes.lost_in != NO_NODE))

    @cached_property
    def content(self) -> GeneContent:
        """Return the number of genes on each branch, and of families that changed in each way."""
        return read_only(copy_numbers.totals(self.forest, self.nodes))

    @cached_property
    def changes(self) -> CopyNumbers:
        """Return the copy numbers that changed, branch by branch and the largest change first."""
        return read_only(copy_numbers.changes(self.forest, self.nodes))

    def copy_numbers(self, families: range) -> Ints:
        """Return the copy numbers of a run of families, indexed by family and then by branch."""
        return copy_numbers.matrix(self.forest, self.nodes, families)


@lean_kernel
def _trace(
    species: BranchArrays, nodes: NodeEvents, genes: AncestralGenes, nodes_youngest: Ints
) -> None:
    """Fill in the ancestral genes, edge by edge from the roots to the leaves.

    `nodes_youngest` is room for the last ancestral gene on the way from the root to each node.
    """
    end = len(genes.node)
    for node in range(len(nodes.parent) - 1, -1, -1):
        branch = nodes.branch[node]
        start = end
        if nodes.event[node] != DUPLICATION:
            start -= 1
            genes.branch[start] = branch
        for _ in range(nodes.losses[node]):  # The lineage came down from above, past a lost sister.
            above = species.parent[branch]
            start -= 1
            genes.branch[start] = above
            genes.lost_in[start] = species.left[above] + species.right[above] - branch
            branch = above

        parent = nodes.parent[node]
        nodes_youngest[node] = NO_NODE if parent == NO_NODE else nodes_youngest[parent]
        for gene in range(start, end):
            genes.parent[gene] = nodes_youngest[node]
            nodes_youngest[node] = gene
        end = start
