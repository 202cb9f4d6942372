"""Finds the tags in the comments of many nodes at once."""

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bytes, Ints
from segrec_ete.model.strings import Strings, as_array

BARE = ""  #: As a key, it stands for a comment that is only a number, as in `:0.1[95]`.

_COLON, _AMPERSAND, _COMMA, _OPEN, _CLOSE, _QUOTE, _SPACE, _POINT, _NINE, _EQUALS = b':&,[]" .9='
_NUM_SLOTS = 1 << 12


def keys_in(comments: Strings) -> set[str]:
    """Return the names of the tags that occur, or some thousands of them if there are more."""
    slots = np.zeros((3, _NUM_SLOTS), np.int32)
    _collect_keys(comments.data, comments.starts, comments.ends, slots)
    keys = Strings(comments.data, slots[1], slots[2])
    return set(keys.take(keys.present).tolist())


def values_of(comments: Strings, key: str) -> Strings:
    """Return the value of one tag in each comment."""
    prefix = f"{key}=".encode() if key else b""
    spans = np.zeros((2, len(comments)), np.int32)
    _find_values(comments.data, comments.starts, comments.ends, as_array(prefix), spans)
    return Strings(comments.data, spans[0], spans[1])


@lean_kernel
def _collect_keys(text: Bytes, starts: Ints, ends: Ints, slots: Ints) -> None:
    """Fill a hash table, whose rows are the hash, the start and the end of each different key."""
    num_used = 0
    for node in range(len(starts)):
        for at in range(starts[node], ends[node]):
            if text[at] != _EQUALS:
                continue
            start = at
            code = 0
            while start > starts[node] and text[start - 1] not in (_COLON, _AMPERSAND, _COMMA):
                start -= 1
                if text[start] == _EQUALS:
                    break
                code = (131 * code + np.int64(text[start])) & 0x7FFFFFFF  # type: ignore[assignment]
            slot = code % _NUM_SLOTS
            while slots[2, slot] and slots[0, slot] != code:
                slot = (slot + 1) % _NUM_SLOTS
            if not slots[2, slot] and text[start] != _EQUALS and 2 * num_used < _NUM_SLOTS:
                slots[0, slot] = code
                slots[1, slot] = start
                slots[2, slot] = at
                num_used += 1


@lean_kernel
def _find_values(text: Bytes, starts: Ints, ends: Ints, prefix: Bytes, spans: Ints) -> None:
    """Record in `spans` the value that follows `prefix` in each node's comments.

    A key follows ':' in NHX and '&' or ',' in NEXUS. No prefix finds a comment that is a number.
    """
    for node in range(len(starts)):
        end = ends[node]
        for at in range(starts[node], end - len(prefix)):
            lead = text[at]
            matches = lead in (_COLON, _AMPERSAND, _COMMA) if len(prefix) else lead == _OPEN
            for offset in range(len(prefix)):
                matches = matches and text[at + 1 + offset] == prefix[offset]
            if not matches:
                continue
            start = at + 1 + len(prefix)
            while start < end and text[start] <= _SPACE:
                start += 1
            if start == end or not (len(prefix) or _POINT <= text[start] <= _NINE):
                continue
            separator = _COLON if lead == _COLON else _COMMA
            if text[start] == _QUOTE:
                start += 1
                separator = _QUOTE
            stop = start
            while stop < end and text[stop] not in (separator, _CLOSE):
                stop += 1
            while stop > start and text[stop - 1] <= _SPACE:
                stop -= 1
            spans[0, node] = start
            spans[1, node] = stop
            break
