"""Writes each of the output tables. docs/outputs.md explains their columns."""

from itertools import chain
from pathlib import Path

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.corrections import EVIDENCE
from segrec_ete.model.synteny import MODES
from segrec_ete.view import ResultView, needing_gene_order
from segrec_ete.view.between import BlockBetween
from segrec_ete.view.blocks import Block
from segrec_ete.view.branches import Branch
from segrec_ete.view.episodes import Episode
from segrec_ete.view.families import Family
from segrec_ete.view.genes import GENE_MODES, ancestry, gene_modes
from segrec_ete.write.tsv import (
    Columns,
    cells,
    in_batches,
    number_cells,
    write_batches,
    write_records,
)

_FROM_GENE_ORDER = ("blocks", "anchors", "coverage", "call", "copies", "reason")


def write_branches(result: ResultView, path: Path) -> None:
    """Write branches.tsv, with a row for each branch.

    The columns on blocks and calls are left out if no gene order was given.
    """
    write_records(path, Branch, result.branches, without=() if result.synteny else _FROM_GENE_ORDER)


def write_episodes(result: ResultView, path: Path) -> None:
    """Write episodes.tsv, with a row for each episode."""
    write_records(path, Episode, result.episodes)


def write_families(result: ResultView, path: Path) -> None:
    """Write families.tsv, with a row of counts for each family."""
    write_records(path, Family, result.family_records)


def write_genes(result: ResultView, path: Path) -> None:
    """Write genes.tsv, with a row for each gene."""
    forest = result.forest
    families = cells(result.families)
    branches = cells([*forest.species.branches_name, None])  # The last is NO_NODE's.
    nodes_mode = gene_modes(result.reconciliation, result.synteny)
    nodes_subgenome, nodes_parent = ancestry(forest, result.synteny)
    subgenomes = cells([*range(1, nodes_subgenome.max() + 2), None])

    def columns(genes: Ints) -> Columns:
        return {
            "gene": cells(result.node_labels(genes)),
            "species": branches.take(forest.nodes_lca[genes]),
            "family": families.take(forest.nodes_family[genes]),
            "mode": cells(GENE_MODES).take(nodes_mode[genes]),
            "subgenome": subgenomes.take(nodes_subgenome[genes]),
            "parent": branches.take(nodes_parent[genes]),
        }

    write_batches(path, map(columns, in_batches(np.flatnonzero(forest.nodes_left == NO_NODE))))


def write_blocks(result: ResultView, path: Path) -> None:
    """Write blocks.tsv, with a row for each block within a genome. It needs gene order."""
    write_records(path, Block, needing_gene_order(result.blocks, path.name))


def write_duplications(result: ResultView, path: Path) -> None:
    """Write duplications.tsv, with a row for each duplication."""
    forest = result.forest
    synteny = result.synteny
    families = cells(result.families)
    branches = cells([*forest.species.branches_name, None])  # The last is NO_NODE's.
    episodes = cells(episode.episode for episode in result.episodes)

    def columns(nodes: Ints) -> Columns:
        table = {
            "family": families.take(forest.nodes_family[nodes]),
            "node": result.node_labels(nodes),
            "branch": branches.take(result.mapping[nodes]),
            "episode": episodes.take(result.nodes_episode[nodes]),
            "lca_branch": branches.take(forest.nodes_lca[nodes]),
            "gene_1": cells(result.node_labels(forest.nodes_first[nodes])),
            "gene_2": cells(result.node_labels(forest.nodes_first[forest.nodes_right[nodes]])),
        }
        if synteny:
            table["mode"] = cells(MODES).take(synteny.nodes_mode[nodes])
            table["block_branch"] = branches.take(synteny.nodes_block_branch[nodes])
        return {**table, "overlap": number_cells(result.nodes_overlap[nodes])}

    write_batches(path, map(columns, in_batches(np.flatnonzero(result.reconciliation.nodes_level))))


