"""Matches genes to species, and refuses, skips or prunes whatever cannot be used."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from segrec_ete.errors import InputError, counted, listed, quoted
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.lengths import trees_without_lengths
from segrec_ete.model.notes import Notes
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.tags import LOST
from segrec_ete.model.trees import Trees
from segrec_ete.options import Options
from segrec_ete.prepare import edits
from segrec_ete.prepare.matching import Matching
from segrec_ete.prepare.refusals import Obstacles, refusal
from segrec_ete.prepare.support_note import describe_unread
from segrec_ete.prepare.supports import with_labels_split, with_readings


@dataclass(frozen=True, eq=False)
class Screened:
    """The part of the gene trees that can be used, and an account of the rest."""

    trees: Trees
    trees_number: Ints  #: Each tree's place among those that were read.
    trees_pruned: Bools
    trees_unrooted: Bools
    #: The species of each gene, indexed by the node's number as read. Other nodes have NO_NODE.
    origins_species: Ints
    matched_by: str
    pruned: tuple[tuple[str, str], ...]
    skipped: tuple[str, ...]
    #: If the run uses supports, a sentence on one that was not understood, or "". Otherwise None.
    unread_support: str | None
    #: If the run corrects the trees, those that came with no lengths but 0 and 1.
    trees_without_lengths: Bools | None


def screen(
    trees: Trees, faults: Sequence[str], species: SpeciesTree, options: Options, notes: Notes
) -> Screened:
    """Return the trees and genes that can be reconciled, or raise an error about the others.

    `faults` describes the trees that could not even be read.
    """
    if not trees.sources:
        raise InputError(
            listed(faults, len(faults), separator="\n")
            or "No gene tree was given. Give at least one."
        )
    origins_species = np.full(trees.num_nodes, NO_NODE, np.int32)
    _note_named_stems(trees, notes)
    trees = with_labels_split(trees)
    unread_support = None
    if options.correct_trees or options.min_support is not None:
        trees = with_readings(trees)
        unread_support = describe_unread(trees)
    without_lengths = trees_without_lengths(trees) if options.correct_trees else None
    trees = edits.without_unary(trees)
    # Pruning can make an unrooted tree look rooted, so this is settled first.
    unrooted = _looks_unrooted(trees)

    lost = _lost_leaves(trees, notes)
    genes = np.flatnonzero(trees.nodes_is_leaf & ~lost)
    matching = Matching(trees, genes, species, options, notes)
    origins_species[trees.nodes_origin[genes]] = matching.branches
    unmatched = genes[matching.branches == NO_NODE]
    prunes = options.prune and len(unmatched) < len(genes)
    pruned, strays = (unmatched, unmatched[:0]) if prunes else (unmatched[:0], unmatched)

    misshapen = np.flatnonzero(_misshapen(trees, unrooted, options))
    obstacles = Obstacles(trees, faults, strays, misshapen, unrooted)
    bad = obstacles.trees_bad
    if bad.all() or ((faults or bad.any()) and not options.skip_bad):
        raise refusal(obstacles, matching, options)

    pruned = pruned[~bad[trees.nodes_tree[pruned]]]
    gone = lost | bad[trees.nodes_tree] if bad.any() else lost
    gone[pruned] = True
    kept = trees.trees_with(trees.nodes_is_leaf & ~gone) if gone.any() else ~bad
    skipped = obstacles.reasons() + [
        f"{trees.sources[tree].place}: none of its genes is in a species of the species tree."
        for tree in np.flatnonzero(~kept & ~bad).tolist()
    ]
    if not kept.any():
        raise InputError(listed(skipped, len(skipped), separator="\n"))

    pruned_from = trees.nodes_tree[pruned]
    screened = Screened(
        edits.without_leaves(trees, gone) if gone.any() else trees,
        trees_number=np.flatnonzero(kept),
        trees_pruned=(np.bincount(pruned_from, minlength=len(kept)) > 0)[kept],
        trees_unrooted=unrooted[kept],
        origins_species=origins_species,
        matched_by=matching.title,
        pruned=tuple(
            (trees.sources[tree].family, trees.nodes_name[leaf])
            for tree, leaf in zip(pruned_from, pruned, strict=True)
        ),
        skipped=tuple(skipped),
        unread_support=unread_support,
        trees_without_lengths=None if without_lengths is None else without_lengths[kept],
    )
    _note_removals(screened, notes)
    return screened


def _note_named_stems(trees: Trees, notes: Notes) -> None:
    """Add a note if a root has a name and only one child, since it may be a gene.

    TreeSwift's `reroot` on a leaf turns that gene into such a root.
    """
    roots = trees.trees_root
    stems = roots[(trees.nodes_degree[roots] == 1) & trees.nodes_name.take(roots).present]
    if len(stems):
        notes.info(
            "left_out",
            f"In {counted(len(stems), 'tree')} the root has one child and a name, such as "
            f"{quoted(trees.nodes_name[stems[0]])} in {trees.place_of(stems[0])}. It was not "
            "read as a gene. If it is one, root the tree on the edge that leads to it.",
        )


def _looks_unrooted(trees: Trees) -> Bools:
    pairs = zip(trees.sources, trees.nodes_degree[trees.trees_root].tolist(), strict=True)
    return np.array([n > 2 if s.rooted is None else n > 0 and not s.rooted for s, n in pairs])


def _lost_leaves(trees: Trees, notes: Notes) -> Bools:
    """Mark the leaves that an earlier reconciliation drew to show losses, and so are not genes."""
    names = trees.nodes_name
    if not len(names.data):
        return np.zeros(trees.num_nodes, np.bool_)
    marked = names.data.take(names.ends - len(LOST), mode="clip") == ord(LOST[0])
    lost = marked & trees.nodes_is_leaf
    if lost.any():
        lost[lost] = [name.endswith(LOST) for name in names.take(lost).tolist()]
    if (lost == trees.nodes_is_leaf).all():
        raise InputError(f"{trees.sources[0].place}: every leaf is a loss. Give some genes.")
    if lost.any():
        notes.info(
            "left_out",
            f"Left out {counted(int(lost.sum()), 'leaf', 'leaves')} that Notung (*LOST) or ETE "
            "(evoltype=L) drew for losses. They are not genes.",
        )
    return lost


def _misshapen(trees: Trees, trees_unrooted: Bools, options: Options) -> Bools:
    """Mark the nodes that need rooting or resolving, in trees that may not be reshaped."""
    nodes = trees.nodes_degree > 2
    nodes[trees.trees_root[trees_unrooted]] = True
    if options.strict or not nodes.any():
        return nodes
    protected = [source.is_object and not options.asks_to_reshape for source in trees.sources]
    return nodes & np.array(protected)[trees.nodes_tree]


def _note_removals(screened: Screened, notes: Notes) -> None:
    pruned = screened.pruned
    if pruned:
        names = listed((quoted(gene) for _, gene in pruned), len(pruned), most=5)
        notes.info(
            "left_out",
            f"Pruned {counted(len(pruned), 'gene')} in no species of the species tree, by "
            f"{screened.matched_by}: {names}.",
        )
    skipped = screened.skipped
    if skipped:
        reasons = listed(skipped, len(skipped), separator="\n  ", most=5)
        notes.info("left_out", f"Skipped {counted(len(skipped), 'tree')}:\n  {reasons}")
