"""Says why a genome duplication could have gone unseen.

A branch without blocks has had no event only if the blocks of an event would have been found. That
depends on the families that were given, on the assemblies, and on how much gene order is left.
Each function returns the reason why an event could hide, or None if it knows of none.
"""

from collections.abc import Sequence

import numpy as np

from segrec_ete.model.arrays import Bools
from segrec_ete.model.calls import Cause, Reason
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import MIN_SHARE
from segrec_ete.model.method import CALLS, TESTABILITY
from segrec_ete.synteny.genome_blocks import GenomeBlocks
from segrec_ete.synteny.genomes import Genome
from segrec_ete.synteny.power import expected_coverage


def why_trees_are_blind(genomes: Sequence[GenomeBlocks]) -> Reason | None:
    """Families that were chosen for having one gene in each species can show no duplication."""
    for found in genomes:
        genes_per_family = len(found.genome.genes_node) / _num_families(found.genome)
        if genes_per_family >= 1 + TESTABILITY.min_extra_copies:
            return None
    return Cause.SINGLE_COPY.of("give all families, and not only the single-copy ones")


def why_root_is_blind(forest: Forest, nodes_guessed: Bools) -> Reason | None:
    """If each family is one gene of the root, older copies lie in different families."""
    on_root = np.append(forest.nodes_lca == forest.species.root, False)  # The last is NO_NODE's.
    older = on_root[forest.nodes_left] & on_root[forest.nodes_right] & ~nodes_guessed
    if np.count_nonzero(older) >= TESTABILITY.min_extra_copies * forest.num_families:
        return None
    return Cause.CUT_AT_ROOT.of("to test it, give gene trees that hold an outgroup")


def why_all_genomes_are_blind(
    forest: Forest, genomes: Sequence[GenomeBlocks], branch: int
) -> Reason | None:
    """Return the reason of the most promising genome, unless some genome could show an event."""
    by_promise = sorted(genomes, key=lambda found: -found.promise(branch))
    reasons = []
    for found in by_promise[: TESTABILITY.most_asked]:
        reasons.append(why_genome_is_blind(forest, found, branch))
        if not reasons[-1]:
            return None
    return reasons[0]


def why_genome_is_blind(forest: Forest, found: GenomeBlocks, branch: int) -> Reason | None:
    """Say why one genome cannot show that a branch had no event."""
    reason = _why_assembly_is_blind(found)
    if reason:
        return reason
    with_identical = (found.blocks_branch == branch) & ~found.blocks_short
    if found.share_in(with_identical) >= CALLS.genome_coverage > found.coverage(branch):
        return Cause.HAPLOTYPES.of(f"in {found.name}")
    expected = expected_coverage(forest, found, branch, TESTABILITY.kept_if_denied)
    if expected < CALLS.genome_coverage:
        return Cause.ORDER_LOST.of(
            f"the blocks of an event would cover only about {expected:.0%} of {found.name}"
        )
    return None


def why_event_may_hide(forest: Forest, found: GenomeBlocks, branch: int) -> Reason | None:
    """An event that kept as few pairs as a branch's blocks have would not cover much more."""
    blocks = found.blocks_on(branch)
    if not blocks.any():
        return None
    kept = 2 * found.blocks.chains.sizes[blocks].sum() / found.depths(blocks).sum()
    coverage = found.coverage(branch)
    if coverage < CALLS.genome_coverage * expected_coverage(forest, found, branch, kept):
        return None
    return Cause.FAINT_BLOCKS.of(f"they cover {coverage:.0%} of {found.name}")


def has_foreign_order(found: GenomeBlocks) -> bool:
    """Tell whether a good assembly shares no order with any genome, as a wrong one would."""
    if _why_assembly_is_blind(found) or not found.lineage.relatives:
        return False
    if max(map(found.coverage, found.steps)) >= CALLS.least_coverage:
        return False
    return bool(np.nanmax(found.lineage.conservation) < TESTABILITY.foreign_conservation)


def _why_assembly_is_blind(found: GenomeBlocks) -> Reason | None:
    genome = found.genome
    if found.match.share < MIN_SHARE:
        return Cause.FEW_POSITIONS.of(f"{found.match.share:.0%} in {found.name}")
    if 2 * found.match.isoforms > found.match.matched:
        return Cause.MANY_ISOFORMS.of(f"in {found.name}")
    if _num_families(genome) < CALLS.min_families:
        return Cause.FEW_FAMILIES.of(
            f"{_num_families(genome)} in {found.name}, and {CALLS.min_families} are needed"
        )
    if genome.typical_sequence_size < TESTABILITY.typical_sequence or not genome.is_large:
        return Cause.SHORT_SEQUENCES.of(
            f"a typical one of {found.name} holds {genome.typical_sequence_size:,} of the trees' "
            f"genes, and {TESTABILITY.typical_sequence} are needed"
        )
    return None


def _num_families(genome: Genome) -> int:
    """Count the families of a genome, on sequences of any size."""
    return int(np.count_nonzero(np.bincount(genome.markers_family)))
