"""Joins two subtrees in the way that needs the fewest duplications and losses.

A misplaced gene makes a false duplication at the node where it meets its true relatives. So when
two subtrees are joined, one may sink into the other, or the two may be zipped together, as long as
each keeps its own shape. Every edge that this contradicts has a price, and a change is made only
if it saves more than it costs.

Up to a constant, the duplications and losses of a tree are a sum over its nodes: each node saves a
loss for every step by which its branch lies below the root, and a duplication also loses the two
that a speciation saves. A change can therefore be priced from the nodes that it touches.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.species import lca

#: The unit of all prices.
LOSS = CORRECTION.loss
#: The price of an edge that may not be contradicted.
FIXED = 1 << 24

# The columns of the table of pairs. A pair is two subtrees that could be joined directly.
_ONE, _OTHER, _ABOVE, _NESTED, _TOLL, _COST, _CHOICE, _ZIPPED, _TOP = range(9)


class Branches(NamedTuple):
    """The species tree, with the price of a duplication on each branch."""

    left: Ints
    right: Ints
    depth: Ints
    lca_table: Ints
    duplication: Ints


class Nodes(NamedTuple):
    """Gene trees while they are rearranged. Nodes are used again, so none is added or removed."""

    parent: Ints
    left: Ints
    right: Ints
    branch: Ints
    #: Whether the node is a duplication of a known event, which stays on the event's branch.
    pinned: Bools
    price: Ints  #: What it costs to contradict the edge above the node.
    key: Ints  #: It depends only on the genes below. Ties go to the lower key.


def table_of_pairs(num_branches: int) -> Ints:
    """Make room for the pairs of one join. Each duplication on the way can make four of one."""
    return np.empty((num_branches * 4 ** (CORRECTION.most_nested + 1), 9), np.int64)


@lean_kernel
def interleave(species: Branches, nodes: Nodes, pairs: Ints, top: int) -> None:
    """Join the two children of `top` in the cheapest way, under that same node."""
    count = _add_pair(species, nodes, pairs, 0, nodes.left[top], nodes.right[top], NO_NODE, 0)
    pair = 0
    while pair < count:
        count = _open(species, nodes, pairs, count, pair)
        pair += 1

    for pair in range(count - 1, 0, -1):
        cost = pairs[pair, _TOLL] + pairs[pair, _COST]
        above = pairs[pair, _ABOVE]
        if pairs[above, _ZIPPED]:
            if pairs[pair - 1, _ABOVE] == above:  # The first half of a zip speaks for both.
                continue
            cost += pairs[pair + 1, _COST]
        if cost < pairs[above, _COST]:
            pairs[above, _COST] = cost
            pairs[above, _CHOICE] = pair

    pairs[0, _TOP] = top
    for pair in range(count):
        if pairs[pair, _TOP] != NO_NODE:
            _rebuild(species, nodes, pairs, pair)


@lean_kernel
def join(nodes: Nodes, top: int, one: int, other: int, branch: int, pinned: bool) -> None:
    """Make two nodes the children of `top`."""
    nodes.left[top] = one
    nodes.right[top] = other
    nodes.parent[one] = top
    nodes.parent[other] = top
    nodes.branch[top] = branch
    nodes.pinned[top] = pinned


@lean_kernel
def _add_pair(
    species: Branches,
    nodes: Nodes,
    pairs: Ints,
    count: int,
    one: int,
    other: int,
    above: int,
    toll: int,
) -> int:
    """Add a pair with the cost of joining it directly, and return the new number of pairs."""
    branch = lca(species.lca_table, nodes.branch[one], nodes.branch[other])
    cost = -LOSS * species.depth[branch]
    if branch == max(nodes.branch[one], nodes.branch[other]):
        cost += species.duplication[branch] + 2 * LOSS
    in_order = nodes.key[one] < nodes.key[other]
    pairs[count, _ONE] = one if in_order else other
    pairs[count, _OTHER] = other if in_order else one
    pairs[count, _ABOVE] = above
    pairs[count, _NESTED] = 0 if above == NO_NODE else pairs[above, _NESTED]
    pairs[count, _TOLL] = toll
    pairs[count, _COST] = cost
    pairs[count, _CHOICE] = NO_NODE
    pairs[count, _ZIPPED] = False
    pairs[count, _TOP] = NO_NODE
    return count + 1


@lean_kernel
def _open(species: Branches, nodes: Nodes, pairs: Ints, count: int, pair: int) -> int:
    """Add the pairs that arise if one subtree sinks into the other, or both are zipped."""
    one = pairs[pair, _ONE]
    other = pairs[pair, _OTHER]
    branch = lca(species.lca_table, nodes.branch[one], nodes.branch[other])
    if species.left[branch] == NO_NODE:  # Within one species, every shape costs the same.
        return count

    if _splits(nodes, one, branch) and _splits(nodes, other, branch):
        toll = nodes.price[one] + nodes.price[other] + LOSS * species.depth[branch]
        pairs[pair, _ZIPPED] = True
        for side in (species.left[branch], species.right[branch]):
            halves = _half(species, nodes, one, side), _half(species, nodes, other, side)
            count = _add_pair(species, nodes, pairs, count, halves[0], halves[1], pair, toll)
        return count

    for host, guest in ((one, other), (other, one)):
        toll = nodes.price[host]
        if nodes.branch[host] != branch:
            continue
        if _splits(nodes, host, branch):
            if nodes.branch[guest] != branch:
                child = _half(species, nodes, host, nodes.branch[guest])
                count = _add_pair(species, nodes, pairs, count, child, guest, pair, toll)
        elif pairs[pair, _NESTED] < CORRECTION.most_nested:
            left = nodes.left[host]
            right = nodes.right[host]
            for child in (left, right) if nodes.key[left] < nodes.key[right] else (right, left):
                count = _add_pair(species, nodes, pairs, count, child, guest, pair, toll)
                pairs[count - 1, _NESTED] += 1
    return count


@lean_kernel
def _splits(nodes: Nodes, node: int, branch: int) -> bool:
    """Tell whether a node is the speciation at the foot of an ancestral branch."""
    if nodes.branch[node] != branch or nodes.pinned[node]:
        return False
    return max(nodes.branch[nodes.left[node]], nodes.branch[nodes.right[node]]) < branch


@lean_kernel
def _half(species: Branches, nodes: Nodes, speciation: int, branch: int) -> int:
    """Return the child of a speciation that lies on the same side of the split as `branch`."""
    last_on_left = species.left[nodes.branch[speciation]]
    child = nodes.left[speciation]
    if (nodes.branch[child] <= last_on_left) == (branch <= last_on_left):
        return child
    return nodes.right[speciation]


@lean_kernel
def _rebuild(species: Branches, nodes: Nodes, pairs: Ints, pair: int) -> None:
    """Carry out the choice of a pair. A node that is opened becomes the top of a pair below."""
    one = pairs[pair, _ONE]
    other = pairs[pair, _OTHER]
    top = pairs[pair, _TOP]
    choice = pairs[pair, _CHOICE]
    branch = lca(species.lca_table, nodes.branch[one], nodes.branch[other])
    nodes.key[top] = nodes.key[one] + nodes.key[other]
    if choice == NO_NODE:
        join(nodes, top, one, other, branch, False)
    elif pairs[pair, _ZIPPED]:
        pairs[choice, _TOP] = one
        pairs[choice + 1, _TOP] = other
        nodes.price[one] = nodes.price[other] = LOSS
        join(nodes, top, one, other, branch, False)
    else:
        host = other if one == pairs[choice, _ONE] or one == pairs[choice, _OTHER] else one
        child = pairs[choice, _ONE] + pairs[choice, _OTHER] - (one + other - host)
        sister = nodes.left[host] + nodes.right[host] - child
        pairs[choice, _TOP] = host
        nodes.price[host] = LOSS
        join(nodes, top, host, sister, branch, nodes.pinned[host])
