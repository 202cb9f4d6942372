"""The whole way from the trees as they were given to corrected ones."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.correct.assembly import assemble
from segrec_ete.correct.clades import Shape, match_clades, strongest_contradicted
from segrec_ete.correct.conflicts import doubt_species_tree
from segrec_ete.correct.event_prices import price_events
from segrec_ete.correct.hybrids import split_hybrids
from segrec_ete.correct.lineages import find_groups
from segrec_ete.correct.links import find_links
from segrec_ete.correct.rebuilding import rebuilt, rooted_like
from segrec_ete.correct.rounds import Corrector
from segrec_ete.errors import counted
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.corrections import GENE_ORDER, SPECIES_TREE, Corrections
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.notes import Notes
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.fingerprints import leaf_keys
from segrec_ete.prepare.inputs import Inputs
from segrec_ete.prepare.supports import support_values
from segrec_ete.synteny.findings import Findings


@dataclass(frozen=True, eq=False)
class Corrected:
    """The corrected trees, and how they relate to the given ones."""

    inputs: Inputs  #: The input, with the corrected trees in the place of the given ones.
    findings: Findings | None  #: The same findings, on the corrected trees.
    corrections: Corrections
    notes: Notes


def correct_forest(inputs: Inputs, findings: Findings | None, threads: int) -> Corrected:
    """Correct all trees, with gene order if there are `findings`."""
    trees = inputs.gene_trees
    unrooted = inputs.reshaped.trees_unrooted
    split, branches_origin = split_hybrids(findings) if findings else (None, None)
    guide = split.forest if split else inputs.forest  # Each subgenome of a hybrid is a species.
    with ThreadPoolExecutor(threads, "segrec") as executor:
        corrector = Corrector(
            guide.species,
            price_events(guide, np.empty(0, np.int64)),
            trees.by_origin(guide.nodes_lca),
            trees.by_origin(leaf_keys(trees, inputs.forest.nodes_lca)[1]),
            inputs.samples,
            inputs.options.keep_support,
            executor,
        )
        alone = shape = corrector.settle(trees, trees, unrooted)
        given, rerooted = rooted_like(trees, alone, unrooted, corrector.genes_key)
        if split:
            split = _moved(split, Shape.of(trees), alone, corrector.genes_species)
            shape = _follow_gene_order(corrector, given, alone, split, branches_origin)

    given_shape = Shape.of(given)
    around, same = match_clades(shape, given_shape)
    evidence = np.where(match_clades(shape, alone)[1], SPECIES_TREE, GENE_ORDER).astype(np.int8)
    evidence[same] = NO_NODE
    percent = corrector.percentages(given, np.arange(len(given.sources)))
    edges = strongest_contradicted(shape, given_shape, percent)
    genes_species = inputs.screened.origins_species
    final = shape.forest(inputs.forest.species, genes_species)
    corrections = Corrections(
        evidence,
        np.append(support_values(given), np.nan)[edges],
        np.append(percent, np.nan)[edges] >= CORRECTION.well_supported,
        _count_events(inputs.forest),
        _count_events(final),
    )

    notes = Notes(doubt_species_tree(given_shape.forest(guide.species, corrector.genes_species), around[same]))
    if rerooted.any():
        notes.info("reshaped", f"The correction found a better root for {counted(int(rerooted.sum()), 'tree')}.")
    changed = inputs.reshaped.trees_changed | rerooted | trees.trees_with(~same)
    return Corrected(
        replace(
            inputs,
            forest=final,
            gene_trees=rebuilt(given, shape),
            reshaped=replace(inputs.reshaped, trees_changed=changed),
        ),
        findings and _moved(findings, Shape.of(trees), shape, genes_species),
        corrections,
        notes,
    )


def _follow_gene_order(
    corrector: Corrector, given: Trees, alone: Shape, findings: Findings, branches_origin: Ints
) -> Shape:
    """Make trees that were corrected alone hold the groups of gene order, and settle them again."""
    forest = findings.forest
    around, same = match_clades(alone, Shape.of(given))
    orthologs, ohnologs = find_links(findings, branches_origin, given.nodes_guessed[around], corrector.executor)
    groups = find_groups(forest, orthologs, ohnologs)
    kept = corrector.kept_edges(given, corrector.percentages(given, np.arange(forest.num_families)))
    assembled = assemble(forest, alone, corrector.genes_key, kept[around] & same, groups)

    # An episode is paid for once, so one more duplication in a genome duplication is free.
    events = price_events(forest, groups.branch[groups.is_duplication])
    rooted = np.zeros(forest.num_families, np.bool_)
    return replace(corrector, events=events).settle(given, rebuilt(given, assembled), rooted)


def _moved(findings: Findings, old: Shape, new: Shape, genes_species: Ints) -> Findings:
    forest = new.forest(findings.forest.species, genes_species)
    return findings.on_trees(forest, old.numbers_in(new))


def _count_events(forest: Forest) -> tuple[int, int]:
    events = Reconciliation(forest, forest.nodes_lca)
    return events.num_duplications, events.num_losses
