"""Joins two clades in the cheapest way that can be found near the place where they meet.

If the two overlap in the species tree, their weakest edges are opened until there are a few parts.
Every union of these parts gets a row, and so the cheapest of all trees on them is found. A tree
costs its events, and the price of each opened edge that it does not have.
"""

from typing import NamedTuple

from segrec_ete.correct.edge_prices import FIXED
from segrec_ete.correct.event_prices import LOSS, EventPrices
from segrec_ete.correct.table import MOST_PARTS, Table, add_clade, pin_to, price_split, unite
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.species import lca

_NEW_EDGE = round(LOSS * CORRECTION.unsupported_edge)


class Sample(NamedTuple):
    """The clades that a sample of trees holds, sorted by their keys, and what each is worth."""

    keys: Ints
    prices: Ints


@lean_kernel
def join(
    table: Table, events: EventPrices, sample: Sample, one: int, other: int, price: int, pin: int
) -> int:
    """Return a row with the best tree for two clades together, under an edge with this price.

    If the two are ohnologs, `pin` is the branch of their genome duplication, and otherwise NO_NODE.
    """
    given = add_clade(table, events, one, other, price, pin)
    num_parts = _open(table, events, given)
    if num_parts == 2:
        return given

    _list_unions(table, events, sample, num_parts)
    cost_as_given = _mark_opened(table, events, num_parts)
    if _fill_unions(table, events, num_parts) >= cost_as_given:
        return given

    best = _keep_unions(table, events, num_parts)
    table.price[best] = price
    return best


@lean_kernel
def _open(table: Table, events: EventPrices, clade: int) -> int:
    """Take a clade apart where that is cheapest, and return the number of parts."""
    table.opened[0] = clade
    table.parts[0] = table.left[clade]
    table.parts[1] = table.right[clade]
    table.parts_toll[0] = table.parts_toll[1] = 0
    for num_parts in range(2, MOST_PARTS):
        weakest = NO_NODE
        for part in range(num_parts):
            is_weaker = weakest == NO_NODE or _strength(table, part) < _strength(table, weakest)
            if is_weaker and _is_worth_opening(table, events, part, num_parts):
                weakest = part
        if weakest == NO_NODE:
            return num_parts
        row = table.opened[num_parts - 1] = table.parts[weakest]
        toll = _strength(table, weakest)[0]
        table.parts_toll[weakest] = table.parts_toll[num_parts] = toll
        table.parts[weakest] = table.left[row]
        table.parts[num_parts] = table.right[row]
    return MOST_PARTS


@lean_kernel
def _strength(table: Table, part: int) -> tuple[int, int, int]:
    """Rank a part by the price of all edges down to its halves, and then put the older first.

    No edge counts for less than a new one, so that one weak path cannot use up all the parts.
    """
    row = table.parts[part]
    toll = table.parts_toll[part] + max(table.price[row], _NEW_EDGE)
    return toll, -table.branch[row], table.key[row]


@lean_kernel
def _is_worth_opening(table: Table, events: EventPrices, part: int, num_parts: int) -> bool:
    """Tell whether another part could belong inside this one, and whether that is allowed."""
    row = table.parts[part]
    branch = table.branch[row]
    is_one_species = events.species.left[branch] == NO_NODE  # Then all its shapes cost the same.
    if is_one_species or table.price[row] == FIXED:
        return False
    for other in range(num_parts):
        meeting = lca(events.species.lca_table, branch, table.branch[table.parts[other]])
        if other != part and meeting == branch:
            return True
    return False


@lean_kernel
def _list_unions(table: Table, events: EventPrices, sample: Sample, num_parts: int) -> None:
    """Describe every union of the parts. Its price is what the sample gives for it."""
    for part in range(num_parts):
        row = table.parts[part]
        single = 1 << part
        table.twin[row] = single
        table.twin[single] = row
        table.key[single] = table.key[row]
        table.branch[single] = table.branch[row]
        table.num_species[single] = table.num_species[row]
        for word in range(table.species.shape[1]):
            table.species[single, word] = table.species[row, word]
        table.cost[single] = 0  # Every tree has each part, so its cost changes no choice.
        for earlier in range(1, single):
            union = single + earlier
            unite(table, events, union, single, earlier)
            table.price[union] = _sampled_price(sample, table.key[union])


@lean_kernel
def _sampled_price(sample: Sample, key: int) -> int:
    """Find a clade in the sample by bisection. One that is not there is worth nothing."""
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
    """Give the opened rows' prices and pins to the unions, and return what those rows cost."""
    cost = 0
    for index in range(num_parts - 2, -1, -1):
        row = table.opened[index]
        one = table.twin[table.left[row]]
        other = table.twin[table.right[row]]
        table.twin[row] = one + other
        table.price[one + other] = table.price[row]
        cost += price_split(table, events, row, table.left[row], table.right[row])
        cost -= table.price[row]
        if table.pinned[row]:
            for union in range(1 << num_parts):
                if union & one and union & other:
                    pin_to(table, events, union, table.branch[row])
    return cost


@lean_kernel
def _fill_unions(table: Table, events: EventPrices, num_parts: int) -> int:
    """Find the cheapest split of each union, and return the cost of the one with all parts.

    A tree earns the price of each edge that it has, which is the same as paying for the others.
    """
    for union in range(1, 1 << num_parts):
        without_first = union & (union - 1)
        if not without_first:
            continue
        least = FIXED
        one = without_first
        while one:
            other = union - one
            cost = table.cost[one] + table.cost[other]
            if cost < least:
                cost += price_split(table, events, union, one, other)
            if cost < least:
                least = cost
                table.left[union] = one
                table.right[union] = other
            one = (one - 1) & without_first  # This is the next lower union of these parts.
        table.cost[union] = least - table.price[union]
    return table.cost[(1 << num_parts) - 1]


@lean_kernel
def _keep_unions(table: Table, events: EventPrices, num_parts: int) -> int:
    """Add rows for the unions of the cheapest tree, and return the one with all parts."""
    table.chosen[0] = (1 << num_parts) - 1
    count = 1
    for index in range(num_parts - 1):
        union = table.chosen[index]
        for half in (table.left[union], table.right[union]):
            if half & (half - 1):  # It has several parts.
                table.chosen[count] = half
                count += 1

    for index in range(num_parts - 2, -1, -1):
        union = table.chosen[index]
        one = table.twin[table.left[union]]
        other = table.twin[table.right[union]]
        price = table.price[union] or _NEW_EDGE
        pin = table.branch[union] if table.pinned[union] else NO_NODE
        table.twin[union] = add_clade(table, events, one, other, price, pin)
    return table.twin[table.chosen[0]]
