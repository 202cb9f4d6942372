"""Finds the cheapest of some states that has nothing more pending than a given one.

Most of the search is this question. For some columns and each height, a bitmap marks the states
that are no higher there, so one AND rules out many at once. The few that are left are compared.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.joining import Candidates, Junction, Recipes, build_states
from segrec_ete.solve.frontier.states import NO_CEILING, NO_STATE, States, within

_WORDS = 4
_PAGE = 64 * _WORDS  # So many states share a bitmap.
_MOST_COLUMNS = 32  # Those in which the most states are high. More cost more than they save.


class _Index(NamedTuple):
    order: Ints  #: The states, cheapest first. A state's place here is its bit.
    columns: Ints  #: For each indexed column: its number, its greatest height and its first row.
    pages: Ints  #: For each page of states, a row of bits for each column and height.


class _Terms(NamedTuple):
    """Both are relative to the cost of the state that is asked about."""

    limit: int  #: The most that the answer may cost.
    enough: int  #: Any answer will do that costs at most this.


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
        # Among many pages, most are left after a few rows.
        self.work_each = 100 + heights.shape[1] // 4 + min(100 * len(pages), 220 + 25 * len(pages))

    def cheapest_covers(self, states: States) -> Ints:
        """For each state, the cheapest of ours that covers it, or NO_STATE."""
        answers, kinds = np.empty(states.size, np.int32), np.zeros(states.size, np.int32)
        terms = _Terms(0, -NO_CEILING)
        _search(self.states, self._index, states, kinds, terms, self._scratch(1), answers)
        return answers

    def any_covers(self, junction: Junction, candidates: Candidates) -> Ints:
        """For each candidate, one of our states that covers it, or NO_STATE."""
        return self._ask(junction, candidates, _Terms(0, 0))

    def lowest_ceilings(self, junction: Junction, candidates: Candidates) -> Ints:
        """For each candidate, the cheapest of ours within it, or any that is cheaper than it."""
        return self._ask(junction, candidates, _Terms(NO_CEILING, -1))

    def _ask(self, junction: Junction, candidates: Candidates, terms: _Terms) -> Ints:
        recipes, room = junction.recipes(candidates), junction.room_for(candidates)
        answers = np.empty(candidates.size, np.int32)
        scratch = self._scratch(junction.num_levels + 1)
        _build_and_search(self.states, self._index, recipes, room, terms, scratch, answers)
        return answers

    def _scratch(self, num_kinds: int) -> _Scratch:
        rows = np.empty(len(self._index.columns) + 1, np.uint32)
        return _Scratch(np.full(num_kinds, NO_STATE, np.int64), rows)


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
def _build_and_search(
    ours: States,
    index: _Index,
    recipes: Recipes,
    room: States,
    terms: _Terms,
    scratch: _Scratch,
    answers: Ints,
) -> None:
    """One call does many batches, because threads that often return to Python wait for the GIL."""
    for first in range(0, len(answers), len(room.cost)):
        stop = first + build_states(recipes, first, room)
        kinds = recipes.candidates.episodes[first:stop]
        _search(ours, index, room, kinds, terms, scratch, answers[first:stop])


@lean_kernel
def _search(
    ours: States,
    index: _Index,
    states: States,
    kinds: Ints,
    terms: _Terms,
    scratch: _Scratch,
    answers: Ints,
) -> None:
    """What was enough for the last state of the same kind is tried first, and usually is again."""
    (order, columns, pages), (hints, rows) = index, scratch
    for i in range(len(answers)):
        limit, enough = states.cost[i] + terms.limit, states.cost[i] + terms.enough
        answers[i], hint = NO_STATE, hints[kinds[i]]
        if hint != NO_STATE and ours.cost[hint] <= enough and within(ours, hint, states, i):
            answers[i] = hint
            continue
        count = 0
        for column in range(len(columns)):
            height = states.heights[i, np.uint32(columns[column, 0])]
            rows[np.uint32(count)] = columns[column, 2] + height
            count += height < columns[column, 1]
        for page in range(len(pages)):
            if answers[i] != NO_STATE or ours.cost[order[page * _PAGE]] > limit:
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
                    if place >= len(order) or ours.cost[order[place]] > limit:
                        break
                    if within(ours, order[place], states, i):
                        answers[i] = order[place]
                    bits &= bits - np.uint64(1)
        if answers[i] != NO_STATE and ours.cost[answers[i]] <= enough:
            hints[kinds[i]] = answers[i]


@lean_kernel
def _lowest_bit(bits: np.uint64) -> int:
    """Counts the ones below it, in a form that the compiler knows for one instruction."""
    below, count = ~bits & (bits - np.uint64(1)), 0
    while below:
        below, count = below & (below - np.uint64(1)), count + 1
    return count
