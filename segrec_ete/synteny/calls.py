"""Decides each branch's call: genome, segmental, none, or untested with the reason.

The two kinds of claim need different evidence. An event is called if its blocks cover much of a
genome and nothing contradicts it. It is denied only if some genome would have shown it. Every
other branch is untested.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

from segrec_ete.model.arrays import Bools
from segrec_ete.model.calls import BranchCall, Cause, Reason, untested
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CALLS
from segrec_ete.synteny import testability
from segrec_ete.synteny.contradictions import find_contradiction, is_patchy
from segrec_ete.synteny.copies import copies_of_event
from segrec_ete.synteny.genome_blocks import GenomeBlocks, below
from segrec_ete.synteny.parents import find_parents


def call_branches(
    forest: Forest, nodes_guessed: Bools, genomes: Sequence[GenomeBlocks], executor: Executor
) -> list[BranchCall]:
    """Return the call on each branch."""
    branches = range(forest.species.num_branches)
    branches_blind = [testability.why_trees_are_blind(genomes)] * len(branches)
    branches_blind[-1] = branches_blind[-1] or testability.why_root_is_blind(forest, nodes_guessed)
    call = partial(_call, forest, nodes_guessed, genomes)
    return list(executor.map(call, branches, branches_blind))


def _call(
    forest: Forest,
    nodes_guessed: Bools,
    genomes: Sequence[GenomeBlocks],
    branch: int,
    blind: Reason | None,
) -> BranchCall:
    """Call one branch. `blind` says why the families cannot show an event there in any genome."""
    descendants = below(genomes, branch)
    if not descendants:
        return untested(Cause.NO_POSITIONS.of())
    large = [found for found in descendants if found.genome.is_large]
    large.sort(key=lambda found: -found.coverage(branch))
    coverage = large[0].coverage(branch) if large else None
    may_be_event = bool(coverage) and not is_patchy(large[0], branch)

    if coverage and coverage >= CALLS.genome_coverage:
        if not may_be_event:
            return BranchCall("segmental", coverage=coverage)
        supporting = [f for f in large if f.coverage(branch) >= CALLS.genome_coverage / 2]
        contradiction = find_contradiction(forest, branch, supporting, large)
        if contradiction:
            return untested(contradiction, coverage)
        copies = copies_of_event(genomes, supporting, branch)
        return BranchCall(
            "genome",
            coverage=coverage,
            copies=copies,
            species=tuple(found.genome.species for found in supporting),
            parents=find_parents(forest, nodes_guessed, supporting[0], branch, copies),
        )

    reason = testability.why_all_genomes_are_blind(forest, descendants, branch) or blind
    if not reason and may_be_event:
        reason = testability.why_event_may_hide(forest, large[0], branch)
    if reason:
        return untested(reason, coverage)
    is_segmental = any(_has_sure_block(found, branch) for found in large)
    return BranchCall("segmental" if is_segmental else "none", coverage=coverage)


def _has_sure_block(found: GenomeBlocks, branch: int) -> bool:
    """Tell whether one block is both far beyond chance and firmly dated to a branch."""
    is_strong = found.blocks.chains.scores >= found.blocks.chance + CALLS.sure_margin
    is_dated = found.posteriors[:, found.steps[branch]] >= CALLS.sure_probability
    return bool((found.blocks_on(branch) & is_strong & is_dated).any())
