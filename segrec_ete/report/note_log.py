"""Sends the notes of a run to the logger, without flooding it from a loop over families.

A script may reconcile thousands of families one by one, and most of them get the same few notes.
`Result.notes` always has them all, so the log shows each only once, and only the first few.
"""

import logging
import time
from collections.abc import Hashable

from segrec_ete.report.summary import as_note
from segrec_ete.view import ResultView

_MOST_SHOWN = 10
#: Calls count as one loop if each has one family, all have the same species, and no pause between
#: them is longer than this.
_PAUSE_SECONDS = 10.0


class _Loop:
    """The notes that the current loop has shown."""

    species: Hashable = None
    last_call = 0.0
    shown: tuple[str, ...] = ()


def log_notes(result: ResultView) -> None:
    """Log each note as a warning, or at the level DEBUG if a loop has shown enough of them."""
    logger = logging.getLogger("segrec_ete")
    is_single = result.forest.num_families == 1
    species = tuple(result.forest.species.leaf_named) if is_single else None
    is_same = species == _Loop.species and time.monotonic() - _Loop.last_call < _PAUSE_SECONDS
    if not (is_single and is_same):
        _Loop.shown = ()
    _Loop.species = species
    _Loop.last_call = time.monotonic()
    earlier = _Loop.shown
    for note in result.notes:
        is_new = note not in earlier and len(earlier) < _MOST_SHOWN
        logger.log(logging.WARNING if is_new else logging.DEBUG, "%s", as_note(note))
        _Loop.shown += (note,) if is_new else ()
    if earlier and len(earlier) < _MOST_SHOWN <= len(_Loop.shown):
        logger.warning("Note: The notes on further families are only in each Result.notes.")
