"""Colours the sequences of a hybrid by subgenome, along the axes of a dot plot."""

from itertools import cycle

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.report.dot_axes import SIDE, Axis
from segrec_ete.report.sheet import GAP, ROW, Sheet
from segrec_ete.report.style import SUBGENOME_COLOURS, label
from segrec_ete.view import ResultView, needing_gene_order
from segrec_ete.view.genes import ancestry

# The two long sides of a bar.
_NEAR = SIDE + 1.5
_FAR = SIDE + 5


def draw_subgenomes(sheet: Sheet, result: ResultView, across: Axis, down: Axis, y: float) -> float:
    """Draw a bar below and beside the plot, with a key at `y`. Return the y below the key."""
    synteny = needing_gene_order(result.synteny, "A dot plot")
    genes = np.flatnonzero(synteny.order.nodes_locus != NO_NODE)
    subgenomes, parents = np.full((2, len(across.loci_place)), NO_NODE)
    loci = synteny.order.nodes_locus[genes]
    subgenomes[loci], parents[loci] = np.array(ancestry(result.forest, synteny))[:, genes]
    is_drawn = ~np.isnan(across.loci_place) | ~np.isnan(down.loci_place)

    shown = np.column_stack([subgenomes, parents])[is_drawn & (parents != NO_NODE)]
    keys = np.unique(shown, axis=0).tolist()
    for (subgenome, parent), colour in zip(keys, cycle(SUBGENOME_COLOURS)):
        members = (subgenomes == subgenome) & (parents == parent)
        sheet.boxes([(start, _NEAR, end, _FAR) for start, end in across.runs(members)], colour)
        sheet.boxes([(_NEAR, start, _FAR, end) for start, end in down.runs(members)], colour)
        name = label(result.forest.species.branches_name[parent])
        y -= 0.4 * ROW
        sheet.boxes([(0, y - 1.75, 8, y + 1.75)], colour)
        sheet.text(GAP + 2, y, f"Subgenome {subgenome + 1}, from a relative of {name}")
        y += 1.4 * ROW
    return y
