"""Simulated genomes whose history is known, for the tests of gene order."""

import csv
import functools
import tempfile
from pathlib import Path

import segrec_ete
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import GenomeSettings, Settings

#         ┌─ A
#      ┌AB┴─ B
#   ┌AC┴──── C
# ──┤AD───── D       The root, AE, joins AD and E.
SPECIES = "((((A:.2,B:.2)AB:.2,C:.4)AC:.3,D:.7)AD:.3,E:1)AE;"


def read_table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


class Genomes:
    """One simulation, with its trees as lines of text and its positions as a dictionary."""

    def __init__(self, *wgd_on, families=900, copy_loss_rate=0.5, hybrid=(), **genome_options):
        self._scratch = tempfile.TemporaryDirectory()
        tree, self.folder = (
            Path(self._scratch.name, "tree.nwk"),
            Path(self._scratch.name, "genomes"),
        )
        tree.write_text(SPECIES)
        order = GenomeSettings(**{"chromosomes": 4, **genome_options})
        options = {"families": families, "copy_loss_rate": copy_loss_rate, "gene_order": order}
        simulate(
            Settings(species_tree=tree, wgds=0, wgd_on=wgd_on, hybrid=hybrid, **options),
            self.folder,
        )
        self.trees = (self.folder / "genes.nwk").read_text().splitlines()
        self.positions = {
            row["gene"]: (row["sequence"], int(row["start"]), int(row["end"]))
            for row in read_table(self.folder / "positions.tsv")
        }

    def reconcile(self, *, trees=None, positions=None, **options):
        order = self.positions if positions is None else positions
        return segrec_ete.reconcile(trees or self.trees, SPECIES, gene_order=order, **options)

    @functools.cached_property
    def result(self):
        return self.reconcile()

    @functools.cached_property
    def corrected(self):
        return self.reconcile(correct_trees=True)


@functools.cache
def usual():
    """One doubling on the branch AC."""
    return Genomes("AC")


@functools.cache
def with_errors():
    """The same genomes, but a fifth of the edges in their gene trees are wrong."""
    return Genomes("AC", wrong_edges=0.2)


@functools.cache
def hybrid():
    """C has a second genome from a relative of E, and a fifth of the edges are wrong."""
    return Genomes(hybrid=[("C", "E")], wrong_edges=0.2, translocation_rate=0.02)


def called(result):
    return {event.branch: event.copies for event in result.genome_duplications}


def calls(result):
    return {branch.branch: branch.call for branch in result.branches}


def shuffled(positions, rng, species_of):
    """The same places in each species, given to its genes at random."""
    genes = {}
    for gene in positions:
        genes.setdefault(species_of(gene), []).append(gene)
    return {
        gene: positions[other]
        for own in genes.values()
        for gene, other in zip(own, rng.sample(own, len(own)), strict=True)
    }