def write_corrections(result: ResultView, path: Path) -> None:
    """Write corrections.tsv, with a row for each clade that the correction of trees made."""
    changes = result.tree_changes
    if changes is None:
        raise InputError(
            f"{path.name} needs corrected trees. Ask for them (correct_trees, --correct-trees).",
            advised_options=["correct_trees"],
        )
    families = cells(result.families)

    def columns(nodes: Ints) -> Columns:
        return {
            "family": families.take(result.forest.nodes_family[nodes]),
            "node": result.node_labels(nodes),
            "evidence": cells(EVIDENCE).take(changes.nodes_evidence[nodes]),
            "support": number_cells(changes.nodes_contradicted[nodes]),
        }

    write_batches(path, map(columns, in_batches(np.flatnonzero(changes.nodes_evidence != NO_NODE))))


def write_blocks_between(result: ResultView, path: Path) -> None:
    """Write blocks_between.tsv, with a row for each block between two genomes."""
    needing_gene_order(result.synteny, path.name)
    write_records(path, BlockBetween, result.blocks_between())


def write_losses(result: ResultView, path: Path) -> None:
    """Write losses.tsv, with a row for each loss."""
    forest = result.forest
    families = cells(result.families)
    branches = cells(forest.species.branches_name)
    losses_node = np.repeat(np.arange(forest.num_nodes), result.reconciliation.nodes_losses)

    def columns(losses: Ints) -> Columns:
        return {
            "family": families.take(forest.nodes_family[losses_node[losses]]),
            "branch": branches.take(result.losses_branch[losses]),
            "node": cells(result.node_labels(losses_node[losses])),
        }

    write_batches(path, map(columns, in_batches(np.arange(result.num_losses))))


def write_anchors(result: ResultView, path: Path) -> None:
    """Write anchors.tsv, with a row for each anchor. It needs gene order."""
    synteny = needing_gene_order(result.synteny, path.name)
    anchors = synteny.anchors
    blocks_branch = synteny.blocks.branch
    families = cells(result.families)
    branches = cells(result.forest.species.branches_name)
    blocks = cells(range(1, len(blocks_branch) + 1))

    def columns(rows: Ints) -> Columns:
        return {
            "gene_1": cells(result.node_labels(anchors.gene_1[rows])),
            "gene_2": cells(result.node_labels(anchors.gene_2[rows])),
            "block": blocks.take(anchors.block[rows]),
            "branch": branches.take(blocks_branch[anchors.block[rows]]),
            "family": families.take(result.forest.nodes_family[anchors.node[rows]]),
            "node": result.node_labels(anchors.node[rows]),
            "species": branches.take(result.mapping[anchors.gene_1[rows]]),
        }

    write_batches(path, map(columns, in_batches(np.arange(len(anchors.node)))))


def write_pairs(result: ResultView, path: Path, *, paralogs: bool) -> None:
    """Write paralogs.tsv or orthologs.tsv, with a row for each such pair of genes.

    A row also gives the node where the two genes meet, and that node's branch.
    """
    families = cells(result.families)
    branches = cells(result.forest.species.branches_name)
    genes = cells(result.gene_trees.nodes_name)

    def columns(nodes: Ints, lefts: Ints, rights: Ints) -> Columns:
        return {
            "family": families.take(result.forest.nodes_family[nodes]),
            "gene_1": genes.take(lefts),
            "gene_2": genes.take(rights),
            "species_1": branches.take(result.mapping[lefts]),
            "species_2": branches.take(result.mapping[rights]),
            "node": result.node_labels(nodes),
            "branch": branches.take(result.mapping[nodes]),
        }

    no_pairs = columns(*np.empty((3, 0), np.intp))  # It brings the header.
    batches = (columns(*batch) for batch in result.pair_batches(paralogs=paralogs))
    write_batches(path, chain([no_pairs], batches))
