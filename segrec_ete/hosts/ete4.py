"""The adapter for ete4."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from segrec_ete.hosts.adapter import Adapter, Features, as_text, is_ours
from segrec_ete.hosts.ete import EteAdapter
from segrec_ete.plugins.hooks import hookimpl


class Ete4Adapter(EteAdapter):
    """Reads `ete4.Tree` and its subclasses."""

    def root(self, tree: Any) -> Any:
        ete4 = sys.modules.get("ete4")  # If it was never imported, this is not its tree.
        return tree if ete4 and isinstance(tree, ete4.Tree) else None

    def properties(self, node: Any) -> dict[str, Any]:
        return node.props

    def support(self, node: Any) -> float | str | None:
        several = node.props.get("multisupport")
        if several:
            return several if isinstance(several, str) else "/".join(map(as_text, several))
        return node.props.get("support")

    def supports(self, nodes: Sequence[Any]) -> Sequence[float | str | None]:
        supports = super().supports(nodes)
        if any(support not in (None, 1) for support in supports[:-1]):
            return supports
        # ete4 fills in no supports, so these must not look like the bare ones that ete3 writes.
        return ["1.0" if support == 1 else support for support in supports]

    def set_features(self, node: Any, features: Features) -> None:
        for stale in [feature for feature in node.props if is_ours(feature)]:
            node.del_prop(stale)
        node.add_props(**features)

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

    def support_tags(self, node: Any) -> Mapping[str, Any]:
        several = node.props.get("multisupport")
        return {**super().support_tags(node), **({"multisupport": several} if several else {})}

    def set_support_tags(self, node: Any, tags: Mapping[str, Any]) -> None:
        for key in self.support_tags(node):
            node.del_prop(key)
        node.add_props(**tags)


@hookimpl
def segrec_adapters() -> dict[str, Adapter]:
    """Register the adapter for ete4 under that name."""
    return {"ete4": Ete4Adapter()}
