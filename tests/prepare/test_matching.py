"""Genes find their species by a rule or a map. What does not match is refused, or reported."""

import re

import ete3
import pytest
from prepared import genes, species_of_genes, written

from segrec_ete import SegrecError, reconcile

SPECIES = "((A,B),C);"


@pytest.fixture
def mapped(tmp_path):
    def run(text, gene_trees="((g1,g2),(h3,k4));", species=SPECIES, **options):
        (tmp_path / "map").write_text(text)
        return species_of_genes(
            reconcile(gene_trees, species, species_of=tmp_path / "map", **options)
        )

    return run


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"separator": "_"}, "AB"),
        ({"separator": "_", "position": 1}, "BC"),
        ({"separator": "_", "position": -1}, "CA"),
        ({"pattern": "_(.)_"}, "BC"),
        ({"pattern": ".$"}, "CA"),
        ({"use_tags": True}, "CC"),
        ({"species_of": {"A_B_C": "B", "B_C_A": "A"}}, "BA"),
        ({"species_of": lambda name: name[2]}, "BC"),
    ],
)
def test_explicit_rules(options, expected):
    result = reconcile("(A_B_C[&&NHX:S=C],B_C_A[&&NHX:S=C]);", SPECIES, **options)
    assert species_of_genes(result) == list(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"separator": "_", "position": 5}, r"'A_1' matches no species \(none given\)"),
        ({"separator": "_", "position": 1}, r"\(read as '1'\)"),
        ({"separator": ""}, "separator is empty"),
        ({"position": 1}, "needs a separator"),
        ({"pattern": "("}, "not a regular expression"),
        ({"pattern": "x", "separator": "_"}, "Give only one"),
        ({"species_of": {"A_1": "A"}}, "'B_1' matches no species"),
        ({"species_of": int}, "failed on leaf 'A_1' with ValueError"),
        ({"species_of": 3}, "must be a dictionary"),
        ({"species_of": "missing.tsv"}, "missing.tsv: cannot be read"),
    ],
)
def test_rules_that_fail(options, message):
    with pytest.raises(SegrecError, match=message):
        reconcile("(A_1,B_1);", SPECIES, **options)


def test_a_phylotree_s_own_naming_function():
    tree = ete3.PhyloTree("(xAx,xCx);", sp_naming_function=lambda name: name[1:2])
    result = reconcile([tree, "(B_1,A_1);"], SPECIES)
    assert species_of_genes(result) == list("ACBA")


def test_a_stated_species_does_not_name_the_rule_of_the_other_trees():
    tree = ete3.PhyloTree("(xA,xB);", sp_naming_function=lambda name: name[1:])
    matched_by = reconcile([tree, "(A_1,B_1);"], SPECIES).summary()["input"]["matched_by"]
    assert matched_by == "the form SPECIES_gene"


@pytest.mark.parametrize("given", [str, ete3.PhyloTree])
def test_three_letters_are_the_last_resort(given):
    result = reconcile(given("((Hsa1,PtrTP53),Mmu1);"), "((Hsa,Ptr),Mmu);")
    assert species_of_genes(result) == ["Hsa", "Ptr", "Mmu"]
    assert "first three letters" in str(result)
    for tree, species in [("(cattle,rat1);", "(cat,rat);"), ("(sp10_a,sp20_a);", "(sp1,sp2);")]:
        with pytest.raises(SegrecError, match="at either end"):
            reconcile(given(tree), species)


def test_a_compiled_pattern_keeps_its_flags():
    result = reconcile("(xA,XB);", SPECIES, pattern=re.compile("x(.)", re.IGNORECASE))
    assert species_of_genes(result) == ["A", "B"]
    assert result.summary()["parameters"]["pattern"] == "x(.)"


def test_the_longest_species_name_wins():
    result = reconcile("((E_coli_1,E_coli_K12_1),E_coli_K1_2);", "(E_coli,E_coli_K12);")
    assert species_of_genes(result) == ["E_coli", "E_coli_K12", "E_coli"]


def test_dots_and_spaces_match_underscores():
    result = reconcile("(Z_mays_1,Homo_sapiens_2);", "(Z.mays,'Homo sapiens');")
    assert species_of_genes(result) == ["Z.mays", "Homo sapiens"]


def test_species_that_differ_only_in_case_stay_apart():
    assert species_of_genes(reconcile("(ab_1,AB_1);", "(AB,ab);")) == ["ab", "AB"]


def test_an_ancestor_is_not_a_species():
    with pytest.raises(SegrecError, match="'N1_1' matches no species"):
        reconcile("(N1_1,C_1);", "((A,B)N1,C);")


def test_a_field_that_never_varies_is_not_the_species():
    result = reconcile("((1_0_0,2_0_0),0_0_0);" * 7, "((0,1),2);")
    assert species_of_genes(result) == list("120") * 7


def test_a_rare_stray_is_found_in_a_forest_that_is_sampled():
    with pytest.raises(SegrecError, match="tree 3001: leaf 'E_1'"):
        reconcile("(A_1,B_1);" * 3000 + "(A_1,E_1);", SPECIES)


@pytest.mark.parametrize("header", [None, ("gene", "species")])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("delimiter", ["\t", ",", ";", " ", ", ", "   ", " \t"])
def test_two_columns(mapped, delimiter, step, header):
    rows = filter(None, [header, ("g1", "A"), ("g2", "A"), ("h3", "B"), ("k4", "C")])
    assert mapped("\n".join(delimiter.join(row[::step]) for row in rows)) == list("AABC")


