"""One genome, and the changes that it can undergo.

A gene is the number of its lineage, made negative if it lies on the reverse strand.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.history import Event

Chromosome = list[int]

_LOSS = Event("loss", 0, 0.0)  # Lost lineages are pruned, so where and when does not matter.


class Lineages:
    """The edges of all gene trees, numbered from 1. The first ones are the roots of the families.

    A *group* is a set of redundant copies: those that genome and segmental duplications made from
    one gene.
    """

    def __init__(self, num_families: int) -> None:
        self.lineages_group = list(range(num_families + 1))
        #: The hybridisation that last brought each lineage into its genome, or None.
        self.lineages_wgd: list[int | None] = [None] * (num_families + 1)
        self._lineages_end = [_LOSS] * (num_families + 1)
        self._lineages_first_child = [0] * (num_families + 1)

    def split(self, gene: int, event: Event) -> tuple[int, int]:
        """End a gene's lineage, and return its two daughters, on the same strand."""
        lineage = abs(gene)
        child = len(self._lineages_end)
        self._lineages_end[lineage] = event
        self._lineages_first_child[lineage] = child
        self._lineages_end += _LOSS, _LOSS
        self._lineages_first_child += 0, 0
        self.lineages_group += [self.lineages_group[lineage]] * 2
        self.lineages_wgd += [self.lineages_wgd[lineage]] * 2
        return (child, child + 1) if gene > 0 else (-child, -child - 1)

    def finish(self, gene: int, leaf: Event) -> None:
        """End a gene's lineage in a species of today. One that is never ended was lost."""
        self._lineages_end[abs(gene)] = leaf._replace(wgd=self.lineages_wgd[abs(gene)])

    def events(self, root: int) -> Iterator[Event]:
        """Yield all that happened to one family, in preorder from right to left."""
        stack = [root]
        while stack:
            lineage = stack.pop()
            yield self._lineages_end[lineage]
            child = self._lineages_first_child[lineage]
            if child:
                stack += child, child + 1


class Site(NamedTuple):
    """The place of one gene."""

    chromosome: Chromosome
    rank: int


