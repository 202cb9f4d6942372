"""The rooted binary species tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints


class BranchArrays(NamedTuple):
    """The shape of a species tree, as kernels take it."""

    parent: Ints
    left: Ints
    right: Ints
    depth: Ints
    lca_table: Ints

    @classmethod
    def of(cls, species: SpeciesTree) -> BranchArrays:
        """Return the arrays of a species tree that kernels need, without copying them."""
        links = species.branches_parent, species.branches_left, species.branches_right
        return cls(*links, species.branches_depth, species.lca_table)


@dataclass(frozen=True, eq=False)
class SpeciesTree:
    """The species tree as arrays indexed by branch: a species node with the edge above it.

    Branches are numbered in a canonical postorder: the child that holds the alphabetically first
    species comes first. Whatever breaks a tie by branch number is therefore blind to the order in
    which the user wrote the children.
    """

    branches_name: Sequence[str]
    branches_parent: Ints
    branches_left: Ints
    branches_right: Ints
    branches_depth: Ints
    branches_num_species: Ints
    given_order: Ints  #: The branches in the postorder of the tree as the user wrote it.

    @classmethod
    def from_postorder(cls, nodes_parent: Sequence[int], labels: Sequence[str]) -> SpeciesTree:
        """Build a species tree from a binary tree in postorder with distinct leaf labels."""
        children: list[list[int]] = [[] for _ in labels]
        first_leaf = list(labels)
        sizes = [1] * len(labels)
        for node, parent in enumerate(nodes_parent):
            pair = children[node]
            if pair:
                pair.sort(key=lambda child: (first_leaf[child].casefold(), first_leaf[child]))
                first_leaf[node] = first_leaf[pair[0]]
                sizes[node] = sizes[pair[0]] + sizes[pair[1]]
            if parent != NO_NODE:
                children[parent].append(node)

        nodes_branch = np.full(len(labels), len(labels) - 1, np.int32)
        parents, lefts, rights = np.full((3, len(labels)), NO_NODE, np.int32)
        depths = np.zeros(len(labels), np.int32)
        for node in reversed(range(len(labels))):
            pair = children[node]
            if pair:
                branch = nodes_branch[node]
                left = branch - 2 * sizes[pair[1]]
                right = branch - 1
                nodes_branch[pair] = lefts[branch], rights[branch] = left, right
                parents[left] = parents[right] = branch
                depths[left] = depths[right] = depths[branch] + 1

        branches_node = np.argsort(nodes_branch)
        names = _unique_names(labels, [[first_leaf[child] for child in pair] for pair in children])
        return cls(
            tuple(names[node] for node in branches_node),
            parents,
            lefts,
            rights,
            depths,
            np.array(sizes, np.int32)[branches_node],
            nodes_branch,
        )

    @property
    def num_branches(self) -> int:
        """Return the number of species nodes, including the leaves and the root."""
        return len(self.branches_name)

    @property
    def root(self) -> int:
        """Return the number of the root, which is the highest."""
        return self.num_branches - 1

    @cached_property
    def branch_named(self) -> dict[str, int]:
        """Return a dictionary from the name of each branch to its number."""
        return {name: branch for branch, name in enumerate(self.branches_name)}

    @cached_property
    def leaf_named(self) -> dict[str, int]:
        """Return a dictionary from the name of each species to the number of its branch."""
        return {n: b for n, b in self.branch_named.items() if self.branches_left[b] == NO_NODE}

    @cached_property
    def lca_table(self) -> Ints:
        """Return the table in which `lca` looks up last common ancestors.

        Cell [j, b] holds the highest-numbered parent of the 2**j branches that start at branch b.
        """
        table = np.tile(self.branches_parent, (self.num_branches.bit_length(), 1))
        for row in range(1, len(table)):
            half = 1 << (row - 1)
            table[row, :-half] = np.maximum(table[row - 1, :-half], table[row - 1, half:])
        return table

    def clade(self, branch: int) -> range:
        """Return a branch and all that descend from it, which are one run of numbers."""
        return range(branch + 2 - 2 * int(self.branches_num_species[branch]), branch + 1)

    def lineage(self, branch: int) -> list[int]:
        """Return a branch and all its ancestors, up to the root."""
        branches = [branch]
        while branches[-1] != self.root:
            branches.append(int(self.branches_parent[branches[-1]]))
        return branches

    def sister(self, branch: int | np.integer) -> int:
        """Return the other daughter of a branch's parent."""
        parent = self.branches_parent[branch]
        return int(self.branches_left[parent] + self.branches_right[parent] - branch)

    def lca(self, one: int, other: int) -> int:
        """Return the last common ancestor of two branches."""
        return int(lca(self.lca_table, one, other))


@lean_kernel
def lca(table: Ints, one: int, other: int) -> int:
    """Return the last common ancestor of two branches, using `SpeciesTree.lca_table`.

    In postorder it is the highest-numbered parent of the branches from the lower of the two up to,
    but not including, the higher. Two overlapping runs of the table cover that range.
    """
    low = min(one, other)
    high = max(one, other)
    if low == high:
        return low
    row = 0
    while 2 << row <= high - low:
        row += 1
    return max(table[row, low], table[row, high - (1 << row)])


def _unique_names(labels: Sequence[str], nodes_sides: Sequence[Sequence[str]]) -> list[str]:
    """Return a distinct name for each node, which is its label if that is unique.

    Any other ancestor is called 'A+B', after a species on each of its sides.
    """
    uses = Counter(labels)
    names = list(labels)
    for sides, node in sorted((sides, node) for node, sides in enumerate(nodes_sides) if sides):
        if not labels[node] or uses[labels[node]] > 1:
            name = "+".join(sides)
            while name in uses:
                name += "_"
            names[node] = name
            uses[name] = 1
    return names
