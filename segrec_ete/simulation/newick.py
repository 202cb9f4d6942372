"""Trees as the simulator writes them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from segrec_ete.model.arrays import NO_NODE


class LabelledTree(NamedTuple):
    """A tree in postorder. Its labels are already quoted for Newick."""

    nodes_parent: Sequence[int]
    nodes_label: Sequence[str]
    #: The length of the edge above each node. The root's is not written.
    nodes_length: Sequence[float]


def dated_tree(
    nodes_parent: Sequence[int], nodes_label: Sequence[str], nodes_time: Sequence[float]
) -> LabelledTree:
    """Return a tree whose lengths are the times between its nodes."""
    pairs = zip(nodes_parent[:-1], nodes_time[:-1], strict=True)
    lengths = [time - nodes_time[parent] for parent, time in pairs]
    return LabelledTree(nodes_parent, nodes_label, [*lengths, 0.0])


def newick(tree: LabelledTree, nodes_tags: Iterable[str] | None = None, root_tags: str = "") -> str:
    """Return a tree as one line of Newick, with NHX tags for every node or only for the root."""
    texts = list(map("{}:{:.6f}".format, tree.nodes_label, tree.nodes_length))
    texts[-1] = tree.nodes_label[-1]
    if nodes_tags is not None:
        texts = list(map("{}[&&NHX:{}]".format, texts, nodes_tags))
    elif root_tags:
        texts[-1] += f"[&&NHX:{root_tags}]"
    return "".join(
        before + text + after
        for text, (before, after) in zip(texts, _punctuation(tree.nodes_parent), strict=True)
    )


def _punctuation(nodes_parent: Sequence[int]) -> Iterator[tuple[str, str]]:
    nodes_first = list(range(len(nodes_parent)))
    for node, parent in enumerate(nodes_parent[:-1]):
        nodes_first[parent] = min(nodes_first[parent], nodes_first[node])
    subtrees_begun = Counter(nodes_first)
    for node, parent in enumerate(nodes_parent):
        before = "(" * (subtrees_begun[node] - 1) if nodes_first[node] == node else ")"
        yield before, ";\n" if parent == NO_NODE else "" if parent == node + 1 else ","
