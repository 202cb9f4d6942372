"""The whole way from the trees as they were given to corrected ones."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.correct.clades import Shape, match_clades, strongest_contradicted
from segrec_ete.correct.conflicts import doubt_species_tree
from segrec_ete.correct.event_prices import price_events
from segrec_ete.correct.hybrids import split_hybrids
from segrec_ete.correct.lineages import Groups, find_groups
from segrec_ete.correct.links import find_links
from segrec_ete.correct.passes import correct_alone, follow_groups
from segrec_ete.correct.rebuilding import rebuilt, rooted_like, with_supports
from segrec_ete.correct.rounds import Corrector
from segrec_ete.errors import counted
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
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
    split = split_hybrids(findings) if findings else None
    guide = split[0].forest if split else inputs.forest  # Each subgenome of a hybrid is a species.
    corrector = Corrector(
        guide.species,
        price_events(guide),
        trees.by_origin(guide.nodes_lca),
        trees.by_origin(leaf_keys(trees, inputs.forest.nodes_lca)[1]),
        inputs.samples,
        inputs.options.keep_support,
    )
    with ThreadPoolExecutor(threads, "segrec") as executor:
        # With gene order these trees only advise, and the first round makes nearly all changes.
        shape = alone = correct_alone(corrector, trees, unrooted, executor, settle=not split)
        given, rerooted = rooted_like(trees, alone, unrooted, corrector.genes_key)
        if split:
            groups = _find_groups(corrector, *split, trees, given, alone, executor)
            shape = follow_groups(corrector, given, groups, executor)

    forest = shape.forest(inputs.forest.species, inputs.screened.origins_species)
    start = Shape.of(given)
    around, same = match_clades(shape, start)
    evidence = np.full(trees.num_nodes, SPECIES_TREE, np.int8)
    if split:
        evidence[~match_clades(shape, alone)[1]] = GENE_ORDER
    evidence[same] = NO_NODE
    supports, overruled = _contradicted(corrector, given, shape)
    events = _count_events(inputs.forest), _count_events(forest)
    corrections = Corrections(evidence, supports, overruled, *events)

    given_forest = start.forest(guide.species, corrector.genes_species)
    notes = Notes(doubt_species_tree(given_forest, around[same]))
    if rerooted.any():
        count = counted(int(rerooted.sum()), "tree")
        notes.info("reshaped", f"The correction found a better root for {count}.")

    corrected = rebuilt(given, shape)
    corrected = with_supports(corrected, inputs.samples.percentages(corrected, corrector.genes_key))
    changed = inputs.reshaped.trees_changed | rerooted | trees.trees_with(~same)
    reshaped = replace(inputs.reshaped, trees_changed=changed)
    return Corrected(
        replace(inputs, forest=forest, gene_trees=corrected, reshaped=reshaped),
        findings and findings.on_trees(forest, Shape.of(trees).numbers_in(shape)),
        corrections,
        notes,
    )


def _contradicted(corrector: Corrector, given: Trees, shape: Shape) -> tuple[Floats, Bools]:
    """Return the highest support that each new clade contradicts, and whether it is high."""
    percent, _ = corrector.supports(given)
    own = support_values(given)
    edges = strongest_contradicted(shape, Shape.of(given), percent)
    # The last slot is NO_NODE's.
    values = np.append(np.where(np.isnan(own), percent, own), np.nan)
    is_high = np.append(percent >= CORRECTION.well_supported, False)
    return values[edges], is_high[edges]


def _find_groups(
    corrector: Corrector,
    findings: Findings,
    branches_origin: Ints,
    searched: Trees,
    given: Trees,
    alone: Shape,
    executor: Executor,
) -> Groups:
    """Join the genes of `given` by gene order. Where that needs a tree, ask that of `alone`.

    The findings are those of the trees `searched`, which may have other roots.
    """
    start = Shape.of(given)
    forest = alone.forest(corrector.species, corrector.genes_species)
    findings = findings.on_trees(forest, Shape.of(searched).numbers_in(alone))
    guessed = given.nodes_guessed[match_clades(alone, start)[0]]
    links = find_links(findings, branches_origin, guessed, executor)
    return find_groups(forest, *links).renumbered(alone.numbers_in(start))


def _count_events(forest: Forest) -> tuple[int, int]:
    events = Reconciliation(forest, forest.nodes_lca)
    return events.num_duplications, events.num_losses
