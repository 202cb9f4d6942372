"""Says why blocks that cover much of a genome may still not be a genome duplication.

Such an event makes two predictions beyond its coverage. It leaves pairs of genes everywhere, also
between its blocks, and every species below its branch inherits it. Many segmental duplications, a
redundant assembly and a wrong species tree each break one of them.
"""

from collections.abc import Sequence

from segrec_ete.model.calls import Cause, Reason
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CALLS
from segrec_ete.synteny.genome_blocks import GenomeBlocks, clearly_younger
from segrec_ete.synteny.testability import why_genome_is_blind


def is_patchy(found: GenomeBlocks, branch: int) -> bool:
    """Tell whether a large part of a genome lies outside a branch's blocks and lacks copies."""
    genome = found.genome
    inside = found.markers_in(found.blocks_on(branch))
    if genome.share(inside) > 1 - CALLS.patchy:
        return False
    outside = genome.markers_searched & ~inside
    copied = genome.markers_copied_on <= branch
    return copied[inside].mean() - copied[outside].mean() > CALLS.patchy


def find_contradiction(
    forest: Forest, branch: int, supporting: Sequence[GenomeBlocks], genomes: Sequence[GenomeBlocks]
) -> Reason | None:
    """Return the reason not to call an event that some of the genomes below a branch support.

    Those that should show it and do not must be the fewer, and must not be the only witnesses on
    one side of the next split.
    """
    best = supporting[0]
    if best.genome.species == branch:
        return None
    against = [found for found in genomes if lacks_event(forest, found, branch)]
    sides = {_daughter(found, branch) for found in supporting}
    alone = [found for found in against if _daughter(found, branch) not in sides]
    if alone or len(against) > len(supporting):
        other = (alone or against)[0]
        return Cause.GENOMES_DISAGREE.of(f"it is seen in {best.name}, but not in {other.name}")
    if clearly_younger([best], branch, _daughter(best, branch)):
        return Cause.TREES_DISAGREE.of(f"in {best.name}")
    return None


def _daughter(found: GenomeBlocks, branch: int) -> int:
    """Return the daughter of a branch from which a genome descends."""
    return int(found.lineage.branches[found.steps[branch] - 1])


def lacks_event(forest: Forest, found: GenomeBlocks, branch: int) -> bool:
    """Tell whether a genome has almost nothing of an event, although it would show one.

    It would if it shows an older one, or if it is sound and no younger one hides the blocks.
    """
    if found.coverage(branch) >= CALLS.least_coverage:
        return False
    events = [other for other in found.steps if found.coverage(other) >= CALLS.genome_coverage]
    return max(events) > branch if events else not why_genome_is_blind(forest, found, branch)
