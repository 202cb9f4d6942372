"""Records and totals of what the correction of the gene trees changed."""

from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.corrections import EVIDENCE, Corrections
from segrec_ete.model.forest import Forest
from segrec_ete.view.table import Column, Named, Table, family_column


@dataclass(frozen=True, slots=True)
class Correction:
    """A clade of a corrected tree that the given tree did not have: a row of corrections.tsv.

    Attributes:
        family: The family of the tree.
        node: The id of the clade's node, such as "f3n12".
        evidence: "species_tree" if the trees alone lead to it, and otherwise "gene_order".
        support: The highest support among the given edges that it contradicts, or None.
        overruled: Whether that support is high, which means 90% or more.
    """

    family: str
    node: str
    evidence: str
    support: float | None
    overruled: bool = False


def correction_table(result: Named, corrections: Corrections) -> Table:
    """Return a row for each new clade, in the order of the trees."""
    nodes = np.flatnonzero(corrections.nodes_evidence != NO_NODE)
    return {
        "family": family_column(result, nodes),
        "node": Column(nodes, result.node_labels),
        "evidence": Column(corrections.nodes_evidence[nodes], EVIDENCE),
        "support": Column.of(corrections.nodes_contradicted[nodes]),
        "overruled": Column(corrections.nodes_overruled[nodes].astype(np.int8), (False, True)),
    }


def correction_totals(corrections: Corrections, forest: Forest) -> dict[str, int]:
    """Return the counts that summary.json has under "corrections"."""
    is_new = corrections.nodes_evidence != NO_NODE
    by_evidence = np.bincount(corrections.nodes_evidence[is_new], minlength=len(EVIDENCE)).tolist()
    return {
        "families_changed": len(np.unique(forest.nodes_family[is_new])),
        "clades_changed": sum(by_evidence),
        **{f"clades_by_{name}": count for name, count in zip(EVIDENCE, by_evidence, strict=True)},
        "clades_overruling": int(corrections.nodes_overruled.sum()),
        "duplications_before": corrections.events_before[0],
        "duplications_after": corrections.events_after[0],
        "losses_before": corrections.events_before[1],
        "losses_after": corrections.events_after[1],
    }
