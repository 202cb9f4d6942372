"""An example plugin: it reads DendroPy trees, adds a node feature, and writes a file."""

import csv
import sys
from pathlib import Path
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


def lifted(result: segrec_ete.ResultView) -> list[int]:
    """The number of edges by which each gene node lies above its LCA mapping."""
    depths = result.forest.species.branches_depth
    return (depths[result.forest.nodes_lca] - depths[result.mapping]).tolist()


def write_duplications(result: segrec_ete.ResultView, path: Path) -> None:
    """Write the table of duplications.tsv as a CSV file, from the public view alone."""
    forest, synteny, families = result.forest, result.synteny, result.families
    branches = [*forest.species.branches_name, ""]  # So that -1 gives an empty cell.
    nodes = result.history.duplications
    columns = {
        "family": [families[family] for family in forest.nodes_family[nodes]],
        "node": result.node_labels(nodes).tolist(),
        "branch": [branches[branch] for branch in result.mapping[nodes]],
        "episode": [result.episodes[episode].episode for episode in result.nodes_episode[nodes]],
        "lca_branch": [branches[branch] for branch in forest.nodes_lca[nodes]],
        "gene_1": result.node_labels(forest.nodes_first[nodes]).tolist(),
        "gene_2": result.node_labels(forest.nodes_first[forest.nodes_right[nodes]]).tolist(),
    }
    if synteny:
        modes = "unknown", "dispersed", "tandem", "block"
        columns["mode"] = [modes[mode] for mode in synteny.nodes_mode[nodes]]
        columns["block_branch"] = [branches[b] for b in synteny.nodes_block_branch[nodes]]
    columns["overlap"] = [f"{share:.6g}" for share in result.nodes_overlap[nodes]]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])


@segrec_ete.hookimpl
def segrec_writers() -> dict[str, Any]:
    return {"duplications.csv": write_duplications}


@segrec_ete.hookimpl
def segrec_adapters() -> dict[str, segrec_ete.Adapter]:
    return {"dendropy": DendroPyAdapter()}


@segrec_ete.hookimpl
def segrec_gene_features() -> dict[str, Any]:
    return {"segrec_lifted": lifted}
