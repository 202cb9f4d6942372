"""Sends the notes of a run to the logger, without flooding it from a loop over families.

A script may reconcile thousands of families one by one, and most of them get the same few notes.
`Result.notes` always has them all, so the log shows each only once, and only a few of each kind.
Successive calls count as one loop if each has one family, and all have the same species.
"""

import logging
from collections.abc import Iterable
from functools import lru_cache

from segrec_ete.model.notes import Note
from segrec_ete.report.summary import as_note
from segrec_ete.view import ResultView

_MOST_OF_A_KIND = 5
_CUT_SHORT = "Further notes of the kind {!r} are only in each Result.notes."


def log_notes(result: ResultView, notes: Iterable[Note]) -> None:
    """Log each note as a warning, or at the level DEBUG if a loop has shown enough of its kind."""
    logger = logging.getLogger("segrec_ete")
    if result.forest.num_families > 1:
        _shown_in_loop.cache_clear()
    shown = _shown_in_loop(tuple(result.forest.species.leaf_named))
    earlier = list(shown)
    for note in notes:
        if note not in earlier and sum(old.kind == note.kind for old in earlier) >= _MOST_OF_A_KIND:
            logger.debug("%s", as_note(note))
            note = Note(note.kind, "info", _CUT_SHORT.format(note.kind))
        is_new = note not in earlier
        logger.log(logging.WARNING if is_new else logging.DEBUG, "%s", as_note(note))
        if is_new and result.forest.num_families == 1:
            shown.append(note)


@lru_cache(maxsize=1)
def _shown_in_loop(species: tuple[str, ...]) -> list[Note]:
    """Return the notes that were shown since the last call with other species."""
    return []
