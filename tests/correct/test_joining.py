"""Where two clades meet, the table takes the cheapest of all trees on their parts."""

import functools
import random
from itertools import accumulate, combinations

import numpy as np
import pytest
from correcting import as_given, corrected, labelled, shape, trees_of
from definition import Species, lca_events, newick, random_tree, resolutions
from prepared import written

from segrec_ete.correct.edge_prices import FIXED
from segrec_ete.correct.event_prices import price_events
from segrec_ete.correct.joining import Sample, join
from segrec_ete.correct.search import Evidence, search
from segrec_ete.correct.table import add_clade, add_gene, clear, empty_table, price_split
from segrec_ete.prepare.polytomy import DUPLICATION, LOSS

#: Nine species, so that the oldest ancestors have more than "close" species have.
NINE = (((("A", "B"), ("C", "D")), (("E", "F"), "G")), ("H", "I"))


class Prices:
    """The definition of what a tree costs, in hundredths of a loss."""

    def __init__(self, result, species):
        self.species = Species(species)
        self.events = price_events(result.forest)
        self.tree = result.forest.species

    def of(self, tree):
        """Return the species of a tree's genes, their ancestor, and the price of its events."""
        if isinstance(tree, str):
            return frozenset(tree[0]), frozenset(tree[0]), 0
        (one, below_one, first), (other, below_other, second) = map(self.of, tree)
        ancestor = self.species.lca(one, other)
        steps = [self.species.distance(ancestor, below) for below in (below_one, below_other)]
        if all(steps):
            return one | other, ancestor, first + second + sum(100 * min(s - 1, 3) for s in steps)
        branch = functools.reduce(self.tree.lca, map(self.tree.leaf_named.get, ancestor))
        smaller = min(len(one), len(other))
        surcharge = self.events.branches_surcharge[branch] * (smaller - len(one & other)) // smaller
        price = self.events.branches_duplication[branch] + surcharge + 100 * min(sum(steps), 3)
        return one | other, ancestor, first + second + price


def small_families(seed, count=60):
    rng = random.Random(seed)
    return [
        random_tree(rng, [f"{rng.choice('ABCDEFGHI')}_{n}" for n in range(rng.randint(3, 6))])
        for _ in range(count)
    ]


class Rows:
    """A table for the species of a result, into which trees are put as they are."""

    def __init__(self, result):
        self.species = result.forest.species
        self.events = price_events(result.forest)
        self.table = empty_table(2000, 2000, self.species.num_branches)
        self.paid = 0
        clear(self.table)

    def add(self, tree):
        if isinstance(tree, str):
            return add_gene(self.table, 0, self.species.leaf_named[tree[0]], 0)
        one, other = map(self.add, tree)
        row = add_clade(self.table, self.events, one, other, 50, -1)
        self.paid += price_split(self.table, self.events, row, one, other)
        return row


def test_rows_have_the_prices_and_the_scores_of_the_definition():
    rng = random.Random(1)
    trees = [
        random_tree(rng, (f"{rng.choice('ABCDEFGHI')}_{n}" for n in range(12))) for _ in range(40)
    ]
    result = as_given(list(map(newick, trees)), newick(NINE))
    for tree in trees:
        rows = Rows(result)
        row = rows.add(tree)
        assert rows.paid == Prices(result, NINE).of(tree)[2]
        _, duplications, losses = lca_events(tree, Species(NINE))
        assert rows.table.score[row] == DUPLICATION * duplications + LOSS * losses


def test_a_new_clade_is_worth_an_edge_without_support_and_an_old_one_keeps_its_price():
    rows = Rows(as_given("(A_1,B_1);", newick(NINE)))
    nothing = Sample(*np.empty((2, 0), np.int64))
    sides = rows.add((("A_1", "C_1"), "E_1")), rows.add("B_1")
    top = join(rows.table, rows.events, nothing, *sides, 70, -1)
    assert rows.table.price[top - 2 : top + 1].tolist() == [200, 200, 70]


@pytest.mark.parametrize("seed", range(3))
def test_no_swap_of_neighbours_pays_in_a_corrected_tree(seed):
    """All edges are without a support, and so cost two losses."""

    def swaps(tree):
        if isinstance(tree, str):
            return
        for one, other in (tree, tree[::-1]):
            yield from ((swapped, other) for swapped in swaps(one))
            if not isinstance(one, str):
                yield from (((one[0], other), one[1]), ((one[1], other), one[0]))

    result = corrected(list(map(newick, small_families(seed))), newick(NINE))
    prices = Prices(result, NINE)
    assert len(result.corrections) > 40
    for tree in trees_of(result):
        assert all(prices.of(other)[2] + 200 >= prices.of(tree)[2] for other in swaps(tree)), tree


