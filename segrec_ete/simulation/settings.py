"""What to simulate. Each field is an option of `segrec simulate`, and its default lives here."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

from segrec_ete.errors import InputError

DEFAULT_FAMILIES = 200
#: The default with gene order. It is enough families to call a genome duplication.
DEFAULT_FAMILIES_IN_GENOMES = 3_000
#: The highest rate with gene order. Genomes evolve event by event, so higher rates take longer.
MAX_GENOME_RATE = 1_000


@dataclass(frozen=True, kw_only=True)
class GenomeSettings:
    """The options that need `--gene-order`. Rates are per gene, as in `Settings`."""

    chromosomes: int = 8
    inversion_rate: float = 0.01
    translocation_rate: float = 0.002
    tandem_rate: float = 0.1
    segmental_rate: float = 0.001
    segment_size: int = 30  #: The mean number of genes in a segmental duplication.
    #: The mean number of genes in a contig, or None for whole chromosomes.
    contig_size: int | None = None
    #: The share of the inner edges of the gene trees that are made wrong.
    wrong_edges: float = 0.0
    isoforms: float = 0.0  #: The share of genes that have a second isoform in the gene trees.

    def __post_init__(self) -> None:
        _check_range(self, ["chromosomes", "segment_size", "contig_size"], 1)
        rates = ["inversion_rate", "translocation_rate", "tandem_rate", "segmental_rate"]
        _check_range(self, rates, 0, MAX_GENOME_RATE)
        _check_range(self, ["wrong_edges", "isoforms"], 0, 1)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a simulation.

    A rate counts events per gene in the time from the root to the farthest species.
    """

    species: int = 8
    #: The file of a species tree, which is used instead of a random one of `species` species.
    species_tree: str | os.PathLike[str] | None = None
    #: The number of families, or None for the default, which depends on `gene_order`.
    families: int | None = None
    wgds: int = 1
    #: The genome duplications to plant instead of `wgds`, each as BRANCH[=COPIES][@POSITION].
    wgd_on: Sequence[str] = ()
    #: The hybridisations to plant, each as BRANCH[@POSITION] and the branch of its donor.
    hybrid: Sequence[tuple[str, str]] = ()
    dup_rate: float = 0.2
    loss_rate: float = 0.2
    copy_loss_rate: float = 0.5
    seed: int = 1
    #: How whole genomes evolve, or None to let each family evolve by itself.
    gene_order: GenomeSettings | None = None

    def __post_init__(self) -> None:
        _check_range(self, ["species"], 2, 100_000)
        _check_range(self, ["families"], 1)
        _check_range(self, ["wgds"], 0, 100)
        _check_range(self, ["seed"], 0)
        highest_rate = MAX_GENOME_RATE if self.gene_order else math.inf
        _check_range(self, ["dup_rate", "loss_rate", "copy_loss_rate"], 0, highest_rate)
        if self.hybrid and not self.gene_order:
            raise InputError("--hybrid can only be used with --gene-order. Add that flag.")
        if self.gene_order and self.gene_order.chromosomes > self.num_families:
            raise InputError(
                f"--chromosomes is {self.gene_order.chromosomes:,}, but each needs a gene and "
                f"--families is {self.num_families:,}. Give fewer chromosomes or more families."
            )

    @property
    def num_families(self) -> int:
        """Return the number of families to make, which is `families` or else its default."""
        default = DEFAULT_FAMILIES_IN_GENOMES if self.gene_order else DEFAULT_FAMILIES
        return self.families or default


def flag_of(field: str) -> str:
    """Return the command-line flag that sets a field, such as --dup-rate for `dup_rate`."""
    return "--" + field.replace("_", "-")


def _check_range(settings: object, fields: list[str], least: float, most: float = math.inf) -> None:
    for field in fields:
        value = getattr(settings, field)
        if value is not None and not least <= value <= most:
            allowed = f"of {least} or more" if most == math.inf else f"from {least} to {most:,}"
            raise InputError(f"{flag_of(field)} is {value}. Give a number {allowed}.")
