"""Reads positions that are given as Python objects: a mapping of genes, or a DataFrame."""

import io
import re
from collections.abc import Iterator, Mapping, Set
from numbers import Integral, Real
from typing import Any

import numpy as np

from segrec_ete.errors import InputError, listed
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.rows.annotation import Annotation, FileInfo, Layout, Rows
from segrec_ete.read.positions.rows.chunks import chunks
from segrec_ete.read.positions.rows.fields import MAX_COORDINATE, coordinate, strand
from segrec_ete.read.positions.rows.formats import recognise
from segrec_ete.read.string_index import numbered

_QUOTED_CELL = re.compile(r'"[^"]*"')


def read_frame(frame: Any, name: str, asked: Set[str]) -> Iterator[Annotation]:
    """Read a DataFrame as the file that it would write. An index of names is one more column."""
    has_header = any(isinstance(heading, str) for heading in frame.columns)
    has_names = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    label = None if any(frame.index.names) else "name" if "gene" in frame.columns else "gene"
    text = frame.to_csv(sep="\t", header=has_header, index=has_names, index_label=label)
    text = _QUOTED_CELL.sub(lambda cell: re.sub("[\r\n]", " ", cell[0]), text)
    try:
        return recognise(chunks(io.BytesIO(text.encode(errors="replace")), name), name, asked)
    except InputError:
        columns = listed(map(repr, frame.columns), len(frame.columns))
        raise InputError(
            f"{name} is a table with the columns {columns}, in which no positions were found. "
            "Name its columns gene, sequence (for the chromosome), start and end."
        ) from None


def read_mapping(genes_place: Mapping[Any, Any], name: str) -> Annotation:
    """Read a mapping from each gene to (sequence, start, end), and optionally the strand."""
    if not genes_place:
        raise InputError(f"{name} is empty. Give each gene its (sequence, start, end).")
    checked = (_row(name, gene, place) for gene, place in genes_place.items())
    genes, sequences, starts, ends, strands = zip(*checked, strict=True)
    rows = Rows(name)
    numbers = rows.add(
        np.array(starts, np.int64),
        np.array(ends, np.int64),
        np.array(strands, np.int8),
        lines=np.arange(len(genes)),
        kinds=np.zeros(len(genes), np.int8),
    )
    rows.add_ids("gene", Strings.of(genes), numbers)
    codes, names = numbered(Strings.of(sequences))
    origin = FileInfo(name, names.tolist(), len(genes), None, Layout.PLAIN, "item 1", genes)
    places = rows.places(codes)
    return Annotation(origin, places, places, numbers, rows.pop_ids(), {"gene"})


def _row(name: str, gene: Any, place: Any) -> tuple[str, str, int, int, int]:
    """Check one item of a mapping, and return its gene, sequence, start, end and strand."""
    if not isinstance(gene, str) or not gene:
        raise InputError(f"{name} has the key {gene!r:.80}. Each key must be the name of a gene.")
    if isinstance(place, np.ndarray):
        place = place.tolist()
    if not isinstance(place, tuple | list) or len(place) not in (3, 4):
        need = "It must be (sequence, start, end)"
    elif not isinstance(place[0], str | Integral) or place[0] == "":
        need = "The sequence must be a name or a whole number"
    else:
        start = _number(place[1])
        end = _number(place[2])
        if start is not None and end is not None:
            return gene, str(place[0]), start, end, strand(str(place[3])) if len(place) == 4 else 0
        need = f"The start and the end must be whole numbers from 0 to {MAX_COORDINATE:,}"
    raise InputError(f"{name}[{gene!r:.80}] is {place!r:.80}. {need}.")


def _number(value: object) -> int | None:
    if type(value) is int:  # The usual case, and much quicker to test for.
        return value if 0 <= value <= MAX_COORDINATE else None
    return coordinate(str(value)) if isinstance(value, str | Real) else None
