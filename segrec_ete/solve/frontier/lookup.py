"""Finds the cheapest of some states that has nothing more pending than a given one.

Most of the search is this question. For some columns and each height, a bitmap marks the states
that are no higher there, so one AND rules out many at once. The few that are left are compared.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.joining import Candidates, CandidateTables, Junction, build_states
from segrec_ete.solve.frontier.states import NO_CEILING, NO_STATE, States, is_within

_WORDS = 4
_PAGE = 64 * _WORDS  # So many states share a bitmap.
_MOST_COLUMNS = 32  # Those in which the most states are high. More cost more than they save.


class _Index(NamedTuple):
    order: Ints  #: The states, cheapest first. A state's place here is its bit.
    columns: Ints  #: For each indexed column: its number, its greatest height and its first row.
    pages: Ints  #: For each page of states, a row of bits for each column and height.


class _CostLimits(NamedTuple):
    """What an answer may cost, relative to the cost of the state that is asked about."""

    limit: int  #: The most that the answer may cost.
    enough: int  #: Any answer will do that costs at most this.


class _Scratch(NamedTuple):
    kinds_hint: Ints  #: The last answer that was enough.
    rows: Ints  #: The rows of bits that apply to the present question.


class Lookup:
    """An index of some states, which answers the module's question for many others."""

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
        _fill_bitmaps(heights, self._index)
        #: About what making it took, and what one question takes.
        self.work = 3 * heights.size + 100_000
        # Among many pages, most are left after a few rows.
        self.work_each = 100 + heights.shape[1] // 4 + min(100 * len(pages), 220 + 25 * len(pages))

    def cheapest_covers(self, states: States) -> Ints:
        """Return, for each state, the cheapest indexed state that covers it, or NO_STATE."""
        answers = np.empty(states.size, np.int32)
        kinds = np.zeros(states.size, np.int32)
        cost_limits = _CostLimits(0, -NO_CEILING)
        _search(self.states, self._index, states, kinds, cost_limits, self._scratch(1), answers)
        return answers

    def any_covers(self, junction: Junction, candidates: Candidates) -> Ints:
        """Return, for each candidate, an indexed state that covers it, or NO_STATE."""
        return self._ask(junction, candidates, _CostLimits(0, 0))

    def lowest_ceilings(self, junction: Junction, candidates: Candidates) -> Ints:
        """Return, for each candidate, the cheapest indexed ceiling that is within it.

        If some ceiling rules the candidate out, any such one is returned, because that is sooner
        found.
        """
        return self._ask(junction, candidates, _CostLimits(NO_CEILING, -1))

    def _ask(self, junction: Junction, candidates: Candidates, cost_limits: _CostLimits) -> Ints:
        tables = junction.tables_of(candidates)
        room = junction.room_for(candidates)
        answers = np.empty(candidates.size, np.int32)
        scratch = self._scratch(junction.num_levels + 1)
        _build_and_search(self.states, self._index, tables, room, cost_limits, scratch, answers)
        return answers

    def _scratch(self, num_kinds: int) -> _Scratch:
        rows = np.empty(len(self._index.columns) + 1, np.uint32)
        return _Scratch(np.full(num_kinds, NO_STATE, np.int64), rows)


@lean_kernel
def _fill_bitmaps(heights: Ints, index: _Index) -> None:
    """In each column, set each state's bit in the bitmap of its height and of all greater ones."""
    order, columns, pages = index
    for place, state in enumerate(order):
        page = place // _PAGE
        word = place % _PAGE // 64
        bit = np.uint64(1) << np.uint64(place % 64)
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
def _build_and_search(
    indexed: States,
    index: _Index,
    tables: CandidateTables,
    room: States,
    cost_limits: _CostLimits,
    scratch: _Scratch,
    answers: Ints,
) -> None:
    """Build the candidates' states in batches, and fill `answers` as `_search` does.

    One call does many batches, because threads that often return to Python wait for the GIL.
    """
    for first in range(0, len(answers), len(room.cost)):
        stop = first + build_states(tables, first, room)
        kinds = tables.candidates.episodes[first:stop]
        _search(indexed, index, room, kinds, cost_limits, scratch, answers[first:stop])


@lean_kernel
def _search(
    indexed: States,
    index: _Index,
    states: States,
    kinds: Ints,
    cost_limits: _CostLimits,
    scratch: _Scratch,
    answers: Ints,
) -> None:
    """Fill `answers` with the cheapest indexed state within each of `states`, or NO_STATE.

    An answer that was enough for the last state of the same kind is tried first, because it usually
    is enough again.
    """
    order, columns, pages = index
    hints, rows = scratch
    for state in range(len(answers)):
        limit = states.cost[state] + cost_limits.limit
        enough = states.cost[state] + cost_limits.enough
        answers[state] = NO_STATE
        hint = hints[kinds[state]]
        hint_is_cheap = hint != NO_STATE and indexed.cost[hint] <= enough
        if hint_is_cheap and is_within(indexed, hint, states, state):
            answers[state] = hint
            continue
        count = 0
        for column in range(len(columns)):
            height = states.heights[state, np.uint32(columns[column, 0])]
            rows[np.uint32(count)] = columns[column, 2] + height
            count += height < columns[column, 1]
        for page in range(len(pages)):
            if answers[state] != NO_STATE or indexed.cost[order[page * _PAGE]] > limit:
                break
            # The words of a page are four variables, so that they stay in registers.
            bits_0 = ~np.uint64(0)
            bits_1 = ~np.uint64(0)
            bits_2 = ~np.uint64(0)
            bits_3 = ~np.uint64(0)
            for at in range(count):
                row = rows[at]
                bits_0 &= pages[page, row, 0]
                bits_1 &= pages[page, row, 1]
                bits_2 &= pages[page, row, 2]
                bits_3 &= pages[page, row, 3]
                if not bits_0 | bits_1 | bits_2 | bits_3:
                    break
            for word, bits in enumerate((bits_0, bits_1, bits_2, bits_3)):
                while bits and answers[state] == NO_STATE:
                    place = page * _PAGE + 64 * word + _lowest_bit(bits)
                    if place >= len(order) or indexed.cost[order[place]] > limit:
                        break
                    if is_within(indexed, order[place], states, state):
                        answers[state] = order[place]
                    bits &= bits - np.uint64(1)
        if answers[state] != NO_STATE and indexed.cost[answers[state]] <= enough:
            hints[kinds[state]] = answers[state]


@lean_kernel
def _lowest_bit(bits: np.uint64) -> int:
    """Return the place of the lowest bit that is set.

    It counts the places below that bit, in a form that the compiler turns into one instruction.
    """
    below = ~bits & (bits - np.uint64(1))
    count = 0
    while below:
        below = below & (below - np.uint64(1))
        count = count + 1
    return count
