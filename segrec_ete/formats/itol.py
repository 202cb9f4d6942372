"""Writes an iTOL dataset for species.nhx: a circle on its branch for each episode."""

import logging
import math
import re
from pathlib import Path

import numpy as np

from segrec_ete.errors import listed, quoted
from segrec_ete.model.outcome import Outcome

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
# A dataset has no quoting, and a line that starts with '#' is a comment.
_NO_ID = re.compile(r"^#|[\t\n\r]")


def write_itol(outcome: Outcome, path: Path) -> None:
    """A branch's episodes are spread evenly along it, with the first nearest to the present."""
    episodes_families = iter(_count_families(outcome))
    branches_episodes = outcome.reconciliation.branches_episodes.tolist()
    left_out = []
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_HEADER)
        for name, count in zip(outcome.species.branches_name, branches_episodes, strict=True):
            sizes = [math.sqrt(next(episodes_families)) for _ in range(count)]
            if sizes and _NO_ID.search(name):
                left_out.append(quoted(name))
                continue
            for level, size in enumerate(sizes, 1):
                position = 1 - level / (count + 1)
                file.write(f"{name}\t{_CIRCLE}\t{size:.6g}\t{_BLUE}\t{_FILLED}\t{position:.6f}\n")
    if left_out:
        logging.getLogger("segrec_ete").warning(
            "Note: %s leaves out the episodes of %s. An iTOL id cannot start with '#' or hold a "
            "tab or a line break. Rename them in the species tree.",
            path.name,
            listed(left_out, len(left_out)),
        )


def _count_families(outcome: Outcome) -> list[int]:
    """How many families have a duplication in each episode."""
    found, (_, nodes_episode) = outcome.reconciliation, outcome.episodes
    nodes = np.flatnonzero(found.nodes_level)
    num_families = found.forest.num_families
    episodes, families = nodes_episode[nodes].astype(np.int64), found.forest.nodes_family[nodes]
    return np.bincount(np.unique(episodes * num_families + families) // num_families).tolist()
