"""Evolves whole genomes along a species tree. docs/simulation.md describes the model."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, count, pairwise

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.genome import Chromosome, Genome, Lineages, Site
from segrec_ete.simulation.history import DatedTree, Event, Family, Wgd, surviving_family
from segrec_ete.simulation.settings import GenomeSettings, Settings

#: A genome may grow to this many genes for each family, or to MIN_GENE_LIMIT if that is more.
MAX_GROWTH = 100
MIN_GENE_LIMIT = 10_000


@dataclass(frozen=True, eq=False)
class Genomes:
    """The genomes of today, and their history.

    The genes of a species are numbered from 1 in random order, and are negative on the reverse
    strand. A leaf of a family holds that number.
    """

    #: The chromosomes of each species, by the number of its branch.
    species_chromosomes: dict[int, list[Chromosome]]
    #: The families that have two genes or more.
    families: list[Family]


def evolve_genomes(
    tree: DatedTree,
    wgds: Sequence[Wgd],
    settings: Settings,
    dice: Dice,
    say: Callable[[str], None],
) -> Genomes:
    """Take one genome, with one gene of each family, from the root to every species."""
    assert settings.gene_order
    species = tree.species
    lineages = Lineages(settings.num_families)
    process = _Process(settings, settings.gene_order, dice)
    chromosomes = _ancestral_order(settings.num_families, settings.gene_order.chromosomes, dice)
    ancestor = Genome(chromosomes, lineages, dice)
    branches_stops = _stops(wgds, species.num_branches)
    donated: dict[int, Genome] = {}
    waiting = [(species.root, ancestor, min([0.0, *(wgd.time for wgd in wgds)]))]
    species_chromosomes = {}
    while waiting:
        branch, genome, time = waiting.pop()
        say(f"Simulating genome {species.num_branches - branch:,} of {species.num_branches:,}")
        stops = branches_stops[branch]
        if stops:
            stop_time, number = stops[0]
            wgd = wgds[number]
            if wgd.branch == branch and wgd.donor is not None and number not in donated:
                waiting.insert(0, (branch, genome, time))  # Its donor must be simulated first.
                continue
            process.run(genome, branch, time, stop_time)
            if wgd.donor is None:
                genome.multiply(wgd.copies, Event("duplication", branch, stop_time, number, "wgd"))
            elif wgd.donor == branch:
                genome, donated[number] = genome.speciate(Event("speciation", branch, stop_time))
                process.run(donated[number], branch, stop_time, wgd.time)
            else:
                genome.absorb(donated.pop(number), number)
            del stops[0]
            waiting.append((branch, genome, stop_time))
            continue
        end = tree.branches_end[branch]
        process.run(genome, branch, time, end)
        children = int(species.branches_left[branch]), int(species.branches_right[branch])
        if NO_NODE in children:
            species_chromosomes[branch] = _number_genes(genome, lineages, branch, end, dice)
        else:
            daughters = genome.speciate(Event("speciation", branch, end))
            waiting += zip(children, daughters, (end, end), strict=True)

    say("Building the gene trees")
    roots = range(1, settings.num_families + 1)
    survivors = (surviving_family(list(lineages.events(root))) for root in roots)
    families = [family for family in survivors if len(family.nodes_event) > 1]
    if not families:
        raise InputError("The families die out: none has two genes left. Lower --loss-rate.")
    return Genomes(dict(sorted(species_chromosomes.items())), families)


def _stops(wgds: Sequence[Wgd], num_branches: int) -> list[list[tuple[float, int]]]:
    """Return, for each branch, the time and number of each planted event that it takes part in.

    A branch takes part in its own genome duplications, and in a hybridisation as the donor.
    """
    branches_stops: list[list[tuple[float, int]]] = [[] for _ in range(num_branches)]
    for number, wgd in enumerate(wgds):
        branches_stops[wgd.branch].append((wgd.time, number))
        if wgd.donor is not None:
            branches_stops[wgd.donor].append((wgd.donor_time, number))
    return [sorted(stops) for stops in branches_stops]


class _Process:
    """The random changes of a genome, drawn one after another by Gillespie's algorithm."""

    def __init__(self, settings: Settings, genome_settings: GenomeSettings, dice: Dice) -> None:
        self._dice = dice
        self._gene_limit = max(MIN_GENE_LIMIT, MAX_GROWTH * settings.num_families)
        self._segment_size = genome_settings.segment_size
        self._segments = count()
        rates = {
            "loss": settings.loss_rate,
            "inversion": genome_settings.inversion_rate,
            "translocation": genome_settings.translocation_rate,
            "tandem": genome_settings.tandem_rate,
            "dispersed": settings.dup_rate,
            "segmental": genome_settings.segmental_rate,
            "copy loss": settings.copy_loss_rate,  # Last, so that it is easily left out.
        }
        self._changes = list(rates)
        self._summed_rates = list(accumulate(rates.values()))

    def run(self, genome: Genome, branch: int, time: float, end: float) -> None:
        """Apply random changes to a genome on a branch, from `time` until `end`."""
        dice = self._dice
        while genome.num_genes <= self._gene_limit:
            rate = self._summed_rates[-1 if genome.has_redundant_copies else -2]
            if not rate or not genome.num_genes:
                return
            time += dice.exponential() / (rate * genome.num_genes)
            if time >= end:
                return
            change = self._changes[bisect_right(self._summed_rates, dice.uniform() * rate)]
            self._apply(change, genome, genome.random_site(), branch, time)
        raise InputError(
            f"The rates explode: one genome passed {self._gene_limit:,} genes. Lower --dup-rate, "
            "--tandem-rate or --segmental-rate, or plant fewer genome duplications."
        )

    def _apply(self, change: str, genome: Genome, site: Site, branch: int, time: float) -> None:
        match change:
            case "copy loss":
                genome.lose_if_redundant(site)
            case "loss":
                genome.lose(site)
            case "inversion":
                genome.invert(site)
            case "translocation":
                genome.translocate(site)
            case "tandem":
                genome.duplicate_in_tandem(site, Event("duplication", branch, time, mode=change))
            case "dispersed":
                genome.duplicate_dispersed(site, Event("duplication", branch, time, mode=change))
            case "segmental":
                segment = next(self._segments)
                event = Event("duplication", branch, time, mode=change, segment=segment)
                genome.duplicate_segment(site, self._segment_size, event)


def _ancestral_order(num_families: int, num_chromosomes: int, dice: Dice) -> list[Chromosome]:
    """Return chromosomes of equal size, with the families in random order on random strands."""
    genes = [-gene if dice.below(2) else gene for gene in _random_numbers(num_families, dice)]
    cuts = [num_families * number // num_chromosomes for number in range(num_chromosomes + 1)]
    return [genes[start:stop] for start, stop in pairwise(cuts)]


def _number_genes(
    genome: Genome, lineages: Lineages, branch: int, time: float, dice: Dice
) -> list[Chromosome]:
    """End each gene's lineage in a leaf, and return the chromosomes with the genes' numbers.

    The numbers are random, so that they say nothing about the places of the genes.
    """
    numbers = _random_numbers(genome.num_genes, dice)

    def numbered(gene: int) -> int:
        number = next(numbers)
        lineages.finish(gene, Event("leaf", branch, time, gene=number))
        return number if gene > 0 else -number

    return [list(map(numbered, chromosome)) for chromosome in genome.chromosomes if chromosome]


def _random_numbers(highest: int, dice: Dice) -> Iterator[int]:
    return iter(dice.shuffled(range(1, highest + 1)))
