"""What a user must know about the calls, in words."""

from collections.abc import Iterator, Sequence

from segrec_ete.errors import WARNING, listed
from segrec_ete.model.synteny import BranchCall
from segrec_ete.synteny.calls import GENOME_COVERAGE
from segrec_ete.synteny.haplotypes import suspect_share
from segrec_ete.synteny.survey import Survey


def describe_calls(
    names: Sequence[str],
    surveys: Sequence[Survey],
    calls: Sequence[BranchCall],
    joined: Sequence[int],
    doubts: Sequence[tuple[int, int]],
) -> Iterator[str]:
    """`joined` are the branches that took over the events of both their daughters."""
    shares = [(suspect_share(survey), names[survey.genome.species]) for survey in surveys]
    if suspects := [f"{name} ({share:.0%})" for share, name in sorted(shares)[::-1] if share]:
        yield (
            f"{WARNING}Some blocks look like unmerged haplotypes, because their two sides are "
            "almost identical. They hold this share of the genes: "
            f"{listed(suspects, len(suspects))}. See the column haplotype of blocks.tsv, and use "
            "an assembly with one haplotype."
        )
    for branch, call in enumerate(calls):
        if call.call == "genome" and branch in joined:
            yield (
                f"Both daughter branches of {names[branch]} show a genome duplication, and the "
                "gene trees do not separate the two. They are reported as one event, just before "
                "the split."
            )
        if call.call == "segmental" and (call.coverage or 0) >= GENOME_COVERAGE:
            yield (
                f"The blocks of {names[branch]} cover {call.coverage:.0%} of a genome, but its "
                "other genes have far fewer copies than a genome duplication would leave. The call "
                "is therefore segmental. A partly redundant assembly looks the same."
            )
    for called, other in doubts:
        yield (
            f"The genome duplication on {names[called]} may have happened on {names[other]} "
            "instead. The species that would decide this have no usable gene order, and the gene "
            "trees are divided."
        )
