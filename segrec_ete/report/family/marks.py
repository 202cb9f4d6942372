"""The marks on the nodes of a gene tree.

To add a kind of mark, declare it here and say which nodes have it, in `marks_of_result` and in
`marks_of_features`. Both figures then draw it and explain it in their keys.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from segrec_ete.model import events
from segrec_ete.model.arrays import Bools
from segrec_ete.model.corrections import EVIDENCE, GENE_ORDER, SPECIES_TREE
from segrec_ete.report.style import BLUE, GREEN, PURPLE, VERMILION, YELLOW
from segrec_ete.view import ResultView


class Mark(NamedTuple):
    """One kind of mark. Of several on one node, the smaller lies on top."""

    shape: str  #: One of matplotlib's markers.
    colour: str
    size: float  #: In points, beside text of the ordinary size.
    meaning: str


DUPLICATION = Mark("s", BLUE, 3.8, "Duplication")
RAISED = Mark("D", VERMILION, 3.6, "Duplication placed above its LCA branch")
BY_SPECIES_TREE = Mark("o", GREEN, 6.2, "Clade made by the correction, from the species tree")
BY_GENE_ORDER = Mark("h", YELLOW, 7.2, "Clade made by the correction, from gene order")
OVERRULING = Mark("o", PURPLE, 9.0, "Such a clade that overrules an edge with high support")

#: The marks beside which the episode is written, in the mark's colour.
DUPLICATIONS = (DUPLICATION, RAISED)


def marks_of_result(result: ResultView, nodes: slice) -> dict[Mark, Bools]:
    """Tell, for each kind of mark, which of some nodes of a result have it."""
    is_duplication = result.history.nodes_event[nodes] == events.DUPLICATION
    is_raised = result.history.nodes_branch[nodes] != result.forest.nodes_lca[nodes]
    marks = {DUPLICATION: is_duplication & ~is_raised, RAISED: is_duplication & is_raised}
    if changes := result.tree_changes:
        marks[BY_SPECIES_TREE] = changes.nodes_evidence[nodes] == SPECIES_TREE
        marks[BY_GENE_ORDER] = changes.nodes_evidence[nodes] == GENE_ORDER
        marks[OVERRULING] = changes.nodes_overruled[nodes]
    return marks


def marks_of_features(feature: Callable[[str], list[str]]) -> dict[Mark, Bools]:
    """Tell the same from a function that returns one feature of all nodes, as text.

    No feature tells whether a duplication lies above its LCA branch.
    """
    evidence = np.array(feature("segrec_corrected"))
    return {
        DUPLICATION: np.array(feature("segrec_episode")) != "",
        BY_SPECIES_TREE: evidence == EVIDENCE[SPECIES_TREE],
        BY_GENE_ORDER: evidence == EVIDENCE[GENE_ORDER],
        OVERRULING: np.array(feature("segrec_overruled")) != "",
    }
