"""Writes an iTOL dataset for species.nhx: a circle on its branch for each episode."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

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
# A dataset has no quoting, and a line that starts with '#' is a comment.
_NO_ID = re.compile(r"^#|[\t\n\r]")


def write_itol(families_by_episode: Mapping[str, Sequence[int]], path: Path) -> None:
    """A branch's episodes are spread evenly along it, with the first nearest to the present."""
    left_out = []
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_HEADER)
        for name, families in families_by_episode.items():
            sizes = list(map(math.sqrt, families))
            if sizes and _NO_ID.search(name):
                left_out.append(quoted(name))
                continue
            for level, size in enumerate(sizes, 1):
                position = 1 - level / (len(sizes) + 1)
                file.write(f"{name}\t{_CIRCLE}\t{size:.6g}\t{_BLUE}\t{_FILLED}\t{position:.6f}\n")
    if left_out:
        logging.getLogger("segrec_ete").warning(
            "Note: %s leaves out the episodes of %s. An iTOL id cannot start with '#' or hold a "
            "tab or a line break. Rename them in the species tree.",
            path.name,
            listed(left_out, len(left_out)),
        )
