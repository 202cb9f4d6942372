"""Explains why gene trees cannot be used, and advises only the options that would help."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.errors import InputError, listed, quoted
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.trees import Trees
from segrec_ete.options import Options
from segrec_ete.prepare.matching import Matching
from segrec_ete.prepare.species_tree import describe_children

_MOST_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Obstacles:
    """All that stands in the way of reconciling some gene trees."""

    trees: Trees
    faults: Sequence[str]  #: Why each tree that could not be read is malformed.
    strays: Ints  #: The leaves that match no species.
    misshapen: Ints  #: The nodes that need rooting or resolving, where that is not allowed.
    trees_unrooted: Bools

    @cached_property
    def trees_bad(self) -> Bools:
        """Mark the trees with a leaf that matches no species, or a shape that is not allowed."""
        trees = self.trees.nodes_tree[np.concatenate([self.strays, self.misshapen])]
        return np.bincount(trees, minlength=len(self.trees.sources)) > 0

    def reasons(self) -> list[str]:
        """Return a line for each tree that cannot be used, which says why."""
        trees = self.trees
        first_stray = {trees.nodes_tree[leaf]: leaf for leaf in self.strays[::-1]}
        return [*self.faults] + [
            f"{trees.sources[tree].place}: "
            + (
                f"leaf {quoted(trees.nodes_name[first_stray[tree]])} matches no species."
                if tree in first_stray
                else "it is not rooted and binary."
            )
            for tree in np.flatnonzero(self.trees_bad).tolist()
        ]


def refusal(obstacles: Obstacles, matching: Matching, options: Options) -> InputError:
    """Return one error that describes the first few obstacles and advises how to go on."""
    faults = obstacles.faults
    strays = obstacles.strays
    misshapen = obstacles.misshapen
    problems = [
        *faults,
        *map(matching.describe_mismatch, strays[:_MOST_SHOWN]),
        *(_describe_shape(obstacles, node, options) for node in misshapen[:_MOST_SHOWN]),
    ]
    total = len(faults) + len(strays) + len(misshapen)
    lines = [listed(problems, total, separator="\n", most=_MOST_SHOWN)]
    advised = ["strict"] if len(misshapen) and options.strict else []
    if any(_is_object(obstacles.trees, node) for node in misshapen):
        advised.append("reshape")
    if len(strays):
        if not obstacles.trees.sources[obstacles.trees.nodes_tree[strays[0]]].has_tree:
            fix = "Name each column as in the species tree, and remove those that are no species."
        elif options.species_of is None:
            advised += ["separator", "pattern", "species_of"]
            fix = (
                "Say where the species stands in a name (--separator, --pattern), or give a map "
                "(--map, species_of)."
            )
        else:
            fix = "Give these genes a species there."
        if (matching.branches != NO_NODE).any():
            advised.append("prune")
            fix += " To leave such genes out, pass --prune (prune=True)."
        lines.append(f"Leaves were read by {matching.title}. {fix}")
    if not obstacles.trees_bad.all():
        advised.append("skip_bad")
        lines.append("To go on without these trees, pass --skip-bad (skip_bad=True).")
    return InputError("\n".join(lines), advised_options=advised)


def _is_object(trees: Trees, node: np.integer) -> bool:
    return trees.sources[trees.nodes_tree[node]].is_object


def _describe_shape(obstacles: Obstacles, node: np.integer, options: Options) -> str:
    trees = obstacles.trees
    groups = describe_children(trees, node)
    if trees.nodes_parent[node] == NO_NODE and obstacles.trees_unrooted[trees.nodes_tree[node]]:
        what = f"the tree is unrooted; its root has {groups}"
        verb = "root"
    else:
        what = f"a polytomy has {groups}"
        verb = "resolve"
    how = "Pass reshape=True" if _is_object(trees, node) else "Leave out --strict"
    if options.strict and _is_object(trees, node):
        how += " in the place of strict=True"
    return f"{trees.place_of(node)}: {what}. {how} to {verb} it."
