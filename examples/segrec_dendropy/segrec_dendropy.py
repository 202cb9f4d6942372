"""An example plugin: it reads DendroPy trees, and marks how far each gene node was lifted."""

import sys
from typing import Any

import segrec_ete


class DendroPyAdapter(segrec_ete.Adapter):
    """Features become plain attributes of the nodes, which is the default."""

    def root(self, tree: Any) -> Any:
        dendropy = sys.modules.get("dendropy")  # Importing it here would slow every run.
        return tree.seed_node if dendropy and isinstance(tree, dendropy.Tree) else None

    def children(self, node: Any) -> list[Any]:
        return node.child_nodes()

    def name(self, node: Any) -> str | None:
        return node.taxon.label if node.taxon else node.label

    def length(self, node: Any) -> float | None:
        return node.edge_length


def lifted(result: segrec_ete.Result) -> list[int]:
    """The number of edges by which each gene node lies above its LCA mapping."""
    depths = result.forest.species.branches_depth
    return (depths[result.forest.nodes_lca] - depths[result.mapping]).tolist()


@segrec_ete.hookimpl
def segrec_adapters() -> dict[str, segrec_ete.Adapter]:
    return {"dendropy": DendroPyAdapter()}


@segrec_ete.hookimpl
def segrec_gene_features() -> dict[str, Any]:
    return {"segrec_lifted": lifted}
