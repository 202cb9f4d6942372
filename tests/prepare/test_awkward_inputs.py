"""Inputs that break other reconciliation programs, and what the right behaviour is."""

import random
import re
from xml.etree import ElementTree

import ete3
import pytest
import treeswift
from definition import newick, random_forest, shuffled
from prepared import events, figures, genes, species_of_genes, table, written

from segrec_ete import SegrecError, reconcile

SPECIES = "((A,B),C);"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "genes.nwk").write_text(text)
        return tmp_path / "genes.nwk"

    return write


def refusal(gene_trees, species=SPECIES, **options):
    with pytest.raises(SegrecError) as caught:
        reconcile(gene_trees, species, **options)
    assert isinstance(caught.value, ValueError)
    return str(caught.value)


def test_an_unrooted_tree_in_a_file_is_rooted_and_counted(file):
    result = reconcile(file("((A_1,B_1),C_1);\n(A_2,B_2,C_2);\n(A_3,B_3);\n"), SPECIES)
    assert (len(result.families), result.cost) == (3, 0)
    assert result.notes == ["Rooted 1 unrooted tree at the fewest duplications + losses."]
    assert result.summary()["input"]["num_rooted"] == 1


def test_a_polytomy_in_a_file_is_resolved_and_counted(file):
    result = reconcile(file("((A_1,A_2,B_1),C_1);"), SPECIES)
    assert events(result) == (1, 0)
    assert "Resolved the polytomies of 1 tree" in result.notes[0]
    assert result.summary()["input"]["num_resolved"] == 1


@pytest.mark.parametrize(
    ("text", "what"), [("(A_1,B_1,C_1);", "unrooted"), ("((A_1,A_2,B_1),C_1);", "polytomy")]
)
def test_a_caller_s_object_is_not_reshaped_unasked(text, what):
    message = refusal([ete3.Tree("(A_1,B_1);"), ete3.Tree(text)])
    assert re.match(rf"gene tree 2: .*{what}.*reshape=True", message)


@pytest.mark.parametrize(
    ("species", "advice"), [("(A,B,C);", "--outgroup"), ("((A,B,C),D);", "Resolve that node")]
)
def test_a_species_polytomy_shows_its_groups(species, advice):
    assert re.search(rf"A \| B \| C\..*{advice}", refusal("(A_1,B_1);", species))


@pytest.mark.parametrize(
    ("gene", "species"),
    [("((A_1,C_1),B_1);", "(((A,B)),C);"), ("(((((A_1),C_1)),B_1));", SPECIES)],
)
def test_a_node_with_one_child_is_not_there(gene, species):
    assert figures(reconcile(gene, species)) == figures(reconcile("((A_1,C_1),B_1);", SPECIES))


def test_supports_in_the_species_tree_are_not_names():
    names = [row.branch for row in reconcile("(A_1,D_1);", "(((A,B)1,C)1,D);").branches]
    assert names == ["A", "B", "A+B", "C", "A+C", "D", "A+D"]


def test_a_species_twice():
    assert "species 'A' appears 2 times" in refusal("(A_1,B_1);", "((A,B),A);")


def test_an_unknown_species_is_placed_and_explained(file):
    message = refusal(file("(A_1,B_1);\n(A_1,E_1);"))
    assert "genes.nwk, tree 2: leaf 'E_1' matches no species" in message
    assert "SPECIES_gene" in message
    assert "Closest species: 'Hsapiens'" in refusal("(Mus_1,Hsap_1);", "(Mus,Hsapiens);")


def test_all_unknown_species_come_in_one_short_report():
    message = refusal("".join(f"(A_1,E_{n});" for n in range(500)))
    assert "'E_0'" in message
    assert "'E_9'" in message
    assert "and 490 more" in message
    assert len(message) < 2000


def test_letter_case_is_ignored_where_one_species_fits():
    result = reconcile("(A_1,b_1);", SPECIES)
    assert species_of_genes(result) == ["A", "B"]
    assert "'b_1' in 'B'" in result.notes[0]
    assert "'ab_1' matches no species" in refusal("(AB_1,ab_1);", "(AB,Ab);")


def test_underscores_in_species_and_in_genes():
    result = reconcile("(Aus_x_g_1,Aus_y_g_2);", "(Aus_x,Aus_y);")
    assert (species_of_genes(result), events(result)) == (["Aus_x", "Aus_y"], (0, 0))


