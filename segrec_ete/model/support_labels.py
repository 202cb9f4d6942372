"""Finds the support in a label that also holds a name, such as `Node3/100` or `100:g__Bacillus`."""

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bytes, Ints
from segrec_ete.model.strings import Strings, numbers_end

_SLASH, _COLON, _BAR, _HASH, _DOLLAR, _PERCENT, _SPACE, _ZERO, _NINE = b"/:|#$% 09"
# The rows of `spans`. Each start is followed by its end.
_NAME = 0
_SUPPORT = 2


def split_labels(labels: Strings) -> tuple[Strings, Strings]:
    """Return the name and the support in each label. Either may be empty.

    A name stands before or after the support, with `/`, `:` or `|` between them. PAML's mark of a
    branch, as in `100 #1`, is a name too.
    """
    spans = np.array([labels.starts, labels.ends, labels.starts, labels.starts], np.int32)
    _split_all(labels.data, spans)
    return (
        Strings(labels.data, spans[_NAME], spans[_NAME + 1]),
        Strings(labels.data, spans[_SUPPORT], spans[_SUPPORT + 1]),
    )


@lean_kernel
def _split_all(data: Bytes, spans: Ints) -> None:
    for row in range(spans.shape[1]):
        start: int = np.int64(spans[_NAME, row])  # type: ignore[assignment]
        end: int = np.int64(spans[_NAME + 1, row])  # type: ignore[assignment]
        stop = numbers_end(data, start, end)
        if stop > start:
            name = _name_after(data, stop, end)
            if name <= end:
                spans[_NAME, row] = name
                spans[_SUPPORT + 1, row] = stop
            continue
        joint = start
        while joint < end and data[joint] not in (_SLASH, _COLON, _BAR):
            joint += 1
        if joint + 1 < end and numbers_end(data, joint + 1, end) == end:
            spans[_NAME + 1, row] = joint
            spans[_SUPPORT, row] = joint + 1
            spans[_SUPPORT + 1, row] = end


@lean_kernel
def _name_after(data: Bytes, at: int, end: int) -> int:
    """Return where the name begins after a support, or beyond `end` if what follows is no name."""
    if at < end and data[at] == _PERCENT:
        at += 1
    while at < end and data[at] == _SPACE:
        at += 1
    if at == end or data[at] in (_HASH, _DOLLAR):
        return at
    has_joint = data[at] in (_SLASH, _COLON, _BAR)
    goes_on_with_digit = at + 1 < end and _ZERO <= data[at + 1] <= _NINE
    return at + 1 if has_joint and not goes_on_with_digit else end + 1
