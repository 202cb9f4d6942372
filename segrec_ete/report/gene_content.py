"""Describes what each branch did to the genes, for the species figure and for the report."""

from itertools import pairwise

import numpy as np

from segrec_ete.errors import counted
from segrec_ete.report.style import label
from segrec_ete.view import ResultView
from segrec_ete.view.branches import Branch

#: The sentences that must be shown wherever the genes of the branches are.
EXPLANATION = (
    "The genes of a branch are those of the branch above, plus its gains and minus its losses. A "
    "gain is a duplication or a new family. Only genes in the trees count, and an ancestor has "
    "only those with living descendants."
)


def gains(branch: Branch) -> int:
    """Return the genes that a branch added. The root gets 0, since nothing above it is known."""
    return 0 if branch.parent is None else branch.duplications + branch.families_gained


def signed(count: int) -> str:
    """Return a number with its sign, or nothing for 0."""
    return f"{count:+,}".replace("-", "−") if count else ""


def changed_most(result: ResultView, most: int, longest: int = 80) -> list[str]:
    """Return, for each branch, a few families that changed most there, as in "hox +3, wnt −2".

    Of families that changed equally, all are named or none. The root gets an empty text.
    """
    changes = result.history.changes
    names = result.families
    differences = changes.genes - changes.genes_above

    def describe(start: int, end: int) -> str:
        sizes = abs(differences[start:end])
        unnamed = sizes[most] if len(sizes) > most else 0
        rows = range(start, start + np.count_nonzero(sizes > unnamed))
        if unnamed and not rows:
            tied = counted(int(np.sum(sizes == unnamed)), "family", "families")
            return f"{tied}, by {unnamed:,} each"
        families = (label(names[changes.family[row]], longest) for row in rows)
        return ", ".join(
            f"{f} {signed(differences[r])}" for f, r in zip(families, rows, strict=True)
        )

    starts = changes.branch.searchsorted(np.arange(result.forest.species.num_branches)).tolist()
    return [*(describe(start, end) for start, end in pairwise(starts)), ""]
