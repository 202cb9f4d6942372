"""Warns where the correction may hide an error in the species tree.

Errors in gene trees go in all directions, and at any split the true grouping is the most common
one. If the correction has to break one other grouping more often than the trees show that of the
species tree, then the species tree is more likely to be the one that is wrong.
"""

from collections.abc import Iterator

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.notes import Note


def doubt_species_tree(given: Forest, nodes_kept: Ints) -> Iterator[Note]:
    """Yield a warning if the given trees mostly contradict some clades in the same way."""
    species = given.species
    names = given.species.branches_name
    inner = np.flatnonzero(given.nodes_left != NO_NODE)
    speciations = inner[~given.must_duplicate(inner)]
    agreeing = _count_families(given, speciations, given.nodes_lca[speciations])

    is_broken = np.ones(given.num_nodes, np.bool_)
    is_broken[nodes_kept] = False
    broken = speciations[is_broken[speciations]]
    children = np.concatenate([given.nodes_left[broken], given.nodes_right[broken]])
    skipping = _count_families(given, children, _grandchildren(given, children))

    is_outvoted = skipping > agreeing[species.branches_parent]
    doubted = np.flatnonzero(is_outvoted & (skipping >= CORRECTION.least_families))
    splits = []
    for branch in doubted[np.argsort(-skipping[doubted], kind="stable")].tolist():
        clade = species.branches_parent[branch]
        splits.append(
            f"\n  {names[branch]} is with {names[species.sister(clade)]} in {skipping[branch]:,} "
            f"families, and with {names[species.sister(branch)]} in only {agreeing[clade]:,}."
        )
    if splits:
        yield Note(
            "species_tree",
            "warning",
            "Many gene trees needed the same correction, so the species tree may be "
            f"wrong. If it is, so are those corrections. Check these splits:{''.join(splits)}",
        )


def _grandchildren(forest: Forest, children: Ints) -> Ints:
    """Return, for children of speciations, the branch two steps below the split on the way to each.

    A child on a daughter of the split itself skips no clade, and gets NO_NODE.
    """
    species = forest.species
    branches = forest.nodes_lca[children]
    steps = forest.nodes_lca[forest.nodes_parent[children]]
    for _ in range(2):
        left = species.branches_left[steps]
        below = np.where(branches <= left, left, species.branches_right[steps])
        steps = np.where((steps == branches) | (steps == NO_NODE), NO_NODE, below)
    return steps


def _count_families(forest: Forest, nodes: Ints, branches: Ints) -> Ints:
    """Count, for each branch, the families that have one of the nodes with that branch."""
    count = forest.species.num_branches
    known = branches != NO_NODE
    keys = np.sort(forest.nodes_family[nodes[known]] * np.int64(count) + branches[known])
    return np.bincount(keys[np.diff(keys, prepend=-1) > 0] % count, minlength=count)
