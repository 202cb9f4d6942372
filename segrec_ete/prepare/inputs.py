"""Reads, screens and reshapes the caller's trees to make a `Forest`, and reads any gene order."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.hosts.host_tree import HostTree
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.branch_names import find_branch
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder
from segrec_ete.model.input_report import InputReport
from segrec_ete.model.notes import Notes
from segrec_ete.model.samples import Samples
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.trees import Trees
from segrec_ete.options import Options, whole
from segrec_ete.prepare.empty_species import describe_empty, find_empty, without_species
from segrec_ete.prepare.orthofinder import refuse_numbered_trees, with_recorded_species
from segrec_ete.prepare.repeats import (
    note_repeated_files,
    note_repeated_genes,
    one_tree_for_each_family,
)
from segrec_ete.prepare.reshaping import Reshaped, reshape
from segrec_ete.prepare.samples import count_clades
from segrec_ete.prepare.screening import Screened, screen
from segrec_ete.prepare.species_names import SpeciesNames
from segrec_ete.prepare.species_polytomies import as_model, guessed_branches, resolve_species
from segrec_ete.prepare.species_tree import prepare_species
from segrec_ete.read.databases import BY_EMF
from segrec_ete.read.positions import read_gene_order
from segrec_ete.read.reader import TreeInput, read_gene_trees, read_species_tree


@dataclass(frozen=True, eq=False)
class Inputs:
    """The input, ready to be solved."""

    options: Options
    forest: Forest
    #: The gene trees, numbered as `forest` is. `nodes_name` holds each gene's name as given.
    gene_trees: Trees
    #: The species tree as written. Its node `i` is branch `forest.species.given_order[i]`.
    species_tree: Trees
    samples: Samples  #: The clades of the samples of trees, which only the correction reads.
    order: GeneOrder | None
    branch_limits: Mapping[int, int]  #: The most episodes on some branches.
    report: InputReport
    screened: Screened
    reshaped: Reshaped
    #: The caller's tree objects by the number of their tree, each with the number that its first
    #: node had when it was read.
    gene_objects: Mapping[int, tuple[HostTree, int]]
    species_object: HostTree | None
    #: The shape to give `species_object` if it is to be rooted on the outgroup, and otherwise None.
    species_object_shape: Trees | None
    seconds: float  #: How long the reading took.


def prepare_inputs(
    gene_trees: Any,
    species_tree: Any,
    options: Options,
    say: Callable[[str], None] = lambda _: None,
) -> Inputs:
    """Read and check the arguments of `reconcile`. `say` is told what is being read."""
    started = time.perf_counter()
    say("Reading the trees")
    notes = Notes()
    genes = read_gene_trees(
        gene_trees,
        notes,
        use_naming=options.detects,
        with_samples=options.correct_trees,
        besides=(species_tree, *options.map_paths),
    )
    if species_tree is None:
        refuse_numbered_trees(genes.trees, ())
    given = read_species_tree(_own_species(genes) if species_tree is None else species_tree, notes)
    species, table = prepare_species(
        given.trees, notes, options.outgroup_names, may_resolve=options.resolve_species_tree
    )
    shape = _shape_for_object(table, options, notes)
    names = SpeciesNames(species.leaf_named)
    if options.detects:
        refuse_numbered_trees(genes.trees, species.leaf_named)

    trees = one_tree_for_each_family(genes.trees, names, notes)
    note_repeated_files(trees, genes.same_texts, notes)
    for run in genes.orthofinder_runs if options.detects else ():
        trees = with_recorded_species(trees, run, species, notes)
    screened = screen(trees, genes.faults, species, options, notes)

    nodes_species = screened.origins_species[screened.trees.nodes_origin]
    empty = find_empty(species, nodes_species)
    if empty and options.drop_empty_species:
        table = without_species(table, empty)
    if (table.nodes_degree > 2).any():
        unrooted = screened.trees_unrooted | options.reroot
        table = resolve_species(table, species, screened.trees, nodes_species, unrooted, notes)
    if options.drop_empty_species or options.resolve_species_tree:
        species, screened = _on_final_tree(species, table, screened)
    reshaped = reshape(screened, species, options, notes)
    samples = count_clades(reshaped.trees, reshaped.forest, genes.samples, notes)
    if empty:
        notes.info("empty_species", describe_empty(empty, dropped=options.drop_empty_species))
    note_repeated_genes(screened.trees, nodes_species, names, notes)
    limits = _branch_limits(species, options)

    order = None
    files = genes.files + given.files
    if options.gene_order is not None:
        say("Reading the gene order")
        order, order_notes, order_files = read_gene_order(
            options.gene_order,
            reshaped.forest,
            reshaped.trees.nodes_name,
            gene_ids=options.gene_ids,
            threads=options.threads,
        )
        notes += order_notes
        files += order_files
    elif any(source.species_from == BY_EMF for source in trees.sources):
        notes.info(
            "positions",
            "The EMF file also has the positions of the genes. To find collinear blocks, give the "
            "same file with --gene-order (gene_order=...).",
        )

    report = InputReport(
        matched_by=screened.matched_by,
        num_rooted=reshaped.num_rooted,
        num_rerooted=reshaped.num_rerooted,
        num_resolved=reshaped.num_resolved,
        num_collapsed=reshaped.num_collapsed,
        pruned=screened.pruned,
        skipped=screened.skipped,
        empty_species=empty,
        guessed_branches=guessed_branches(table),
        notes=tuple(notes),
        files=tuple(files),
    )
    return Inputs(
        options,
        reshaped.forest,
        reshaped.trees,
        table,
        samples,
        order,
        limits,
        report,
        screened,
        reshaped,
        _numbered(genes.objects, trees),
        next(iter(given.objects), None),
        shape,
        time.perf_counter() - started,
    )


def _branch_limits(species: SpeciesTree, options: Options) -> dict[int, int]:
    """Return the limits on episodes by the number of each branch. Of two, the lower holds."""
    limits: dict[int, int] = {}
    for branch, most in (options.branch_limits or {}).items():
        number = find_branch(species, branch)
        most = whole(most, f"The limit on {branch}", 0)
        limits[number] = min(most, limits.get(number, most))
    return limits


def _own_species(genes: TreeInput) -> object:
    """Return the species tree that came with the gene trees. Fail unless there is exactly one."""
    if len(genes.species_trees) != 1:
        raise InputError(
            "No species tree was given. Give one (-s, species_tree).",
            advised_options=["species_tree"],
        )
    return genes.species_trees[0]


def _on_final_tree(old: SpeciesTree, table: Trees, genes: Screened) -> tuple[SpeciesTree, Screened]:
    """Return the model of a changed species tree, and the genes renumbered for its branches."""
    species = as_model(table)
    renumbered = np.full(old.num_branches + 1, NO_NODE, np.int32)  # The last slot is NO_NODE's.
    for name, branch in species.leaf_named.items():
        renumbered[old.leaf_named[name]] = branch
    return species, replace(genes, origins_species=renumbered[genes.origins_species])


def _shape_for_object(table: Trees, options: Options, notes: Notes) -> Trees | None:
    """Return the species tree if it has a new root that the caller's object should get too.

    Otherwise return None, with a note if the object keeps an old root.
    """
    if not table.sources[0].is_object or table.nodes_origin[-1] != NO_NODE:
        return None
    if not options.reshape:
        notes.info(
            "species_tree",
            "Your species tree object keeps its old root, and its nodes get features only where "
            "they match a branch. To root the object too, pass reshape=True.",
        )
    return table if options.reshape else None


def _numbered(objects: list[HostTree], trees: Trees) -> dict[int, tuple[HostTree, int]]:
    numbers = [tree for tree, source in enumerate(trees.sources) if source.is_object]
    pairs = zip(numbers, objects, strict=True)
    return {tree: (host, trees.nodes_of(tree).start) for tree, host in pairs}
