"""Collects what gene order says about pairs of genes: which are orthologs, and which ohnologs.

Gene order cannot tell the genes of one tandem array apart. If two regions kept different genes of
an old array, those genes face each other in a block, and yet they parted at the tandem duplication.
So a pair that the tree joins at a tandem duplication on another branch is left to the tree.
"""

from concurrent.futures import Executor

import numpy as np

from segrec_ete.correct.lineages import Links
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.findings import Findings
from segrec_ete.synteny.genomes import Genome, meeting_nodes
from segrec_ete.synteny.modes import tandem_nodes
from segrec_ete.synteny.orthology import compare
from segrec_ete.synteny.pairs import pairs_across_splits


def find_links(
    findings: Findings, branches_origin: Ints, nodes_guessed: Bools, executor: Executor
) -> tuple[dict[int, Links], dict[int, Links]]:
    """Return the orthologs across each split, and the ohnologs of each genome duplication.

    `branches_origin` gives the branch by which blocks and calls know each branch of the forest. An
    anchor that joins two subgenomes of a hybrid is left out, because they are two species here.
    """
    forest = findings.forest
    nodes_tandem = _mostly_tandem(findings) & ~nodes_guessed

    def links(anchors: AnchorTable, weights: Floats, branch: int) -> Links:
        """Keep the anchors that have a weight, unless a tandem duplication explains them."""
        rows = np.flatnonzero(weights)
        nodes = anchors.node[rows]
        on_branch = forest.nodes_lca[nodes] == branch
        agrees = on_branch & ~forest.must_duplicate(nodes) & ~nodes_guessed[nodes]
        kept = on_branch | ~nodes_tandem[nodes]
        rows = rows[kept]
        return Links(anchors.gene_1[rows], anchors.gene_2[rows], weights[rows], agrees[kept])

    def across(pair: tuple[Genome, Genome]) -> tuple[int, Links]:
        split = forest.species.lca(pair[0].species, pair[1].species)
        comparison = compare(forest, nodes_guessed, *pair)
        dots = comparison.anchors.block
        weights = np.where(comparison.dots_orthologous, comparison.dots_density, 0.0)
        return split, links(comparison.anchors, weights[dots], split)

    parts: dict[int, list[Links]] = {}
    for split, part in executor.map(across, pairs_across_splits(forest.species, findings.genomes)):
        parts.setdefault(split, []).append(part)
    orthologs = {
        split: Links(*map(np.concatenate, zip(*part, strict=True))) for split, part in parts.items()
    }

    ohnologs = {}
    anchors = findings.anchors
    blocks_weight = findings.blocks.confidence * ~_claimed_by_other_event(findings, branches_origin)
    anchors_species = forest.nodes_lca[np.stack([anchors.gene_1, anchors.gene_2])]
    for branch in np.flatnonzero(branches_origin != NO_NODE).tolist():
        call = findings.calls[branches_origin[branch]]
        if call.call == "genome":
            clade = forest.species.clade(branch)
            inherited = ((clade[0] <= anchors_species) & (anchors_species <= branch)).all(axis=0)
            weights = blocks_weight * (findings.blocks.branch == branches_origin[branch])
            ohnologs[branch] = links(anchors, weights[anchors.block] * inherited, branch)
    return orthologs, ohnologs


def _claimed_by_other_event(findings: Findings, branches_origin: Ints) -> Bools:
    """Mark the blocks of which most anchors meet on the branch of another genome duplication.

    Blocks are easily dated to the wrong one of two events that follow each other. Errors scatter
    the anchors of a block, so if most of its trees agree on the other event, they are believed.
    """
    is_called = np.array([call.call == "genome" for call in findings.calls] + [False])
    anchors = findings.anchors
    meeting = branches_origin[findings.forest.nodes_lca[anchors.node]]
    elsewhere = is_called[meeting] & (meeting != findings.blocks.branch[anchors.block])
    return 2 * np.bincount(anchors.block, elsewhere) > np.bincount(anchors.block)


def _mostly_tandem(findings: Findings) -> Bools:
    """Mark the nodes whose two sides are one array in at least half of the genomes that have both.

    One misplaced gene makes a node look tandem in one genome, but not in the others.
    """
    parents = findings.forest.nodes_parent
    in_tandem, in_all = np.zeros((2, len(parents) + 1), np.int32)  # The last slot is NO_NODE's.
    for genome in findings.genomes:
        leaves = np.sort(genome.genes_node)
        in_all[meeting_nodes(parents, leaves[:-1], leaves[1:])] += 1
        in_tandem[tandem_nodes(parents, genome)] += 1
    return ((in_tandem > 0) & (2 * in_tandem >= in_all))[:-1]