@pytest.mark.parametrize(
    "text",
    [
        "A:g1;g2\nB:h3\nC:k4;\n",
        "A: g1, g2\nB: h3\nC: k4\n",
        "g*\tA\n*3\tB\n*\tC\n",
        "k4 C\n*4 B\nh* B\ng* A\ng1* C\n",
        "g*1* A\n*g*2 A\nh3*3 C\nh3* B\nk*4 C\n",
        '"g1","A"\n"g2","A"\n"h3","B"\n"k4","C"\n',
        "G1 a\nG2 a\nH* b\nK4 c\n",
        "Gene map\nGene species\n# by Ann\n\ng1 A\ng2 A\ng2 A\nh3 B\nk4 C\nunused Z\n",
        '"","gene","species"\n"1","g1","A"\n"2","g2","A"\n"3","h3","B"\n"4","k4","C"\n',
        "1,g1, A \n2,g2,A\n3,h3,B\n4,k4,C\n",
        "p1\tg1\tA\np2\tg2\tA\np3\th3\tB\np4\tk4\tC\n",
        "A,p1,g1\nA,p2,g2\nB,p3,h3\nC,p4,k4\n",
        "g1 A C\ng2 A C\nh3 B C\nk4 C A\nunused Z A\n",
        "g1\tA\tkinase, putative\ng2\tA\t\nh3\tB\tx\nk4\tC\tx\n",
    ],
)
def test_other_kinds_of_map(mapped, text):
    assert mapped(text) == list("AABC")


def test_names_with_delimiters_in_a_map(mapped):
    text = '"x, y",Homo sapiens\nz:1,Mus\n'
    assert mapped(text, "('x, y','z:1');", "(Homo_sapiens,Mus);") == ["Homo_sapiens", "Mus"]


def test_a_species_with_a_space_in_a_map_parted_by_spaces(mapped):
    text = "g1 Homo sapiens\ng2 Mus\n"
    assert mapped(text, "(g1,g2);", "(Homo_sapiens,Mus);") == ["Homo_sapiens", "Mus"]


def test_a_map_that_is_mostly_of_other_species(mapped):
    others = "".join(f"x{n}\tZ\n" for n in range(5000))
    assert mapped("x\tZ\ng1\tA\ng2\tB\n" + others, "(g1,g2);") == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("g1 A\ng2 B\ng1 C\n", "line 3: gene 'g1' is in 'C' here and in 'A' on line 1"),
        ("g1 X\ng2 Y\n", "no line names a species"),
        ("", "no line names a species"),
        ("g1 A\n", r"'g2' matches no species \(none given\)"),
        ("g1 A\ng2 Z\n", r"'g2' matches no species \(read as 'Z'\)"),
    ],
)
def test_maps_that_fail(mapped, text, message):
    with pytest.raises(SegrecError, match=message):
        mapped(text, "(g1,g2);")


def test_prune_reports_every_gene_and_every_emptied_family():
    forest = "one: ((A_1:1,X_1:1):2,B_1:1);\ntwo: (X_2,Y_1);\nthree: (Y_2,C_1);"
    result = reconcile(forest, SPECIES, prune=True)
    report = result.summary()["input"]
    assert (result.families, genes(result)) == (["one", "three"], [["A_1", "B_1"], ["C_1"]])
    assert [(row["family"], row["gene"]) for row in report["pruned"]] == [
        ("one", "X_1"),
        ("two", "X_2"),
        ("two", "Y_1"),
        ("three", "Y_2"),
    ]
    assert report["skipped"] == [
        "gene tree text, tree 2 (two): none of its genes is in a species of the species tree."
    ]
    assert "Pruned 4 genes" in result.notes[0]
    assert written(result).startswith("(A_1:3[")


def test_skip_bad_reports_every_tree():
    forest = "(A_1,B_1);\n(A_2,,B_2);\n(A_3,X_1);\n(A_4,B_4,C_4);\n(A_5,C_5);"
    result = reconcile(forest, SPECIES, skip_bad=True, strict=True)
    assert genes(result) == [["A_1", "B_1"], ["A_5", "C_5"]]
    assert result.families == ["family1.1", "family1.5"]
    malformed, stray, unrooted = result.summary()["input"]["skipped"]
    assert "tree 2, line 2, column 6" in malformed
    assert "tree 3: leaf 'X_1' matches no species" in stray
    assert "tree 4: it is not rooted and binary" in unrooted
    assert "Skipped 3 trees" in result.notes[0]


@pytest.mark.parametrize("cut", ["((A_1,B_1),C", "((A_1,B_1", "((A_1,'B"])
def test_a_tree_that_was_cut_off_does_not_take_the_next_with_it(cut):
    result = reconcile(f"(A_0,B_0);\n{cut}\n(A_2,B_2);\n", SPECIES, skip_bad=True)
    assert genes(result) == [["A_0", "B_0"], ["A_2", "B_2"]]


def test_no_part_of_a_malformed_tree_is_taken_for_a_tree():
    result = reconcile("((A_1,B_1)\n(A_2,B_2)\n,C_1);\n(A_3,B_3);", SPECIES, skip_bad=True)
    assert genes(result) == [["A_3", "B_3"]]


@pytest.mark.parametrize("option", ["prune", "skip_bad"])
def test_nothing_left_is_an_error(option):
    with pytest.raises(SegrecError, match="'X_1' matches no species"):
        reconcile("(X_1,Y_1);", SPECIES, **{option: True})


def test_notung_s_losses_are_not_genes():
    result = reconcile("((A_1,B*LOST),C_1);", SPECIES)
    assert (genes(result), result.num_losses) == ([["A_1", "C_1"]], 1)
    assert "*LOST" in result.notes[0]
