"""A mapping of gene nodes to branches, and what follows from it by the paper's definitions."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import SegrecError
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.costs import Costs
from segrec_ete.model.forest import Forest, NodeArrays
from segrec_ete.model.species import BranchArrays, lca


class _Events(NamedTuple):
    nodes_branch: Ints
    nodes_level: Ints
    nodes_losses: Ints


class Reconciliation:
    """Checks a mapping and derives its cost. Every solver's answer passes through here."""

    def __init__(self, forest: Forest, mapping: Ints) -> None:
        species = forest.species
        mapping = np.asarray(mapping)
        if (
            mapping.shape != (forest.num_nodes,)
            or mapping.dtype.kind not in "iu"
            or not 0 <= mapping.min() <= mapping.max() < species.num_branches
        ):
            raise SegrecError("A mapping must give one branch number for each gene node.")
        self.forest = forest
        self.nodes_branch: Ints = mapping.astype(np.int32)
        #: For each duplication, the length of the longest chain of duplications on its branch that
        #: descends from it, itself included. Equal levels on a branch form an episode. Other nodes
        #: have 0.
        self.nodes_level: Ints = np.zeros(forest.num_nodes, np.int32)
        #: The number of losses on the edge above each node.
        self.nodes_losses: Ints = np.zeros(forest.num_nodes, np.int32)
        counts = np.zeros((4, species.num_branches), np.int64)
        misplaced = _derive(
            BranchArrays.of(species),
            NodeArrays.of(forest),
            _Events(self.nodes_branch, self.nodes_level, self.nodes_losses),
            counts,
        )
        if misplaced != NO_NODE:
            raise SegrecError(
                f"The mapping is not valid at gene node {misplaced}: a gene must map to its "
                "species, and any other node to an ancestor of where its children map."
            )
        self.branches_episodes: Ints = counts[0]
        self.branches_duplications: Ints = counts[1]
        self.branches_losses: Ints = counts[2]
        totals = counts[:3].sum(axis=1).tolist()
        self.num_episodes: int = totals[0]
        self.num_duplications: int = totals[1]
        self.num_losses: int = totals[2]

    def cost(self, costs: Costs) -> Fraction:
        """Return the total cost, which is δ × episodes + λ × losses."""
        return costs.total(self.num_episodes, self.num_losses)

    def rank(self, costs: Costs) -> tuple[Fraction, int, int]:
        """Return the key that sorts reconciliations from best to worst.

        The lowest cost wins. Ties go to the fewest episodes, and then to the fewest losses.
        """
        return self.cost(costs), self.num_episodes, self.num_losses


@lean_kernel
def lowest_place(forest: NodeArrays, nodes_branch: Ints, node: int) -> int:
    """Return the lowest branch that a node may map to, given a valid mapping of its children.

    That is the last common ancestor of the children's branches. A maximum finds it, because each
    child maps below the node's LCA mapping or to an ancestor of it, and ancestors have higher
    numbers.
    """
    return max(forest.lca[node], nodes_branch[forest.left[node]], nodes_branch[forest.right[node]])


@lean_kernel
def _derive(species: BranchArrays, forest: NodeArrays, events: _Events, counts: Ints) -> int:
    """Fill in levels, losses and the counts per branch. Return a misplaced node, or NO_NODE."""
    _, branches_left, branches_right, branches_depth, table = species
    nodes_left, nodes_right, nodes_lca = forest
    nodes_branch, nodes_level, nodes_losses = events
    episodes = counts[0]
    duplications = counts[1]
    losses = counts[2]
    crossings = counts[3]

    for node in range(len(nodes_branch)):
        branch = nodes_branch[node]
        left = nodes_left[node]
        right = nodes_right[node]
        if left == NO_NODE:
            if branch != nodes_lca[node]:
                return node
            continue
        lowest = lowest_place(forest, nodes_branch, node)
        if branch != lowest and lca(table, lowest, branch) != branch:
            return node
        speciation = branch == lowest and branch not in (nodes_branch[left], nodes_branch[right])
        for child in (left, right):
            below = nodes_branch[child]
            nodes_losses[child] = branches_depth[below] - branches_depth[branch] - speciation
            crossings[below] += 1
            crossings[branch] -= 1
            if below == branch:
                nodes_level[node] = max(nodes_level[node], nodes_level[child])
        if speciation:
            losses[branches_left[branch]] -= 1
            losses[branches_right[branch]] -= 1
        else:
            nodes_level[node] += 1
            duplications[branch] += 1
            episodes[branch] = max(episodes[branch], nodes_level[node])

    # A lineage that enters one branch is lost in its sister, unless a speciation started it.
    for branch in range(len(branches_left)):
        left = branches_left[branch]
        right = branches_right[branch]
        if left != NO_NODE:
            losses[left] += crossings[right]
            losses[right] += crossings[left]
            crossings[branch] += crossings[left] + crossings[right]
    return NO_NODE
