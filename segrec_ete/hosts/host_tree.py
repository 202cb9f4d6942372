"""A caller's tree objects: read into arrays, and at the very end reshaped and annotated."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.hosts.adapter import Adapter
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Source, Trees

Columns = Mapping[str, Sequence[str | int | None]]


class HostTree:
    def __init__(self, adapter: Adapter, root: Any, family: str, place: str) -> None:
        self.adapter, self.root = adapter, root
        self.nodes: list[Any] = []
        self.nodes_parent: list[int] = []
        # Reversed, a preorder that takes the last child first is the postorder.
        stack = [(root, NO_NODE)]
        while stack:
            node, parent = stack.pop()
            stack.extend((child, len(self.nodes)) for child in adapter.children(node))
            self.nodes.append(node)
            self.nodes_parent.append(parent)
        last = len(self.nodes) - 1
        self.nodes.reverse()
        self.nodes_parent = [last - parent for parent in self.nodes_parent[:0:-1]] + [NO_NODE]
        self._family, self.place = family, place

    def columns(self, *, use_naming: bool) -> tuple[Source, list[tuple[object, ...]]]:
        """Each node's label, length, support and stated species."""
        adapter = self.adapter
        naming = adapter.naming_function(self.root) if use_naming else None
        rows: list[tuple[object, ...]] = []
        for node in self.nodes:
            name, length = adapter.name(node), adapter.length(node)
            if adapter.children(node):
                rows.append((name, length, adapter.support(node), None))
                continue
            try:
                species = naming(name or "") if naming else adapter.species(node)
            except Exception as error:
                raise InputError(
                    f"{self.place}: the tree's naming function failed on leaf {quoted(str(name))} "
                    f"with {error!r}. Mend it, or pass species_of."
                ) from error
            rows.append((name, length, None, species))
        return Source(self._family, self.place, None, True, naming is not None), rows

    def check_can_reshape(self) -> None:
        if type(self.adapter).relink is Adapter.relink:
            raise InputError(
                f"{self.place}: {type(self.adapter).__name__} cannot reshape trees. "
                "Pass the tree as Newick text, or pass annotate=False."
            )

    def nodes_as(self, trees: Trees, tree: int, first_origin: int) -> list[Any]:
        """The object of each node of one of `trees`, or None for a node that was added."""
        span = trees.nodes_of(tree)
        origins = trees.nodes_origin[span.start : span.stop].tolist()
        return [None if o == NO_NODE else self.nodes[o - first_origin] for o in origins]

    def reshape(self, nodes: list[Any], trees: Trees, tree: int) -> list[Any]:
        """Give the tree the shape of one of `trees`. The caller's root object stays the root."""
        adapter, root, span = self.adapter, self.root, trees.nodes_of(tree)
        labels = Strings.of(_text(adapter.name(n)) for n in self.nodes if adapter.children(n))
        supports_in_labels = bool(labels.numeric().any())
        root_edge = adapter.length(root), _number(_text(adapter.support(root)))
        root_name = adapter.name(root)
        nodes = [adapter.new_node(root) if n is None or n is root else n for n in nodes]
        if len(nodes) > 1:
            nodes[-1] = root
        children: dict[int, list[Any]] = {}
        for index, node in zip(span, nodes, strict=True):
            name, support = trees.nodes_name[index], trees.nodes_support[index]
            own = children.pop(index, [])
            if own and supports_in_labels:
                name, support = name or support, ""
            edge = _number(trees.nodes_length[index]), _number(support)
            if not own:  # A leaf keeps whatever the library holds as its support.
                edge = edge[0], adapter.support(node)
            if node is root:
                adapter.relink(root, own, name or None, *root_edge)
            else:
                adapter.relink(node, own, name or None, *edge)
                children.setdefault(int(trees.nodes_parent[index]), []).append(node)
        if len(nodes) == 1:  # Pruning left one gene, which keeps its own object.
            adapter.relink(root, nodes, root_name, *root_edge)
        return nodes

    def annotate(self, nodes: Sequence[Any], columns: Columns, rows: Iterable[int]) -> None:
        """Write each node's row of the columns on it, and clear the tree's other nodes."""
        written = set(map(id, nodes))
        for node in self.nodes:
            if id(node) not in written:
                self.adapter.set_features(node, {})
        for node, row in zip(nodes, rows, strict=True):
            values = {name: v for name, column in columns.items() if (v := column[row]) is not None}
            self.adapter.set_features(node, values)


def read_borrowed(borrowed: Sequence[HostTree], *, use_naming: bool) -> Trees:
    sources: list[Source] = []
    parents: list[int] = []
    cells: list[object] = []
    for tree in borrowed:
        source, rows = tree.columns(use_naming=use_naming)
        sources.append(source)
        parents += [p if p == NO_NODE else p + len(cells) // 4 for p in tree.nodes_parent]
        cells += [cell for row in rows for cell in row]
    texts = Strings.of(map(_text, cells))
    labels, lengths, supports, species = (texts.take(np.arange(c, len(cells), 4)) for c in range(4))
    supports = supports.only(supports.numeric())
    return Trees.from_labels(
        sources, np.array(parents, np.int32), labels, lengths, supports, species
    )


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def _number(text: str) -> float | None:
    return float(text.rpartition("/")[2]) if text else None
