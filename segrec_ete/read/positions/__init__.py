"""Reads where genes lie in their genomes, and finds the leaves of the gene trees among them."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder, IdMatch
from segrec_ete.model.input_report import InputReport
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.fields import coordinates, split, strands
from segrec_ete.read.positions.index import ABSENT, Index, numbered
from segrec_ete.read.text import read_file

__all__ = ["GeneIds", "GenePositions", "read_gene_order"]

_Path = str | os.PathLike[str]
GenePositions = _Path | Iterable[_Path] | Mapping[str, tuple[str, int, int]]
GeneIds = str | Iterable[str]


def read_gene_order(
    given: GenePositions,
    forest: Forest,
    nodes_name: Strings,
    report: InputReport,
    *,
    gene_ids: GeneIds | None = None,
    threads: int | None = None,
) -> GeneOrder:
    """Give the leaves their places, from one plain table or a mapping."""
    if isinstance(given, Mapping):
        place = "gene_order"
        text = "".join(f"{g}\t{s}\t{a}\t{b}\n" for g, (s, a, b) in given.items()).encode()
    else:
        [path] = [given] if isinstance(given, str | os.PathLike) else given
        place = os.fspath(path)
        text = read_file(path, report.notes).text.partition(b"\n")[2] + b"\n"
        report.files.append(Path(path))
    lines, (ids, names, firsts, lasts, signs) = split(text, 2, "\t", range(5))
    starts, ends = (
        coordinates(firsts, lines, place, "start"),
        coordinates(lasts, lines, place, "end"),
    )
    leaves = np.flatnonzero(forest.nodes_left == NO_NODE)
    rows = Index(ids).find(nodes_name.take(leaves))
    genes = np.bincount(forest.nodes_lca[leaves], minlength=forest.species.num_branches)
    leaves, rows = leaves[rows != ABSENT], rows[rows != ABSENT]
    if not len(rows):
        raise InputError(f"{place}: no id matches a leaf of the gene trees.")
    codes, distinct = numbered(names)
    labels = distinct.tolist()
    natural = sorted(labels, key=lambda s: re.sub(r"\d+", lambda m: m[0].zfill(20), s))
    ranks = Index(Strings.of(natural)).find(distinct)
    species = forest.nodes_lca[leaves].astype(np.int64)
    keys, sequences = np.unique(species * len(labels) + ranks[codes[rows]], return_inverse=True)
    order = np.lexsort((ends[rows], sequences << 40 | starts[rows]))
    leaves, rows, sequences = leaves[order], rows[order], sequences[order]
    new = np.diff([sequences, starts[rows], ends[rows]], prepend=-1).any(axis=0)
    nodes_locus = np.full(forest.num_nodes, NO_NODE, np.int32)
    nodes_locus[leaves] = new.cumsum() - 1
    matched = np.bincount(species, minlength=len(genes)).tolist()
    loci = np.bincount(forest.nodes_lca[leaves[new]], minlength=len(genes)).tolist()
    return GeneOrder(
        nodes_locus,
        sequences[new].astype(np.int32),
        starts[rows[new]],
        ends[rows[new]],
        strands(signs)[rows[new]],
        [natural[key % len(labels)] for key in keys],
        (keys // len(labels)).astype(np.int32),
        [
            IdMatch(name, place, None, total, hits, hits / max(total, 1), hits - loci[branch], 0)
            for name, branch in forest.species.leaf_named.items()
            for total, hits in [(int(genes[branch]), matched[branch])]
        ],
    )
