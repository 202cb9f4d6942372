"""Connects the nodes of an ete3 tree with those of a `FamilyTree`."""

from collections import defaultdict
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any
from urllib.parse import unquote

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.strings import is_numeric
from segrec_ete.report.family.marks import marks_of_features
from segrec_ete.report.family.request import Orthogroups
from segrec_ete.report.family.tree import FamilyTree
from segrec_ete.report.species_colours import colours_under

#: The tag that stands for a feature in genes.nhx and species.nhx.
_TAGS = {
    "segrec_species": "S",
    "segrec_name": "S",
    "segrec_episode": "EPISODE",
    "segrec_episodes": "EPISODES",
    "segrec_losses": "LOSSES",
    "segrec_corrected": "CORRECTED",
    "segrec_overruled": "OVERRULED",
}
_NO_SUPPORT = 1.0  # What ete3 gives a node that has none.


def feature(node: Any, name: str) -> str:
    """Return a feature as text, whether a run wrote it or it was read back from a file."""
    if hasattr(node, name):
        return str(getattr(node, name))
    return unquote(str(getattr(node, _TAGS.get(name, name), "")))


def family_from_features(nodes: list[Any]) -> FamilyTree:
    """Return the family that the features of some nodes describe. They are given in postorder."""
    numbers = {node: number for number, node in enumerate(nodes)}
    parents = [numbers[node.up] for node in nodes[:-1]]
    branches = [feature(node, "segrec_species") for node in nodes]
    for number, parent in enumerate(parents):  # A node with one child has no features.
        branches[parent] = branches[parent] or branches[number]
    species = [branch for node, branch in zip(nodes, branches, strict=True) if node.is_leaf()]
    return FamilyTree(
        np.array([*parents, NO_NODE], np.int32),
        [str(node.name) for node in nodes],
        branches,
        np.array([node.dist for node in nodes], float),
        [_support(node) for node in nodes],
        [feature(node, "segrec_episode") for node in nodes],
        [int(feature(node, "segrec_losses") or 0) for node in nodes],
        marks_of_features(lambda name: [feature(node, name) for node in nodes]),
        _colours(parents, branches, species),
    )


def oldest_orthogroups(tree: FamilyTree) -> Orthogroups:
    """Return the orthogroups of the branch on which a family starts, without their ids.

    Those of other branches cannot be told without the species tree.
    """
    start = tree.nodes_branch[tree.root]
    roots = []
    waiting = [tree.root]
    while waiting:
        node = waiting.pop()
        is_above = bool(tree.nodes_episode[node]) or tree.nodes_degree[node] == 1
        if is_above and tree.nodes_branch[node] == start:
            waiting.extend(tree.nodes_children[node])
        else:
            roots.append(node)
    return Orthogroups(start, dict.fromkeys(roots, ""))


def matching_nodes(tree: FamilyTree, root: Any) -> dict[int, Any] | None:
    """Return the ete3 node for each node of a family, or None if it is another tree.

    The children may be in any order, and nodes with one child are passed over.
    """
    shapes: dict[object, int] = {}

    def shape(name: str, children: list[int]) -> int:
        """Return a number that equal subtrees share."""
        if len(children) == 1:
            return children[0]
        return shapes.setdefault(tuple(sorted(children)) or name, len(shapes))

    ours: list[int] = []
    for name, children in zip(tree.nodes_name, tree.nodes_children, strict=True):
        ours.append(shape(name, [ours[child] for child in children]))
    theirs: dict[Any, int] = {}
    for node in root.traverse("postorder"):
        theirs[node] = shape(node.name, [theirs[child] for child in node.children])
    if ours[tree.root] != theirs[root]:
        return None

    matches = {tree.root: root}
    for number in reversed(range(len(ours))):
        while len(matches[number].children) == 1:
            matches[number] = matches[number].children[0]
        our_children = sorted(tree.nodes_children[number], key=ours.__getitem__)
        their_children = sorted(matches[number].children, key=theirs.__getitem__)
        matches.update(zip(our_children, their_children, strict=True))
    return matches


def _support(node: Any) -> str:
    """Return a node's support, which is a tag or its name if the tree was read in format 1."""
    if node.support != _NO_SUPPORT:
        return f"{node.support:g}"
    return next((text for text in (feature(node, "B"), str(node.name)) if is_numeric(text)), "")


def _colours(parents: list[int], branches: list[str], species: list[str]) -> dict[str, str]:
    """Colour the species by as much of the species tree as the branches of a gene tree reveal.

    If the tree was rearranged after the run, its branches may contradict each other. The species
    are then coloured in the order of the leaves.
    """
    with suppress(CycleError):
        colours = colours_under(branches[-1], _revealed_species_tree(parents, branches))
        if colours.keys() >= set(species):
            return colours
    return colours_under("", {"": list(dict.fromkeys(species))})


def _revealed_species_tree(parents: list[int], branches: list[str]) -> dict[str, list[str]]:
    """Return the children of each branch. Each hangs from the closest ancestor that is known."""
    ancestors: dict[str, dict[str, None]] = {branch: {} for branch in branches}
    for node, parent in enumerate(parents):
        if branches[parent] != branches[node]:
            ancestors[branches[node]][branches[parent]] = None
    depths = {branches[-1]: 0}
    branches_children = defaultdict(list)
    for branch in TopologicalSorter(ancestors).static_order():
        if ancestors[branch]:
            closest = max(ancestors[branch], key=depths.__getitem__)
            depths[branch] = depths[closest] + 1
            branches_children[closest].append(branch)
    for children in branches_children.values():
        children.sort(key=branches_children.__contains__)  # Species come before clades.
    return branches_children
