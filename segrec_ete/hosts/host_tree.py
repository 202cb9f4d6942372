"""One of the caller's tree objects, which at the very end of a run is reshaped and annotated."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from segrec_ete.errors import InputError
from segrec_ete.hosts.adapter import Adapter, as_text
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.strings import is_numeric
from segrec_ete.model.tags import EVENT_KEY, LOSS_EVENT
from segrec_ete.model.trees import Source, Trees

Columns = Mapping[str, Sequence[str | float | None]]


class _Supports(NamedTuple):
    """An edge's support, in each of the places where a library may keep one."""

    label: Any = None
    value: float | None = None
    tags: Mapping[str, Any] = {}


class HostTree:
    """A tree object with its adapter, and its nodes in postorder.

    `taxon_labels` is the text of a NEXUS file's TAXLABELS, if numbers on leaves may refer to it.
    """

    def __init__(
        self, adapter: Adapter, tree: Any, family: str, place: str, taxon_labels: str = ""
    ) -> None:
        self.adapter = adapter
        self.root = adapter.root(tree)
        self.taxon_labels = taxon_labels
        self.source = Source(family, place, adapter.is_rooted(tree), is_object=True)
        self.nodes: list[Any] = []
        self.nodes_parent: list[int] = []
        # Reversed, a preorder that takes the last child first is the postorder.
        stack = [(self.root, NO_NODE)]
        while stack:
            node, parent = stack.pop()
            stack.extend((child, len(self.nodes)) for child in adapter.children(node))
            self.nodes.append(node)
            self.nodes_parent.append(parent)
        last = len(self.nodes) - 1
        self.nodes.reverse()
        self.nodes_parent = [last - parent for parent in self.nodes_parent[:0:-1]] + [NO_NODE]

    def check_can_reshape(self) -> None:
        """Try to link two spare nodes, so that a failure comes before any tree is changed."""
        try:
            parent, child = (self.adapter.new_node(self.root) for _ in range(2))
            self.adapter.relink(parent, [child], None, None, None)
        except Exception as error:
            raise InputError(
                f"{self.source.place}: the tree must be rooted, resolved or pruned, but "
                f"{type(self.adapter).__name__} cannot reshape a {type(self.root).__name__}. "
                "Pass annotate=False to leave the object as it is, or pass it as Newick text.",
                advised_options=["annotate"],
            ) from error

    def nodes_as(self, trees: Trees, tree: int, first_origin: int) -> list[Any]:
        """Return the caller's object for each node of one of `trees`, or None for an added node."""
        span = trees.nodes_of(tree)
        return self._objects(trees.nodes_origin[span.start : span.stop].tolist(), first_origin)

    def reshape(self, trees: Trees, tree: int, first_origin: int) -> list[Any]:
        """Give the tree the shape of one of `trees`, and return the object of each of its nodes.

        The root object stays the root, with the edge above it. Of a leaf, only the length changes.
        """
        adapter = self.adapter
        root = self.root
        span = trees.nodes_of(tree)
        origins = self.nodes_as(trees, tree, first_origin)
        edges = self._objects(trees.nodes_edge[span.start : span.stop].tolist(), first_origin)
        lengths = [_number(trees.nodes_length[node]) for node in span]
        if len(span) == 1:  # Pruning left one gene, which keeps its own object under the root.
            origins = [*origins, root]
            edges = [*edges, root]
            lengths = [*lengths, None]
        edges[-1] = root
        lengths[-1] = adapter.length(root)
        parents = [parent - span.start for parent in trees.nodes_parent[span[:-1]].tolist()] or [1]

        # All is read before anything is written, since one node's edge goes to another.
        names = [self._name(node) for node in origins]
        supports = [
            self._supports(node if node is not None and not adapter.children(node) else edge)
            for node, edge in zip(origins, edges, strict=True)
        ]
        nodes = [adapter.new_node(root) if n is None or n is root else n for n in origins[:-1]]
        children: list[list[Any]] = [[] for _ in origins]
        for node, parent in zip(nodes, parents, strict=True):
            children[parent].append(node)
        for row in zip([*nodes, root], children, names, lengths, supports, strict=True):
            self._relink(*row)
        return [*nodes, root][: len(span)]

    def annotate(self, nodes: Sequence[Any], columns: Columns, rows: Iterable[int]) -> None:
        """Write each node's row of the columns on it, and clear the tree's other nodes."""
        written = set(map(id, nodes))
        for node in self.nodes:
            if id(node) not in written and not self._shows_loss(node):
                self.adapter.set_features(node, {})
        for node, row in zip(nodes, rows, strict=True):
            values = {name: v for name, column in columns.items() if (v := column[row]) is not None}
            self.adapter.set_features(node, values)

    def _objects(self, origins: list[int], first_origin: int) -> list[Any]:
        return [None if o == NO_NODE else self.nodes[o - first_origin] for o in origins]

    def _shows_loss(self, node: Any) -> bool:
        """Tell whether a node has ETE's mark of a loss.

        Such a node must keep its features, or the next run would read a lost leaf as a gene.
        """
        return f"{EVENT_KEY}={LOSS_EVENT}" in self.adapter.comments(node)

    def _label_is_support(self, node: Any) -> bool:
        label = as_text(self.adapter.name(node)).strip(" '\"")
        return bool(self.adapter.children(node)) and is_numeric(label)

    def _name(self, node: Any) -> Any:
        return None if node is None or self._label_is_support(node) else self.adapter.name(node)

    def _supports(self, node: Any) -> _Supports:
        if node is None:
            return _Supports()
        return _Supports(
            self.adapter.name(node) if self._label_is_support(node) else None,
            _number(as_text(self.adapter.support(node))),
            self.adapter.support_tags(node),
        )

    def _relink(
        self, node: Any, children: list[Any], name: Any, length: float | None, supports: _Supports
    ) -> None:
        label, value, tags = supports
        if name in (None, ""):
            name = label
        elif label is not None:  # The label is taken, so the support goes where NHX has it.
            tags = {**tags, "B": as_text(label).strip(" '\"")}
        self.adapter.relink(node, children, name, length, value)
        self.adapter.set_support_tags(node, tags)


def _number(text: str) -> float | None:
    """Return the number in a text, or the last one of `95.2/100`, or None if it is not numeric."""
    return float(text.rpartition("/")[2]) if is_numeric(text) else None
