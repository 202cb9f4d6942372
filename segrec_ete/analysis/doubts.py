"""Notes on a history that looks more like a fault of the input than like evolution."""

from collections.abc import Iterator

import numpy as np

from segrec_ete.model.history import History
from segrec_ete.model.notes import Note
from segrec_ete.model.synteny import Synteny

#: Correction is advised if at least this many duplications, and this share of them, have no species
#: on both sides.
_MANY = 20
_MANY_SHARE = 0.05


def advise_correction(history: History, synteny: Synteny | None) -> Iterator[Note]:
    """Yield a note if many duplications look like errors in the trees."""
    forest = history.forest
    duplications = history.duplications[forest.must_duplicate(history.duplications)]
    # A hybrid's genes disagree with the species tree without any error, so their subtrees are left
    # out. A subtree is one run of nodes.
    for hybrid in synteny.subgenomes if synteny else ():
        runs = (forest.nodes_first[duplications], duplications)
        firsts, ends = np.sort(hybrid.genes).searchsorted(runs)
        duplications = duplications[firsts == ends]
    dubious = np.count_nonzero(history.nodes_overlap[duplications] == 0)
    if dubious >= max(_MANY, _MANY_SHARE * len(duplications)):
        yield Note(
            "tree_errors",
            "info",
            f"{dubious:,} duplications ({dubious / len(duplications):.0%}) have no species on both "
            "sides, so they are probably errors in the gene trees that turn orthologs into "
            "paralogs; --correct-trees (correct_trees=True) removes most of them.",
        )
