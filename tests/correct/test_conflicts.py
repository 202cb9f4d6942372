"""A split is doubted if more families needed one change there than agree with it."""

import pytest
from correcting import corrected


def doubts(**counts):
    """Return the splits that are doubted, given how many families have each shape."""
    shapes = {
        "agreeing": "(((A_1,B_1),C_1),D_1);",
        "a_with_c": "(((A_1,C_1),B_1),D_1);",
        "b_with_c": "(((B_1,C_1),A_1),D_1);",
        "c_with_d": "((A_1,B_1),(C_1,D_1));",
        "supported": "(((A_1,C_1)100,B_1),D_1);",
        "twice": "(((A_1,C_1),B_1)100,((A_2,C_2),B_2)100);",
    }
    trees = [shapes[name] for name, count in counts.items() for _ in range(count)]
    notes = corrected([tree.replace("_", f"_{n}x") for n, tree in enumerate(trees)]).notes
    warnings = [note for note in notes if note.startswith("Warning: Many gene trees needed")]
    return [line.strip() for warning in warnings for line in warning.splitlines()[1:]]


def test_the_warning_names_the_split_and_counts_the_families():
    assert doubts(a_with_c=12, agreeing=3) == ["A is with C in 12 families, and with B in only 3."]


def test_the_split_with_most_families_comes_first():
    assert doubts(a_with_c=10, b_with_c=11) == [
        "B is with C in 11 families, and with A in only 0.",
        "A is with C in 10 families, and with B in only 0.",
    ]


def test_a_split_of_two_clades_can_be_doubted():
    assert doubts(c_with_d=30, agreeing=4) == [
        "C is with D in 30 families, and with A+B in only 4."
    ]


@pytest.mark.parametrize(
    ("counts", "warns"),
    [
        ({"b_with_c": 10}, True),
        ({"b_with_c": 9}, False),
        ({"a_with_c": 15, "agreeing": 14}, True),
        ({"a_with_c": 15, "agreeing": 15}, False),
        ({"a_with_c": 12, "b_with_c": 12, "agreeing": 13}, False),  # Errors go both ways.
        ({"supported": 20}, False),  # Nothing was changed, so nothing is hidden.
        ({"twice": 9}, False),  # A family counts once.
    ],
)
def test_when_there_is_a_warning(counts, warns):
    assert bool(doubts(**counts)) == warns
