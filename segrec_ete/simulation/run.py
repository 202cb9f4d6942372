"""A whole simulation, from its settings to its files."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from segrec_ete.model.notes import Note, Notes
from segrec_ete.simulation.assembly import assemble
from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.evolution import Genomes, evolve_genomes
from segrec_ete.simulation.families import FamilyGrower
from segrec_ete.simulation.files import (
    WGD_COLUMNS,
    WGD_COLUMNS_WITH_COPIES,
    leaf_name,
    write_trees,
    write_wgds,
)
from segrec_ete.simulation.folder import staged_families, staged_genomes
from segrec_ete.simulation.genome_files import (
    POSITIONS,
    TRUE_PAIRS,
    Annotation,
    gff3_name,
    write_gff3,
    write_positions,
    write_true_pairs,
)
from segrec_ete.simulation.history import DatedTree, Family, Wgd
from segrec_ete.simulation.newick import LabelledTree
from segrec_ete.simulation.settings import GenomeSettings, Settings
from segrec_ete.simulation.species import random_tree, read_tree
from segrec_ete.simulation.tree_errors import with_isoforms, with_wrong_edges
from segrec_ete.simulation.wgds import plant_wgds
from segrec_ete.write.atomic import output_path
from segrec_ete.write.nhx import quote_label


@dataclass(frozen=True, eq=False)
class Simulation:
    """The description of a finished simulation, which `simulate` returns."""

    tree: DatedTree
    wgds: Sequence[Wgd]
    num_families: int
    notes: Sequence[Note]

    @property
    def wgd_branches(self) -> list[str]:
        """Return the name of the branch of each genome duplication."""
        return [self.tree.species.branches_name[wgd.branch] for wgd in self.wgds]


def simulate(
    settings: Settings,
    folder: str | os.PathLike[str],
    say: Callable[[str], None] = lambda _progress: None,
) -> Simulation:
    """Do what `segrec simulate` does, and write the files to `folder`.

    `say` is called with a line of text at each step, to show progress.
    """
    folder = output_path(folder)
    dice = Dice(settings.seed)
    notes = Notes()
    if settings.species_tree is None:
        tree = random_tree(settings.species, dice)
    else:
        tree = read_tree(Path(settings.species_tree), notes)
    wgds = plant_wgds(tree, settings, dice)

    if settings.gene_order is None:
        with staged_families(folder) as main:
            families = _grow_families(FamilyGrower(tree, wgds, settings, dice), settings, say)
            write_wgds(main, tree, wgds, write_trees(main, tree, families), WGD_COLUMNS)
        return Simulation(tree, wgds, settings.num_families, notes)

    gff3_names = [gff3_name(species) for species in tree.species.leaf_named]
    with staged_genomes(folder, gff3_names) as (main, annotations):
        genomes = evolve_genomes(tree, wgds, settings, dice, say)
        say("Writing the files")
        _write_genomes(main, annotations, tree, wgds, genomes, settings.gene_order, dice)
    return Simulation(tree, wgds, len(genomes.families), notes)


def _grow_families(
    grower: FamilyGrower, settings: Settings, say: Callable[[str], None]
) -> Iterator[Family]:
    for number in range(1, settings.num_families + 1):
        say(f"Simulating family {number:,} of {settings.num_families:,}")
        yield grower.next_family()


def _write_genomes(
    folder: Path,
    gff3_folder: Path,
    tree: DatedTree,
    wgds: Sequence[Wgd],
    genomes: Genomes,
    settings: GenomeSettings,
    dice: Dice,
) -> None:
    """Write the files of a simulation with gene order, with the faults of real data added.

    Each kind of fault has its own dice, so that turning it on changes nothing else.
    """
    assembly_dice = dice.spawn()
    isoform_dice = dice.spawn()
    edge_dice = dice.spawn()
    names = tree.species.branches_name
    species_genes: dict[int, set[int]] = {branch: set() for branch in genomes.species_chromosomes}
    for family in genomes.families:
        for _, leaf in family.leaves():
            species_genes[leaf.branch].add(leaf.gene)
    annotations = {
        names[branch]: Annotation(
            assemble(genomes.species_chromosomes[branch], settings.contig_size, assembly_dice),
            in_trees=genes,
            with_isoform={g for g in sorted(genes) if isoform_dice.uniform() < settings.isoforms},
        )
        for branch, genes in species_genes.items()
    }

    def add_errors(true_tree: LabelledTree, family: Family) -> LabelledTree:
        isoforms = {
            true_tree.nodes_label[node]: quote_label(leaf_name(names[leaf.branch], leaf.gene, 2))
            for node, leaf in family.leaves()
            if leaf.gene in annotations[names[leaf.branch]].with_isoform
        }
        return with_isoforms(with_wrong_edges(true_tree, settings.wrong_edges, edge_dice), isoforms)

    wgds_families = write_trees(folder, tree, genomes.families, add_errors)
    write_wgds(folder, tree, wgds, wgds_families, WGD_COLUMNS_WITH_COPIES)
    write_true_pairs(folder / TRUE_PAIRS, names, genomes.families)
    write_positions(folder / POSITIONS, annotations)
    for species, annotation in annotations.items():
        write_gff3(gff3_folder / gff3_name(species), annotation)
