"""Takes each gene tree through the table once, from its genes upwards.

A tree that may get another root also goes through it from the root downwards. Then both sides of
every edge have a row, and the root is put where the two have the fewest duplications + losses.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.correct.event_prices import EventPrices
from segrec_ete.correct.joining import Sample, join
from segrec_ete.correct.table import Table, add_gene, clear, empty_table
from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import Forest, NodeArrays

#: A rooted tree has a join for each gene. Without a root, each of its two edges needs two more.
_JOINS_IF_UNROOTED = 5


class Evidence(NamedTuple):
    """What speaks for the trees as they are, and for other clades."""

    nodes_key: Ints
    nodes_price: Ints
    nodes_pin: Ints  #: Where ohnologs meet, the branch of their event. Elsewhere it is NO_NODE.
    families_unrooted: Bools
    samples: Sample  #: The samples of all families, one after another.
    families_sample: Ints  #: Where each family's sample starts, and where it ends.


class Found(NamedTuple):
    """The best trees, in postorder. Each family has the same run of nodes as before."""

    nodes_parent: Ints
    nodes_old: Ints  #: For each leaf, the node that it was before.
    families_changed: Bools


class _Family(NamedTuple):
    """The family that is in the table. Its arrays are indexed by the node minus `start`."""

    start: int
    root: int
    sample: Sample
    #: The root has none. Its two edges are one in a sample, and must not be earned twice.
    sample_at_root: Sample
    below: Ints  #: The row of the genes under each node.
    above: Ints  #: The row of all the other genes.


def search(forest: Forest, events: EventPrices, evidence: Evidence) -> Found:
    """Return the best tree that the table finds for each family."""
    found = Found(
        forest.nodes_parent.copy(),
        np.arange(forest.num_nodes, dtype=np.int32),
        np.zeros(forest.num_families, np.bool_),
    )
    starts = np.append(0, forest.families_root + 1)
    num_genes = (np.diff(starts) + 1) // 2
    num_joins = np.where(evidence.families_unrooted, _JOINS_IF_UNROOTED, 1) * num_genes
    table = empty_table(num_genes.max(), num_joins.max(), forest.species.num_branches)
    _search(table, events, NodeArrays.of(forest), evidence, starts, found)
    return found


@kernel
def _search(
    table: Table,
    events: EventPrices,
    nodes: NodeArrays,
    evidence: Evidence,
    starts: Ints,
    found: Found,
) -> None:
    keys, prices = evidence.samples
    for number in range(len(starts) - 1):
        num_nodes = starts[number + 1] - starts[number]
        first, end = evidence.families_sample[number]
        family = _Family(
            starts[number],
            starts[number + 1] - 1,
            Sample(keys[first:end], prices[first:end]),
            Sample(keys[:0], prices[:0]),
            np.empty(num_nodes, np.int64),
            np.empty(num_nodes, np.int64),
        )
        clear(table)
        best = _join_upwards(table, events, nodes, evidence, family)
        if evidence.families_unrooted[number]:
            best = _join_downwards(table, events, nodes, evidence, family)
        # If nothing was rearranged or rooted anew, each node has added just one row.
        if best != family.below[0] + num_nodes - 1:
            found.families_changed[number] = True
            _write_tree(table, best, family.root, found)


@lean_kernel
def _join_upwards(
    table: Table, events: EventPrices, nodes: NodeArrays, evidence: Evidence, family: _Family
) -> int:
    """Add a row for the genes under each node, and return that of the root."""
    for node in range(family.start, family.root + 1):
        if nodes.left[node] == NO_NODE:
            row = add_gene(table, node, nodes.lca[node], evidence.nodes_key[node])
        else:
            one = family.below[nodes.left[node] - family.start]
            other = family.below[nodes.right[node] - family.start]
            sample = family.sample_at_root if node == family.root else family.sample
            price = evidence.nodes_price[node]
            row = join(table, events, sample, one, other, price, evidence.nodes_pin[node])
        family.below[node - family.start] = row
    return family.below[-1]


@lean_kernel
def _join_downwards(
    table: Table, events: EventPrices, nodes: NodeArrays, evidence: Evidence, family: _Family
) -> int:
    """Try the root on every edge, and return the best row. A tie goes to the present root."""
    best = family.below[-1]
    best_side = NO_NODE
    if family.root == family.start:
        return best
    # Without a root, the two edges at the top are one.
    one = family.below[nodes.left[family.root] - family.start]
    other = family.below[nodes.right[family.root] - family.start]
    table.price[one] = table.price[other] = max(table.price[one], table.price[other])
    for node in range(family.root, family.start, -1):
        left = nodes.left[node]
        right = nodes.right[node]
        if left == NO_NODE:
            continue
        for child, sister in ((left, right), (right, left)):
            inside = family.below[child - family.start]
            outside = family.below[sister - family.start]
            if node != family.root:
                beyond = family.above[node - family.start]
                price = evidence.nodes_price[child]
                outside = join(table, events, family.sample, beyond, outside, price, NO_NODE)
                whole = join(table, events, family.sample_at_root, inside, outside, 0, NO_NODE)
                side = min(table.key[inside], table.key[outside])
                if (table.score[whole], side) < (table.score[best], best_side):
                    best = whole
                    best_side = side
            family.above[child - family.start] = outside
    return best


@kernel
def _write_tree(table: Table, top: int, root: int, found: Found) -> None:
    """Write a row's tree from its last node backwards. The genes keep their order if they can."""
    waiting = [(top, NO_NODE)]
    node = root
    while waiting:
        row, found.nodes_parent[node] = waiting.pop()
        if table.left[row] == NO_NODE:
            found.nodes_old[node] = table.gene[row]
        else:
            first = table.left[row]
            second = table.right[row]
            if table.gene[second] < table.gene[first]:
                first, second = second, first
            waiting.append((first, node))
            waiting.append((second, node))
        node -= 1
