"""Writes an iTOL dataset for species.nhx: a circle on its branch for each episode."""

import logging
import math
import re
from collections.abc import Sequence
from pathlib import Path

from segrec_ete.analysis.evidence import Branch
from segrec_ete.errors import listed, quoted

_CIRCLE, _FILLED, _BLUE = 2, 1, "#0072b2"
_HEADER = f"""\
DATASET_SYMBOL
SEPARATOR TAB
DATASET_LABEL\tEpisodes
COLOR\t{_BLUE}
LEGEND_TITLE\tSegmental duplications
LEGEND_SHAPES\t{_CIRCLE}
LEGEND_COLORS\t{_BLUE}
LEGEND_LABELS\tAn episode (its area shows the families in it)
MAXIMUM_SIZE\t30
DATA
"""
# A dataset has no quoting. A line that starts with '#' is a comment, and "A|B" means the last
# common ancestor of A and B.
_NO_ID = re.compile(r"^#|[|\t\n\r]")


def write_itol(branches: Sequence[Branch], path: Path) -> None:
    """A branch's episodes are spread evenly along it, with the first nearest to the present."""
    left_out, ids = [], _ids(branches)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_HEADER)
        for branch in branches:
            sizes, name = list(map(math.sqrt, branch.families_by_episode)), ids[branch.branch]
            if sizes and name is None:
                left_out.append(quoted(branch.branch))
                continue
            for level, size in enumerate(sizes, 1):
                position = 1 - level / (len(sizes) + 1)
                file.write(f"{name}\t{_CIRCLE}\t{size:.6g}\t{_BLUE}\t{_FILLED}\t{position:.6f}\n")
    if left_out:
        logging.getLogger("segrec_ete").warning(
            "Note: %s leaves out the episodes of %s. An iTOL id cannot start with '#' or hold '|', "
            "a tab or a line break. Rename them in the species tree.",
            path.name,
            listed(left_out, len(left_out)),
        )


def _ids(branches: Sequence[Branch]) -> dict[str, str | None]:
    """A branch's name, or if iTOL would misread that, a species from each side of it."""
    ids: dict[str, str | None] = {}
    sides: dict[str | None, list[str]] = {}  # For each branch, a usable species under each child.
    for branch in branches:  # Children come first.
        name, below = branch.branch, sides.get(branch.branch, [])
        usable = not _NO_ID.search(name)
        ids[name] = name if usable else "|".join(below) if len(below) == 2 else None
        species = [name] if usable and branch.num_species == 1 else below[:1]
        sides.setdefault(branch.parent, []).extend(species)
    return ids
