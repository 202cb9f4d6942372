"""Cuts lines of text into columns, and reads coordinates, strands and ids."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from segrec_ete.errors import InputError, counted, quoted
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import Bools, Bytes, Ints
from segrec_ete.model.strings import Spans, Strings, as_array
from segrec_ete.read.positions.rows.chunks import Chunk
from segrec_ete.read.string_index import ABSENT, Index, numbered

#: The largest coordinate. The longest known chromosomes have a hundredth of this.
MAX_COORDINATE = 10**12 - 1
#: The largest share of odd rows that does not stop a run.
MOST_ODD = 0.05
#: As a delimiter, it means any run of spaces and tabs.
BLANKS = " "

_NEWLINE, _TAB, _SPACE, _QUOTE, _HASH, _ZERO, _NINE = b'\n\t "#09'
_UNREAD = -1
# Three decimals are refused, since 12.000 is twelve thousand in many countries.
_DECIMAL = re.compile(r"\d{1,15}(\.(?!\d{3}$)\d{0,15})?([eE]\+?\d\d?)?", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([, '\u2019\u202f]\d{3}){1,3}(\.00?)?", re.ASCII)
_STRANDS = {
    **dict.fromkeys(["+", "1", "+1", "1.0", "plus", "forward"], 1),
    **dict.fromkeys(["-", "\N{MINUS SIGN}", "\N{EN DASH}", "-1", "-1.0", "minus", "reverse"], -1),
}
_ID_HEADING = re.compile(
    r"id(s|entifier)?\b|name|alias|tag|gene|transcript|protein|peptide|mrna|locus|acc|xref|symbol"
    r"|parent|model|orf"
)
_OTHER_HEADING = re.compile(
    r"type|source|status|support|exon|descr|synonym|count|length|coverage|evidence|logic"
    r"|start|end\b|stop|strand|^tag$|^((gene|transcript|protein)_)?version$|taxon|\btax|portal|%"
)
_WORD = re.compile(r"(?=.*[A-Za-z])\S{2,100}")
_NO_VALUE = Strings.of([".", "-", "NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "None"])


def split(
    chunk: Chunk, delimiter: str, wanted: Sequence[int], *, open_ended: bool = False
) -> tuple[Ints, list[Strings]]:
    """Return the number of each line that is neither blank nor a comment, and its wanted columns.

    A column that a line lacks is empty. With `open_ended`, the last one is the rest of the line.
    """
    data = as_array(chunk.text)
    columns_slot = np.full(max(wanted) + 1, _UNREAD, np.int32)
    columns_slot[list(wanted)] = range(len(wanted))
    lines = np.empty(len(chunk.lines_end), np.int32)
    spans = np.zeros((2, len(wanted), len(lines)), np.int32)
    count = _split(data, chunk.lines_end, ord(delimiter), open_ended, columns_slot, spans, lines)
    columns = [Strings(data, *spans[:, slot, :count]) for slot in columns_slot[list(wanted)]]
    return lines[:count] + np.int64(chunk.first_line), columns


def coordinate(text: str) -> int | None:
    """Read a whole number, also as R and spreadsheets write it: 1e+05, 100000.0 or 100,000."""
    if _GROUPED.fullmatch(text):
        text = re.sub(r"[^\d.]", "", text)
    is_whole = _DECIMAL.fullmatch(text) and float(text).is_integer()
    return int(float(text)) if is_whole and float(text) <= MAX_COORDINATE else None


def strand(text: str) -> int:
    """Return 1 for forward, -1 for reverse, and 0 for anything else."""
    return _STRANDS.get(text.lower().removeprefix("'"), 0)


def read_words(texts: Strings, code: Callable[[str], int]) -> Ints:
    """Read a column of few distinct words, such as strands. An empty cell gives 0."""
    numbers, distinct = numbered(texts)
    return np.array([*map(code, distinct.tolist()), 0], np.int8)[numbers]


def is_id_heading(attribute: str) -> bool:
    """Tell whether the name of an attribute or column suggests that it holds ids."""
    return bool(_ID_HEADING.search(attribute.lower())) and not _OTHER_HEADING.search(
        attribute.lower()
    )


def look_like_ids(attribute: str, values: Sequence[str]) -> bool:
    """Tell whether most values are single words that have a digit or differ from each other.

    A bare number does not count, since a rank or a length would match numbered leaves by chance.
    """
    words = list(filter(_WORD.fullmatch, values))
    num_ids = max(sum(bool(re.search(r"\d", word)) for word in words), len(set(words)) - 1)
    return 2 * num_ids > len(values) and "exon" not in attribute.lower()


def without_blanks(texts: Strings) -> Strings:
    """Empty the cells that say that they have no value, such as "NA"."""
    short = texts.only(texts.sizes <= _NO_VALUE.sizes.max())
    return texts.only(Index(_NO_VALUE).find(short) == ABSENT) if short.present.any() else texts


class OddRows:
    """Counts the rows of one file that cannot be used. A few are skipped, and many are an error."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._count = 0
        self._num_rows = 0
        self._first = ""

    def screen(
        self, lines: Ints, cells: Mapping[str, Strings], start: int
    ) -> tuple[Bools, Ints, Ints]:
        """Return which rows fill all these columns, and the rows' starts and ends.

        `cells` has each column under its title. Number `start` is the start, and the end follows.
        """
        columns = list(cells.values())
        starts = _coordinates(columns[start])
        ends = _coordinates(columns[start + 1])
        are_sound = np.array([texts.present for texts in columns])
        are_sound[start] = starts != _UNREAD
        are_sound[start + 1] = ends != _UNREAD
        is_sound: Bools = np.logical_and.reduce(are_sound)
        if not (self._first or is_sound.all()):
            row = is_sound.argmin()
            what, texts = list(cells.items())[are_sound[:, row].argmin()]
            fault = f"{quoted(texts[row])}, and no whole number from 0 to {MAX_COORDINATE:,}"
            self._first = f"line {lines[row]}: the {what} is {fault if texts[row] else 'missing'}"
        self._num_rows += len(lines)
        self._count += len(lines) - int(is_sound.sum())
        return is_sound, starts, ends

    def note(self) -> str | None:
        """Describe the skipped rows once the file is read, or refuse it if they are many."""
        share = f"{self._count:,} of {counted(self._num_rows, 'row')}"
        if self._count > MOST_ODD * self._num_rows:
            raise InputError(
                f"{self._file}, {self._first}. In all, {share} cannot be read, which is more "
                f"than {MOST_ODD:.0%}. Fix or remove them."
            )
        return f"{share} of {self._file}, such as {self._first}" if self._count else None


