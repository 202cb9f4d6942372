"""What the figure of a family shows: its visible nodes, and a row for each tip among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from segrec_ete.errors import counted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.branch_names import find_branch
from segrec_ete.report.family.folding import MOST_ROWS, open_nodes
from segrec_ete.report.family.lengths import depths_of
from segrec_ete.report.family.marks import Mark
from segrec_ete.report.family.request import Orthogroups, check_genes, orthogroups_of
from segrec_ete.report.family.tree import FamilyTree
from segrec_ete.report.style import label
from segrec_ete.view import ResultView

# These are in points.
_TREE_WIDTH = 200.0
_ROOT_EDGE = 8.0
_LONGEST_STEP = 24.0
_SHORTEST_REACH = 16.0  # In a cladogram.


@dataclass(eq=False)
class Row:
    """One gene, or several that are collapsed."""

    #: The gene, or the one by which the collapsed genes can be recognised.
    gene: int
    num_genes: int
    species: set[str]
    is_asked_for: bool
    #: The root of the orthogroup to which all its genes belong, if there is one.
    orthogroup: int | None
    #: Otherwise, the roots of the orthogroups that are collapsed in it.
    holds: list[int]
    #: The gene at the median distance from the root. A triangle ends where that gene would.
    median_gene: int


@dataclass(eq=False)
class Node:
    """A visible node. Its edge comes from the next visible node above it."""

    number: int  #: Its number in the `FamilyTree`.
    children: list[Node] = field(default_factory=list)
    row: Row | None = None
    #: Whether its row is no clade, but all the clades that branch off a stretch of one lineage.
    is_stretch: bool = False
    marks: list[Mark] = field(default_factory=list)
    support: str = ""
    episode: str = ""
    losses: int = 0
    x: float = _ROOT_EDGE  #: Its distance from the left edge, in points.
    length: float = _ROOT_EDGE  #: That of its edge, in points.
    reach: float = 0.0  #: The length of its triangle, in points.
    is_cut: bool = False  #: Whether its edge or its triangle is drawn shorter than it is.

    @property
    def is_collapsed(self) -> bool:
        """Tell whether it stands for several genes."""
        return self.row is not None and self.row.num_genes > 1


class Outline:
    """All decisions about the figure of a family that do not depend on who draws it.

    Attributes:
        nodes: The visible nodes in postorder.
        tips: Those that have a row, from the top.
        species: The colours of the family's species, in the order of the species tree.
        points_per_unit: The scale of the lengths, or None in a cladogram.
    """

    def __init__(
        self,
        tree: FamilyTree,
        orthogroups: Orthogroups | None,
        genes: Collection[str] = (),
        collapse: bool = True,
        favourites: Sequence[str] = (),
    ) -> None:
        self.tree = tree
        self.orthogroups = orthogroups
        self._is_gene = tree.nodes_degree == 0
        leaves = np.flatnonzero(self._is_gene).tolist()
        asked = [leaf for leaf in leaves if tree.nodes_name[leaf] in genes]
        self._nodes_asked = tree.count_under(tree.marked(asked))
        self._roots = np.array(sorted(orthogroups.roots_id if orthogroups else ()), int)
        self._species_genes = Counter(tree.nodes_branch[leaf] for leaf in leaves)
        by_genes = sorted(self._species_genes, key=lambda name: (-self._species_genes[name], name))
        by_choice = dict.fromkeys([*favourites, *by_genes])
        #: A collapsed row names a gene of the first of these species that it has.
        self._species_rank = {name: rank for rank, name in enumerate(by_choice)}
        self._depths = depths_of(tree)
        self._opened = ~self._is_gene
        if collapse and is_large(tree):
            self._opened = open_nodes(tree, self._roots.tolist(), asked)

        self.nodes = self._visible_nodes()
        self.tips = [node for node in self.nodes if node.row]
        self.is_collapsed = len(self.tips) < len(leaves)
        self.species = {s: c for s, c in tree.species_colour.items() if s in self._species_genes}
        self.points_per_unit = self._set_lengths()
        for parent in reversed(self.nodes):
            for child in parent.children:
                child.x = parent.x + child.length
        num_episodes = sum(bool(tree.nodes_episode[node.number]) for node in self.nodes)
        has_room = not self.is_collapsed and len(self.tips) + num_episodes <= MOST_ROWS
        for node in self.nodes:
            if not node.is_stretch:
                self._describe(node, with_episode=has_room or not collapse)

    @classmethod
    def of(
        cls,
        result: ResultView,
        family: int,
        orthogroups: str | tuple[str, str] | None,
        expand: str | Iterable[str] | None,
        collapse: bool,
    ) -> Outline:
        """Return the outline of a family of a result. The arguments are those of `Result.draw`."""
        branch = None if orthogroups is None else find_branch(result.forest.species, orthogroups)
        genes = _as_list(expand)
        check_genes(result.gene_trees, [family], genes)
        tree = FamilyTree.of(result, family)
        has_groups = branch is not None or (collapse and is_large(tree))
        groups = orthogroups_of(result, family, tree, branch) if has_groups else None
        named = orthogroups.split(",") if isinstance(orthogroups, str) else orthogroups or ()
        return cls(tree, groups, set(genes), collapse, [str(name).strip("( )") for name in named])

    @property
    def totals(self) -> str:
        """Return the line under the title, which counts the whole family."""
        tree = self.tree
        episodes = [episode for episode in tree.nodes_episode if episode]
        duplications = counted(len(episodes), "duplication")
        if episodes:
            duplications += f" in {counted(len(set(episodes)), 'episode')}"
        parts = [
            counted(self._species_genes.total(), "gene"),
            duplications,
            counted(sum(tree.nodes_losses), "loss", "losses"),
        ]
        if self.orthogroups:
            groups = counted(len(self._roots), "orthogroup")
            parts.append(f"{groups} of {label(self.orthogroups.branch, 40)}")
        return ", ".join(parts)

    def _visible_nodes(self) -> list[Node]:
        tree = self.tree
        nodes = []
        waiting = [Node(tree.root)]
        while waiting:
            node = waiting.pop()
            nodes.append(node)
            if node.row:
                continue
            if self._opened[node.number]:
                node.children = [Node(child) for child in tree.nodes_children[node.number]]
            elif self._nodes_asked[node.number] and not self._is_gene[node.number]:
                node.children = self._ends_of_stretch(node.number)
            else:
                node.row = self._row(node.number, self._nodes_under(node.number))
            waiting.extend(node.children)
        return nodes[::-1]

    def _nodes_under(self, node: int) -> Ints:
        return np.arange(self.tree.nodes_first[node], node + 1)

    def _ends_of_stretch(self, top: int) -> list[Node]:
        """Return the next open node on the way to a gene, and one row for all that branches off."""
        children = self.tree.nodes_children
        end = top
        while not (self._opened[end] or self._is_gene[end]):
            end = max(children[end], key=self._nodes_asked.__getitem__)
        if end in children[top]:
            return [Node(child) for child in children[top]]
        aside = min(children[top], key=self._nodes_asked.__getitem__)
        passed = np.setdiff1d(self._nodes_under(top), self._nodes_under(end))
        pair = [Node(aside, row=self._row(top, passed), is_stretch=True), Node(end)]
        return sorted(pair, key=lambda node: node.number)

    def _row(self, top: int, nodes: Ints) -> Row:
        """Return the row for some nodes, which all descend from `top`."""
        tree = self.tree
        genes = nodes[self._is_gene[nodes]].tolist()
        if self._depths:
            genes.sort(key=self._depths.nodes_depth.__getitem__)

        def familiarity(gene: int) -> tuple[int, int, str]:
            name = tree.nodes_name[gene]
            return self._species_rank[tree.nodes_branch[gene]], len(name), name

        # In postorder, the only root that can be above a node is the first that follows it.
        following = self._roots[self._roots.searchsorted(top) :][:1].tolist()
        group = next((root for root in following if tree.nodes_first[root] <= top), None)
        can_hold = group is None and len(genes) > 1
        return Row(
            gene=min(genes, key=familiarity),
            num_genes=len(genes),
            species={tree.nodes_branch[gene] for gene in genes},
            is_asked_for=bool(self._nodes_asked[genes[0]]),
            orthogroup=group,
            holds=np.intersect1d(self._roots, nodes).tolist() if can_hold else [],
            median_gene=genes[(len(genes) - 1) // 2],
        )

    def _describe(self, node: Node, *, with_episode: bool) -> None:
        tree = self.tree
        number = node.number
        node.marks = [mark for mark, marked in tree.marks.items() if marked[number]]
        if not self._is_gene[number] and number != tree.root:
            node.support = label(tree.nodes_support[number], 16)
        if with_episode:
            node.episode = label(tree.nodes_episode[number])
        if not self.is_collapsed:  # Otherwise the few that can be seen would mislead.
            node.losses = tree.nodes_losses[number]

    def _set_lengths(self) -> float | None:
        """Give each node its length and its reach, and return the scale if there is one."""
        if not self._depths:
            self._align_tips()
            return None
        depths, cuts = self._depths
        ends = {tip: tip.row.median_gene for tip in self.tips if tip.row}
        scale = _TREE_WIDTH / float(depths[list(ends.values())].max() or depths.max())
        for parent in self.nodes:
            for node in parent.children:
                start = parent.number if node.is_stretch else node.number
                end = ends.get(node, start)
                node.length = scale * (depths[start] - depths[parent.number])
                node.reach = scale * (depths[end] - depths[start])
                node.is_cut = bool(cuts[end] > cuts[parent.number])
        return scale

    def _align_tips(self) -> None:
        heights: dict[Node, int] = {}
        for node in self.nodes:
            below = (heights[child] + 1 for child in node.children)
            heights[node] = max(below, default=2 * node.is_collapsed)
        step = min(_TREE_WIDTH / (heights[self.nodes[-1]] or 1), _LONGEST_STEP)
        for parent in self.nodes:
            for node in parent.children:
                node.length = step * (heights[parent] - heights[node])
                node.reach = max(step * heights[node], _SHORTEST_REACH) * node.is_collapsed


def is_large(tree: FamilyTree) -> bool:
    """Tell whether a family has more genes than a page has rows."""
    return bool(tree.nodes_num_genes[tree.root] > MOST_ROWS)


def _as_list(expand: str | Iterable[str] | None) -> list[str]:
    if expand is None:
        return []
    return [expand] if isinstance(expand, str) or not isinstance(expand, Iterable) else [*expand]
