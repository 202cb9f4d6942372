"""A finished run: the answer, the question it answers, and the trees as the user knows them."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from segrec_ete.errors import InputError, listed, quoted
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.input_report import InputReport
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.strings import Strings, as_array, join_rows
from segrec_ete.model.trees import Trees


@dataclass(frozen=True, eq=False)
class Outcome:
    """What writers, figures and analyses work from."""

    problem: Problem
    reconciliation: Reconciliation
    lower_bound: Fraction
    gene_trees: Trees  #: Numbered as `problem.forest` is.
    species_tree: Trees  #: Its node `i` is branch `species.given_order[i]`.
    reading: InputReport
    parameters: Mapping[str, object]
    seconds: Mapping[str, float]

    @property
    def species(self) -> SpeciesTree:
        return self.problem.forest.species

    @property
    def cost(self) -> Fraction:
        return self.reconciliation.cost(self.problem.costs)

    @property
    def optimal(self) -> bool:
        return self.lower_bound >= self.cost

    @cached_property
    def families_name(self) -> list[str]:
        """Unique names: a repeated one gets "#2", "#3" and so on."""
        names: dict[str, None] = {}
        uses: dict[str, int] = {}
        for source in self.gene_trees.sources:
            name = source.family
            while name in names:
                uses[source.family] = uses.get(source.family, 1) + 1
                name = f"{source.family}#{uses[source.family]}"
            names[name] = None
        return list(names)

    def find_family(self, family: str | int) -> int:
        """The number of a family that is given by its name or by its index."""
        names = self.families_name
        try:
            return names.index(family) if isinstance(family, str) else range(len(names))[family]
        except (ValueError, IndexError, TypeError):
            some = listed(map(quoted, names), len(names), most=3)
            raise InputError(f"There is no family {family!r}. The families are {some}.") from None

    def node_ids(self, nodes: Ints) -> Strings:
        """The id of a node in every output: "f3n12" is the twelfth of the third family."""
        trees = self.gene_trees
        families = trees.nodes_tree[nodes]
        offsets = nodes - trees.trees_root[families] + trees.trees_size[families] - 1
        family, node = self._counting.take(families), self._counting.take(offsets)
        ends = (family.sizes + node.sizes + 2).cumsum(dtype=np.int32)
        text = as_array(join_rows(["f", family, "n", node]))
        return Strings(text, ends - family.sizes - node.sizes - 2, ends)

    def node_labels(self, nodes: Ints) -> Strings:
        """The name of each gene among the nodes, and the id of each internal node."""
        is_gene = self.gene_trees.nodes_is_leaf[nodes]
        genes, ids = self.gene_trees.nodes_name.take(nodes), self.node_ids(nodes)
        return Strings.joined([genes.only(is_gene), ids.only(~is_gene)])

    @cached_property
    def episodes(self) -> tuple[list[str], Ints]:
        """The name of each episode, such as "A+B#2", and each node's episode or NO_NODE."""
        found = self.reconciliation
        pairs = zip(self.species.branches_name, found.branches_episodes.tolist(), strict=True)
        names = [f"{name}#{level}" for name, count in pairs for level in range(1, count + 1)]
        firsts = (found.branches_episodes.cumsum() - found.branches_episodes).astype(np.int32)
        numbers = firsts[found.nodes_branch] + found.nodes_level - 1
        return names, np.where(found.nodes_level > 0, numbers, NO_NODE)

    @cached_property
    def _counting(self) -> Strings:
        trees = self.gene_trees
        return Strings.of(map(str, range(1, max(len(trees.sources), trees.trees_size.max()) + 1)))
