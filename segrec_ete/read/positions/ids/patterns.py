"""Cuts ids out of names, by patterns such as `Hsap_{id}.*`."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bytes, Ints
from segrec_ete.model.strings import Spans, Strings, as_array

ID = "{id}"
SUFFIX = "{suffix}"

_FORM = re.compile(r"([^{}]*)\{id\}(\{suffix\})?([^{}]*)")
_STAR, _DOT, _DASH, _UNDERSCORE, _ZERO, _NINE, _A, _P, _R, _T, _Z = b"*.-_09APRTZ"
_CAPITAL = 0xDF  # The mask that turns a letter into its capital.
_NO_FIT = -2


class Pattern(NamedTuple):
    """The text before and after the id. In both, `*` stands for as little text as will fit."""

    before: str = ""
    after: str = ""
    #: Whether the id may be followed by a version or isoform: .2, .t1, _P001, -T1 or -RA.
    has_suffix: bool = False

    @classmethod
    def parse(cls, text: str) -> Pattern | None:
        """Return the pattern that a text spells, or None if it does not hold {id} once."""
        form = _FORM.fullmatch(text)
        return cls(form[1], form[3], bool(form[2])) if form else None

    def __str__(self) -> str:
        return f"{self.before}{ID}{SUFFIX * self.has_suffix}{self.after}"

    @property
    def has_wildcard(self) -> bool:
        """Tell whether some of the text that is cut may differ from name to name."""
        return "*" in self.before + self.after

    def cut(self, names: Strings) -> Strings:
        """Return the id within each name. It is empty where the pattern does not fit."""
        if self == WHOLE:
            return names
        starts, ends = np.zeros((2, len(names)), np.int32)
        before = as_array(self.before.encode(errors="replace"))
        after_reversed = as_array(self.after.encode(errors="replace")[::-1])
        _cut(Spans.of(names), before, after_reversed, self.has_suffix, starts, ends)
        return Strings(names.data, starts, ends)


WHOLE = Pattern()
STEM = Pattern(has_suffix=True)


@lean_kernel
def _cut(
    names: Spans, before: Bytes, after_reversed: Bytes, has_suffix: bool, starts: Ints, ends: Ints
) -> None:
    """Fill `starts` and `ends` with the span of each name's id, where the pattern fits."""
    for row in range(len(starts)):
        last = np.int64(names.ends[row]) - 1
        first = _skip_pattern(
            names.data, np.int64(names.starts[row]), last + 1, np.int64(1), before
        )
        if first != _NO_FIT:
            last = _skip_pattern(names.data, last, first - 1, np.int64(-1), after_reversed)
            if last >= first:
                starts[row] = first
                ends[row] = _suffix_start(names.data, first, last + 1) if has_suffix else last + 1


@lean_kernel
def _skip_pattern(
    data: Bytes, at: np.int64, stop: np.int64, step: np.int64, pattern: Bytes
) -> np.int64:
    """Return where the text is left after the pattern, reading it forwards or backwards."""
    done = 0
    after_star = 0
    retry = at
    while done < len(pattern):
        if pattern[done] == _STAR:
            done += 1
            after_star = done
            retry = at
        elif at != stop and data[at] == pattern[done]:
            done += 1
            at += step
        elif after_star and retry != stop:
            retry += step
            done = after_star
            at = retry
        else:
            return np.int64(_NO_FIT)
    return at


@lean_kernel
def _suffix_start(data: Bytes, start: np.int64, end: np.int64) -> np.int64:
    """Return where the version or isoform begins, or `end` if there is none."""
    digits = end
    while digits > start and _ZERO <= data[digits - 1] <= _NINE:
        digits -= 1
    if 0 < end - digits <= 3 and digits - start > 1:
        if data[digits - 1] == _DOT:
            return digits - 1
        letter = data[digits - 1] & _CAPITAL
        mark = data[digits - 2]
        if digits - start > 2 and letter in (_T, _P) and mark in (_DOT, _DASH, _UNDERSCORE):
            return digits - 2
    is_lettered = end - start > 3 and data[end - 3] == _DASH and data[end - 2] in (_R, _P)
    return end - 3 if is_lettered and _A <= data[end - 1] <= _Z else end