def test_the_first_three_letters_of_a_phylotree_are_not_its_species():
    gene = ete3.PhyloTree("((sp1_a,sp10_a),sp2_a);")
    assert events(reconcile(gene, ete3.PhyloTree("((sp1,sp10),sp2);"))) == (0, 0)


@pytest.mark.parametrize(
    ("leaf", "rule"),
    [
        ("{}_1", "the form SPECIES_gene"),
        ("1_{}", "the form gene_SPECIES"),
        ("{}__1", "the form SPECIES__gene"),
        ("{}|1", "the form SPECIES|gene"),
        ("{}.1", "the form SPECIES.gene"),
        ("g@{}", "the form gene@SPECIES"),
        ("{}", "the form SPECIES"),
        ("g[&&NHX:S={}]", "their S= tags"),
    ],
)
def test_the_form_of_leaves_is_detected_and_named(leaf, rule):
    result = reconcile("(({},{}),{});".format(*map(leaf.format, "ACB")), SPECIES)
    assert species_of_genes(result) == ["A", "C", "B"]
    assert result.summary()["input"]["matched_by"] == rule
    assert rule in repr(result)


def test_one_rule_serves_the_whole_forest():
    assert "'1_A' matches no species" in refusal("((A_1,B_1),C_1); (1_A,1_B);")


def test_two_rules_that_disagree_are_both_shown():
    message = refusal("(A_B,B_C);")
    assert "SPECIES_gene, 'A_B' in 'A'" in message
    assert "gene_SPECIES, 'A_B' in 'B'" in message


@pytest.mark.parametrize("seed", range(15))
def test_the_order_of_children_and_lines_changes_no_figure(seed):
    rng = random.Random(seed)
    forest, species = random_forest(rng, 6, 8, 10, most_children=2 + seed % 3)
    one = reconcile("\n".join(map(newick, forest)), newick(species))
    lines = map(newick, shuffled(rng, tuple(forest)))
    assert figures(reconcile("\n".join(lines), newick(shuffled(rng, species)))) == figures(one)


def test_two_families_share_one_episode():
    rows = table(reconcile("((A_1,B_1),(A_2,B_2));" * 2, SPECIES), "branches.tsv")
    (row,) = (row for row in rows if row["branch"] == "A+B")
    columns = ("duplications", "families_duplicated", "episodes", "losses")
    assert [row[column] for column in columns] == ["2", "2", "1", "0"]


def test_equal_shares_are_ranked_by_retained_families():
    result = reconcile("((A_1,A_2),C_1);(B_1,B_2);(B_3,B_4);", "((A,C),B);", dup_cost=1)
    ranked = sorted(result.branches, key=lambda branch: branch.rank)
    assert [(b.branch, b.retained_share) for b in ranked[:2]] == [("B", 1), ("A", 1)]


def test_equal_retained_families_are_ranked_by_duplications():
    result = reconcile("((A_1,A_2),C_1);((B_1,B_2),B_3);", "((A,C),B);", dup_cost=1)
    assert [b.branch for b in sorted(result.branches, key=lambda b: b.rank)[:2]] == ["B", "A"]


def test_a_family_of_one_gene_costs_nothing():
    result = reconcile("A_1;", SPECIES)
    assert (genes(result), result.cost) == ([["A_1"]], 0)


@pytest.mark.parametrize(
    "text",
    [
        "(\n  (A_1,\n   B_1\n  ):1\n  ,C_1\n)\n;\n(A_2,\nA_3);",
        "((A_1,B_1),C_1); (A_2,A_3);",
        "\n\n((A_1,B_1),C_1);\n\n \n(A_2,A_3);\n\n",
        "((A_1,B_1),C_1);\n(A_2,A_3)",
        "((A_1,B_1),C_1)\n(A_2,A_3)\n",
        "((A_1:.5,B_1:1e-06)95.2/100:1,C_1);(A_2,A_3);",
        "[&R] ((A_1,B_1):1[95],C_1);\n[&R](A_2,A_3);",
        "Gene trees (second run), by Ann\n((A_1,B_1),C_1);\n(A_2,A_3);",
    ],
)
def test_layouts_and_dialects(file, text):
    result = reconcile(file(text), SPECIES)
    assert genes(result) == [["A_1", "B_1", "C_1"], ["A_2", "A_3"]]
    assert events(result) == (1, 0)


