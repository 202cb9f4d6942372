"""Finds the cheapest of some states that has nothing more pending than a given one.

Most of the search is this question. For some columns and each height, a bitmap marks the states
that are no higher there, so one AND rules out many at once. The few that are left are compared.
"""

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.states import NO_STATE, States, within

_WORDS = 4
_PAGE = 64 * _WORDS  # So many states share a bitmap.
_MOST_COLUMNS = 32  # Those in which the most states are high. More cost more than they save.


class Lookup:
    def __init__(self, states: States) -> None:
        self.states = states
        self._order = np.argsort(states.cost, kind="stable")
        heights = states.heights
        tops = heights.max(axis=0, initial=0).astype(np.int32)
        columns = np.argsort(-np.count_nonzero(heights, axis=0))[:_MOST_COLUMNS]
        tops = tops[columns]
        self._columns = np.stack([columns, tops, tops.cumsum() - tops], axis=1).astype(np.int32)
        self._pages = np.zeros((-(-states.size // _PAGE), tops.sum(), _WORDS), np.uint64)
        _mark(heights, self._order, self._columns, self._pages)
        #: About what making it took, and what one question takes.
        self.work = 3 * heights.size + 100_000
        self.work_each = 100 + heights.shape[1] // 4 + 100 * len(self._pages)

    def cheapest_within(self, states: States, limits: Ints) -> Ints:
        """For each state, the cheapest of ours within it that costs at most its limit."""
        return self.find(states, limits, np.full(states.size, -1), np.zeros(states.size, np.int32))

    def find(self, states: States, limits: Ints, enough: Ints, kinds: Ints) -> Ints:
        """As `cheapest_within`, but any will do that costs at most `enough`.

        What was enough for the last state of the same kind is tried first, and usually is again.
        """
        found = np.full(states.size, NO_STATE, np.int32)
        hints = np.full(kinds.max(initial=0) + 1, NO_STATE, np.int64)
        rows = np.empty(len(self._columns) + 1, np.uint32)
        index = self._order, self._columns, self._pages
        _search(self.states, index, states, (limits, enough), (kinds, hints, rows), found)
        return found


@lean_kernel
def _mark(heights: Ints, order: Ints, columns: Ints, pages: Ints) -> None:
    for place, state in enumerate(order):
        page, word, bit = place // _PAGE, place % _PAGE // 64, np.uint64(1) << np.uint64(place % 64)
        for index in range(len(columns)):
            height = heights[state, columns[index, 0]]
            if height < columns[index, 1]:
                pages[page, columns[index, 2] + height, word] |= bit
    for page in range(len(pages)):
        for index in range(len(columns)):
            for row in range(columns[index, 2] + 1, columns[index, 2] + columns[index, 1]):
                for word in range(_WORDS):
                    pages[page, row, word] |= pages[page, row - 1, word]


@lean_kernel
def _search(
    ours: States,
    index: tuple[Ints, Ints, Ints],
    states: States,
    costs: tuple[Ints, Ints],
    scratch: tuple[Ints, Ints, Ints],
    found: Ints,
) -> None:
    (order, columns, pages), (limits, enough), (kinds, hints, rows) = index, costs, scratch
    for i in range(len(found)):
        hint = hints[kinds[i]]
        if hint != NO_STATE and ours.cost[hint] <= enough[i] and within(ours, hint, states, i):
            found[i] = hint
            continue
        count = 0
        for column in range(len(columns)):
            height = states.heights[i, np.uint32(columns[column, 0])]
            rows[np.uint32(count)] = columns[column, 2] + height
            count += height < columns[column, 1]
        for page in range(len(pages)):
            if found[i] != NO_STATE or ours.cost[order[page * _PAGE]] > limits[i]:
                break
            a = b = c = d = ~np.uint64(0)
            for at in range(count):
                row = rows[at]
                a, b = a & pages[page, row, 0], b & pages[page, row, 1]
                c, d = c & pages[page, row, 2], d & pages[page, row, 3]
                if not a | b | c | d:
                    break
            for word, bits in enumerate((a, b, c, d)):
                while bits and found[i] == NO_STATE:
                    place = page * _PAGE + 64 * word + _lowest_bit(bits)
                    if place >= len(order) or ours.cost[order[place]] > limits[i]:
                        break
                    if within(ours, order[place], states, i):
                        found[i] = order[place]
                    bits &= bits - np.uint64(1)
        if found[i] != NO_STATE and ours.cost[found[i]] <= enough[i]:
            hints[kinds[i]] = found[i]


@lean_kernel
def _lowest_bit(bits: np.uint64) -> int:
    """Counts the ones below it, in a form that the compiler knows for one instruction."""
    below, count = ~bits & (bits - np.uint64(1)), 0
    while below:
        below, count = below & (below - np.uint64(1)), count + 1
    return count
