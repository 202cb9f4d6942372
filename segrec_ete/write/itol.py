"""Writes an iTOL dataset for species.nhx: a circle for each episode, and a star for each call."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from segrec_ete.errors import listed, quoted
from segrec_ete.view import ResultView
from segrec_ete.view.branches import Branch


class _Symbol(NamedTuple):
    shape: int
    colour: str
    filled: int
    meaning: str


_SQUARE = 1
_CIRCLE = 2
_STAR = 3
_EPISODE = _Symbol(_CIRCLE, "#0072b2", 1, "An episode (its area shows the families in it)")
_UNTESTED = _Symbol(_SQUARE, "#999999", 0, "Not tested for a genome duplication")
_CALLS = {
    2: _Symbol(_STAR, "#d55e00", 1, "Genome duplication (2 copies)"),
    3: _Symbol(_STAR, "#cc79a7", 1, "Genome duplication (3 copies)"),
    4: _Symbol(_STAR, "#e69f00", 1, "Genome duplication (4 or more copies)"),
}
# A dataset has no quoting. A line that starts with '#' is a comment, and "A|B" means the last
# common ancestor of A and B.
_NO_ID = re.compile(r"^#|[|\t\n\r]")


def write_itol(result: ResultView, path: Path) -> None:
    """Write the iTOL dataset that marks the episodes and the calls on the species tree.

    A branch's episodes are spread evenly along it, with the first nearest to the present.
    """
    names = result.forest.species.branch_named
    branches = sorted(result.branches, key=lambda branch: names[branch.branch])
    largest = math.sqrt(max(1, *(branch.families_duplicated for branch in branches)))
    left_out = []
    ids = _ids(branches)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(
            _header([_EPISODE, *_CALLS.values(), _UNTESTED] if result.synteny else [_EPISODE])
        )
        for branch in branches:
            marks = [
                *_episode_marks(branch),
                *(_call_marks(branch, largest) if result.synteny else ()),
            ]
            if marks and ids[branch.branch] is None:
                left_out.append(quoted(branch.branch))
                continue
            for (shape, colour, filled, _), size, position in marks:
                name = ids[branch.branch]
                file.write(f"{name}\t{shape}\t{size:.6g}\t{colour}\t{filled}\t{position:.6f}\n")
    if left_out:
        logging.getLogger("segrec_ete").warning(
            "Note: %s leaves out the marks of %s. An iTOL id cannot start with '#' or hold '|', "
            "a tab or a line break. Rename them in the species tree.",
            path.name,
            listed(left_out, len(left_out)),
        )


def _header(symbols: Sequence[_Symbol]) -> str:
    shapes, colours, _, meanings = ("\t".join(map(str, row)) for row in zip(*symbols, strict=True))
    return (
        f"DATASET_SYMBOL\nSEPARATOR TAB\nDATASET_LABEL\tEpisodes\nCOLOR\t{_EPISODE.colour}\n"
        f"LEGEND_TITLE\tEpisodes\nLEGEND_SHAPES\t{shapes}\n"
        f"LEGEND_COLORS\t{colours}\nLEGEND_LABELS\t{meanings}\nMAXIMUM_SIZE\t30\nDATA\n"
    )


def _episode_marks(branch: Branch) -> Iterator[tuple[_Symbol, float, float]]:
    """Yield the symbol, the size and the position on the branch of each episode's mark."""
    for level, families in enumerate(branch.families_by_episode, 1):
        yield _EPISODE, math.sqrt(families), 1 - level / (branch.episodes + 1)


def _call_marks(branch: Branch, largest: float) -> Iterator[tuple[_Symbol, float, float]]:
    if branch.copies:
        yield _CALLS[min(branch.copies, max(_CALLS))], largest, 0.5
    elif branch.call == "untested":
        yield _UNTESTED, largest / 3, 0.5


def _ids(branches: Sequence[Branch]) -> dict[str, str | None]:
    """Return the id by which iTOL can find each branch, or None if there is none.

    It is the branch's name or, if iTOL would misread that, "A|B" with a species from each side.
    """
    ids: dict[str, str | None] = {}
    sides: dict[str | None, list[str]] = {}  # For each branch, a usable species under each child.
    for branch in branches:  # Children come first.
        name = branch.branch
        below = sides.get(branch.branch, [])
        usable = not _NO_ID.search(name)
        ids[name] = name if usable else "|".join(below) if len(below) == 2 else None
        species = [name] if usable and branch.num_species == 1 else below[:1]
        sides.setdefault(branch.parent, []).extend(species)
    return ids
