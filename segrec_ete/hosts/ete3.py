"""The adapter for ete3."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from segrec_ete.hosts.adapter import Adapter, Features, is_ours
from segrec_ete.hosts.ete import EteAdapter
from segrec_ete.plugins.hooks import hookimpl

#: The value that ete3 gives every edge without a support. It is read as no support, because on a
#: scale of 100 it would look like a weak one.
_NO_SUPPORT = 1.0


class Ete3Adapter(EteAdapter):
    """Reads `ete3.Tree` and its subclasses."""

    def root(self, tree: Any) -> Any:
        ete3 = sys.modules.get("ete3")  # If it was never imported, this is not its tree.
        return tree if ete3 and isinstance(tree, ete3.TreeNode) else None

    def properties(self, node: Any) -> dict[str, Any]:
        return vars(node)

    def support(self, node: Any) -> float | None:
        clade = vars(node).get("phyloxml_clade")
        if clade is not None and not clade.confidence:
            return None  # Asking a PhyloxmlTree for a support that it lacks would add one.
        return None if node.support == _NO_SUPPORT else node.support

    def species(self, leaf: Any) -> str | None:
        # Not `species`, a property that by default gives the first three letters of the name.
        stored = vars(leaf)
        species = None if stored.get("S") else stored.get("_species")
        return None if species == "Unknown" else species  # What a PhyloNode starts with.

    def set_features(self, node: Any, features: Features) -> None:
        for stale in filter(is_ours, node.features.difference(features)):
            node.del_feature(stale)
        node.add_features(**features)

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
        node.name = name or ""
        node.dist = length or 0.0
        node.support = _NO_SUPPORT if support is None else support

    def set_support_tags(self, node: Any, tags: Mapping[str, Any]) -> None:
        for key in self.support_tags(node):
            delattr(node, key)
            node.features.discard(key)
        node.add_features(**tags)


@hookimpl
def segrec_adapters() -> dict[str, Adapter]:
    """Register the adapter for ete3 under that name."""
    return {"ete3": Ete3Adapter()}