def test_names_lengths_and_supports_survive_a_round_trip():
    result = reconcile("(('A_x, y':.5,'B_it''s':1e-06)95.2/100,C_1):1[95];", SPECIES)
    text = written(result)
    assert genes(result) == [["A_x, y", "B_it's", "C_1"]]
    assert re.sub(r"\[.*?\]", "", text) == "(('A_x, y':.5,'B_it''s':1e-06)95.2/100,C_1)95:1;\n"
    assert written(reconcile(text, SPECIES)) == text


def test_a_caterpillar_of_20_000_leaves():
    result = reconcile("(" * 19_999 + "A_0" + ",A_1)" * 19_999 + ";", SPECIES)
    assert (result.num_episodes, result.optimal) == (19_999, True)
    assert written(result).count("D=Y") == 19_999


@pytest.mark.parametrize("seed", range(10))
def test_our_output_as_input_gives_the_same_result(seed, tmp_path):
    forest, species = random_forest(random.Random(seed), 5, 6, 9, most_children=3)
    result = reconcile("".join(map(newick, forest)), newick(species))
    result.write(tmp_path)
    for again in (reconcile(tmp_path / "genes.nhx", tmp_path / "species.nhx"), reconcile(tmp_path)):
        assert figures(again) == figures(result)
        assert written(again) == written(result)


def test_our_output_keeps_species_that_the_names_contradict(tmp_path):
    result = reconcile("(A_1,B_1);", "(('x:y',B),A);", species_of={"A_1": "B", "B_1": "x:y"})
    result.write(tmp_path)
    assert species_of_genes(reconcile(tmp_path)) == ["B", "x:y"]


def ete3_tags(text):
    return vars(ete3.Tree(text, format=1))


def ete4_tags(text):
    return pytest.importorskip("ete4").Tree(text, parser=1).props


def treeswift_tags(text):
    root = treeswift.read_tree_newick(text).root
    comment = getattr(root, "node_params", None) or root.edge_params
    return dict(tag.split("=") for tag in comment.split(":")[1:])


@pytest.mark.parametrize("root_tags", [ete3_tags, ete4_tags, treeswift_tags])
@pytest.mark.parametrize("gene", ["((A_1,B_1),(A_2,B_2));", "((A_1:1,B_1:2)90:1,B_2:3)top:0;"])
def test_the_hosts_load_our_output_with_the_root_s_event(root_tags, gene):
    result = reconcile(gene, "(A,B);")
    tags = root_tags(written(result).strip())
    assert (tags["S"], tags["D"]) == ("A+B", "Y")
    assert root_tags(written(result, "species.nhx").strip())["EPISODES"] == "1"


def test_ids_in_a_table_find_the_node_elsewhere(tmp_path):
    result = reconcile("(A_1,B_1); (((A_1,A_2),B_1),(A_3,B_2));", SPECIES)
    result.write(tmp_path, also="recphylo.xml")
    tree = ete3.Tree((tmp_path / "genes.nhx").read_text().splitlines()[1], format=1)
    species = ete3.Tree(str(tmp_path / "species.nhx"), format=1)
    xml = ElementTree.parse(tmp_path / "recphylo.xml")
    clades = {clade.findtext("{*}name"): clade for clade in xml.iterfind(".//{*}clade")}
    rows = table(result, "duplications.tsv")
    assert len(rows) == 2
    for row in rows:
        (node,) = tree.search_nodes(ND=row["node"])
        assert node is tree.get_common_ancestor(row["gene_1"], row["gene_2"])
        assert (row["branch"], row["episode"], row["family"]) == (node.S, node.EPISODE, tree.FAMILY)
        assert (species & row["branch"]).DUPLICATIONS == "1"
        event = clades[row["node"]].find("{*}eventsRec/{*}duplication")
        assert event.get("speciesLocation") == row["branch"]


def test_names_stay_text_in_every_output(tmp_path):
    names = ["<b>", "=1+1", "x\ty"]
    forest = "".join(f"('{name}_1','{name}_2');" for name in names)
    result = reconcile(forest, "(('{}','{}'),'{}');".format(*names))
    result.write(tmp_path, also=["report.html", "species.svg", "recphylo.xml"])
    assert [row["branch"] for row in table(result, "duplications.tsv")] == ["<b>", "'=1+1", "x\ty"]
    for name in ("species.svg", "recphylo.xml"):
        texts = {text.strip() for text in ElementTree.parse(tmp_path / name).getroot().itertext()}
        assert {"<b>", "=1+1"} <= texts
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page
    assert page.count("<b>") == page.count("</b>")
