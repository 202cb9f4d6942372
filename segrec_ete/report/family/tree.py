"""One family with all that a figure can show of it, whether it comes from a result or from ete3."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import first_leaves
from segrec_ete.report.family.marks import Mark, marks_of_result
from segrec_ete.report.species_colours import species_colours
from segrec_ete.view import ResultView


@dataclass(frozen=True, eq=False)
class FamilyTree:
    """A gene tree whose nodes are numbered from 0 in postorder. A text that is absent is empty."""

    nodes_parent: Ints
    nodes_name: list[str]
    nodes_branch: list[str]  #: At a leaf it is the gene's species.
    nodes_length: Floats
    nodes_support: list[str]
    nodes_episode: list[str]
    nodes_losses: list[int]
    marks: dict[Mark, Bools]
    #: The colour of each species, in the order of the species tree.
    species_colour: dict[str, str]

    @classmethod
    def of(cls, result: ResultView, family: int) -> FamilyTree:
        """Take the family with this index out of a result."""
        trees = result.gene_trees
        numbers = trees.nodes_of(family)
        nodes = slice(numbers.start, numbers.stop)
        parents = trees.nodes_parent[nodes] - numbers.start
        parents[-1] = NO_NODE
        species = result.forest.species
        episodes = [*(episode.episode for episode in result.episodes), ""]  # The last is NO_NODE's.
        return cls(
            parents,
            trees.nodes_name.take(nodes).tolist(),
            [species.branches_name[branch] for branch in result.mapping[nodes].tolist()],
            np.array([float(length or 0) for length in trees.nodes_length.take(nodes).tolist()]),
            trees.nodes_support.take(nodes).tolist(),
            [episodes[episode] for episode in result.nodes_episode[nodes].tolist()],
            result.history.nodes_losses[nodes].tolist(),
            marks_of_result(result, nodes),
            species_colours(species),
        )

    @property
    def root(self) -> int:
        """Return the number of the root, which is the highest."""
        return len(self.nodes_parent) - 1

    @cached_property
    def nodes_children(self) -> list[list[int]]:
        """Return the children of each node, in order."""
        children: list[list[int]] = [[] for _ in self.nodes_parent]
        for node, parent in enumerate(self.nodes_parent[:-1].tolist()):
            children[parent].append(node)
        return children

    @cached_property
    def nodes_degree(self) -> Ints:
        """Return the number of children of each node."""
        return np.bincount(self.nodes_parent[:-1], minlength=len(self.nodes_parent))

    @cached_property
    def nodes_first(self) -> Ints:
        """Return the first leaf under each node. A subtree is the run from there to its root."""
        return first_leaves(self.nodes_parent)

    @cached_property
    def nodes_num_genes(self) -> Ints:
        """Return the number of leaves under each node."""
        return self.count_under(self.nodes_degree == 0)

    def subtree(self, node: int) -> slice:
        """Return a node and all that descend from it."""
        return slice(int(self.nodes_first[node]), node + 1)

    def marked(self, nodes: list[int]) -> Bools:
        """Return an array in which just the given nodes are true."""
        marked = np.zeros(len(self.nodes_parent), bool)
        marked[nodes] = True
        return marked

    def count_under(self, nodes_marked: Bools) -> Ints:
        """Return the number of marked nodes in the subtree of each node, its root included."""
        before = np.concatenate([[0], np.cumsum(nodes_marked)])
        return before[1:] - before[self.nodes_first]

    def summed_downwards(self, nodes_value: Floats | Bools) -> Floats:
        """Return, for each node, the sum of its own value and those of all its ancestors."""
        sums = nodes_value.astype(float).tolist()
        parents = self.nodes_parent.tolist()
        for node in reversed(range(self.root)):
            sums[node] += sums[parents[node]]
        return np.array(sums)
