"""The whole way from what the caller gave to a `Forest`: read, screen and reshape."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from segrec_ete.errors import InputError
from segrec_ete.hosts.host_tree import HostTree
from segrec_ete.model.forest import Forest
from segrec_ete.model.input_report import InputReport
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.empty_species import describe_empty, find_empty, without_species
from segrec_ete.prepare.options import Options
from segrec_ete.prepare.reshaping import Reshaped, reshape
from segrec_ete.prepare.screening import Screened, screen
from segrec_ete.prepare.species_tree import prepare_species
from segrec_ete.read.reader import TreeReader


@dataclass(frozen=True, eq=False)
class Inputs:
    """The input, ready to be solved."""

    forest: Forest
    gene_trees: Trees  #: Numbered as `forest` is. `nodes_name` holds each gene's name as given.
    species_tree: Trees  #: Its node `i` is branch `forest.species.given_order[i]`.
    report: InputReport
    screened: Screened
    reshaped: Reshaped
    gene_objects: Mapping[int, tuple[HostTree, int]]
    species_objects: Mapping[int, tuple[HostTree, int]]


def prepare_inputs(gene_trees: Any, species_tree: Any, options: Options) -> Inputs:
    """Read and check the arguments of `reconcile`. The caller's tree objects are not changed."""
    notes: list[str] = []
    genes = TreeReader("gene tree", notes, options.detects, (species_tree, *options.map_paths))
    gene_table = genes.read(gene_trees)
    if species_tree is None and len(genes.species_files) != 1:
        raise InputError("No species tree was given. Give one (-s, species_tree).")
    reader = TreeReader("species tree", notes)
    table = reader.read_one(genes.species_files[0] if species_tree is None else species_tree)
    species, table = prepare_species(table, notes, options.outgroup_names)

    screened = screen(gene_table, genes.faults, species, options, notes)
    if empty := find_empty(species, screened.origins_species[screened.trees.nodes_origin]):
        notes.append(describe_empty(empty, dropped=options.drop_empty_species))
        if options.drop_empty_species:
            species, table, renumbered = without_species(species, table, empty)
            screened = replace(screened, origins_species=renumbered[screened.origins_species])
    reshaped = reshape(screened, species, options, notes)
    report = InputReport(
        matched_by=screened.matched_by,
        num_rooted=reshaped.num_rooted,
        num_rerooted=reshaped.num_rerooted,
        num_resolved=reshaped.num_resolved,
        num_collapsed=reshaped.num_collapsed,
        pruned=screened.pruned,
        skipped=screened.skipped,
        empty_species=empty,
        notes=notes,
        files=genes.files + reader.files,
    )
    return Inputs(
        reshaped.forest,
        reshaped.trees,
        table,
        report,
        screened,
        reshaped,
        genes.borrowed,
        reader.borrowed,
    )
