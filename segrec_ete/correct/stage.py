"""The whole way from the trees as they were given to corrected ones."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.correct.assembly import assemble
from segrec_ete.correct.clades import Shape, highest_contradicted, inverse, match_clades
from segrec_ete.correct.conflicts import doubt_species_tree
from segrec_ete.correct.hybrids import split_hybrids
from segrec_ete.correct.lineages import Groups, find_groups
from segrec_ete.correct.links import find_links
from segrec_ete.correct.prices import price_edges
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.corrections import GENE_ORDER, SPECIES_TREE, Corrections
from segrec_ete.model.forest import Forest
from segrec_ete.model.lengths import root_distances
from segrec_ete.model.notes import Note
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.edits import format_length, rearranged
from segrec_ete.prepare.fingerprints import leaf_keys
from segrec_ete.prepare.supports import percentages
from segrec_ete.synteny.findings import Findings


@dataclass(frozen=True, eq=False)
class Corrected:
    """The corrected trees, and how they relate to the given ones."""

    forest: Forest
    trees: Trees
    corrections: Corrections
    genes_final: Ints  #: The new number of each gene. With the other nodes, it is a permutation.
    notes: list[Note]


def correct_forest(
    forest: Forest, trees: Trees, findings: Findings | None, threads: int
) -> Corrected:
    """Correct all trees, with gene order if there are `findings`."""
    percent = percentages(trees, option="correct_trees")
    prices = price_edges(trees, percent)
    keys = leaf_keys(trees, forest.nodes_lca)[1]
    guide = forest  # The same trees, in which each subgenome of a hybrid is a species.
    if findings:
        findings, branches_origin = split_hybrids(findings)
        guide = findings.forest
    with ThreadPoolExecutor(threads, "segrec") as executor:
        no_groups = find_groups(guide, {}, {})
        alone = shape = Shape.of(assemble(guide, prices, keys, no_groups, executor))
        if findings:
            groups = _groups_by_gene_order(
                findings, branches_origin, trees.nodes_guessed, alone, executor
            )
            shape = Shape.of(assemble(guide, prices, keys, groups, executor))

    given = Shape.as_given(forest)
    around, same = match_clades(shape, given)
    evidence = np.where(match_clades(shape, alone)[1], SPECIES_TREE, GENE_ORDER).astype(np.int8)
    evidence[same] = NO_NODE
    final = shape.forest(forest)
    corrections = Corrections(
        evidence,
        _contradicted(trees, shape, given, around, ~same),
        _count_events(forest),
        _count_events(final),
    )
    notes = list(doubt_species_tree(guide, around[same]))
    return Corrected(
        final,
        _new_trees(trees, shape, around, same),
        corrections,
        inverse(shape.nodes_given),
        notes,
    )


def _groups_by_gene_order(
    findings: Findings,
    branches_origin: Ints,
    nodes_guessed: Bools,
    alone: Shape,
    executor: Executor,
) -> Groups:
    """Join lineages by gene order. Where that needs a tree, ask the one corrected without it."""
    genes_new = inverse(alone.nodes_given)
    nodes_guessed = nodes_guessed[match_clades(alone, Shape.as_given(findings.forest))[0]]
    findings = findings.on_trees(alone.forest(findings.forest), genes_new)
    groups = find_groups(
        findings.forest, *find_links(findings, branches_origin, nodes_guessed, executor)
    )
    return groups._replace(
        gene_1=alone.nodes_given[groups.gene_1],
        gene_2=alone.nodes_given[groups.gene_2],
        nodes_group=groups.nodes_group[genes_new],
    )


def _new_trees(trees: Trees, shape: Shape, nodes_around: Ints, nodes_same: Bools) -> Trees:
    """Give the trees their new shapes, and keep every old node at its distance from the root.

    A new clade lies at the distance of the node at which its genes met before.
    """
    new = rearranged(trees, shape.nodes_parent, np.where(nodes_same, nodes_around, NO_NODE))
    depths = root_distances(trees)[nodes_around]
    moved = ~nodes_same | (nodes_around[shape.nodes_parent] != trees.nodes_parent[nodes_around])
    rows = np.flatnonzero(moved & (shape.nodes_parent != NO_NODE) & ~np.isnan(depths))
    lengths = depths[rows] - depths[shape.nodes_parent[rows]]
    texts = map(format_length, lengths.tolist())
    return replace(new, nodes_length=new.nodes_length.replaced(rows, texts))


def _contradicted(
    trees: Trees, shape: Shape, given: Shape, nodes_around: Ints, nodes_new: Bools
) -> Floats:
    supports, highest = np.full((2, trees.num_nodes), np.nan)
    supported = trees.nodes_support.present
    supports[supported] = trees.nodes_support.take(supported).last_numbers()
    clades = np.flatnonzero(nodes_new & trees.trees_with(supported)[trees.nodes_tree])
    highest[clades] = highest_contradicted(shape, given, supports, clades, nodes_around[clades])
    return highest


def _count_events(forest: Forest) -> tuple[int, int]:
    events = Reconciliation(forest, forest.nodes_lca)
    return events.num_duplications, events.num_losses
