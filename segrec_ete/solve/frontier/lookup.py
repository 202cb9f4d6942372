"""Finds the cheapest of some states that has nothing more pending than a given one.

Most of the search is this question. For some columns and each height, a bitmap marks the states
that are no higher there, so one AND rules out many at once. The few that are left are compared.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.states import NO_STATE, States, within

_WORDS = 4
_PAGE = 64 * _WORDS  # So many states share a bitmap.
_MOST_COLUMNS = 32  # Those in which the most states are high. More cost more than they save.


class _Index(NamedTuple):
    order: Ints  #: The states, cheapest first. A state's place here is its bit.
    columns: Ints  #: For each indexed column: its number, its greatest height and its first row.
    pages: Ints  #: For each page of states, a row of bits for each column and height.


class _Questions(NamedTuple):
    states: States
    limits: Ints  #: The most that the answer may cost.
    enough: Ints  #: Any answer will do that costs at most this.
    kinds: Ints


class _Scratch(NamedTuple):
    kinds_hint: Ints  #: The last answer that was enough.
    rows: Ints  #: The rows of bits that apply to the present question.


class Lookup:
    """An index of some states."""

    def __init__(self, states: States) -> None:
        self.states = states
        order = np.argsort(states.cost, kind="stable")
        heights = states.heights
        tops = heights.max(axis=0, initial=0).astype(np.int32)
        columns = np.argsort(-np.count_nonzero(heights, axis=0))[:_MOST_COLUMNS]
        tops = tops[columns]
        columns = np.stack([columns, tops, tops.cumsum() - tops], axis=1).astype(np.int32)
        pages = np.zeros((-(-states.size // _PAGE), tops.sum(), _WORDS), np.uint64)
        self._index = _Index(order, columns, pages)
        _mark(heights, self._index)
        #: About what making it took, and what one question takes.
        self.work = 3 * heights.size + 100_000
        self.work_each = 100 + heights.shape[1] // 4 + 100 * len(pages)

    def cheapest_within(self, states: States, limits: Ints) -> Ints:
        """For each state, the cheapest of ours within it that costs at most its limit."""
        return self.find(states, limits, np.full(states.size, -1), np.zeros(states.size, np.int32))

    def find(self, states: States, limits: Ints, enough: Ints, kinds: Ints) -> Ints:
        """As `cheapest_within`, but any will do that costs at most `enough`.

        What was enough for the last state of the same kind is tried first, and usually is again.
        """
        answers = np.full(states.size, NO_STATE, np.int32)
        hints = np.full(kinds.max(initial=0) + 1, NO_STATE, np.int64)
        scratch = _Scratch(hints, np.empty(len(self._index.columns) + 1, np.uint32))
        questions = _Questions(states, limits, enough, kinds)
        _search(self.states, self._index, questions, scratch, answers)
        return answers


@lean_kernel
def _mark(heights: Ints, index: _Index) -> None:
    order, columns, pages = index
    for place, state in enumerate(order):
        page, word, bit = place // _PAGE, place % _PAGE // 64, np.uint64(1) << np.uint64(place % 64)
        for column in range(len(columns)):
            height = heights[state, columns[column, 0]]
            if height < columns[column, 1]:
                pages[page, columns[column, 2] + height, word] |= bit
    for page in range(len(pages)):
        for column in range(len(columns)):
            for row in range(columns[column, 2] + 1, columns[column, 2] + columns[column, 1]):
                for word in range(_WORDS):
                    pages[page, row, word] |= pages[page, row - 1, word]


@lean_kernel
def _search(
    ours: States, index: _Index, questions: _Questions, scratch: _Scratch, answers: Ints
) -> None:
    (order, columns, pages), (states, limits, enough, kinds), (hints, rows) = (
        index,
        questions,
        scratch,
    )
    for i in range(len(answers)):
        hint = hints[kinds[i]]
        if hint != NO_STATE and ours.cost[hint] <= enough[i] and within(ours, hint, states, i):
            answers[i] = hint
            continue
        count = 0
        for column in range(len(columns)):
            height = states.heights[i, np.uint32(columns[column, 0])]
            rows[np.uint32(count)] = columns[column, 2] + height
            count += height < columns[column, 1]
        for page in range(len(pages)):
            if answers[i] != NO_STATE or ours.cost[order[page * _PAGE]] > limits[i]:
                break
            a = b = c = d = ~np.uint64(0)
            for at in range(count):
                row = rows[at]
                a, b = a & pages[page, row, 0], b & pages[page, row, 1]
                c, d = c & pages[page, row, 2], d & pages[page, row, 3]
                if not a | b | c | d:
                    break
            for word, bits in enumerate((a, b, c, d)):
                while bits and answers[i] == NO_STATE:
                    place = page * _PAGE + 64 * word + _lowest_bit(bits)
                    if place >= len(order) or ours.cost[order[place]] > limits[i]:
                        break
                    if within(ours, order[place], states, i):
                        answers[i] = order[place]
                    bits &= bits - np.uint64(1)
        if answers[i] != NO_STATE and ours.cost[answers[i]] <= enough[i]:
            hints[kinds[i]] = answers[i]


@lean_kernel
def _lowest_bit(bits: np.uint64) -> int:
    """Counts the ones below it, in a form that the compiler knows for one instruction."""
    below, count = ~bits & (bits - np.uint64(1)), 0
    while below:
        below, count = below & (below - np.uint64(1)), count + 1
    return count
