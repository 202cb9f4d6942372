"""The record of what the correction of the gene trees changed."""

from dataclasses import dataclass

from segrec_ete.model.arrays import Bools, Floats, Ints

#: Why a new clade was made. `Corrections.nodes_evidence` holds an index into this.
EVIDENCE = ("species_tree", "gene_order")
SPECIES_TREE, GENE_ORDER = range(2)


@dataclass(frozen=True, eq=False)
class Corrections:
    """The new clades of the corrected trees, and the events of the trees as they were given."""

    nodes_evidence: Ints  #: An index into EVIDENCE for each new clade, and NO_NODE for other nodes.
    #: For each new clade, the highest support among the edges that it contradicts, or NaN.
    nodes_contradicted: Floats
    nodes_overruled: Bools  #: Whether that support is high.
    #: The numbers of duplications and of losses before the correction and after it. Both are
    #: counted in the LCA mapping, which needs no solver and no costs.
    events_before: tuple[int, int]
    events_after: tuple[int, int]
