"""Writes the files that only a simulation with gene order has."""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import product
from pathlib import Path
from typing import NamedTuple

from segrec_ete.simulation.assembly import Locus
from segrec_ete.simulation.files import create, family_name, gene_id, leaf_name
from segrec_ete.simulation.history import Event, Family
from segrec_ete.write.file_names import safe_stem
from segrec_ete.write.tsv import cell, write_table

POSITIONS = "positions.tsv"
TRUE_PAIRS = "true_pairs.tsv"
ANNOTATIONS = "annotations"
POSITION_COLUMNS = ("gene", "sequence", "start", "end", "strand")
PAIR_COLUMNS = ("gene_1", "gene_2", "species", "family", "mode", "branch", "wgd", "segment")

_ISOFORM_SHORTER_BY = 150  # Bases, in whole codons.


class Annotation(NamedTuple):
    """The genes of one species."""

    loci: Sequence[Locus]
    #: The genes that are in a gene tree. One that is the last of its family has no tree.
    in_trees: Set[int]
    with_isoform: Set[int]

    def isoforms(self, gene: int) -> tuple[int, ...]:
        """Return the numbers of a gene's isoforms."""
        return (1, 2) if gene in self.with_isoform else (1,)


def write_positions(path: Path, annotations: Mapping[str, Annotation]) -> None:
    """Write a row for each leaf of the gene trees. An isoform has the position of its gene."""
    lines = (
        f"{cell(leaf_name(species, gene, isoform))}\t{sequence}\t{start}\t{end}\t{strand}\n"
        for species, annotation in annotations.items()
        for gene, sequence, start, end, strand in annotation.loci
        if gene in annotation.in_trees
        for isoform in annotation.isoforms(gene)
    )
    with create(path) as file:  # Not `write_table`, which would take a strand for a formula.
        file.write("\t".join(POSITION_COLUMNS) + "\n")
        file.writelines(lines)


def gff3_name(species: str) -> str:
    """Return the name of a species' annotation file, with %XX for each unsafe character."""
    return safe_stem(species) + ".gff3"


def write_gff3(path: Path, annotation: Annotation) -> None:
    """Write gene, mRNA and CDS lines, with ids in the style of Ensembl."""
    with create(path) as file:
        file.write("##gff-version 3\n")
        for gene, sequence, start, end, strand in annotation.loci:
            source = f"{sequence}\tsegrec"
            parent = f"gene:{gene_id(gene)}"
            file.write(f"{source}\tgene\t{start}\t{end}\t.\t{strand}\t.\tID={parent}\n")
            for isoform in annotation.isoforms(gene):
                name = gene_id(gene, isoform)
                span = f"{start}\t{end - _ISOFORM_SHORTER_BY * (isoform - 1)}\t.\t{strand}"
                file.write(
                    f"{source}\tmRNA\t{span}\t.\tID=transcript:{name};Parent={parent}\n"
                    f"{source}\tCDS\t{span}\t0\tID=CDS:{name};Parent=transcript:{name}\n"
                )


def write_true_pairs(path: Path, branches_name: Sequence[str], families: Sequence[Family]) -> None:
    """Write each two genes of one species that a genome or segmental duplication separated."""
    table = (
        (
            *(leaf_name(branches_name[species], gene) for gene in sorted(genes)),
            branches_name[species],
            family_name(number),
            event.mode,
            branches_name[event.branch],
            None if event.wgd is None else event.wgd + 1,
            None if event.segment is None else event.segment + 1,
        )
        for number, family in enumerate(families, 1)
        for event, species, genes in _true_pairs(family)
    )
    write_table(path, PAIR_COLUMNS, table)


def _true_pairs(family: Family) -> Iterator[tuple[Event, int, tuple[int, int]]]:
    subtrees: list[dict[int, list[int]]] = []  # The genes of each, by species.
    for event in family.nodes_event:
        if event.kind == "leaf":
            subtrees.append({event.branch: [event.gene]})
            continue
        smaller, larger = sorted((subtrees.pop(), subtrees.pop()), key=len)
        for species, genes in smaller.items():
            others = larger.setdefault(species, [])
            if event.mode in ("wgd", "segmental"):
                yield from ((event, species, pair) for pair in product(genes, others))
            others += genes
        subtrees.append(larger)
