"""Resolves polytomies at the fewest duplications + losses, then the fewest duplications."""

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.species import SpeciesTree, lca
from segrec_ete.model.trees import Trees
from segrec_ete.prepare import polytomy
from segrec_ete.prepare.edits import relinked
from segrec_ete.prepare.fingerprints import fingerprints, leaf_keys
from segrec_ete.prepare.polytomy import BRANCH, DUPLICATION, LEFT, LOSS, OWN, RIGHT, Species

# The rows of the table of nodes, old and new.
_PARENT, _LCA, _LEVEL = range(3)


def resolve(trees: Trees, species: SpeciesTree, nodes_leaf: Ints) -> Trees:
    """Make every tree binary. The new edges have no length and no support."""
    parents = trees.nodes_parent
    degrees = trees.nodes_degree
    by_species, by_name = (
        fingerprints(parents, degrees, k)[0] for k in leaf_keys(trees, nodes_leaf)
    )
    children = np.lexsort((by_name, by_species, parents))[len(trees.sources) :].astype(np.int32)
    nodes = np.zeros((3, trees.num_nodes + np.maximum(degrees - 2, 0).sum()), np.int32)
    nodes[_PARENT, : trees.num_nodes] = parents
    nodes[_LCA, : trees.num_nodes] = nodes_leaf
    _resolve_all(polytomy.species_arrays(species), degrees, children, nodes)
    edges = np.arange(nodes.shape[1])
    edges[trees.num_nodes :] = NO_NODE
    return relinked(trees, nodes[_PARENT], trees.trees_root, edges)


@kernel
def _resolve_all(species: Species, nodes_degree: Ints, children: Ints, nodes: Ints) -> None:
    start = 0
    free = len(nodes_degree)
    for node, degree in enumerate(nodes_degree):
        if degree == 2:
            _join(species.lca_table, nodes, children[start], children[start + 1], node)
        elif degree > 2:
            _resolve_one(species, children[start : start + degree], nodes, node, free)
            free += degree - 2
        start += degree


@kernel
def _resolve_one(species: Species, children: Ints, nodes: Ints, top: int, free: int) -> None:
    """Join `children` under `top`, with new nodes numbered from `free`."""
    table = species.lca_table
    last = free + len(children) - 2
    branches = np.empty(len(children), np.int32)
    for index, child in enumerate(children):
        branches[index] = nodes[_LCA, child]
    plan = polytomy.make_plan(species, branches)
    entering = _entering(plan)

    # Each branch leaves its lineages on a stack, for the branch above to pair off and join.
    stack = np.empty(len(children), np.int32)
    size = 0
    columns_count = np.zeros(plan.shape[1] + 1, np.int32)  # The last slot is NO_NODE's.
    for column in range(plan.shape[1]):
        lefts = columns_count[plan[LEFT, column]]
        rights = columns_count[plan[RIGHT, column]]
        base = size - lefts - rights
        for index in range(rights):
            lineage = stack[base + lefts + index]
            if index < lefts:
                joined = top if free == last else free
                free = free + 1
                lineage = _join(table, nodes, stack[base + index], lineage, joined)
            stack[base + index] = lineage
        size = base + max(lefts, rights)
        for index in range(len(children) if plan[OWN, column] else 0):
            if branches[index] == plan[BRANCH, column]:
                stack[size] = children[index]
                size = size + 1

        # Duplications join the lowest lineages first, and so nest no deeper than they must.
        level = 0
        while size - base > entering[column]:
            end = size
            size = base
            single = NO_NODE
            next_level = len(nodes[_LEVEL])
            surplus = end - base - entering[column]
            for lineage in stack[base:end]:
                here = nodes[_LCA, lineage] == plan[BRANCH, column]
                own_level = nodes[_LEVEL, lineage] if here else 0
                if own_level > level:
                    next_level = min(next_level, own_level)
                low = surplus > 0 and own_level <= level
                if low and single != NO_NODE:
                    joined = top if free == last else free
                    free = free + 1
                    stack[single] = _join(table, nodes, stack[single], lineage, joined)
                    single = NO_NODE
                    surplus = surplus - 1
                else:
                    single = size if low else single
                    stack[size] = lineage
                    size = size + 1
            level = level + 1 if size < end else next_level
        columns_count[column] = size - base


@kernel
def _entering(plan: Ints) -> Ints:
    """Return how many lineages enter each branch of a plan in a best resolution."""
    table = polytomy.score_table(plan)
    entering = np.ones(plan.shape[1] + 1, np.int32)  # The last slot is NO_NODE's.
    for column in range(plan.shape[1] - 1, -1, -1):
        best = polytomy.score_entering(table, column, entering[column])
        for copies in range(1, table.starts[column + 1] - table.starts[column]):
            gained = copies - entering[column]
            change = gained * DUPLICATION if gained > 0 else -gained * LOSS
            if polytomy.score_at_foot(plan, table, column, copies) + change == best:
                speciating = copies - plan[OWN, column]
                entering[plan[LEFT, column]] = entering[plan[RIGHT, column]] = speciating
                break
    return entering


@lean_kernel
def _join(table: Ints, nodes: Ints, one: int, other: int, parent: int) -> int:
    nodes[_LCA, parent] = lca(table, nodes[_LCA, one], nodes[_LCA, other])
    for child in (np.int64(one), np.int64(other)):
        nodes[_PARENT, child] = parent
        if nodes[_LCA, child] == nodes[_LCA, parent]:
            nodes[_LEVEL, parent] = max(nodes[_LEVEL, parent], nodes[_LEVEL, child] + 1)
    return parent
