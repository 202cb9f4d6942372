"""Gives true gene trees two faults of real ones: wrong edges, and isoforms taken for genes."""

from collections.abc import Mapping

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.newick import LabelledTree


def with_wrong_edges(tree: LabelledTree, share: float, dice: Dice) -> LabelledTree:
    """Make a nearest-neighbour interchange (NNI) at each inner edge with probability `share`.

    A move replaces one true clade by a false one and leaves the others. Nodes keep their lengths.
    """
    if not share:
        return tree
    parents = list(tree.nodes_parent)
    children = _children(tree)
    for node in range(len(parents) - 1):
        if children[node] and dice.uniform() < share:
            parent = parents[node]
            side = dice.below(2)
            other_side = 1 - children[parent].index(node)
            child = children[node][side]
            sister = children[parent][other_side]
            children[node][side] = sister
            children[parent][other_side] = child
            parents[sister] = node
            parents[child] = parent
    return _in_postorder(children, len(parents) - 1, tree)


def with_isoforms(tree: LabelledTree, isoforms: Mapping[str, str]) -> LabelledTree:
    """Return the tree with a second isoform beside each leaf whose label is in `isoforms`.

    That dictionary gives the isoform's label. The two are sisters at no distance.
    """
    if not isoforms:
        return tree
    children = _children(tree)
    labels = list(tree.nodes_label)
    lengths = list(tree.nodes_length)
    for node, label in enumerate(tree.nodes_label):
        if label in isoforms:
            children[node] = [len(labels), len(labels) + 1]
            labels[node] = ""
            children += [], []
            labels += label, isoforms[label]
            lengths += 0.0, 0.0
    return _in_postorder(children, len(tree.nodes_parent) - 1, LabelledTree([], labels, lengths))


def _children(tree: LabelledTree) -> list[list[int]]:
    nodes_children: list[list[int]] = [[] for _ in tree.nodes_parent]
    for node, parent in enumerate(tree.nodes_parent[:-1]):
        nodes_children[parent].append(node)
    return nodes_children


def _in_postorder(nodes_children: list[list[int]], root: int, old: LabelledTree) -> LabelledTree:
    """Return the tree of `nodes_children` in postorder, with the labels and lengths of `old`."""
    order = []
    parents = []
    stack = [(root, NO_NODE)]
    while stack:
        node, parent = stack.pop()
        order.append(node)
        parents.append(parent)
        stack += [(child, len(nodes_children) - len(order)) for child in nodes_children[node]]
    order.reverse()
    return LabelledTree(
        parents[::-1],
        [old.nodes_label[node] for node in order],
        [old.nodes_length[node] for node in order],
    )
