"""Checks that the loci of a species look like a genome, whatever the format was.

A wrong column or attribute can match every leaf and still lose every block. No rule can foresee
all such files, but their outcomes are few and easy to tell.
"""

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.read.positions.ids.match import Match
from segrec_ete.read.positions.ids.rules import OPTION, rule_error
from segrec_ete.read.positions.loci.isoforms import Loci
from segrec_ete.read.positions.rows.annotation import FileInfo, Layout

_FEWEST_GENES = 50  # With fewer, any outcome can be chance.
#: Giant genes exist, but nowhere do so many of the loci each cover so many others.
_MOST_GIANTS = 0.1
_MOST_COVERED = 20
#: A locus with this many leaves from this many families is no gene with its isoforms.
_CROWD = 100
_CROWD_FAMILIES = 20
#: Genes within genes are a minority. If they are most, several sequences were read as one.
_MOST_STACKED = 0.6
_MOST_ALONE = 0.95  # The share of the genes in a file that may each have their own sequence.


def check_loci(match: Match, loci: Loci, leaves_family: Ints) -> None:
    """Refuse loci that no genome has. `match` is the one that placed the most leaves."""
    fault = _crowded(loci, leaves_family) or _giants(loci) or _stacked(loci)
    if fault:
        raise rule_error(
            f"{match.origin.file}: in {match.species.name}, {fault}. The leaves were matched by "
            f"{quoted(match.spelling.attribute)} and placed by {match.origin.sequence_column}. "
            "Check those, the starts and ends, and what links rows to a gene (Parent, gene_id or a "
            f"column of genes). Another attribute can be passed to {OPTION}."
        )


def check_scattered(origin: FileInfo) -> bool:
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


def _crowded(loci: Loci, leaves_family: Ints) -> str | None:
    """Describe the fault if one locus holds a crowd, or the usual one holds over two families."""
    is_placed = loci.leaves_locus != NO_NODE
    loci_leaves = np.bincount(loci.leaves_locus[is_placed])
    shared = is_placed & (loci_leaves[loci.leaves_locus] > 1)
    pairs = np.unique(loci.leaves_locus[shared].astype(np.int64) << 32 | leaves_family[shared])
    loci_families = np.bincount(pairs >> 32, minlength=len(loci_leaves)).clip(1)
    is_crowded = (loci_leaves >= _CROWD) & (loci_families >= _CROWD_FAMILIES)
    if not is_crowded.any() and loci_families.sum() <= max(2 * len(loci_leaves), _FEWEST_GENES):
        return None
    worst = int(loci_families.argmax())
    crowd = f"{loci_leaves[worst]:,} leaves of {loci_families[worst]:,} families"
    return f"{crowd} share one place, {loci.describe(worst)}"


def _giants(loci: Loci) -> str | None:
    """Describe the fault if many loci each cover many others."""
    later = loci.places.take(slice(_MOST_COVERED, None))
    is_giant = loci.places.take(slice(len(later.starts))).overlap(later)
    if is_giant.sum() <= _MOST_GIANTS * len(loci.places.starts):
        return None
    example = loci.describe(int(is_giant.argmax()))
    return f"{is_giant.sum():,} genes each cover {_MOST_COVERED} others or more, such as {example}"


def _stacked(loci: Loci) -> str | None:
    """Describe the fault if most loci lie largely on top of a neighbour."""
    covers_next = loci.places.take(slice(-1)).mostly_overlap(loci.places.take(slice(1, None)))
    count = np.count_nonzero(np.append(covers_next, False) | np.append(False, covers_next))
    if count <= max(_MOST_STACKED * len(loci.places.starts), _FEWEST_GENES):
        return None
    example = loci.describe(int(covers_next.argmax()))
    return f"{count:,} of {len(loci.places.starts):,} genes lie on another gene, such as {example}"
