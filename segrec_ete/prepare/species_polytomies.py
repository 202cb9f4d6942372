"""Resolves the polytomies of a species tree as the gene trees suggest.

Two children of a polytomy are joined if their genes are sisters in the largest share of the
families that have both of them and a third child. The pair then counts as one child, and the next
pair is chosen. A share, unlike a count, is not misled by families that lack some species.

The branches that are made in this way are guesses, and every output shows branches by name. So
their names are marked.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from segrec_ete.errors import InputError, counted, listed
from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import first_leaves
from segrec_ete.model.notes import Notes
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.edits import child_lists, relinked

#: The start of the name of each branch that we made.
GUESSED = "guessed_"
MAX_CHILDREN = 2000

# What lies on one side of a gene node, unless all those genes are of one child of the polytomy.
_NOTHING = -2
_MIXED = -1

#: A function that is given the species of each child of a polytomy, and returns two to join.
_Choice = Callable[[list[list[str]]], tuple[int, int]]


def as_model(table: Trees) -> SpeciesTree:
    """Return the model of a species tree, with any polytomies resolved in an arbitrary way."""
    if (table.nodes_degree > 2).any():
        table = _resolved(table, lambda _children: (0, 1))
    return SpeciesTree.from_postorder(table.nodes_parent.tolist(), table.nodes_name.tolist())


def resolve_species(
    table: Trees,
    species: SpeciesTree,
    genes: Trees,
    nodes_species: Ints,
    trees_unrooted: Bools,
    notes: Notes,
) -> Trees:
    """Return the species tree with its polytomies resolved as the gene trees suggest.

    `nodes_species` gives the branch of each gene in `species`.
    """
    links = child_lists(genes.nodes_parent)
    leaves = np.flatnonzero(genes.nodes_is_leaf)
    has_species = np.zeros((species.num_branches, len(genes.sources)), np.bool_)
    has_species[nodes_species[leaves], genes.nodes_tree[leaves]] = True
    shares_chosen = []

    def choose(children: list[list[str]]) -> tuple[int, int]:
        children_branches = [[species.leaf_named[name] for name in child] for child in children]
        branches_child = np.full(species.num_branches + 1, _MIXED, np.int32)
        branches_child[NO_NODE] = _NOTHING
        for child, branches in enumerate(children_branches):
            branches_child[branches] = child
        has_child = np.array([has_species[branches].any(axis=0) for branches in children_branches])
        trees_telling = has_child.sum(axis=0) > 2
        present = has_child[:, trees_telling].astype(np.float32)
        sisters = np.zeros((len(children), len(children)), np.int32)
        nodes_below = branches_child[nodes_species]
        shape = genes.nodes_parent, *links, genes.nodes_tree
        _count_sisters(*shape, trees_telling, trees_unrooted, nodes_below, sisters)
        # One family more in the divisor lets many families outweigh a single one.
        shares = np.triu(sisters / (present @ present.T + 1), 1)
        shares_chosen.append(shares.max())
        return divmod(int(shares.argmax()), len(children)) if shares.any() else (0, 1)

    resolved = _resolved(table, choose)
    _describe(table, resolved, shares_chosen, notes)
    return resolved


def guessed_branches(table: Trees) -> tuple[str, ...]:
    """Return the names of the branches that were made to resolve polytomies."""
    made = table.nodes_name.take(table.nodes_origin == NO_NODE).tolist()
    return tuple(name for name in made if name.startswith(GUESSED))


def _resolved(table: Trees, choose: _Choice) -> Trees:
    parents = table.nodes_parent.tolist()
    names = table.nodes_name.tolist()
    firsts = first_leaves(table.nodes_parent)
    for node in np.flatnonzero(table.nodes_degree > 2).tolist():
        if table.nodes_degree[node] > MAX_CHILDREN:
            raise InputError(
                f"{table.sources[0].place}: a node has more children than the limit of "
                f"{MAX_CHILDREN:,}. Resolve it with a program that builds species trees."
            )
        children = {}
        for child in np.flatnonzero(table.nodes_parent == node).tolist():
            below = np.flatnonzero(table.nodes_is_leaf[firsts[child] : child + 1]) + firsts[child]
            children[child] = sorted((names[leaf] for leaf in below), key=_alphabetical)
        while len(children) > 2:
            # In this order, a tie does not depend on how the children were written.
            order = sorted(children, key=lambda child: _alphabetical(children[child][0]))
            one, other = (order[at] for at in choose([children[child] for child in order]))
            parents[one] = parents[other] = len(parents)
            children[len(parents)] = children.pop(one) + children.pop(other)
            parents.append(node)
    edges = np.arange(len(parents))
    edges[table.num_nodes :] = NO_NODE
    binary = relinked(table, np.array(parents, np.int32), table.trees_root, edges)
    made = np.flatnonzero(binary.nodes_origin[:-1] == NO_NODE)  # The root is never one of them.
    model = SpeciesTree.from_postorder(binary.nodes_parent.tolist(), binary.nodes_name.tolist())
    labels = (GUESSED + model.branches_name[branch] for branch in model.given_order[made])
    return replace(binary, nodes_name=binary.nodes_name.replaced(made, labels))


def _alphabetical(name: str) -> tuple[str, str]:
    return name.casefold(), name


def _describe(table: Trees, resolved: Trees, shares: list[float], notes: Notes) -> None:
    names = guessed_branches(resolved)
    num_weak = sum(share < 1 / 2 for share in shares)
    notes.warn(
        "species_tree",
        f"The species tree was resolved with {counted(len(names), 'branch', 'branches')} "
        f"that the gene trees suggest: {listed(names, len(names), most=3)}. Of these, {num_weak:,} "
        "had the support of no more than half of the families that could tell. Events on a branch "
        f"whose name begins with {GUESSED} may belong to the branch above or below it.",
    )
    if table.nodes_degree[-1] > 2:
        notes.warn(
            "species_tree",
            "The root of the species tree was resolved too. If the tree is merely "
            "unrooted, pass --outgroup (outgroup=...).",
        )
    if table.sources[0].is_object:
        notes.info(
            "species_tree",
            "Your species tree object keeps its polytomies, and has no nodes for these branches.",
        )


@kernel
def _count_sisters(
    nodes_parent: Ints,
    nodes_child: Ints,
    nodes_sibling: Ints,
    nodes_tree: Ints,
    trees_telling: Bools,
    trees_unrooted: Bools,
    nodes_below: Ints,
    sisters: Ints,
) -> None:
    """Count in `sisters`, for each two children of the polytomy, the families that join them.

    A family does so if, of the three sides of some gene node, one holds only genes of the first
    child and another only genes of the second. `nodes_below` comes filled in for the leaves. The
    side above the root of a rooted tree counts as mixed.
    """
    for node, parent in enumerate(nodes_parent):
        if parent != NO_NODE:
            nodes_below[parent] = _together(nodes_below[parent], nodes_below[node])
    nodes_above = np.full(len(nodes_parent), _MIXED, np.int32)
    counted_in = np.full(sisters.shape, NO_NODE, np.int32)
    for node in range(len(nodes_parent) - 1, -1, -1):
        tree = nodes_tree[node]
        first = nodes_child[node]
        if first == NO_NODE or not trees_telling[tree]:
            continue
        second = nodes_sibling[first]
        third = nodes_sibling[second]
        is_open = nodes_parent[node] == NO_NODE and trees_unrooted[tree]
        if third == NO_NODE:
            rest = _NOTHING if is_open else nodes_above[node]
        elif is_open and nodes_sibling[third] == NO_NODE:
            rest = nodes_below[third]
            nodes_above[third] = _together(nodes_below[first], nodes_below[second])
        else:
            continue  # A polytomy of a gene tree has no vote.
        nodes_above[first] = _together(rest, nodes_below[second])
        nodes_above[second] = _together(rest, nodes_below[first])
        if rest != _NOTHING:
            _vote(nodes_below[first], nodes_below[second], tree, sisters, counted_in)
            _vote(nodes_below[first], rest, tree, sisters, counted_in)
            _vote(nodes_below[second], rest, tree, sisters, counted_in)


@lean_kernel
def _together(one: int, other: int) -> int:
    if one == _NOTHING:
        return other
    return one if one == other else _MIXED


@lean_kernel
def _vote(one: int, other: int, tree: int, sisters: Ints, counted_in: Ints) -> None:
    low = min(one, other)
    high = max(one, other)
    if low >= 0 and counted_in[low, high] != tree:
        counted_in[low, high] = tree
        sisters[low, high] += 1
