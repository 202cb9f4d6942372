"""Writes each of the output tables. docs/outputs.md explains their columns."""

from itertools import chain
from pathlib import Path

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Ints
from segrec_ete.model.synteny import MODES
from segrec_ete.view import ResultView, needing_gene_order
from segrec_ete.view.ancestors import ancestor_table, change_table, copy_number_rows
from segrec_ete.view.between import BlockBetween
from segrec_ete.view.blocks import Block, anchor_table
from segrec_ete.view.branches import Branch
from segrec_ete.view.corrections import correction_table
from segrec_ete.view.episodes import Episode
from segrec_ete.view.families import Family, loss_table
from segrec_ete.view.genes import gene_table
from segrec_ete.view.table import Column, branch_column, family_column
from segrec_ete.write.tsv import (
    Columns,
    cells,
    write_batches,
    write_columns,
    write_records,
    write_table,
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
    write_columns(path, gene_table(result, result.synteny))


def write_blocks(result: ResultView, path: Path) -> None:
    """Write blocks.tsv, with a row for each block within a genome. It needs gene order."""
    write_records(path, Block, needing_gene_order(result.blocks, path.name))


def write_duplications(result: ResultView, path: Path) -> None:
    """Write duplications.tsv, with a row for each duplication."""
    forest = result.forest
    synteny = result.synteny
    nodes = result.history.duplications
    table = {
        "family": family_column(result, nodes),
        "node": Column(nodes, result.node_labels),
        "branch": branch_column(result, result.mapping[nodes]),
        "episode": Column(result.nodes_episode[nodes], [each.episode for each in result.episodes]),
        "lca_branch": branch_column(result, forest.nodes_lca[nodes]),
        "gene_1": Column(forest.nodes_first[nodes], result.node_labels),
        "gene_2": Column(forest.nodes_first[forest.nodes_right[nodes]], result.node_labels),
    }
    if synteny:
        table["mode"] = Column(synteny.nodes_mode[nodes], MODES)
        table["block_branch"] = branch_column(result, synteny.nodes_block_branch[nodes])
    write_columns(path, {**table, "overlap": Column.of(result.nodes_overlap[nodes])})


def write_corrections(result: ResultView, path: Path) -> None:
    """Write corrections.tsv, with a row for each clade that the correction of trees made."""
    changes = result.tree_changes
    if changes is None:
        raise InputError(
            f"{path.name} needs corrected trees. Ask for them (correct_trees, --correct-trees).",
            advised_options=["correct_trees"],
        )
    write_columns(path, correction_table(result, changes))


def write_blocks_between(result: ResultView, path: Path) -> None:
    """Write blocks_between.tsv, with a row for each block between two genomes."""
    needing_gene_order(result.synteny, path.name)
    write_records(path, BlockBetween, result.blocks_between())


def write_losses(result: ResultView, path: Path) -> None:
    """Write losses.tsv, with a row for each loss."""
    write_columns(path, loss_table(result))


def write_ancestors(result: ResultView, path: Path) -> None:
    """Write ancestors.tsv, with a row for each gene of an ancestor."""
    write_columns(path, ancestor_table(result))


def write_copy_numbers(result: ResultView, path: Path) -> None:
    """Write copy_numbers.tsv, with a row for each family and a column for each branch."""
    write_table(path, *copy_number_rows(result))


def write_changes(result: ResultView, path: Path) -> None:
    """Write changes.tsv, with a row for each family and each branch that changed its size."""
    write_columns(path, change_table(result))


def write_anchors(result: ResultView, path: Path) -> None:
    """Write anchors.tsv, with a row for each anchor. It needs gene order."""
    write_columns(path, anchor_table(result, needing_gene_order(result.synteny, path.name)))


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
