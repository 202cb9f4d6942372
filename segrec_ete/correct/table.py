"""The table in which a gene tree is corrected. Each row is a clade, with the best tree found for it.

Two rows are joined to make a larger one. If that needs a duplication, their weakest edges are
opened until there are a few parts, and the cheapest of all trees on those parts is taken. A tree
costs its events, and the price of each opened edge that it does not have.

Genes only descend vertically here. So a clade is cheapest on the branch of its LCA, and a row needs
a cell for that branch alone. `_price_split` is the one function that knows about events.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.correct.event_prices import EventPrices, price_losses
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.species import lca
from segrec_ete.correct.edge_prices import FIXED
from segrec_ete.correct.event_prices import LOSS

_MOST_PARTS = CORRECTION.most_parts
_NEW_EDGE = round(LOSS * CORRECTION.unsupported_edge)
#: The first rows are for the unions of the parts. A row's binary digits say which parts it has.
_NUM_UNIONS = 1 << _MOST_PARTS
_SPECIES_IN_WORD = 63


class Table(NamedTuple):
    """The columns of the table. A row never changes, so several larger rows can share it."""

    left: Ints  #: The rows into which the clade splits, or NO_NODE for a gene.
    right: Ints
    gene: Ints  #: The lowest node number among its genes.
    key: Ints  #: The sum of the keys of its genes. It names the clade, and breaks ties.
    species: Ints  #: One binary digit for each species, in several words.
    num_species: Ints
    price: Ints  #: What it costs to contradict the edge above the clade.
    branch: Ints
    cost: Ints  #: The events in the clade, and the edges that were contradicted in it.
    union: Ints  #: Which parts it has, if it was opened or is a part.
    size: Ints  #: Its one number is how many rows are in use.
    parts: Ints  #: The rows that are being rearranged.
    parts_toll: Ints  #: The price of all edges that were opened to reach each part.
    opened: Ints


class Sample(NamedTuple):
    """The clades that a sample of one family's trees holds, sorted by their keys."""

    keys: Ints
    prices: Ints


def empty_table(num_genes: int, num_joins: int, num_branches: int) -> Table:
    """Make room for one family. Memory is used only for the rows that are filled."""
    rows = _NUM_UNIONS + num_genes + num_joins * _MOST_PARTS
    words = num_branches // _SPECIES_IN_WORD + 1
    shapes = {"species": (rows, words), "size": 1}
    shapes |= dict.fromkeys(["parts", "parts_toll", "opened"], _MOST_PARTS)
    return Table(*(np.empty(shapes.get(name, rows), np.int64) for name in Table._fields))


@lean_kernel
def clear(table: Table) -> None:
    """Remove all rows."""
    table.size[0] = _NUM_UNIONS


