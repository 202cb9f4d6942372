"""Makes screened gene trees rooted and binary: it collapses weak edges, roots and resolves."""

from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.errors import InputError, counted
from segrec_ete.model.arrays import Bools
from segrec_ete.model.forest import Forest
from segrec_ete.model.lengths import trees_without_lengths
from segrec_ete.model.notes import Note, Notes
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.trees import Trees
from segrec_ete.options import Options
from segrec_ete.prepare.edits import without_nodes
from segrec_ete.prepare.polytomy import MAX_CHILDREN
from segrec_ete.prepare.resolving import resolve
from segrec_ete.prepare.rooting import root
from segrec_ete.prepare.screening import Screened
from segrec_ete.prepare.support_note import describe_supports
from segrec_ete.prepare.supports import weak_edges


@dataclass(frozen=True, eq=False)
class Reshaped:
    """Rooted binary gene trees, and how much had to be changed to get them."""

    forest: Forest
    #: The same trees with their names and edges, numbered as `forest` is.
    trees: Trees
    trees_changed: Bools
    trees_unrooted: Bools  #: Those whose root was ours to choose.
    #: The number of edges that were collapsed. The other three numbers count trees.
    num_collapsed: int
    num_rooted: int
    num_rerooted: int
    num_resolved: int


def reshape(screened: Screened, species: SpeciesTree, options: Options, notes: Notes) -> Reshaped:
    """Return rooted binary trees, by collapsing weak edges, then rooting, then resolving.

    Each kind of change is reported in `notes`.
    """
    trees = screened.trees
    unrooted = screened.trees_unrooted
    genes = screened.origins_species
    has_tree = np.array([source.has_tree for source in trees.sources])
    to_root = (unrooted | options.reroot) & has_tree

    weak = _edges_to_collapse(trees, options.min_support, to_root, notes)
    if screened.unread_support is not None:
        notes.append(describe_supports(trees, screened.unread_support))
    collapsed = trees.trees_with(weak)
    if collapsed.any():
        trees = without_nodes(trees, weak)
    _check_width(trees, has_tree)

    moved = np.zeros_like(to_root)
    if to_root.any():
        trees, moved = root(trees, species, genes[trees.nodes_origin], to_root, unrooted)

    resolved = trees.trees_with(trees.nodes_degree > 2)
    if resolved.any():
        trees = resolve(trees, species, genes[trees.nodes_origin])
    if screened.trees_without_lengths is not None:
        trees = _without_made_up_lengths(trees, screened.trees_without_lengths)

    reshaped = Reshaped(
        Forest.from_postorder(species, trees.nodes_parent, genes[trees.nodes_origin]),
        trees,
        collapsed | moved | resolved,
        to_root,
        num_collapsed=int(weak.sum()),
        num_rooted=int(unrooted.sum()),
        num_rerooted=int((moved & ~unrooted).sum()),
        num_resolved=int((resolved & has_tree).sum()),
    )
    notes += [
        Note(
            "reshaped",
            "info",
            f"{verb} {counted(count, noun)} at the fewest duplications + losses.",
        )
        for verb, count, noun in [
            ("Rooted", reshaped.num_rooted, "unrooted tree"),
            ("Moved the root of", reshaped.num_rerooted, "tree"),
            ("Resolved the polytomies of", reshaped.num_resolved, "tree"),
        ]
        if count
    ]
    return reshaped


def _edges_to_collapse(
    trees: Trees, min_support: float | None, trees_to_root: Bools, notes: Notes
) -> Bools:
    if min_support is None or not trees.nodes_support.present.any():
        return np.zeros(trees.num_nodes, np.bool_)
    weak = weak_edges(trees, float(min_support), trees_to_root)
    count = counted(int(weak.sum()), "edge")
    notes.info("reshaped", f"Collapsed {count} with support below {float(min_support):g}.")
    return weak


def _without_made_up_lengths(trees: Trees, trees_had_none: Bools) -> Trees:
    """Remove the lengths of trees whose ones were halved or added up, and now look measured."""
    made_up = trees_had_none & ~trees_without_lengths(trees)
    return replace(trees, nodes_length=trees.nodes_length.only(~made_up[trees.nodes_tree]))


def _check_width(trees: Trees, trees_checked: Bools) -> None:
    degrees = trees.nodes_degree * trees_checked[trees.nodes_tree]
    widest = degrees.argmax()
    degree = degrees[widest]
    if degree > MAX_CHILDREN:
        raise InputError(
            f"{trees.place_of(widest)}: a node has {degree:,} children, more than the "
            f"limit of {MAX_CHILDREN:,}. Leave out that family, or lower min_support."
        )