class Genome:
    """Chromosomes that change in place. Each duplication is recorded in the shared lineages."""

    def __init__(self, chromosomes: list[Chromosome], lineages: Lineages, dice: Dice) -> None:
        self.chromosomes = chromosomes
        self._lineages = lineages
        self._dice = dice
        self._count_genes()

    @property
    def has_redundant_copies(self) -> bool:
        """Tell whether any group of redundant copies has more than one gene in this genome."""
        return self.num_genes > len(self._groups_size)

    def random_site(self) -> Site:
        """Draw a gene, each with the same probability."""
        rank = self._dice.below(self.num_genes)
        for chromosome in self.chromosomes:
            if rank < len(chromosome):
                break
            rank -= len(chromosome)
        return Site(chromosome, rank)

    def lose(self, site: Site) -> None:
        """Remove a gene."""
        group = self._group_of(site.chromosome.pop(site.rank))
        self.num_genes -= 1
        self._groups_size[group] -= 1
        if not self._groups_size[group]:
            del self._groups_size[group]

    def lose_if_redundant(self, site: Site) -> None:
        """Remove a gene, unless it is the last of its group."""
        if self._groups_size[self._group_of(site.chromosome[site.rank])] > 1:
            self.lose(site)

    def invert(self, site: Site) -> None:
        """Reverse a segment. Most are short, but one can span the whole chromosome."""
        chromosome = site.chromosome
        draw = self._dice.uniform()
        segment = _segment_around(site, 1 + int(draw * draw * draw * len(chromosome)))
        chromosome[segment] = reverse(chromosome[segment])

    def translocate(self, site: Site) -> None:
        """Exchange the end of a chromosome for either end of another."""
        one, rank = site
        others = [other for other in self.chromosomes if other and other is not one]
        if others:
            other = self._dice.choice(others)
            other[:] = self._on_either_strand(other)
            cut = 1 + self._dice.below(len(other))
            one[rank + 1 :], other[cut:] = other[cut:], one[rank + 1 :]

    def duplicate_in_tandem(self, site: Site, event: Event) -> None:
        """Put a copy of a gene next to it."""
        site.chromosome.insert(site.rank + 1, self._copy_as_new_group(site, event))

    def duplicate_dispersed(self, site: Site, event: Event) -> None:
        """Put a copy of a gene anywhere in the genome."""
        target = self.random_site()
        self._insert(target, [self._copy_as_new_group(site, event)])

    def duplicate_segment(self, site: Site, mean_size: int, event: Event) -> None:
        """Put a copy of a segment anywhere in the genome, but not inside the segment itself."""
        chromosome = site.chromosome
        half = mean_size // 2
        segment = _segment_around(site, mean_size - half + self._dice.below(2 * half + 1))
        target = self.random_site()
        if target.chromosome is chromosome and segment.start <= target.rank < segment.stop:
            target = Site(chromosome, segment.stop - 1)
        chromosome[segment], copies = self._split(chromosome[segment], event)
        self._groups_size.update(map(self._group_of, copies))
        self.num_genes += len(copies)
        self._insert(target, copies)

    def multiply(self, copies: int, event: Event) -> None:
        """Replace each chromosome by that many copies of it."""
        multiplied = []
        for chromosome in self.chromosomes:
            for _ in range(copies - 1):
                copy, chromosome = self._split(chromosome, event)
                multiplied.append(copy)
            multiplied.append(chromosome)
        self.chromosomes = multiplied
        self._count_genes()

    def absorb(self, donor: "Genome", wgd: int) -> None:
        """Add the chromosomes of another genome, in the hybridisation with the number `wgd`."""
        for chromosome in donor.chromosomes:
            for gene in chromosome:
                self._lineages.lineages_wgd[abs(gene)] = wgd
        self.chromosomes += donor.chromosomes
        self._count_genes()

    def speciate(self, event: Event) -> tuple["Genome", "Genome"]:
        """Return the genomes of the two daughter species, splitting the lineage of every gene."""
        pairs = [self._split(chromosome, event) for chromosome in self.chromosomes if chromosome]
        return (
            Genome([left for left, _ in pairs], self._lineages, self._dice),
            Genome([right for _, right in pairs], self._lineages, self._dice),
        )

    def _count_genes(self) -> None:
        groups = self._lineages.lineages_group
        self._groups_size = Counter(groups[abs(g)] for genes in self.chromosomes for g in genes)
        self.num_genes = self._groups_size.total()

    def _group_of(self, gene: int) -> int:
        return self._lineages.lineages_group[abs(gene)]

    def _split(self, genes: list[int], event: Event) -> tuple[list[int], list[int]]:
        pairs = [self._lineages.split(gene, event) for gene in genes]
        return [left for left, _ in pairs], [right for _, right in pairs]

    def _copy_as_new_group(self, site: Site, event: Event) -> int:
        chromosome, rank = site
        chromosome[rank], copy = self._lineages.split(chromosome[rank], event)
        self._lineages.lineages_group[abs(copy)] = abs(copy)
        self._groups_size[abs(copy)] = 1
        self.num_genes += 1
        return copy

    def _insert(self, after: Site, genes: list[int]) -> None:
        after.chromosome[after.rank + 1 : after.rank + 1] = self._on_either_strand(genes)

    def _on_either_strand(self, genes: list[int]) -> list[int]:
        return reverse(genes) if self._dice.below(2) else genes


def reverse(genes: list[int]) -> list[int]:
    """Return the genes as read from the other strand: in reverse order, with opposite signs."""
    return [-gene for gene in reversed(genes)]


def _segment_around(site: Site, size: int) -> slice:
    """Return the slice of `size` genes around a site, shifted or cut to fit in the chromosome."""
    start = max(0, min(site.rank - size // 2, len(site.chromosome) - size))
    return slice(start, min(start + size, len(site.chromosome)))
