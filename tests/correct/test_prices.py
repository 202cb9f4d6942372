"""What edges and duplications cost, and when an edge with high support gives way."""

import json
import math

import pytest
from correcting import as_given, corrected, nodes_named
from pictures import texts
from prepared import table, written

from segrec_ete import InputError
from segrec_ete.correct.edge_prices import FIXED, price_edges
from segrec_ete.correct.event_prices import LOSS, price_events
from segrec_ete.prepare.supports import percentages

LADDER = "(((((((A,B),C),D),E),F),G),H);"


def price_above(gene, *texts):
    """Return the price, in losses, of the edge above the parent of a gene."""
    result = as_given(list(texts), LADDER)
    trees = result.gene_trees
    percent = percentages(trees, option="correct_trees")
    prices = price_edges(trees, result.forest, percent, percent > 100)
    return prices[trees.nodes_parent[nodes_named(result)[gene]]] / LOSS


def swapped(older, younger, length=0.5, support=100):
    """Return a tree in which the gene of A is sister to that of the more distant species."""
    tip = f":{length}" if length else ""
    return f"((A_1{tip},{older}_1{tip}){support}{tip},{younger}_1{tip});"


@pytest.mark.parametrize(
    ("support", "losses"),
    [
        ("2", 1),
        ("60", 1),
        ("75", 2),
        ("89", 5.39),
        ("0.8", 2.67),
        ("12/75", 2),
        ("90", 6),
        ("100", 6),
    ],
)
def test_a_support_gives_the_price_whatever_the_length(support, losses):
    assert price_above("A_1", f"((A_1:2,H_1:2){support}:50,B_1:2);") == losses


@pytest.mark.parametrize(("length", "losses"), [(0, 2), (6, 2), (18, 3)])
def test_a_length_counts_against_the_mean_of_its_own_tree(length, losses):
    tree = f"((A_1:2,C_1:2):{length},B_1:2):70;"
    assert price_above("A_1", "(A_2:500,B_2:500);", tree) == losses


def test_no_length_is_worth_more_than_high_support():
    others = "".join(f",B_{n}:0.1):0.1" for n in range(9))
    assert price_above("A_1", f"{'(' * 9}(A_1:0.1,C_1:0.1):900{others};") == 6


def test_an_edge_without_support_or_length_costs_two_losses():
    assert price_above("A_1", "((A_1,C_1),B_1);") == 2


@pytest.mark.parametrize(("near", "is_fixed"), [(0.04, True), (0.05, False)])
@pytest.mark.parametrize(
    "tree",
    [
        "(((A_1:0.1,H_1:9)95:0.05,B_1:{}):9,C_1:9);",
        "(((A_1:0.1,H_1:9)95:0.025,B_1:9):0.025,C_1:{});",
        "((A_1:9,(G_1:9,H_1:{}):0.05)95:0.05,B_1:0.05);",
    ],
)
def test_the_two_closest_genes_across_an_edge_tell_whether_it_is_deep(tree, near, is_fixed):
    assert (price_above("A_1", tree.format(near)) == FIXED / LOSS) == is_fixed


def test_an_edge_that_resolves_a_polytomy_is_free():
    """A_2 saves two losses by joining A_1, which pays for the weak edge but not for two edges."""
    trees = ["((A_1,B_1,C_1)10,A_2);", "(((A_1,B_1),C_1)10,A_2);"]
    assert [corrected(tree).num_losses for tree in trees] == [0, 2]


def test_a_support_above_1000_is_refused():
    with pytest.raises(InputError, match=r"above 1,000.*leave out correct_trees"):
        corrected("((A_1,C_1)9500,B_1);")


def test_a_duplication_is_cheap_where_many_families_gained_a_copy():
    doubled = ["(((A_1,B_1),(A_2,B_2)),C_1);"] * 150
    result = as_given([*doubled, *["((A_1,B_1),C_1);"] * 250], LADDER)
    events = price_events(result.forest)
    prices = dict(
        zip(result.forest.species.branches_name, events.branches_duplication, strict=True)
    )
    assert prices["A+B"] == round(-LOSS * math.log((150 + 100 * math.exp(-3)) / 500))
    assert (prices["A"], prices["A+C"], prices["H"]) == (4 * LOSS, 4 * LOSS, 3 * LOSS)


def test_the_price_of_a_duplication_does_not_depend_on_the_trees():
    shapes = "(((A_1,B_1),(A_2,B_2)),C_1);", "((((A_1,C_1),A_2),B_2),B_1);"
    one, other = (price_events(as_given([tree] * 50).forest) for tree in shapes)
    assert one.branches_duplication.tolist() == other.branches_duplication.tolist()


def test_the_surcharge_grows_with_the_species_under_a_branch():
    forest = as_given("(A_1,B_1);", LADDER).forest
    events = price_events(forest)
    factors = 1 + events.branches_surcharge / events.branches_duplication
    named = forest.species.branch_named
    assert factors[[named[name] for name in ("A", "A+B", "A+D", "A+H")]].tolist() == [1, 1, 2, 4]


@pytest.mark.parametrize(
    ("tree", "is_overruled"),
    [
        (swapped("G", "F"), True),
        (swapped("G", "F", support=90), True),
        (swapped("F", "E"), False),  # Their ancestor has only six species.
        (swapped("G", "F", length=0.05), False),
        (swapped("G", "F", length=None), False),
    ],
)
def test_high_support_gives_way_only_between_distant_species(tree, is_overruled):
    result = corrected(tree, LADDER)
    assert [row.overruled for row in result.corrections] == [True] * is_overruled
    assert result.num_duplications == (not is_overruled)


def test_a_duplication_that_some_species_kept_does_not_overrule_high_support():
    copy = "(((A_{0}:1,B_{0}:1)100:1,C_{0}:1)100:1,G_{0}:2)100:1"
    assert corrected(f"({copy.format(1)},(A_2:2,C_2:2)100:1);", LADDER).corrections == []


@pytest.mark.parametrize(("keep", "num_changes"), [(95, 0), (0.95, 0), (96, 1), (0, 0)])
def test_keep_support_forbids_it(keep, num_changes):
    result = corrected(swapped("G", "F", support=95), LADDER, keep_support=keep)
    assert len(result.corrections) == num_changes


def test_keep_support_also_protects_weaker_edges():
    assert corrected("((A_1,C_1)40,B_1);", keep_support=40).corrections == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep_support": 90}, "Give both"),
        ({"keep_support": 101, "correct_trees": True}, "0 to 100"),
    ],
)
def test_a_wrong_keep_support_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        as_given("((A_1,C_1)40,B_1);", **options)


def test_every_output_shows_an_overruled_edge(host):
    trees = [host.read(swapped("G", "F", support=support)) for support in (97, 89)]
    result = corrected(trees, LADDER)
    rows = [(row["support"], row["overruled"]) for row in table(result, "corrections.tsv")]
    assert rows == [("97", "True"), ("89", "False")]
    assert [line.count("OVERRULED=Y") for line in written(result).splitlines()] == [1, 0]
    marks = [[host.features(n).get("segrec_overruled") for n in host.nodes(t)] for t in trees]
    assert [each.count("Y") for each in marks] == [1, 0]
    assert json.loads(written(result, "summary.json"))["corrections"]["clades_overruling"] == 1
    assert "gave way to 1 new clade" in str(result)
    assert "--keep-support 90" in str(result)
    shown = [any("overrules" in text for text in texts(result.draw(n))) for n in (0, 1)]
    assert shown == [True, False]
