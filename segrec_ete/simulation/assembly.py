"""Turns a simulated genome into what a genome project publishes: sequences and coordinates."""

from typing import NamedTuple

from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.genome import Chromosome, reverse

_GENE_CODONS = range(200, 1_500)
_GAP_BASES = range(200, 6_000)


class Locus(NamedTuple):
    """One gene of an assembly."""

    #: The gene's number in its species.
    gene: int
    sequence: str
    #: The gene's first base, counted from 1. `end` is its last base.
    start: int
    end: int
    strand: str


def assemble(chromosomes: list[Chromosome], contig_size: int | None, dice: Dice) -> list[Locus]:
    """Give each gene coordinates, on its chromosome or on a contig of about `contig_size` genes.

    Sequences are numbered at random, and read from a random end.
    """
    prefix = "chr"
    sequences = chromosomes
    if contig_size:
        prefix = "contig"
        sequences = _break_up(chromosomes, contig_size, dice)
    loci = []
    for number, genes in enumerate(dice.shuffled(sequences), 1):
        name = f"{prefix}{number}"
        end = 0
        for gene in reverse(genes) if dice.below(2) else genes:
            start = end + 1 + dice.choice(_GAP_BASES)
            end = start + 3 * dice.choice(_GENE_CODONS) - 1
            loci.append(Locus(abs(gene), name, start, end, "+" if gene > 0 else "-"))
    return loci


def _break_up(chromosomes: list[Chromosome], contig_size: int, dice: Dice) -> list[Chromosome]:
    """Return contigs, breaking between any two genes with a probability of 1 in `contig_size`."""
    contigs: list[Chromosome] = []
    for chromosome in chromosomes:
        for rank, gene in enumerate(chromosome):
            if rank == 0 or dice.below(contig_size) == 0:
                contigs.append([])
            contigs[-1].append(gene)
    return contigs
