"""Describes a result in a few lines of text."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from segrec_ete.errors import counted, listed
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.notes import Note
from segrec_ete.view import ResultView
from segrec_ete.view.blocks import GenomeDuplication
from segrec_ete.view.branches import Branch
from segrec_ete.view.corrections import correction_totals

SEARCH_LONGER = "To search longer, raise time_limit (--time-limit SECONDS)"
#: The sentence that must be shown wherever the ranking of branches is.
CAVEAT = "This is a ranking of evidence, not a significance test."
INFLATED = "isoforms and recent tandem copies inflate their shares"
NOT_TESTED = (
    "Genome duplications were not tested. That needs gene positions (gene_order, --gene-order)."
)

_MOST_NAMED = 5


def number(value: Fraction | float | Any) -> str:
    """Return a number as text, with commas between its thousands."""
    return f"{float(value):,.12g}"


def percent(share: float) -> str:
    """Return a share as a percentage with one decimal, such as "12.5%"."""
    return f"{100 * share:.1f}%"


def as_note(note: Note) -> str:
    """Return a note as it is printed, with "Note: " in front unless it is a warning."""
    return note if note.severity == "warning" else f"Note: {note}"


def verdict(result: ResultView) -> str:
    """Return words that say that the cost is proven optimal, or else give the gap and advice."""
    if result.optimal:
        return "proven optimal"
    advice = (
        SEARCH_LONGER
        if result.parameters["solver"] == "frontier"
        else "The solver 'frontier' searches for the optimum"
    )
    return (
        f"not proven optimal: the optimum is at least {number(result.lower_bound)}, a gap of "
        f"{number(result.gap)} ({100 * result.gap / result.cost:.2g}%). {advice}"
    )


def headline(result: ResultView) -> list[str]:
    """Return the lines that say what was reconciled, how many events it has, and their cost."""
    forest = result.forest
    parameters = result.parameters
    num_species = len(forest.species.leaf_named)
    return [
        f"{counted(forest.num_families, 'family', 'families')}, "
        f"{counted(forest.num_genes, 'gene')}, {counted(num_species, 'species', 'species')}; "
        f"leaves read by {result.input_report.matched_by}",
        *correction_sentences(result),
        f"{counted(result.num_duplications, 'duplication')} in "
        f"{counted(result.num_episodes, 'episode')}, "
        f"{counted(result.num_losses, 'loss', 'losses')}",
        f"Cost {number(result.cost)} at dup_cost {number(parameters['dup_cost'])} and loss_cost "
        f"{number(parameters['loss_cost'])}, {verdict(result)}",
    ]


def correction_sentences(result: ResultView) -> list[str]:
    """Return the sentences that say what tree correction changed, or none if it did not run."""
    if not result.tree_changes:
        return []
    totals = correction_totals(result.tree_changes, result.forest)
    if not totals["clades_changed"]:
        return ["The correction changed no tree."]
    by_order = f" ({totals['clades_by_gene_order']:,} by gene order)" if result.synteny else ""
    overruling = []
    if count := totals["clades_overruling"]:
        overruling = [
            f"Edges with high support gave way to {counted(count, 'new clade')}, which "
            "corrections.tsv marks as overruled. To forbid that, pass --keep-support 90 "
            "(keep_support=90)."
        ]
    return [
        f"Corrected {counted(totals['clades_changed'], 'clade')}{by_order} in "
        f"{counted(totals['families_changed'], 'family', 'families')}. In the LCA mapping, "
        f"duplications went from {totals['duplications_before']:,} to "
        f"{totals['duplications_after']:,}, and losses from {totals['losses_before']:,} to "
        f"{totals['losses_after']:,}.",
        *overruling,
        "The events, the cost and its proof below are those of the corrected trees.",
    ]


def calls_sentence(result: ResultView) -> str:
    """Return the sentences that count the genome duplications and the tested branches."""
    total = len(result.branches)
    tested = sum(branch.call != "untested" for branch in result.branches)
    if not tested:
        return "No branch could be tested for a genome duplication."
    called = len(result.genome_duplications or ())
    events = counted(called, "genome duplication") if called else "No genome duplication"
    scope = f"All {total:,}" if 1 < tested == total else f"{tested:,} of {total:,}"
    return f"{events} {'were' if called > 1 else 'was'} found. {scope} branches could be tested."


def num_witnesses(result: ResultView, branch: str) -> int:
    """Return the number of species below a branch that have gene positions."""
    species = result.forest.species
    placed = {match.species for match in result.id_matches or () if match.matched}
    first = last = species.branch_named[branch]
    while species.branches_left[first] != NO_NODE:  # A clade is one run of branches.
        first = species.branches_left[first]
    return len(placed.intersection(species.branches_name[first : last + 1]))


def calls(result: ResultView) -> Iterator[str]:
    """Yield the lines that report the calls.

    The genome duplications come first, then the segmental branches, and then the untested ones.
    """
    yield calls_sentence(result)
    events = result.genome_duplications or []
    width = max((len(event.branch) for event in events), default=0)
    for event in events:
        below = num_witnesses(result, event.branch)
        seen = f"; seen in {len(event.species)} of {below} species" if below > 1 else ""
        yield (
            f"  {event.branch:<{width}}  {event.copies} copies; "
            f"blocks cover {event.coverage:.0%} of {event.species[0]}{seen}"
        )
        if event.parents:
            yield f"  {'':<{width}}  {hybrid_sentence(result, event)}"
    names = [branch.branch for branch in result.branches if branch.call == "segmental"]
    if names:
        yield f"Duplicated segments only: {listed(names, len(names), most=_MOST_NAMED)}"
    for reason, names in untested_by_reason(result).items():
        yield f"Untested, because {reason}: {listed(names, len(names), most=_MOST_NAMED)}"


def hybrid_sentence(result: ResultView, event: GenomeDuplication) -> str:
    """Return a sentence that names a hybrid's parents, each with its sure share of the genes."""
    hybrids = result.synteny.subgenomes if result.synteny else ()
    branch = result.forest.species.branch_named[event.branch]
    hybrid = next(hybrid for hybrid in hybrids if hybrid.branch == branch)
    parents = [
        f"{parent} ({np.mean(hybrid.genes_sure & (hybrid.genes_subgenome == subgenome)):.0%})"
        for subgenome, parent in enumerate(event.parents or ())
    ]
    return f"A hybrid, with genes from relatives of {', '.join(parents[:-1])} and {parents[-1]}."


def untested_by_reason(result: ResultView) -> dict[str, list[str]]:
    """Return the names of the untested branches, grouped by the cause without its details."""
    groups: dict[str, list[str]] = {}
    calls = result.synteny.calls if result.synteny else ()
    for name, call in zip(result.forest.species.branches_name, calls, strict=False):
        if call.why:
            groups.setdefault(call.why.cause.value, []).append(name)
    return groups


def ranked(result: ResultView) -> dict[str, list[Branch]]:
    """Return the branches that have episodes, in order of rank and grouped under headings.

    Ancestors and single species are kept apart, and an empty group is left out.
    """
    groups: dict[str, list[Branch]] = {"Ancestors": [], f"Single species ({INFLATED})": []}
    ancestors, species = groups.values()
    for branch in sorted(result.branches, key=lambda branch: branch.rank):
        if branch.episodes:
            (ancestors if branch.num_species > 1 else species).append(branch)
    return {heading: branches for heading, branches in groups.items() if branches}


def describe(result: ResultView) -> str:
    """Return the text that `print(result)` shows."""
    if result.synteny:
        lines = [*calls(result), "", *headline(result)]
    else:
        lines = [*headline(result), NOT_TESTED]
    return "\n".join([*lines, *map(as_note, result.notes)])