def _coordinates(texts: Strings) -> Ints:
    """Read a column of coordinates. A cell that holds none gives _UNREAD."""
    numbers = np.empty(len(texts), np.int64)
    _read_digits(Spans.of(texts), numbers)
    rows = np.flatnonzero((numbers == _UNREAD) & texts.present)
    read = map(coordinate, texts.take(rows).tolist())
    numbers[rows] = [_UNREAD if number is None else number for number in read]
    return numbers


@lean_kernel
def _split(
    data: Bytes,
    lines_end: Ints,
    delimiter: int,
    open_ended: bool,
    columns_slot: Ints,
    spans: Ints,
    rows_line: Ints,
) -> int:
    """Fill `spans` and `rows_line` for each line that has content, and return their number."""
    row = 0
    for line, line_end in enumerate(lines_end):
        at = lines_end[line - 1] + 1 if line else 0
        filled = False
        for column, slot in enumerate(columns_slot):
            while data[at] == _SPACE or (delimiter == _SPACE and data[at] == _TAB):
                at += 1
            if at == line_end or (column == 0 and data[at] == _HASH):
                break
            is_rest = open_ended and column == len(columns_slot) - 1
            stop = line_end if is_rest else _field_end(data, at, delimiter)
            start, end = _trimmed(data, at, stop)
            at = min(stop + 1, line_end)
            filled |= end > start
            if slot != _UNREAD and end > start:
                spans[0, slot, row] = start
                spans[1, slot, row] = end
        if filled:
            rows_line[row] = line
            row += 1
    return row


@lean_kernel
def _field_end(data: Bytes, at: int, delimiter: int) -> int:
    """Return where the field at `at` ends. A delimiter within quotes does not end it."""
    other = _TAB if delimiter == _SPACE else delimiter
    if data[at] == _QUOTE:
        at += 1
        while data[at] != _NEWLINE and not (data[at] == _QUOTE and data[at + 1] != _QUOTE):
            at += 2 if data[at] == _QUOTE else 1
    while data[at] != delimiter and data[at] != _NEWLINE and data[at] != other:
        at += 1
    return at


@lean_kernel
def _trimmed(data: Bytes, start: int, end: int) -> tuple[int, int]:
    """Return the span of a field without its quotes or padding."""
    while end > start and data[end - 1] <= _SPACE:
        end -= 1
    if end - start > 1 and data[start] == _QUOTE and data[end - 1] == _QUOTE:
        return start + 1, end - 1
    return start, end


@lean_kernel
def _read_digits(texts: Spans, numbers: Ints) -> None:
    """Read the cells that hold only digits, which nearly all do. The others give _UNREAD."""
    data, starts, ends = texts
    for row in range(len(starts)):
        number = np.int64(0 if 0 < ends[row] - starts[row] <= 12 else _UNREAD)
        for at in range(starts[row], ends[row]):
            if number == _UNREAD or not _ZERO <= data[at] <= _NINE:
                number = np.int64(_UNREAD)
                break
            number = 10 * number + np.int64(data[at]) - _ZERO
        numbers[row] = number
