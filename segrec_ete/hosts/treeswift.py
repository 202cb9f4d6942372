"""The adapter for TreeSwift."""

import re
import sys
from collections.abc import Sequence
from typing import Any

from segrec_ete.hosts.adapter import Adapter
from segrec_ete.plugins.hooks import hookimpl


class TreeSwiftAdapter(Adapter):
    def root(self, tree: Any) -> Any:
        treeswift = sys.modules.get("treeswift")  # If it was never imported, this is not its tree.
        if treeswift and isinstance(tree, treeswift.Tree):
            return tree.root
        return tree if treeswift and isinstance(tree, treeswift.Node) else None

    def children(self, node: Any) -> Sequence[Any]:
        return node.children

    def name(self, node: Any) -> str | None:
        return node.label

    def length(self, node: Any) -> float | None:
        return node.edge_length

    def support(self, node: Any) -> Any:
        return _tag(node, "B") or _in_comments(node, r"(?m)^(\d+\.?\d*)$")  # As in `:0.1[95]`.

    def species(self, leaf: Any) -> str | None:
        return _tag(leaf, "S")

    def new_node(self, root: Any) -> Any:
        return type(root)()

    def relink(
        self,
        node: Any,
        children: Sequence[Any],
        name: str | None,
        length: float | None,
        support: float | None,
    ) -> None:
        node.children = list(children)
        for child in children:
            child.parent = node
        node.label = name if name or support is None else f"{support:g}"
        node.edge_length = length


def _tag(node: Any, key: str) -> str | None:
    return _in_comments(node, f":{key}=([^:\\]\n]*)")


def _in_comments(node: Any, pattern: str) -> str | None:
    """TreeSwift keeps a comment as raw text, under a name that says where it stood."""
    comments = f"{getattr(node, 'node_params', '')}\n{getattr(node, 'edge_params', '')}"
    found = re.search(pattern, comments)
    return found.group(1) if found else None


@hookimpl
def segrec_adapters() -> dict[str, Adapter]:
    return {"treeswift": TreeSwiftAdapter()}
