"""Following an error's advice helps, and the options that it names are also there as data."""

import pickle
import re

import ete3
import pytest
from prepared import written

from segrec_ete import InputError, reconcile

SPECIES = "((A,B),C);"
FORMS = {
    "separator": {"separator": "-", "position": 1},
    "pattern": {"pattern": "-(.)-"},
    "species_of": {"species_of": lambda name: name[2]},
}
ENDS = {
    "separator": {"separator": "_"},
    "position": {"separator": "_", "position": -1},
    "species_of": {"species_of": lambda name: name[0]},
}
PRUNE, SKIP = {"prune": {"prune": True}}, {"skip_bad": {"skip_bad": True}}
#: The arguments of a run that fails, and for each advised option a way to follow the advice.
CASES = {
    "species in the middle": ({"gene_trees": "(x-A-1,x-B-1);"}, FORMS),
    "two rules": ({"gene_trees": "(A_B,B_C);"}, ENDS),
    "two rules, one of tags": (
        {"gene_trees": "(A_1[&&NHX:S=B],B_1[&&NHX:S=C]);"},
        {**ENDS, "position": {"separator": "_", "position": 0}, "use_tags": {"use_tags": True}},
    ),
    "a gene that the map lacks": (
        {"gene_trees": "(x,y); (x,z);", "species_of": {"x": "A", "y": "B"}},
        PRUNE | SKIP,
    ),
    "in the only tree": ({"gene_trees": "(x,z);", "species_of": {"x": "A"}}, PRUNE),
    "in every tree": ({"gene_trees": "(y,z);", "species_of": {"x": "A"}}, {}),
    "a malformed tree": ({"gene_trees": "(A_1,B_1); (A_2,,B_2);"}, SKIP),
    "only malformed trees": ({"gene_trees": "(A_2,,B_2);"}, {}),
    "a malformed tree and only losses": ({"gene_trees": "(A*LOST,B*LOST); (A_2,,B_2);"}, {}),
    "an unrooted object": (
        {"gene_trees": lambda: ete3.Tree("(A_1,B_1,C_1);")},
        {"reshape": {"reshape": True}},
    ),
    "strict": (
        {"gene_trees": "(A_1,B_1,C_1); (A_2,B_2);", "strict": True},
        {"strict": {"strict": False}} | SKIP,
    ),
    "strict, with an object": (
        {"gene_trees": lambda: ete3.Tree("(A_1,B_1,C_1);"), "strict": True},
        dict.fromkeys(["strict", "reshape"], {"strict": False, "reshape": True}),  # noqa: RUF024
    ),
    "a support above 1000": (
        {"gene_trees": "((A_1,B_1)9500,C_1);", "min_support": 70},
        {"min_support": {"min_support": None}},
    ),
    "no species tree": ({"species_tree": None}, {"species_tree": {"species_tree": SPECIES}}),
    "an unrooted species tree": ({"species_tree": "(A,B,C);"}, {"outgroup": {"outgroup": "C"}}),
    "a polytomy that no root helps": (
        {"species_tree": "((A,B),(C,D,E));"},
        {"resolve_species_tree": {"resolve_species_tree": True}},
    ),
    "a misspelt outgroup": ({"outgroup": "c."}, {"outgroup": {"outgroup": "C"}}),
    "an outgroup that is no group": (
        {"species_tree": "((A,B),C,(D,E));", "outgroup": ["C", "D"]},
        {"outgroup": {"outgroup": ["C", "D", "E"]}},
    ),
}


def run(arguments):
    arguments = {"gene_trees": "(A_1,B_1);", "species_tree": SPECIES, **arguments}
    trees = arguments.pop("gene_trees")
    return reconcile(trees() if callable(trees) else trees, **arguments)


@pytest.mark.parametrize("case", CASES)
def test_each_advised_option_helps(case):
    arguments, remedies = CASES[case]
    with pytest.raises(InputError) as caught:
        run(arguments)
    error = pickle.loads(pickle.dumps(caught.value))
    assert set(error.advised_options) == set(remedies)
    for option, remedy in remedies.items():
        assert re.search(option.replace("_", "[_-]"), str(error))
        assert run(arguments | remedy).optimal


@pytest.mark.parametrize(
    ("broken", "advice", "fixed"),
    [
        ("(A_x(1),B_1);", "in single quotes", "('A_x(1)',B_1);"),
        ("(A_x:y,B_1);", "in single quotes", "('A_x:y',B_1);"),
        ("((A_1,B_1),C_1;", "Add the ')'", "((A_1,B_1),C_1);"),
        ("(A_1[x,B_1);", "Add the ']'", "(A_1[x],B_1);"),
        ("('A_1,B_1);", "Close it", "('A_1',B_1);"),
        ("(A_1,,B_1);", "remove the extra comma", "(A_1,B_1);"),
        ("(A_\n1,B_1);", "Remove the line breaks", "(A_1,B_1);"),
    ],
)
def test_each_advised_edit_helps(broken, advice, fixed):
    with pytest.raises(InputError, match=re.escape(advice)):
        reconcile(broken, SPECIES)
    assert reconcile(fixed, SPECIES).cost == 0


ROOTED = "(((A,B),C),(D,E));"
FOREST = "((A_1,C_1),(D_1,D_2)); (B_1,E_1);"


@pytest.mark.parametrize("outgroup", [["D", "E"], "D,E", ("E", "D"), ["A", "B", "C"]])
@pytest.mark.parametrize("species", ["((A,B),C,(D,E));", "(A,(B,(C,(D,E))));", "(D,E,((A,B),C));"])
def test_an_outgroup_roots_the_species_tree(species, outgroup):
    result = reconcile(FOREST, species, outgroup=outgroup)
    assert result.branches == reconcile(FOREST, ROOTED).branches
    assert result.notes[0].startswith("Rooted the species tree on the outgroup")


def test_an_outgroup_keeps_lengths_and_drops_names_that_no_longer_hold():
    result = reconcile(FOREST, "(A:1,B:1,(C:2,(D:1,E:1)de:4)cde:3);", outgroup="de")
    tree = ete3.Tree(written(result, "species.nhx"), format=1)
    assert (tree.get_distance("A", "E"), (tree & "de").dist) == (9, 2)
    assert "cde" not in [branch.branch for branch in result.branches]
    assert "'cde'" in result.notes[1]


@pytest.mark.parametrize("reshape", [False, True])
def test_a_species_object_is_rooted_only_if_reshaping_is_allowed(reshape):
    species = ete3.Tree("(A,B,(C,(D,E)));")
    result = reconcile(FOREST, species, outgroup=["D", "E"], reshape=reshape)
    names = {
        "".join(sorted(node.get_leaf_names())): getattr(node, "segrec_name", None)
        for node in species.traverse()
        if node.children
    }
    inner = {"AB": "A+B", "ABC": "A+C"} if reshape else {"CDE": None}
    assert names == {"ABCDE": "A+D", "DE": "D+E", **inner}
    assert any("reshape=True" in note for note in result.notes) != reshape