@pytest.mark.parametrize("seed", range(3))
def test_genes_in_different_species_get_the_cheapest_of_all_trees_if_edges_are_weak(seed):
    rng = random.Random(seed)
    stars = [tuple(f"{name}_1" for name in rng.sample("ABCDEFGHI", 5)) for _ in range(8)]
    texts = [
        labelled(random_tree(rng, star), lambda n: "0" * isinstance(n, tuple)) for star in stars
    ]
    result = corrected(texts, newick(NINE))
    prices = Prices(result, NINE)
    for star, tree in zip(stars, trees_of(result), strict=True):
        assert prices.of(tree)[2] == min(prices.of(other)[2] for other in resolutions(star))


@pytest.mark.parametrize("seed", range(3))
def test_a_change_saves_more_than_the_edges_that_it_contradicts(seed):
    given = small_families(seed)
    result = corrected(list(map(newick, given)), newick(NINE))
    prices = Prices(result, NINE)
    for old, new in zip(given, trees_of(result), strict=True):
        if contradicted := shape(old) - shape(new):
            assert prices.of(old)[2] - prices.of(new)[2] > 200 * len(contradicted)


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


def test_a_gene_does_not_sink_just_to_save_a_loss_on_each_edge():
    assert corrected("((((A_1,B_1),C_1),D_1),A_2);").corrections == []


def test_a_gene_that_fits_two_copies_equally_goes_to_the_same_one_in_any_order():
    copies = ["(A_1,C_1)10", "(A_2,C_2)10"]
    results = [corrected(f"(({one},{other})10,B_1);") for one, other in (copies, copies[::-1])]
    assert all(result.corrections for result in results)
    assert shape(*trees_of(results[0])) == shape(*trees_of(results[1]))


def test_the_species_of_a_large_tree_are_told_apart():
    """They need several words, in which two species can have the same digit."""
    names = [f"S{number}" for number in range(100)]
    forest = as_given("(S1_1,S2_1);", newick(random_tree(random.Random(1), names))).forest
    events = price_events(forest)
    table = empty_table(200, 200, forest.species.num_branches)
    clear(table)
    branches = [*forest.species.leaf_named.values()] * 2
    rows = [add_gene(table, 0, branch, 0) for branch in branches]
    clades = accumulate(rows, lambda one, other: add_clade(table, events, one, other, 0, -1))
    assert table.num_species[list(clades)].tolist() == [*range(1, 101), *[100] * 100]


def test_a_misplaced_gene_does_not_decide_the_root():
    """Two genes have changed places, so another root often looks better than the true one."""

    def with_genes(tree, names):
        if isinstance(tree, str):
            return f"{names.get(tree, tree)}_1"
        return tuple(with_genes(child, names) for child in tree)

    true = with_genes(NINE, {})

    def support(node):
        return "" if isinstance(node, str) else "95" if shape(node) <= shape(true) else "5"

    swapped = [with_genes(NINE, {a: b, b: a}) for a, b in combinations("ABCDEFGHI", 2)]
    texts = ["[&U]" + labelled(tree, support) for tree in swapped]
    rooted_first = corrected(written(as_given(texts, newick(NINE))), newick(NINE))
    together = corrected(texts, newick(NINE))
    assert "The correction found a better root for" in " ".join(together.notes)
    assert together.num_duplications < rooted_first.num_duplications
    assert list(map(shape, trees_of(together))) == [shape(true)] * len(texts)


@pytest.mark.parametrize(("one", "other"), [(0, FIXED), (FIXED, 0), (0, 0)])
def test_the_two_edges_at_a_root_that_may_move_are_one(one, other):
    forest = as_given("((A_1,C_1),(B_1,(D_1,D_2)));").forest
    prices = np.array([0, 0, one, 0, 0, 0, FIXED, other, 0])
    nodes = np.arange(9)
    no_sample = Sample(nodes[:0], nodes[:0]), np.zeros((1, 2), np.int64)
    evidence = Evidence(nodes, prices, np.full(9, -1, np.int32), np.array([True]), *no_sample)
    found = search(forest, price_events(forest), evidence)
    parent_of = dict(zip(found.nodes_old[:2], found.nodes_parent[:2], strict=True))
    assert (parent_of.get(0) == parent_of.get(1)) == (FIXED in (one, other))


def test_a_rooted_tree_is_not_rooted_anew():
    result = corrected("((((A_1,B_1)100,C_1)100,D_1)100,(A_2,B_2)100);")
    assert (result.corrections, result.num_duplications) == ([], 1)
    assert "better root" not in " ".join(result.notes)
