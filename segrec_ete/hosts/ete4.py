"""The adapter for ete4."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

from segrec_ete.hosts.adapter import Adapter, Features, is_ours
from segrec_ete.plugins.hooks import hookimpl


class Ete4Adapter(Adapter):
    def root(self, tree: Any) -> Any:
        ete4 = sys.modules.get("ete4")  # If it was never imported, this is not its tree.
        return tree if ete4 and isinstance(tree, ete4.Tree) else None

    def children(self, node: Any) -> Sequence[Any]:
        return node.children

    def name(self, node: Any) -> str | None:
        return node.name

    def length(self, node: Any) -> float | None:
        return node.dist

    def support(self, node: Any) -> float | None:
        return node.props.get("support", node.props.get("B"))

    def species(self, leaf: Any) -> str | None:
        return leaf.props.get("S") or leaf.props.get("species")

    def naming_function(self, root: Any) -> Callable[[str], str] | None:
        return root.props.get("_speciesFunction")

    def set_features(self, node: Any, features: Features) -> None:
        for stale in [feature for feature in node.props if is_ours(feature)]:
            node.del_prop(stale)
        node.add_props(**features)

    def new_node(self, root: Any) -> Any:
        node = type(root)()
        if function := self.naming_function(root):
            node.set_species_naming_function(function)
        return node

    def relink(
        self,
        node: Any,
        children: Sequence[Any],
        name: str | None,
        length: float | None,
        support: float | None,
    ) -> None:
        node.children = list(children)
        for prop, value in (("name", name), ("dist", length), ("support", support)):
            node.del_prop(prop)
            if value is not None:
                node.add_prop(prop, value)


@hookimpl
def segrec_adapters() -> dict[str, Adapter]:
    return {"ete4": Ete4Adapter()}
