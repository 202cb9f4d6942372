"""Checks that the loci of a species look like a genome, whatever the format was.

A wrong column or attribute can match every leaf and still lose every block. No rule can foresee
all such files, but their outcomes are few and easy to tell.
"""

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.read.positions.ids.match import Match
from segrec_ete.read.positions.ids.rules import OPTION, refusal
from segrec_ete.read.positions.loci.isoforms import Loci
from segrec_ete.read.positions.rows.annotation import Layout, Origin

_FEWEST_GENES = 50  # With fewer, any outcome can be chance.
#: Giant genes exist, but nowhere do so many of the loci each cover so many others.
_MOST_GIANTS = 0.1
_MOST_COVERED = 20
#: A locus with this many leaves from this many families is no gene with its isoforms.
_CROWD = 100
_CROWD_FAMILIES = 20
_MOST_ALONE = 0.95  # The share of the genes in a file that may each have their own sequence.


def check_loci(match: Match, loci: Loci, leaves_family: Ints) -> None:
    """Refuse loci that no genome has. `match` is the one that placed the most leaves."""
    is_placed = loci.leaves_locus != NO_NODE
    sequences, starts, ends = loci.places[:3]
    loci_leaves = np.bincount(loci.leaves_locus[is_placed])
    shared = is_placed & (loci_leaves[loci.leaves_locus] > 1)
    pairs = np.unique(loci.leaves_locus[shared].astype(np.int64) << 32 | leaves_family[shared])
    loci_families = np.bincount(pairs >> 32, minlength=len(starts)).clip(1)
    is_crowded = (loci_leaves >= _CROWD) & (loci_families >= _CROWD_FAMILIES)
    later = np.arange(_MOST_COVERED, len(starts))
    is_giant = (sequences[later] == sequences[: len(later)]) & (starts[later] <= ends[: len(later)])
    if is_crowded.any() or loci_families.sum() > max(2 * len(starts), _FEWEST_GENES):
        at = loci_families.argmax()
        fault = f"{loci_leaves[at]:,} leaves of {loci_families[at]:,} families share one place,"
    elif is_giant.sum() > _MOST_GIANTS * len(starts):
        at = is_giant.argmax()
        fault = f"{is_giant.sum():,} genes each cover {_MOST_COVERED} others or more, such as"
    else:
        return
    span = f"{loci.sequences_name[sequences[at]]}:{starts[at]}-{ends[at]}"
    raise refusal(
        f"{match.origin.file}: in {match.species.name}, {fault} {span}. The leaves were matched by "
        f"{quoted(match.spelling.attribute)} and placed by {match.origin.sequence_column}. "
        "Check those, the starts and ends, and what links rows to a gene (Parent, gene_id or a "
        f"column of genes). Another attribute can be passed to {OPTION}."
    )


def is_scattered(origin: Origin) -> bool:
    """Tell whether nearly every gene of a file has a sequence of its own.

    That is an error if the column was chosen by its heading. Otherwise it may be a transcriptome.
    """
    if len(origin.sequences_name) < max(_MOST_ALONE * origin.num_genes, _FEWEST_GENES):
        return False
    if origin.layout in (Layout.HEADINGS, Layout.GENE_COLUMN):
        raise InputError(
            f"{origin.file}: nearly every gene has its own value in {origin.sequence_column}, "
            "which was taken for the chromosome. Give the right column the heading 'chromosome'. "
            "If the assembly really is so fragmented, use the headings gene, sequence, start, end."
        )
    return True
