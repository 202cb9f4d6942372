"""A result in a few lines of text."""

from collections.abc import Sequence
from fractions import Fraction

from segrec_ete.analysis.evidence import CAVEAT, Branch
from segrec_ete.errors import counted
from segrec_ete.model.outcome import Outcome

SEARCH_LONGER = "To search longer, raise time_limit (--time-limit SECONDS)"


def number(value: Fraction | float) -> str:
    return f"{float(value):,.12g}"


def percent(share: float) -> str:
    return f"{100 * share:.1f}%"


def verdict(outcome: Outcome) -> str:
    """Whether the cost is proven, and if not, by how much it may be off and what to do."""
    if outcome.optimal:
        return "proven optimal"
    gap = outcome.cost - outcome.lower_bound
    advice = (
        SEARCH_LONGER
        if outcome.parameters["solver"] == "frontier"
        else "The solver 'frontier' searches for the optimum"
    )
    return (
        f"not proven optimal: the optimum is at least {number(outcome.lower_bound)}, a gap of "
        f"{number(gap)} ({100 * float(gap / outcome.cost):.2g}%). {advice}"
    )


def headline(outcome: Outcome) -> list[str]:
    found, forest, costs = outcome.reconciliation, outcome.problem.forest, outcome.problem.costs
    num_species = int(forest.species.branches_num_species[-1])
    return [
        f"{counted(forest.num_families, 'family', 'families')}, "
        f"{counted(forest.num_genes, 'gene')}, {counted(num_species, 'species', 'species')}; "
        f"leaves read by {outcome.reading.matched_by}",
        f"{counted(found.num_duplications, 'duplication')} in "
        f"{counted(found.num_episodes, 'episode')}, {counted(found.num_losses, 'loss', 'losses')}",
        f"Cost {number(outcome.cost)} at dup_cost {number(costs.dup)} and loss_cost "
        f"{number(costs.loss)}, {verdict(outcome)}",
    ]


def ranked(branches: Sequence[Branch]) -> list[Branch]:
    """The branches with episodes, the best supported first."""
    return sorted((branch for branch in branches if branch.episodes), key=lambda b: b.rank)


def describe(outcome: Outcome, branches: Sequence[Branch], most: int = 5) -> str:
    lines = headline(outcome)
    if shown := [branch for branch in ranked(branches)[:most] if branch.families_retained]:
        lines.append("Branches by the share of families that retain a duplication:")
        width = max(len(branch.branch) for branch in shown)
        lines += [
            f"  {b.branch:<{width}}  {percent(b.retained_share):>6}  {b.families_retained:,} of "
            f"{b.families_present:,}, {counted(b.episodes, 'episode')}"
            for b in shown
        ]
        lines.append(CAVEAT)
    return "\n".join([*lines, *(f"Note: {note}" for note in outcome.reading.notes)])
