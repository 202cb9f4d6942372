"""The adapter for ete3."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

from segrec_ete.hosts.adapter import Adapter, Features, is_ours
from segrec_ete.plugins.hooks import hookimpl


class Ete3Adapter(Adapter):
    def root(self, tree: Any) -> Any:
        ete3 = sys.modules.get("ete3")  # If it was never imported, this is not its tree.
        return tree if ete3 and isinstance(tree, ete3.TreeNode) else None

    def children(self, node: Any) -> Sequence[Any]:
        return node.children

    def name(self, node: Any) -> str | None:
        return node.name

    def length(self, node: Any) -> float | None:
        return node.dist

    def support(self, node: Any) -> float | None:
        # ete3 fills a missing support with 1.0, which on a scale of 100 would pass for weak.
        return getattr(node, "B", None) if node.support == 1.0 else node.support

    def species(self, leaf: Any) -> str | None:
        # `species` is a property of PhyloNode, by default the first three letters of the name.
        stored = vars(leaf)
        species = stored.get("S") or stored.get("species") or stored.get("_species")
        return None if species == "Unknown" else species  # What a PhyloNode starts with.

    def naming_function(self, root: Any) -> Callable[[str], str] | None:
        function = getattr(root, "_speciesFunction", None)
        default = sys.modules["ete3.phylo.phylotree"]._parse_species
        return None if function is default else function

    def set_features(self, node: Any, features: Features) -> None:
        for stale in filter(is_ours, node.features.difference(features)):
            node.del_feature(stale)
        node.add_features(**features)

    def new_node(self, root: Any) -> Any:
        node = type(root)()
        if hasattr(root, "_speciesFunction"):
            node.set_species_naming_function(root._speciesFunction)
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
        for child in children:
            child.up = node
        node.name, node.dist = name or "", length or 0.0
        node.support = 1.0 if support is None else support


@hookimpl
def segrec_adapters() -> dict[str, Adapter]:
    return {"ete3": Ete3Adapter()}
