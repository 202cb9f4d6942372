"""What a user must know about the calls, in words."""

from collections.abc import Iterator, Sequence

from segrec_ete.errors import WARNING, listed
from segrec_ete.model.synteny import GENOME_COVERAGE, BranchCall
from segrec_ete.synteny.haplotypes import suspect_share
from segrec_ete.synteny.merging import Merge
from segrec_ete.synteny.survey import Survey
from segrec_ete.synteny.testability import has_foreign_order


def describe_calls(
    names: Sequence[str],
    surveys: Sequence[Survey],
    calls: Sequence[BranchCall],
    merges: Sequence[Merge],
    doubts: Sequence[tuple[int, int]],
) -> Iterator[str]:
    """Yield the notes and warnings of a search."""
    shares = sorted(((suspect_share(survey), survey.name) for survey in surveys), reverse=True)
    if suspects := [f"{name} ({share:.0%})" for share, name in shares if share]:
        yield (
            f"{WARNING}Some blocks look like unmerged haplotypes, because their two sides are "
            "almost identical or have lost almost no gene. They hold this share of the genes: "
            f"{listed(suspects, len(suspects))}. A very recent polyploid looks the same. See the "
            "column haplotype of blocks.tsv, and check that the assembly has only one haplotype."
        )
    if foreign := [survey.name for survey in surveys if has_foreign_order(survey)]:
        yield (
            f"{WARNING}These species share almost no gene order with any other: "
            f"{listed(foreign, len(foreign))}. Unless they are very distant, check that each "
            "annotation is of the same species and release as the genes in the trees."
        )
    for branch, call in enumerate(calls):
        sources = [names[m.source] for m in merges if m.target == branch and not m.is_clear]
        if call.call == "genome" and sources:
            yield (
                f"The genome duplication on {names[branch]} includes blocks that were first dated "
                f"to {listed(sources, len(sources))}. They are reported as one event, because "
                "nothing sets them apart, but separate events cannot be ruled out."
            )
        if call.call == "segmental" and (call.coverage or 0) >= GENOME_COVERAGE:
            yield (
                f"The blocks of {names[branch]} cover {call.coverage:.0%} of a genome, but its "
                "other genes have far fewer copies than a genome duplication would leave. The call "
                "is therefore segmental. A partly redundant assembly looks the same."
            )
        if call.call == "untested" and (call.coverage or 0) >= GENOME_COVERAGE:
            yield (
                f"{WARNING}A genome duplication was dated to {names[branch]}, but it was not "
                f"called because {call.reason}. A wrong species tree can cause this, so check the "
                "tree and its root before you trust the calls near that branch."
            )
    for called, other in doubts:
        if calls[called].call != "genome":
            continue
        yield (
            f"The genome duplication on {names[called]} may have happened on {names[other]} "
            "instead. The species that would decide this have no usable gene order, and the gene "
            "trees are divided."
        )
