"""Without gene order, each node joins its two finished subtrees in the cheapest way."""

from itertools import product

import pytest
from correcting import corrected, random_trees, shape, trees_of
from definition import Species, clades, lca_events, leaves


def image(tree, species):
    return lca_events(tree, species)[0]


def is_speciation(tree, species):
    return not image(tree[0], species) & image(tree[1], species)


def joins(one, other, species, nested=0):
    """Yield the trees in which the two are sisters, are zipped, or one has sunk into the other."""
    yield one, other
    top = image((one, other), species)
    if len(top) == 1:
        return
    hosts = [tree for tree in (one, other) if image(tree, species) == top]
    if len(hosts) == 2 and all(is_speciation(host, species) for host in hosts):
        for halves in (other, other[::-1]):
            if image((one[0], halves[0]), species) != top:
                sides = zip(one, halves, strict=True)
                yield from product(*(joins(*side, species, nested) for side in sides))
        return
    for host in hosts:
        guest = other if host is one else one
        for child, sister in (host, host[::-1]):
            if not is_speciation(host, species) and nested < 3:
                yield from ((tree, sister) for tree in joins(child, guest, species, nested + 1))
            elif is_speciation(host, species) and image((child, guest), species) != top:
                yield from ((tree, sister) for tree in joins(child, guest, species, nested))


def price(support):
    """In hundredths of a loss. A clade that the correction made has no support."""
    if support is None:
        return 100
    return 10**9 if support >= 90 else round(100 * max(support / (100 - support), 1))


def best_trees(tree, species, supports):
    """Return every tree that can come out, whichever way the ties are broken."""
    if isinstance(tree, str):
        return [tree]
    found = {}
    for one, other in product(*(best_trees(child, species, supports) for child in tree)):
        costs = {}
        for joined in joins(one, other, species):
            _, duplications, losses = lca_events(joined, species)
            tolls = [price(supports.get(clade)) for clade in shape((one, other)) - shape(joined)]
            costs[joined] = 300 * duplications + 100 * losses + sum(tolls)
        least = min(costs.values())
        cheapest = [(one, other)] if costs[one, other] == least else costs
        found |= {shape(joined): joined for joined in cheapest if costs[joined] == least}
    return list(found.values())


@pytest.mark.parametrize("seed", range(6))
def test_every_join_is_a_cheapest_one(seed):
    forest = random_trees(seed)
    species = Species(forest.species)
    rows = zip(forest.trees, forest.supports, trees_of(forest.result), strict=True)
    for given, supports, found in rows:
        assert shape(found) in map(shape, best_trees(given, species, supports)), given
    assert len(forest.result.corrections) > 20


@pytest.mark.parametrize(
    ("support", "expected"),
    [(12, ((("A_1", "B_1"), "C_1"), "D_1")), (100, ((("A_1", "C_1"), "B_1"), "D_1"))],
)
def test_only_a_weak_edge_gives_way_to_the_species_tree(support, expected):
    result = corrected(f"(((A_1:1,C_1:1){support}:0.01,B_1:1)100:1,D_1:2);")
    assert shape(*trees_of(result)) == shape(expected)
    assert [(row.evidence, row.support) for row in result.corrections] == (
        [("species_tree", 12)] if support == 12 else []
    )


def test_two_halves_of_one_lineage_are_zipped():
    result = corrected("((A_1,C_1),(B_1,D_1));", "((A,B),(C,D));")
    assert shape(*trees_of(result)) == shape((("A_1", "B_1"), ("C_1", "D_1")))


def test_an_old_duplication_with_both_copies_stays():
    assert corrected("(((A_1,B_1),C_1),((A_2,B_2),C_2));").corrections == []


@pytest.mark.parametrize(("duplications", "sinks"), [(3, True), (4, False)])
def test_a_gene_sinks_through_at_most_three_duplications(duplications, sinks):
    """Only the innermost copy lacks B, and the edges down to it have no support worth a loss."""
    outgroups = "".join(f",O{n})" for n in range(8))
    tree = "(A_0,O7_0)"
    for copy in range(1, duplications + 1):
        tree = f"({tree},(A_{copy},O7_{copy})100)"
    result = corrected(f"({tree},B_0);", "(" * 9 + f"A,B){outgroups};")
    (found,) = trees_of(result)
    assert (frozenset(["A_0", "B_0"]) in clades(found)) == sinks
    assert len(leaves(found)) == 2 * duplications + 3


def test_a_zipped_clade_does_not_inherit_the_support_of_the_edge_that_it_replaced():
    """A_2 saves two losses by sinking into the new clade of A_1 and B_1."""
    result = corrected("(((A_1,C_1)75,(B_1,D_1)75),A_2);", "(((A,E),B),(C,D));")
    assert shape(*trees_of(result)) == shape(((("A_1", "A_2"), "B_1"), ("C_1", "D_1")))


def test_a_gene_that_fits_two_copies_equally_goes_to_the_same_one_in_any_order():
    copies = ["(A_1,C_1)", "(A_2,C_2)"]
    results = [corrected(f"(({one},{other}),B_1);") for one, other in (copies, copies[::-1])]
    assert all(result.corrections for result in results)
    assert shape(*trees_of(results[0])) == shape(*trees_of(results[1]))
