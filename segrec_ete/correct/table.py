"""The table in which a gene tree is corrected. A row is a clade, with the best tree found for it.

A row's cell is the cost of that tree on a branch of the species tree. Genes only descend vertically
here, so a clade is cheapest on the branch of its LCA, and the cells of higher branches would only
add losses. A row therefore has one cell. Only this module knows the events. `joining.py` chooses
the rows, and `search.py` their order.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.correct.event_prices import EventPrices, price_losses
from segrec_ete.jit import lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.species import lca
from segrec_ete.prepare.polytomy import DUPLICATION, LOSS

MOST_PARTS = CORRECTION.most_parts
#: The first rows are for the unions of some parts. A row's binary digits say which parts it has.
_NUM_UNIONS = 1 << MOST_PARTS
_BRANCHES_IN_WORD = 63


class Table(NamedTuple):
    """The columns of the table. Only the unions are rewritten, so other rows can be shared."""

    left: Ints  #: The rows into which the clade splits, or NO_NODE for a gene.
    right: Ints
    gene: Ints  #: The lowest node number among its genes.
    key: Ints  #: The sum of the keys of its genes. It names the clade, and breaks ties.
    species: Ints  #: One binary digit for each species, in as many words as that takes.
    num_species: Ints
    price: Ints  #: What it costs to contradict the edge above the clade.
    branch: Ints
    pinned: Ints  #: Whether ohnologs meet here, which makes it a duplication on their branch.
    cost: Ints  #: The cell of a union, which `joining.py` fills.
    score: Ints  #: The duplications + losses of any other row, by which roots are compared.
    twin: Ints  #: The union that has the same genes as a row, or the row that has those of a union.

    # These are no columns.
    size: Ints  #: Its one number is how many rows are in use.
    parts: Ints  #: The rows that are being rearranged.
    parts_toll: Ints  #: The price of all edges that were opened to reach each part.
    opened: Ints  #: The rows that were taken apart, each before those inside it.
    chosen: Ints  #: The unions of the cheapest tree, in the same kind of order.


def empty_table(num_genes: int, num_joins: int, num_branches: int) -> Table:
    """Make room for one family. Memory is used only for the rows that are filled."""
    rows = _NUM_UNIONS + num_genes + num_joins * MOST_PARTS
    words = num_branches // _BRANCHES_IN_WORD + 1
    shapes = {"species": (rows, words), "size": (1,)}
    shapes |= dict.fromkeys(["parts", "parts_toll", "opened", "chosen"], (MOST_PARTS,))
    return Table(*(np.empty(shapes.get(name, (rows,)), np.int64) for name in Table._fields))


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
    table.species[row, branch // _BRANCHES_IN_WORD] = 1 << (branch % _BRANCHES_IN_WORD)
    table.num_species[row] = 1
    table.branch[row] = branch
    table.price[row] = table.pinned[row] = table.score[row] = 0
    return row


@lean_kernel
def add_clade(table: Table, events: EventPrices, one: int, other: int, price: int, pin: int) -> int:
    """Add a row in which two clades are sisters, and return it. `pin` may be NO_NODE."""
    row = _new_row(table)
    unite(table, events, row, one, other)
    pin_to(table, events, row, pin)
    table.left[row] = one if table.key[one] < table.key[other] else other
    table.right[row] = one + other - table.left[row]
    table.gene[row] = min(table.gene[one], table.gene[other])
    table.price[row] = price
    table.score[row] = table.score[one] + table.score[other] + _own_score(table, events, row)
    return row


@lean_kernel
def unite(table: Table, events: EventPrices, row: int, one: int, other: int) -> None:
    """Fill in the columns that depend only on which genes a clade has."""
    table.key[row] = table.key[one] + table.key[other]
    table.branch[row] = lca(events.species.lca_table, table.branch[one], table.branch[other])
    table.pinned[row] = False
    table.num_species[row] = table.num_species[one]
    for word in range(table.species.shape[1]):
        added = table.species[other, word] & ~table.species[one, word]
        table.species[row, word] = table.species[one, word] | added
        while added:
            added &= added - 1  # This clears one digit.
            table.num_species[row] += 1


@lean_kernel
def pin_to(table: Table, events: EventPrices, row: int, pin: int) -> None:
    """Make a clade a duplication on the branch `pin`, unless it is older than that."""
    if pin != NO_NODE and lca(events.species.lca_table, table.branch[row], pin) == pin:
        table.branch[row] = pin
        table.pinned[row] = True


@lean_kernel
def price_split(table: Table, events: EventPrices, clade: int, one: int, other: int) -> int:
    """Return the price of the event that splits a clade in two, with the losses just below it."""
    branch = table.branch[clade]
    depths = events.species.depth
    steps_to_one = depths[table.branch[one]] - depths[branch]
    steps_to_other = depths[table.branch[other]] - depths[branch]
    if steps_to_one and steps_to_other and not table.pinned[clade]:  # It is a speciation.
        return price_losses(steps_to_one - 1) + price_losses(steps_to_other - 1)

    # The surcharge is paid for the share of the smaller side's species that the other side lacks.
    smaller = min(table.num_species[one], table.num_species[other])
    unshared = table.num_species[clade] - max(table.num_species[one], table.num_species[other])
    surcharge = events.branches_surcharge[branch] * unshared // smaller
    losses = price_losses(steps_to_one) + price_losses(steps_to_other)
    return events.branches_duplication[branch] + surcharge + losses


@lean_kernel
def _own_score(table: Table, events: EventPrices, row: int) -> int:
    """Count a row's own event and the losses just below it, as the rooting of any tree does.

    By the prices of `price_split`, the best root would lie inside a group of young copies. Each of
    them would then be sister to all the rest, and so escape the surcharge.
    """
    depths = events.species.depth
    branch = table.branch[row]
    steps_to_one = depths[table.branch[table.left[row]]] - depths[branch]
    steps_to_other = depths[table.branch[table.right[row]]] - depths[branch]
    if steps_to_one and steps_to_other:
        return LOSS * (steps_to_one + steps_to_other - 2)
    return DUPLICATION + LOSS * (steps_to_one + steps_to_other)


@lean_kernel
def _new_row(table: Table) -> int:
    table.size[0] += 1
    return table.size[0] - 1
