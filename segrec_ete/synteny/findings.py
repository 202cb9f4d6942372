"""What gene order showed on the trees as they were given, and the same for the final trees.

Blocks and calls are found before any tree is corrected. A correction therefore never votes for the
call that made it, and the calls are the same with and without correction.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.calls import BranchCall
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder
from segrec_ete.model.history import History
from segrec_ete.model.notes import Note
from segrec_ete.model.synteny import (
    AnchorTable,
    BlockTable,
    Comparer,
    Subgenomes,
    Synteny,
)
from segrec_ete.synteny.genomes import Genome, meeting_nodes
from segrec_ete.synteny.modes import block_branches, find_modes


@dataclass(frozen=True, eq=False)
class Findings:
    """Blocks and calls. Genes and nodes are numbered as in `forest`."""

    forest: Forest
    order: GeneOrder
    genomes: Sequence[Genome]
    blocks: BlockTable
    anchors: AnchorTable
    calls: Sequence[BranchCall]
    notes: Sequence[Note]
    between: Comparer
    subgenomes: Sequence[Subgenomes]

    def on_trees(self, forest: Forest, genes_new: Ints) -> "Findings":
        """Return the same findings for rearranged trees, given each gene's number in those."""
        ones = genes_new[self.anchors.gene_1]
        others = genes_new[self.anchors.gene_2]
        nodes = meeting_nodes(
            forest.nodes_parent, np.minimum(ones, others), np.maximum(ones, others)
        )
        nodes_locus = np.empty_like(self.order.nodes_locus)
        nodes_locus[genes_new] = self.order.nodes_locus
        return replace(
            self,
            forest=forest,
            order=replace(self.order, nodes_locus=nodes_locus),
            genomes=[
                replace(
                    g, genes_node=genes_new[g.genes_node], markers_node=genes_new[g.markers_node]
                )
                for g in self.genomes
            ],
            anchors=AnchorTable(ones, others, nodes, self.anchors.block),
            subgenomes=[
                hybrid._replace(genes=genes_new[hybrid.genes]) for hybrid in self.subgenomes
            ],
        )

    def with_events(self, history: History) -> Synteny:
        """Add the mode of each duplication, which needs the solved events of `forest`."""
        return Synteny(
            self.order,
            self.blocks,
            self.anchors,
            self.calls,
            find_modes(history, self.genomes, self.anchors),
            block_branches(self.forest, self.anchors, self.blocks.branch),
            self.between,
            self.subgenomes,
        )
