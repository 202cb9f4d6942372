"""Collects what gene order says about pairs of genes: which are orthologs, and which ohnologs.

Gene order cannot tell the genes of one tandem array apart. If two regions kept different genes of
an old array, those genes face each other in a block, and yet they parted at the tandem duplication.
So a pair that the tree joins at a tandem duplication on another branch is left to the tree.
"""

from concurrent.futures import Executor

import numpy as np

from segrec_ete.correct.lineages import Links
from segrec_ete.model.arrays import Bools, Floats
from segrec_ete.model.forest import Forest
from segrec_ete.model.synteny import AnchorTable
from segrec_ete.synteny.findings import Findings
from segrec_ete.synteny.genomes import Genome, meeting_nodes
from segrec_ete.synteny.modes import tandem_nodes
from segrec_ete.synteny.orthology import compare
from segrec_ete.synteny.pairs import pairs_across_splits


def find_links(findings: Findings, executor: Executor) -> tuple[dict[int, Links], dict[int, Links]]:
    """Return the orthologs across each split, and the ohnologs of each genome duplication."""
    forest = findings.forest
    nodes_tandem = _mostly_tandem(findings)

    def across(pair: tuple[Genome, Genome]) -> tuple[int, Links]:
        split = forest.species.lca(pair[0].species, pair[1].species)
        comparison = compare(forest, *pair)
        dots = comparison.anchors.block
        orthologous = comparison.blocks_orthologous[comparison.dots_block]
        weights = np.where(orthologous, comparison.dots_density, 0.0)
        return split, _links(forest, comparison.anchors, weights[dots], split, nodes_tandem)

    parts: dict[int, list[Links]] = {}
    for split, links in executor.map(across, pairs_across_splits(forest.species, findings.genomes)):
        parts.setdefault(split, []).append(links)
    orthologs = {
        split: Links(*map(np.concatenate, zip(*links, strict=True)))
        for split, links in parts.items()
    }

    ohnologs = {}
    for branch, call in enumerate(findings.calls):
        if call.call == "genome":
            weights = findings.blocks.confidence * (findings.blocks.branch == branch)
            anchors = findings.anchors
            ohnologs[branch] = _links(forest, anchors, weights[anchors.block], branch, nodes_tandem)
    return orthologs, ohnologs


def _links(
    forest: Forest, anchors: AnchorTable, weights: Floats, branch: int, nodes_tandem: Bools
) -> Links:
    """Keep the anchors that have a weight, unless a tandem duplication explains them."""
    rows = np.flatnonzero(weights)
    on_branch = forest.nodes_lca[anchors.node[rows]] == branch
    kept = on_branch | ~nodes_tandem[anchors.node[rows]]
    rows = rows[kept]
    agrees = on_branch[kept] & ~forest.must_duplicate(anchors.node[rows])
    return Links(anchors.gene_1[rows], anchors.gene_2[rows], weights[rows], agrees)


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
    return (in_tandem > 0) & (2 * in_tandem >= in_all)
