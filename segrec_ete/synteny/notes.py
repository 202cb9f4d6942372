"""Puts into words what a user must know about the calls."""

from collections.abc import Sequence

from segrec_ete.errors import listed
from segrec_ete.model.calls import BranchCall, Cause
from segrec_ete.model.method import CALLS, TESTABILITY
from segrec_ete.model.notes import Notes
from segrec_ete.synteny.ambiguity import Ambiguity
from segrec_ete.synteny.genome_blocks import GenomeBlocks
from segrec_ete.synteny.haplotypes import suspect_share
from segrec_ete.synteny.merging import Merge
from segrec_ete.synteny.testability import has_foreign_order


def describe_genomes(genomes: Sequence[GenomeBlocks], notes: Notes) -> None:
    """Warn about assemblies and annotations that look faulty."""
    shares = sorted(((suspect_share(found), found.name) for found in genomes), reverse=True)
    suspects = [f"{name} ({share:.0%})" for share, name in shares if share]
    if suspects:
        notes.warn(
            "assembly",
            "Some blocks look like unmerged haplotypes, because their two sides are "
            "almost identical or have lost almost no gene. They hold this share of the genes: "
            f"{listed(suspects, len(suspects))}. A very recent polyploid looks the same. See the "
            "column haplotype of blocks.tsv, and check that the assembly has only one haplotype.",
        )
    foreign = [found.name for found in genomes if has_foreign_order(found)]
    if foreign:
        notes.warn(
            "assembly",
            "These species share almost no gene order with any other: "
            f"{listed(foreign, len(foreign))}. Unless they are very distant, check that each "
            "annotation is of the same species and release as the genes in the trees.",
        )


def describe_calls(
    names: Sequence[str],
    calls: Sequence[BranchCall],
    merges: Sequence[Merge],
    ambiguities: Sequence[Ambiguity],
    notes: Notes,
) -> None:
    """Add the notes on calls that were close, and on events that could not be called."""
    for branch, call in enumerate(calls):
        sources = [names[m.source] for m in merges if m.target == branch and not m.is_clear]
        if call.call == "genome" and sources:
            notes.info(
                "calls",
                f"The genome duplication on {names[branch]} includes blocks that were first dated "
                f"to {listed(sources, len(sources))}. They are reported as one event, because "
                "nothing sets them apart, but separate events cannot be ruled out.",
            )
        if call.call != "genome" and (call.coverage or 0) >= CALLS.genome_coverage:
            _explain_no_event(names[branch], call, notes)
    for dated, other, _ in ambiguities:
        if calls[dated].call == "genome":
            notes.info(
                "calls",
                f"The genome duplication on {names[dated]} may have happened on {names[other]} "
                "instead. The species that would decide this have no usable gene order, and the "
                "gene trees are divided.",
            )
    if any(call.call in ("none", "segmental") for call in calls):
        notes.info(
            "calls",
            "On the branches that were tested, a genome duplication could still hide if fewer than "
            f"{TESTABILITY.kept_if_denied:.0%} of the genes have kept both of its copies.",
        )


def _explain_no_event(name: str, call: BranchCall, notes: Notes) -> None:
    """Explain a branch whose blocks cover enough of a genome, but which has no event."""
    if not call.why:
        notes.info(
            "calls",
            f"The blocks of {name} cover {call.coverage:.0%} of a genome, but its other genes have "
            "far fewer copies than a genome duplication would leave. The call is therefore "
            "segmental. A partly redundant assembly looks the same.",
        )
        return
    text = f"A genome duplication was dated to {name}, but it was not called because {call.why}."
    if call.why.cause in (Cause.GENOMES_DISAGREE, Cause.TREES_DISAGREE):
        text += (
            " A wrong species tree can cause this, so check the tree and its root before you trust "
            "the calls near that branch."
        )
    notes.warn("calls", text)
