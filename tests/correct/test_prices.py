"""An edge costs the odds of its support, or else its relative length, and at least one loss."""

import pytest
from correcting import as_given, corrected, nodes_named

from segrec_ete import InputError
from segrec_ete.correct.interleaving import FIXED, LOSS
from segrec_ete.correct.prices import price_edges
from segrec_ete.prepare.supports import percentages


def price_above(gene, *texts):
    """Return the price, in losses, of the edge above the parent of a gene."""
    result = as_given(list(texts))
    trees = result.gene_trees
    prices = price_edges(trees, percentages(trees, option="correct_trees"))
    return prices[trees.nodes_parent[nodes_named(result)[gene]]] / LOSS


@pytest.mark.parametrize(
    ("support", "losses"),
    [
        *[("2", 1), ("50", 1), ("60", 1.5), ("75", 3), ("89", 8.09), ("0.8", 4), ("12/75", 3)],
        *[("90", FIXED / LOSS), ("100", FIXED / LOSS), ("0.9", FIXED / LOSS)],
    ],
)
def test_a_support_gives_the_price_whatever_the_length(support, losses):
    assert price_above("A_1", f"((A_1:2,C_1:2){support}:50,B_1:2);") == losses


@pytest.mark.parametrize(("length", "losses"), [(0, 1), (2, 1), (6, 2), (18, 3)])
def test_a_length_counts_against_the_mean_of_its_own_tree(length, losses):
    tree = f"((A_1:2,C_1:2):{length},B_1:2):70;"
    assert price_above("A_1", "(A_2:500,B_2:500);", tree) == losses


def test_an_edge_without_support_or_length_costs_one_loss():
    assert price_above("A_1", "((A_1,C_1),B_1);") == 1


def test_an_edge_that_resolves_a_polytomy_is_free():
    assert price_above("A_1", "((A_1,B_1,C_1),D_1);") == 0


def test_a_support_above_100_is_refused():
    with pytest.raises(InputError, match=r"above 100.*leave out correct_trees"):
        corrected("((A_1,C_1)950,B_1);")
