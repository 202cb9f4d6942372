"""Checks and reads positions that are given as a mapping from genes to places."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.annotation import Annotation, Rows
from segrec_ete.read.positions.fields import MAX_COORDINATE, coordinate, strand

_NAME = "gene_order"


def read_mapping(genes_place: Mapping[Any, Any]) -> Annotation:
    """Each value is (sequence, start, end), and may have the strand as a fourth item."""
    if not genes_place:
        raise InputError(f"{_NAME} is empty. Give each gene its (sequence, start, end).")
    genes, names, starts, ends, strands = zip(*map(_row, genes_place.items()), strict=True)
    rows, count = Rows(_NAME), len(genes)
    numbers = rows.add(
        Strings.of(names),
        np.array(starts, np.int64),
        np.array(ends, np.int64),
        np.array(strands, np.int8),
        np.arange(count, dtype=np.int64),
        np.zeros(count, np.bool_),
    )
    rows.add_ids("gene", Strings.of(genes), numbers)
    layout, ids = rows.finish()
    return Annotation(replace(layout, keys=genes), (), ids, frozenset(ids), is_plain=True)


def _row(item: tuple[Any, Any]) -> tuple[str, str, int, int, int]:
    gene, place = item
    if not isinstance(gene, str) or not gene:
        raise InputError(f"{_NAME} has the key {gene!r:.80}. Each key must be the name of a gene.")
    if isinstance(place, np.ndarray):
        place = place.tolist()
    if not isinstance(place, tuple | list) or len(place) not in (3, 4):
        raise _refused(gene, place, "It must be (sequence, start, end)")
    sequence, start, end = place[0], _number(place[1]), _number(place[2])
    if not isinstance(sequence, str | Integral) or sequence == "":
        raise _refused(gene, place, "The sequence must be a name or a whole number")
    if start is None or end is None:
        need = f"The start and the end must be whole numbers from 0 to {MAX_COORDINATE:,}"
        raise _refused(gene, place, need)
    return gene, str(sequence), start, end, strand(str(place[3])) if len(place) == 4 else 0


def _number(value: object) -> int | None:
    if type(value) is int:  # The usual case, and much quicker to test for.
        return value if 0 <= value <= MAX_COORDINATE else None
    return coordinate(str(value)) if isinstance(value, str | Real) else None


def _refused(gene: str, place: object, need: str) -> InputError:
    return InputError(f"{_NAME}[{gene!r:.80}] is {place!r:.80}. {need}.")
