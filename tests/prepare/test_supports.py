"""Each way of writing supports gives the right percentages, and a note says how it was read."""

import json

import numpy as np
import pytest
from prepared import events, written

from segrec_ete import reconcile
from segrec_ete.model.strings import Strings, is_numeric
from segrec_ete.prepare.supports import percentages, support_values

SPECIES = "(((A,B),C),D);"
KEPT = (1, 3)
CORRECTED = (0, 0)


def tree(x="", y="", number=1):
    """A tree in which the species tree contradicts the edge `x`, and agrees with the edge `y`."""
    text = f"(((A_#:0.2,C_#:0.2){x}:0.02,B_#:0.2){y}:0.2,D_#:0.4);"
    return text.replace("_#", f"_{number}")


def forest(*pairs):
    return "\n".join(tree(*pair, number) for number, pair in enumerate(pairs))


def corrected(given, **options):
    return reconcile(given, SPECIES, correct_trees=True, **options)


def percents(given):
    """The percentages of the inner edges, with None for no support."""
    trees = reconcile(given, SPECIES, min_support=0).gene_trees
    values = percentages(trees, option="min_support")[trees.nodes_is_edge]
    return [None if np.isnan(value) else value for value in values]


def note(result):
    (found,) = (note for note in result.notes if note.kind == "supports")
    return found


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ("1.0", "0.6", [100, 60]),
        ("1", "0.6", [100, 60]),
        ("1.00", "1.00", [100, 100]),
        ("1", "45", [1, 45]),
        ("1", "0", [100, 0]),
        ("1", "1", [None, None]),
        ("1000", "953", [100, 95.3]),
        ("500", "50", [100, 10]),
        ("Node3/100", "Node2/80.5/97", [100, 97]),
        ("'100:g__Foo'", "'40:g__Foo; s__Foo bar'", [100, 40]),
        ("100 #1", "40$2", [100, 40]),
        ("100/Mammalia", "'Clade|40'", [100, 40]),
        ("100%", "40%", [100, 40]),
        ("100/NA", "40/NA", [100, 40]),
        ("100/NA", "40/70", [100, 40]),
        ("NA/100", "-/40", [100, 40]),
        ("100/", "40/", [100, 40]),
        ("95.2/100", "12/40", [100, 40]),
        ("95/100", "12/40", [100, 40]),
        ("95.2/1", "99.1/1", [100, 100]),
        ("95.2/0.99/100", "12/0.5/40", [100, 40]),
        ("100/45.2/38.1", "40/80/60", [100, 40]),
        ("95.2/100/45.2/38.1", "12/40/80/60.5", [100, 40]),
        ("[&bs=100]", "[&bs=40]", [100, 40]),
        ("[&&NHX:Bootstrap=100]", "[&&NHX:Bootstrap=40]", [100, 40]),
        ("[&height=3,PP=1]", "[&PP=0.4]", [100, 40]),
        ('[&label="100/45.2/38.1"]', '[&label="40/NA/60"]', [100, 40]),
        ("6[&posterior=1.0]", "5[&posterior=0.99]", [100, 99]),
        ("6[&posterior=1.0]", "5", [100, None]),
        ("1[&&NHX:B=100]", "1", [100, None]),
        ("100[&&NHX:B=100]", "40", [100, 40]),
        ("100[&label=6]", "40[&label=5]", [100, 40]),
        ("n3", "26_87_Sp", [None, None]),
        ("A/Texas/1968", "'12|34'", [None, None]),
    ],
)
def test_the_percentages_of_one_tree(x, y, expected):
    assert percents(tree(x, y)) == expected
    assert events(corrected(tree(x, y))) == (KEPT if expected[0] == 100 else CORRECTED)


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        ([("1.00", "1.00"), (95, 80)], [100, 100, 95, 80]),
        ([(1, 1), (0.95, 0.8)], [100, 100, 95, 80]),
        ([(1, 1), (95, 80)], [None, None, 95, 80]),
        ([(1, 0), (95, 80)], [1, 0, 95, 80]),
        ([(1, 1), (1, 1)], [None] * 4),
        ([(1000, 900), (95, 80)], [100, 90, 95, 80]),
        ([(1000, 900), (500, 200), (95, 80)], [100, 90, 50, 20, 9.5, 8]),
        ([(1000, 900)] * 2 + [(100, 80)], [100, 90, 100, 90, 100, 80]),
    ],
)
def test_other_trees_settle_only_what_a_tree_leaves_open(pairs, expected):
    assert percents(forest(*pairs)) == expected


@pytest.mark.parametrize("label", ["100/40", "100/80/60", "72/100/80/60"])
def test_a_file_of_concordance_factors(label, tmp_path):
    (tmp_path / "f.cf.tree").write_text(tree(label, label))
    result = corrected(tmp_path / "f.cf.tree")
    assert events(result) == KEPT
    assert np.nanmax(support_values(result.gene_trees)) == 100
    assert percents(written(result)) == [100, 100]


def test_numbers_that_count_the_nodes_are_no_supports():
    text = "(((((A_1,A_2)96,A_3)97,C_1)98,B_1)99,D_1){};"
    assert percents(text.format("")) == [96, 97, 98, 99]
    assert percents(text.format(100)) == [None] * 4
    assert "the labels number the nodes" in note(corrected(text.format(100)))


