"""Takes each gene tree through the table once, from its genes upwards.

A tree that may get another root also goes through it from the root downwards. Then both sides of
every edge have a row, and the root is put where the two together cost least.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from segrec_ete.correct.event_prices import EventPrices
from segrec_ete.correct.table import Sample, Table, add_gene, clear, empty_table, join
from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import Forest, NodeArrays

_NODES_AT_ONCE = 1 << 13  #: Threads share the families out in runs of about this many nodes.


class Evidence(NamedTuple):
    """What speaks for the trees as they are, and for other clades."""

    nodes_key: Ints
    nodes_price: Ints
    families_unrooted: Bools
    samples: Sample  #: The samples of all families, one after another.
    families_sample: Ints  #: Where each family's sample starts, and where it ends.


class Found(NamedTuple):
    """The best trees, in postorder. Each family has the same run of nodes as before."""

    nodes_parent: Ints
    nodes_old: Ints  #: For each leaf, the node that it was before.
    families_changed: Bools


def search(forest: Forest, events: EventPrices, evidence: Evidence, executor: Executor) -> Found:
    """Return the best tree that the table finds for each family."""
    found = Found(
        forest.nodes_parent.copy(),
        np.arange(forest.num_nodes, dtype=np.int32),
        np.zeros(forest.num_families, np.bool_),
    )
    nodes = NodeArrays.of(forest)
    bounds = np.append(0, forest.families_root + 1)
    num_genes = (np.diff(bounds) + 1) // 2
    num_joins = np.where(evidence.families_unrooted, 5, 1) * num_genes

    def run(families: Ints) -> None:
        table = empty_table(num_genes[families].max(), num_joins[families].max(), forest.species.num_branches)
        _search(table, events, nodes, evidence, bounds, families, found)

    firsts = np.unique(bounds[:-1] // _NODES_AT_ONCE, return_index=True)[1]
    list(executor.map(run, np.split(np.arange(forest.num_families), firsts[1:])))
    return found


@kernel
def _search(
    table: Table,
    events: EventPrices,
    nodes: NodeArrays,
    evidence: Evidence,
    bounds: Ints,
    families: Ints,
    found: Found,
) -> None:
    for family in families:
        start = bounds[family]
        end = bounds[family + 1]
        first, last = evidence.families_sample[family]
        sample = Sample(evidence.samples.keys[first:last], evidence.samples.prices[first:last])
        clear(table)
        below = np.empty(end - start, np.int64)  # It is indexed by the node minus `start`.
        for node in range(start, end):
            if nodes.left[node] == NO_NODE:
                row = add_gene(table, node, nodes.lca[node], evidence.nodes_key[node])
            else:
                one = below[nodes.left[node] - start]
                other = below[nodes.right[node] - start]
                row = join(table, events, sample, one, other, evidence.nodes_price[node])
            below[node - start] = row

        best = below[-1]
        # A join adds just one row unless it rearranges something.
        is_changed = best - below[0] >= len(below)
        if evidence.families_unrooted[family]:
            best = _best_root(table, events, sample, nodes, evidence.nodes_price, below, start)
        if is_changed or best != below[-1]:
            found.families_changed[family] = True
            _write_tree(table, best, end - 1, found)


@kernel
def _best_root(
    table: Table,
    events: EventPrices,
    sample: Sample,
    nodes: NodeArrays,
    nodes_price: Ints,
    below: Ints,
    start: int,
) -> int:
    """Return the cheapest row that has the whole family. A tie goes to the root that it has."""
    root = start + len(below) - 1
    best = below[-1]
    best_side = NO_NODE
    above = np.empty(len(below), np.int64)  # The row of all genes that are not below a node.
    for node in range(root, start, -1):
        if nodes.left[node] == NO_NODE:
            continue
        children = nodes.left[node], nodes.right[node]
        for child, sister in (children, children[::-1]):
            if node == root:
                above[child - start] = below[sister - start]
                continue
            inside = below[child - start]
            outside = above[child - start] = join(
                table, events, sample, above[node - start], below[sister - start], nodes_price[child]
            )
            whole = join(table, events, sample, inside, outside, 0)
            side = min(table.key[inside], table.key[outside])
            if (table.cost[whole], side) < (table.cost[best], best_side):
                best = whole
                best_side = side
    return best


@kernel
def _write_tree(table: Table, top: int, root: int, found: Found) -> None:
    """Write the tree of a row, from the last node backwards. The genes keep their order if they can."""
    waiting = [(top, np.int64(NO_NODE))]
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
