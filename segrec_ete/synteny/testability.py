"""Why a genome duplication could have gone unseen. Then a branch is "untested", and not "none".

Each function returns a reason, or None if it has none. The details of a reason are in brackets.
"""

from collections.abc import Sequence

import numpy as np

from segrec_ete.model.arrays import Bools
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import MIN_SHARE
from segrec_ete.model.synteny import GENOME_COVERAGE
from segrec_ete.synteny.dots import MAX_GAP
from segrec_ete.synteny.genomes import MIN_FAMILIES, Genome
from segrec_ete.synteny.power import expected_coverage
from segrec_ete.synteny.survey import LEAST_COVERAGE, Survey

#: "None" denies an event in which this share of the genes still has a pair. That is about what is
#: left of the genome duplications of yeasts and of teleosts.
KEPT_IF_DENIED = 0.2
#: A genome whose order is less conserved than this in every other species may be misread.
_FOREIGN_CONSERVATION = 0.05
#: Real families have more copies than this for each family, unless they were filtered or cut.
_MIN_EXTRA_COPIES = 0.01


def why_trees_are_blind(surveys: Sequence[Survey]) -> str | None:
    """Families that were chosen for having one gene in each species can show no duplication."""
    genomes = (survey.genome for survey in surveys)
    if all(len(g.genes_node) < (1 + _MIN_EXTRA_COPIES) * _num_families(g) for g in genomes):
        return (
            "the gene trees hold almost no duplicated genes (give all families, and not only the "
            "single-copy ones)"
        )
    return None


def why_root_is_blind(forest: Forest, nodes_guessed: Bools) -> str | None:
    """If each family is one gene of the root, older copies lie in different families."""
    on_root = np.append(forest.nodes_lca == forest.species.root, False)  # The last is NO_NODE's.
    older = on_root[forest.nodes_left] & on_root[forest.nodes_right] & ~nodes_guessed
    if np.count_nonzero(older) < _MIN_EXTRA_COPIES * forest.num_families:
        return (
            "almost no family has copies that are older than the root (the families may have been "
            "cut there, so add an outgroup to test it)"
        )
    return None


def why_genome_is_blind(forest: Forest, survey: Survey, branch: int) -> str | None:
    """Say why one genome cannot show that a branch had no event."""
    if reason := _why_assembly_is_blind(survey):
        return reason
    with_identical = (survey.blocks_branch == branch) & ~survey.blocks_short
    if survey.share(survey.sites_in(with_identical)) >= GENOME_COVERAGE > survey.coverage(branch):
        return f"the copies are as alike as unmerged haplotypes (in {survey.name})"
    if (expected := expected_coverage(forest, survey, branch, KEPT_IF_DENIED)) < GENOME_COVERAGE:
        return (
            "gene order is too poorly conserved (the blocks of an event would cover only about "
            f"{expected:.0%} of {survey.name})"
        )
    return None


def why_event_may_hide(forest: Forest, survey: Survey, branch: int) -> str | None:
    """An event that kept as few pairs as a branch's blocks have would not cover much more."""
    blocks, coverage = survey.blocks_on(branch), survey.coverage(branch)
    if not blocks.any():
        return None
    kept = 2 * survey.blocks.chains.sizes[blocks].sum() / survey.depths(blocks).sum()
    if coverage >= GENOME_COVERAGE * expected_coverage(forest, survey, branch, kept):
        return (
            "its blocks could be the remains of a genome duplication that lost most pairs (they "
            f"cover {coverage:.0%} of {survey.name})"
        )
    return None


def has_foreign_order(survey: Survey) -> bool:
    """Tell whether a good assembly shares no order with any genome, as a wrong one would."""
    if _why_assembly_is_blind(survey) or max(map(survey.coverage, survey.steps)) >= LEAST_COVERAGE:
        return False
    shares = survey.lineage.conservation
    return bool(survey.lineage.relatives and np.nanmax(shares) < _FOREIGN_CONSERVATION)


def _why_assembly_is_blind(survey: Survey) -> str | None:
    genome, name = survey.genome, survey.name
    if survey.match.share < MIN_SHARE:
        return f"too few genes have a position ({survey.match.share:.0%} in {name})"
    if (families := _num_families(genome)) < MIN_FAMILIES:
        return f"there are too few families ({families} in {name}, and {MIN_FAMILIES} are needed)"
    if genome.typical_room < MAX_GAP or not genome.is_large:
        return (
            f"the sequences are too short (a typical one of {name} holds {genome.typical_room:,} "
            f"of the trees' genes, and {MAX_GAP} are needed)"
        )
    return None


def _num_families(genome: Genome) -> int:
    """Count the families of a genome, on sequences of any size."""
    return int(np.count_nonzero(np.bincount(genome.sites_family)))