@pytest.mark.parametrize(
    ("below", "above"), [(30, 100), (100, 30), ("", 100), (0.3, 1), ("30/90.5", "100/20.5")]
)
def test_of_two_joined_edges_the_higher_support_holds(below, above):
    assert events(corrected(f"((((A_1,C_1){below},X_1){above},B_1),D_1);", prune=True)) == KEPT
    assert events(corrected(f"((((A_1,C_1){below}){above},B_1),D_1);")) == KEPT


def test_the_two_edges_at_a_root_that_may_move_are_joined_too():
    result = reconcile("((A_1,C_1)30,(B_1,D_1)100);", SPECIES, min_support=70, reroot=True)
    assert result.input_report.num_collapsed == 0


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (0.6, 1),
        (45, 1),
        (45, 0.5),
        (300, 90),
        (1, 1),
        ("40/45.2", "95/80"),
        ("Node3/45", "Node2/1"),
    ],
)
def test_a_support_keeps_its_meaning_when_the_telling_edge_has_gone(x, y):
    first = corrected(tree(x, y))
    assert events(first) == CORRECTED
    for text in (written(first), written(reconcile(written(first), SPECIES))):
        assert percents(text) == [None, percents(tree(x, y))[1]]


def test_only_a_tree_that_needs_it_states_its_scale():
    lines = written(corrected(forest((0.6, 1), (0.6, 0.9), ("", "")))).splitlines()
    assert ["SUPPORT_SCALE=1:" in line for line in lines] == [True, False, False]


def test_a_stated_scale_that_the_numbers_exceed_is_ignored():
    text = tree(100, 40).replace(";", "[&&NHX:SUPPORT_SCALE=1:SUPPORT_POSITION=-1];")
    assert percents(text) == [100, 40]


def test_ones_that_were_filled_in_do_not_become_lengths():
    result = corrected("(A_5:1,(C_4:1,D_2:1):1,((C_6:1,(C_0:1,A_1:1):1):1,B_3:1):1);")
    assert len(result.corrections) == 3
    assert not result.gene_trees.nodes_length.present.any()


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([(100, 40)] * 2, "from the labels, on the scale 0-100, in 2 trees."),
        ([("[&pp=1]", "[&pp=0.4]")], "from the tag pp=, on the scale 0-1, in 1 tree."),
        ([("100/45.2/3", "40/5/6.1")], "the labels (the first of 3 numbers), on the scale 0-100"),
        ([(1000, 400)], "as counts of 1,000 replicates, in 1 tree."),
        ([(450, 400)], "No count reaches 1,000."),
        ([(100, 40), ("", ""), ("", "")], "in 1 tree. There are no supports in 2 trees."),
        ([(1, 1)] * 3, "In 3 trees every support is 1"),
        ([(1, 1), (1, 0.5)], "on the scale 0-1 (all are 1), in 1 tree"),
        ([("n1", "100_of_100")], "the label '100_of_100' in gene tree text, tree 1"),
        ([("high", "low")], "the label 'high'"),
        ([("[&height=2,mine=100]", "")], "the tag 'mine=100'"),
        ([(100, "[&&NHX:B=high]")], "the tag 'B=high'"),
    ],
)
@pytest.mark.parametrize("options", [{"correct_trees": True}, {"min_support": 50}])
def test_the_note(pairs, words, options):
    assert words in note(reconcile(forest(*pairs), SPECIES, **options))


@pytest.mark.parametrize(("x", "y"), [("n1", "Node2"), ("Primates", 100)])
def test_plain_names_are_not_taken_for_unknown_supports(x, y):
    assert "not read" not in note(corrected(tree(x, y)))


def test_our_own_tags_are_not_taken_for_unknown_supports():
    assert note(corrected(written(corrected(tree())))) == "There are no supports in 1 tree."


def test_a_run_that_uses_no_supports_says_nothing_of_them():
    result = reconcile(forest((1, 1), (9500, "Node2/40")), SPECIES)
    assert (list(result.notes), result.summary()["supports"]) == ([], None)


def test_the_command_prints_and_records_the_supports(segrec, tmp_path):
    (tmp_path / "s.nwk").write_text(SPECIES)
    (tmp_path / "g.nwk").write_text(forest(("9.5/100", "80/40"), ("9.5/100", "80/40"), ("", "")))
    done = segrec("reconcile", "g.nwk", "-s", "s.nwk", "-o", "out", "--correct-trees")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert "(the last of 2 numbers)" in summary["notes"][0]
    assert summary["notes"][0] in done.stdout + done.stderr
    assert [(row["place"], row["scale"], row["num_trees"]) for row in summary["supports"]] == [
        ("the labels", 100, 2),
        ("", 0, 1),
    ]


def test_a_label_in_the_species_tree_stays_a_name():
    result = reconcile("(A_1,B_1);", "((A,B)Node2/100,C);")
    assert "Node2/100" in [branch.branch for branch in result.branches]


def test_the_kernels_agree_with_the_definition_of_a_list_of_numbers():
    rng = np.random.default_rng(0)
    pieces = ["/", "/", "NA", "N", "-", "?", "1", "2.5", "e"]
    texts = ["".join(rng.choice(pieces, rng.integers(6))) for _ in range(2000)]
    assert Strings.of(texts).numeric().tolist() == list(map(is_numeric, texts))
    texts = list(filter(is_numeric, texts))
    for back in (1, 2, 3):
        fields = [text.split("/")[-back:][0] for text in texts]
        expected = [float(field) if is_numeric(field) else np.nan for field in fields]
        np.testing.assert_array_equal(Strings.of(texts).numbers(-back), expected)