@lean_kernel
def add_gene(table: Table, gene: int, branch: int, key: int) -> int:
    """Add a row for one gene, and return it."""
    row = _new_row(table)
    table.left[row] = table.right[row] = NO_NODE
    table.gene[row] = gene
    table.key[row] = key
    for word in range(table.species.shape[1]):
        table.species[row, word] = 0
    table.species[row, branch // _SPECIES_IN_WORD] = 1 << (branch % _SPECIES_IN_WORD)
    table.num_species[row] = 1
    table.price[row] = table.cost[row] = 0
    table.branch[row] = branch
    return row


@lean_kernel
def join(table: Table, events: EventPrices, sample: Sample, one: int, other: int, price: int) -> int:
    """Return a row with the best tree for two clades together, under an edge with this price."""
    given = _add_clade(table, events, one, other, price)
    is_speciation = table.branch[given] > max(table.branch[one], table.branch[other])
    num_parts = 2 if is_speciation else _open(table, events, given)
    if num_parts == 2:
        return given

    whole = (1 << num_parts) - 1
    _list_unions(table, events, sample, num_parts)
    as_given = _price_split(table, events, given, one, other) + _mark_opened(table, events, num_parts)
    table.price[whole] = 0
    _fill_unions(table, events, whole)
    saving = as_given - table.cost[whole]
    if saving <= 0:
        return given

    best = _keep_unions(table, events, num_parts)
    table.price[best] = price
    table.cost[best] = table.cost[given] - saving
    return best


@lean_kernel
def _price_split(table: Table, events: EventPrices, clade: int, one: int, other: int) -> int:
    """Return the price of the event that splits a clade in two, with the losses just below it."""
    branch = table.branch[clade]
    depths = events.species.depth
    steps_to_one = depths[table.branch[one]] - depths[branch]
    steps_to_other = depths[table.branch[other]] - depths[branch]
    if steps_to_one and steps_to_other:
        return price_losses(steps_to_one - 1) + price_losses(steps_to_other - 1)

    # The surcharge is paid for the share of the smaller side's species that the other side lacks.
    smaller = min(table.num_species[one], table.num_species[other])
    unshared = table.num_species[clade] - max(table.num_species[one], table.num_species[other])
    surcharge = events.branches_surcharge[branch] * unshared // smaller
    losses = price_losses(steps_to_one + steps_to_other)
    return events.branches_duplication[branch] + surcharge + losses


@lean_kernel
def _open(table: Table, events: EventPrices, clade: int) -> int:
    """Take a clade apart at the edges that are cheapest to reach, and return the number of parts."""
    table.parts[0] = table.left[clade]
    table.parts[1] = table.right[clade]
    table.parts_toll[0] = table.parts_toll[1] = 0
    for num_parts in range(2, _MOST_PARTS):
        weakest = NO_NODE
        for part in range(num_parts):
            if _is_worth_opening(table, events, part, num_parts) and (
                weakest == NO_NODE or _strength(table, part) < _strength(table, weakest)
            ):
                weakest = part
        if weakest == NO_NODE:
            return num_parts
        row = table.opened[num_parts - 2] = table.parts[weakest]
        table.parts_toll[num_parts] = table.parts_toll[weakest] = _strength(table, weakest)[0]
        table.parts[weakest] = table.left[row]
        table.parts[num_parts] = table.right[row]
    return _MOST_PARTS


@lean_kernel
def _is_worth_opening(table: Table, events: EventPrices, part: int, num_parts: int) -> bool:
    """Tell whether another part could belong inside this one, and whether that is allowed."""
    row = table.parts[part]
    if table.num_species[row] == 1 or table.price[row] >= FIXED:
        return False
    branch = table.branch[row]
    for other in range(num_parts):
        meeting = lca(events.species.lca_table, branch, table.branch[table.parts[other]])
        if other != part and meeting == branch:
            return True
    return False


@lean_kernel
def _strength(table: Table, part: int) -> tuple[int, int, int]:
    """Rank a part by the price of opening it. Of two equal parts, the older is opened first."""
    row = table.parts[part]
    toll = table.parts_toll[part] + max(table.price[row], _NEW_EDGE)
    return toll, -table.branch[row], table.key[row]


@lean_kernel
def _list_unions(table: Table, events: EventPrices, sample: Sample, num_parts: int) -> None:
    """Describe every union of the parts. Its price is what the sample gives for it."""
    for part in range(num_parts):
        row = table.parts[part]
        single = table.union[row] = 1 << part
        table.key[single] = table.key[row]
        table.branch[single] = table.branch[row]
        table.num_species[single] = table.num_species[row]
        for word in range(table.species.shape[1]):
            table.species[single, word] = table.species[row, word]
        table.cost[single] = 0
        for earlier in range(1, single):
            union = single + earlier
            _unite(table, events, union, single, earlier)
            table.price[union] = _sampled_price(sample, table.key[union])


@lean_kernel
def _sampled_price(sample: Sample, key: int) -> int:
    low = 0
    high = len(sample.keys)
    while low < high:
        middle = (low + high) // 2
        if sample.keys[middle] == key:
            return sample.prices[middle]
        if sample.keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return 0


@lean_kernel
def _mark_opened(table: Table, events: EventPrices, num_parts: int) -> int:
    """Give the opened clades' prices to their unions, and return what they cost as they are."""
    cost = 0
    for index in range(num_parts - 3, -1, -1):
        row = table.opened[index]
        table.union[row] = table.union[table.left[row]] + table.union[table.right[row]]
        table.price[table.union[row]] = table.price[row]
        cost += _price_split(table, events, row, table.left[row], table.right[row])
        cost -= table.price[row]
    return cost


@lean_kernel
def _fill_unions(table: Table, events: EventPrices, whole: int) -> None:
    """Find the cheapest split of each union.

    A tree earns the price of each edge that it has, which is the same as paying for the others.
    """
    for union in range(3, whole + 1):
        without_first = union & (union - 1)
        if not without_first:
            continue
        least = FIXED
        one = without_first
        while one:
            other = union - one
            cost = table.cost[one] + table.cost[other]
            if cost < least:
                cost += _price_split(table, events, union, one, other)
                if cost < least:
                    least = cost
                    table.left[union] = one
            one = (one - 1) & without_first
        table.cost[union] = least - table.price[union]


@lean_kernel
def _keep_unions(table: Table, events: EventPrices, num_parts: int) -> int:
    """Add rows for the unions of the cheapest tree, and return the one that has all the parts."""
    chosen = table.opened
    chosen[0] = (1 << num_parts) - 1
    count = 1
    for index in range(num_parts - 1):
        for half in (table.left[chosen[index]], chosen[index] - table.left[chosen[index]]):
            if half & (half - 1):
                chosen[count] = half
                count += 1

    kept_as = table.union  # For a union, this column is free to name the row that keeps it.
    for part in range(num_parts):
        kept_as[1 << part] = table.parts[part]
    for index in range(num_parts - 2, -1, -1):
        union = chosen[index]
        one = kept_as[table.left[union]]
        other = kept_as[union - table.left[union]]
        kept_as[union] = _add_clade(table, events, one, other, table.price[union] or _NEW_EDGE)
    return kept_as[chosen[0]]


@lean_kernel
def _add_clade(table: Table, events: EventPrices, one: int, other: int, price: int) -> int:
    """Add a row in which two clades are sisters, and return it."""
    row = _new_row(table)
    _unite(table, events, row, one, other)
    table.left[row] = one if table.key[one] < table.key[other] else other
    table.right[row] = one + other - table.left[row]
    table.gene[row] = min(table.gene[one], table.gene[other])
    table.price[row] = price
    table.cost[row] = table.cost[one] + table.cost[other] + _price_split(table, events, row, one, other)
    return row


@lean_kernel
def _unite(table: Table, events: EventPrices, row: int, one: int, other: int) -> None:
    """Fill in the columns that depend only on which genes a clade has."""
    table.key[row] = table.key[one] + table.key[other]
    table.branch[row] = lca(events.species.lca_table, table.branch[one], table.branch[other])
    table.num_species[row] = table.num_species[one]
    for word in range(table.species.shape[1]):
        added = table.species[other, word] & ~table.species[one, word]
        table.species[row, word] = table.species[one, word] | added
        while added:
            added &= added - 1
            table.num_species[row] += 1


@lean_kernel
def _new_row(table: Table) -> int:
    table.size[0] += 1
    return table.size[0] - 1
