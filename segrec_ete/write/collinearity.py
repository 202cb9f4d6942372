"""Writes blocks in the formats of MCScanX and jcvi, each with its table of genes, for viewers."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.view import ResultView, needing_gene_order

_SEPARATORS = re.compile(r"[\s#]")  # Both formats split lines at any space, and "#" is a comment.


class _Gene(NamedTuple):
    name: str
    sequence: int
    start: int
    end: int
    strand: int


def write_mcscanx(result: ResultView, path: Path) -> None:
    """Write NAME.collinearity and NAME.gff. Blocks keep the numbers of blocks.tsv."""
    genes = _genes(result, path)
    sequences = _short_sequence_names(result, path)
    with path.with_suffix(".gff").open("w", encoding="utf-8", newline="") as file:
        for gene in genes.values():
            file.write(f"{sequences[gene.sequence]}\t{gene.name}\t{gene.start}\t{gene.end}\n")

    blocks = list(zip(result.blocks or (), _blocks(result, genes, path), strict=True))
    collinear = len({gene.name for _, pairs in blocks for pair in pairs for gene in pair})
    with path.with_suffix(".collinearity").open("w", encoding="utf-8", newline="") as file:
        file.write(_mcscanx_header(collinear, len(genes)))
        for block, pairs in blocks:
            one, other = (sequences[gene.sequence] for gene in pairs[0])
            file.write(
                f"## Alignment {block.block}: score={block.score:.1f} "
                f"e_value={math.exp(-block.score):.2g} N={len(pairs)} {one}&{other} "
                f"{'plus' if block.orientation == 'forward' else 'minus'}\n"
            )
            for row, (first, second) in enumerate(pairs):
                file.write(f"{block.block:3d}-{row:3d}:\t{first.name}\t{second.name}\t      0\n")


def write_jcvi(result: ResultView, path: Path) -> None:
    """Write NAME.anchors and NAME.bed. An anchor's score is that of its block."""
    genes = _genes(result, path)
    order = needing_gene_order(result.synteny, path.name).order
    species = [result.forest.species.branches_name[b] for b in order.sequences_species]
    sequences = [_word(f"{s}_{n}") for s, n in zip(species, order.sequences_name, strict=True)]
    with path.with_suffix(".bed").open("w", encoding="utf-8", newline="") as file:
        for name, sequence, start, end, strand in genes.values():
            place = f"{sequences[sequence]}\t{max(start - 1, 0)}\t{end}"  # BED counts from 0.
            file.write(f"{place}\t{name}\t0\t{'-' if strand < 0 else '+'}\n")
    with path.with_suffix(".anchors").open("w", encoding="utf-8", newline="") as file:
        for block, pairs in zip(result.blocks or (), _blocks(result, genes, path), strict=True):
            file.write("###\n")
            file.writelines(f"{a.name}\t{b.name}\t{block.score:.0f}\n" for a, b in pairs)


def _genes(result: ResultView, path: Path) -> dict[int, _Gene]:
    """Return the genes that have a position, by their leaves, in the order of their genomes.

    A viewer knows a gene by its name alone. So if any name is repeated, every name gets its species
    in front.
    """
    order = needing_gene_order(result.synteny, path.name).order
    leaves = np.flatnonzero(order.nodes_locus != NO_NODE)
    leaves = leaves[np.argsort(order.nodes_locus[leaves], kind="stable")]
    names = list(map(_word, result.node_labels(leaves).tolist()))
    loci = order.nodes_locus[leaves]
    if len(set(names)) < len(names):
        species = [_word(name) for name in result.forest.species.branches_name]
        names = [f"{species[b]}_{n}" for b, n in zip(result.mapping[leaves], names, strict=True)]
    columns = order.loci_sequence, order.loci_start, order.loci_end, order.loci_strand
    genes = map(_Gene, names, *(column[loci].tolist() for column in columns))
    return dict(zip(leaves.tolist(), genes, strict=True))


def _blocks(
    result: ResultView, genes: dict[int, _Gene], path: Path
) -> Iterator[list[tuple[_Gene, _Gene]]]:
    anchors = needing_gene_order(result.synteny, path.name).anchors
    pairs = np.column_stack([anchors.gene_1, anchors.gene_2])
    for rows in np.split(pairs, np.unique(anchors.block, return_index=True)[1])[1:]:
        yield [(genes[one], genes[other]) for one, other in rows.tolist()]


def _short_sequence_names(result: ResultView, path: Path) -> list[str]:
    """Return the name of each sequence, with a short code for its species in front.

    MCScanX takes the first two letters of a sequence's name for its species.
    """
    order = needing_gene_order(result.synteny, path.name).order
    spare = (first + second for first in ascii_lowercase for second in ascii_lowercase)
    codes: dict[int, str] = {}
    for branch in np.unique(order.sequences_species).tolist():
        letters = re.sub("[^a-z]", "", result.forest.species.branches_name[branch].lower())
        code = letters[:2].ljust(2, "a")
        while code in codes.values():
            code = next(spare, f"{code}{branch}_")
        codes[branch] = code
    pairs = zip(order.sequences_species.tolist(), order.sequences_name, strict=True)
    return [codes[branch] + _word(name).replace("&", "_") for branch, name in pairs]


def _mcscanx_header(collinear: int, genes: int) -> str:
    """Return the header of a collinearity file.

    Viewers skip the first eleven lines, so it has as many as MCScanX writes.
    """
    unused = ("MATCH_SCORE", "MATCH_SIZE", "GAP_PENALTY", "OVERLAP_WINDOW", "E_VALUE", "MAX GAPS")
    lines = [
        "############### Parameters ###############",
        *(f"# {parameter}: 0" for parameter in unused),
        "############### Statistics ###############",
        f"# Number of collinear genes: {collinear}, Percentage: {100 * collinear / genes:.2f}",
        f"# Number of all genes: {genes}",
        "#" * 42,
    ]
    return "\n".join(lines) + "\n"


def _word(name: str) -> str:
    return _SEPARATORS.sub("_", name)
