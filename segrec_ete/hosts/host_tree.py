"""One of the caller's tree objects, which at the very end of a run is reshaped and annotated."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from segrec_ete.errors import InputError
from segrec_ete.hosts.adapter import Adapter, as_text
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.strings import Strings, is_numeric
from segrec_ete.model.support_labels import split_labels
from segrec_ete.model.supports import Labels, tags_to_state
from segrec_ete.model.tags import EVENT_KEY, LOSS_EVENT, POSITION_KEY, SCALE_KEY
from segrec_ete.model.trees import Source, Trees

Columns = Mapping[str, Sequence[str | float | None]]


class _Parts(NamedTuple):
    """What is written on a node. All but the name belongs to the edge above it."""

    label: Any = None  #: The whole label, as the library has it.
    name: Any = None  #: The part of the label that is no support.
    #: The support, in each of the places where a library may keep one.
    in_label: Any = None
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
        parts = self._parts()
        supports = trees.nodes_support.take(slice(span.start, span.stop)).tolist()
        supports += [""] * (len(origins) - len(span))
        rows = []
        for node, edge, support in zip(origins, edges, supports, strict=True):
            is_leaf = node is not None and not adapter.children(node)
            rows.append(_joined(parts[id(node)], parts[id(node if is_leaf else edge)], support))
        labels = Labels.of(trees, slice(span.start, span.stop))
        (stated,) = tags_to_state(labels, [trees.sources[tree].supports])
        rows[-1] = rows[-1]._replace(tags={**rows[-1].tags, **stated})

        nodes = [adapter.new_node(root) if n is None or n is root else n for n in origins[:-1]]
        children: list[list[Any]] = [[] for _ in origins]
        for node, parent in zip(nodes, parents, strict=True):
            children[parent].append(node)
        for node, below, length, row in zip([*nodes, root], children, lengths, rows, strict=True):
            adapter.relink(node, below, row.label, length, row.value)
            adapter.set_support_tags(node, row.tags)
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

    def _parts(self) -> dict[int, _Parts]:
        """Return the parts of each node by its `id`. None, for a new node or edge, has no parts."""
        adapter = self.adapter
        labels = [adapter.name(node) for node in self.nodes]
        texts = Strings.of(
            as_text(label).strip(" '\"") if adapter.children(node) else ""
            for node, label in zip(self.nodes, labels, strict=True)
        )
        names, in_labels = (column.tolist() for column in split_labels(texts))
        values = adapter.supports(self.nodes)
        parts = {id(None): _Parts()}
        for node, label, name, in_label, value in zip(
            self.nodes, labels, names, in_labels, values, strict=True
        ):
            value = value if adapter.children(node) else adapter.support(node)
            tags = adapter.support_tags(node)
            parts[id(node)] = _Parts(
                label,
                (name or None) if in_label else label,
                in_label or None,
                _number(as_text(value)),
                {key: tag for key, tag in tags.items() if key not in (SCALE_KEY, POSITION_KEY)},
            )
        return parts


def _joined(node: _Parts, edge: _Parts, support: str) -> _Parts:
    """Return the name of one node with the edge of another, whose support was read as `support`."""
    if node is edge:
        return node
    if edge.in_label is None:
        return edge._replace(label=node.name)
    if node.name in (None, ""):
        return edge._replace(label=edge.in_label if edge.name else edge.label)
    # The label is taken, so the support goes where NHX has it. A node's number is dropped.
    moved = {"B": edge.in_label} if support == edge.in_label else {}
    return edge._replace(label=node.name, tags={**edge.tags, **moved})


def _number(text: str) -> float | None:
    """Return the number in a text, or the last one of `95.2/100`, or None if there is none."""
    last = text.rpartition("/")[2]
    return float(last) if is_numeric(last) else None
