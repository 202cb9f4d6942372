"""The adapter for ete3."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from segrec_ete.hosts.adapter import Adapter, Features, is_ours
from segrec_ete.hosts.ete import EteAdapter
from segrec_ete.plugins.hooks import hookimpl

#: The attribute that marks a node to which we gave no support. Unlike the default, a copy keeps it.
_UNSUPPORTED = "_segrec_unsupported"


class Ete3Adapter(EteAdapter):
    """Reads `ete3.Tree` and its subclasses.

    ete3 fills in 1.0 for a missing length or support. That is always the same Python object, while
    a 1.0 that was read or set is another one, so `is` tells them apart. `copy()` and pickle lose
    this difference, and then the other numbers of the tree must decide.
    """

    def root(self, tree: Any) -> Any:
        ete3 = sys.modules.get("ete3")  # If it was never imported, this is not its tree.
        return tree if ete3 and isinstance(tree, ete3.TreeNode) else None

    def properties(self, node: Any) -> dict[str, Any]:
        return vars(node)

    def support(self, node: Any) -> float | None:
        support = _given_support(node)
        return None if support == 1 else support  # One node alone cannot show that a 1 is real.

    def supports(self, nodes: Sequence[Any]) -> Sequence[float | None]:
        given = [_given_support(node) for node in nodes]
        inner = [s if node.children else None for node, s in zip(nodes, given, strict=True)]
        if given[0] is None:  # The first node is a leaf, so the defaults can still be told.
            return inner
        others = [support for support in inner[:-1] if support is not None and support != 1]
        if others and max(others) < 1:
            return inner
        return [None if support == 1 else support for support in inner]

    def lengths(self, nodes: Sequence[Any]) -> Sequence[float | None]:
        defaults = _defaults()
        given = [None if node.dist is defaults.DEFAULT_DIST else node.dist for node in nodes]
        given[-1] = given[-1] or None  # The parser fills in 0 for a root.
        if vars(nodes[0]).get("_support") is not defaults.DEFAULT_SUPPORT:  # It is a copy.
            has_none = all(length in (None, 1) for length in given[:-1])
        else:
            # ete3's own `set_outgroup` halves and adds up a few of the defaults.
            leaves = [
                length for node, length in zip(nodes, given, strict=True) if not node.children
            ]
            are_halves = all(length % 0.5 == 0 for length in given if length is not None)
            has_none = are_halves and 2 * leaves.count(None) > len(leaves)
        return [None] * len(nodes) if has_none else given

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
        defaults = _defaults()
        if length is None:  # Among real lengths, the default would move the genes below the node.
            has_lengths = any(child.dist is not defaults.DEFAULT_DIST for child in children)
            length = 0.0 if has_lengths else defaults.DEFAULT_DIST
        node.dist = length
        node.support = defaults.DEFAULT_SUPPORT if support is None else support
        setattr(node, _UNSUPPORTED, support is None)

    def set_support_tags(self, node: Any, tags: Mapping[str, Any]) -> None:
        for key in self.support_tags(node):
            delattr(node, key)
            node.features.discard(key)
        node.add_features(**tags)


def _defaults() -> Any:
    """Return the module of ete3 that holds its default length and support."""
    return sys.modules["ete3.coretype.tree"]


def _given_support(node: Any) -> float | None:
    """Return a node's support, unless it is known to have been filled in."""
    stored = vars(node)
    clade = stored.get("phyloxml_clade")
    if clade is not None and not clade.confidence:
        return None  # Asking a PhyloxmlTree for a support that it lacks would add one.
    support = node.support
    is_default = support is _defaults().DEFAULT_SUPPORT
    return None if is_default or (support == 1 and stored.get(_UNSUPPORTED)) else support


@hookimpl
def segrec_adapters() -> dict[str, Adapter]:
    """Register the adapter for ete3 under that name."""
    return {"ete3": Ete3Adapter()}
