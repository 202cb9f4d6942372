"""ete3 shows what the figure of a family shows, from a result or from the features alone."""

import xml.etree.ElementTree as ET
from collections import Counter

import pytest
from ete3 import Tree
from large_families import SPECIES, copies, ladder, reconciled
from pictures import texts

import segrec_ete
from segrec_ete import InputError, ete_layout, ete_style
from segrec_ete.report.species_colours import species_colours

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

CORRECTED = "Clade made by the correction, from the species tree"


@pytest.fixture
def rendered(tmp_path, monkeypatch):
    """Renders a tree, by default with the plain layout, and counts its texts."""
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")

    def render(tree, style=None):
        path = tmp_path / "tree.svg"
        tree.render(str(path), layout=None if style else ete_layout, tree_style=style)
        return Counter(element.text.strip() for element in ET.parse(path).iterfind(".//{*}text"))

    return render


def read_back(result, folder, name="genes.nhx", **how):
    result.write(folder / "out")
    return Tree((folder / "out" / name).read_text().splitlines()[0], **how)


def test_the_layout_shows_events_on_gene_trees_and_species_trees(rendered, tmp_path):
    first, second = Tree("((A_1,B_1),(A_2,B_2));"), Tree("((A_3,A_4),C_1);")
    species = Tree("((D,C),(B,A));")
    result = segrec_ete.reconcile([first, second], species, dup_cost=3)
    reread = Tree(second.write(features=[], format_root_node=True))
    for tree in (second, reread):
        assert rendered(tree) >= Counter({"A+B#1": 1, "1 loss": 3, "A_3": 1, "A": 1})
    for tree in (species, read_back(result, tmp_path, "species.nhx", format=1)):
        assert rendered(tree) >= Counter(["A+B", "1 episode", "2 losses", "1 loss", "D"])
        assert species_colours(result.forest.species)["D"] in (tmp_path / "tree.svg").read_text()
    assert rendered(Tree("(x,y,z);")) >= Counter("xyz")


def test_the_layout_shows_supports_and_corrections_but_no_filled_in_support(rendered, tmp_path):
    tree = Tree("((((A_1,A_2)97,C_1)20,B_1),E_1);")
    result = reconciled(tree, correct_trees=True)
    for copy in (tree, read_back(result, tmp_path), read_back(result, tmp_path, format=1)):
        shown = rendered(copy)
        assert shown >= Counter([CORRECTED, "A#1", "97", "97"])
        assert not shown.keys() & {"1", "1.0"}


def test_the_layout_collapses_into_the_orthogroups_of_the_oldest_branch(rendered):
    tree = Tree(copies())
    reconciled(tree)
    shown = rendered(tree.children[0])
    assert shown >= Counter({"5 genes, 4 species": 30, "Orthogroup of A+C": 1, "A_7": 1})
    assert "B_7" not in shown


def test_the_layout_reopens_what_it_closed_but_not_what_the_user_closed(rendered):
    tree = Tree(copies())
    reconciled(tree)
    clade = tree.get_common_ancestor("A_7", "D_7")
    rendered(tree.children[0])
    (tree & "C_7").up.img_style["draw_descendants"] = False
    assert rendered(clade).keys() & {"B_7", "D_7"} == {"B_7"}


def test_the_layout_takes_single_children_and_polytomies(rendered):
    tree = Tree("(((A_1,B_1),((C_1,D_1))),E_1);")
    reconciled(tree)
    (tree & "A_1").up.delete()
    assert rendered(tree) >= Counter(["A_1", "B_1", "C_1", "D_1", "E_1", *"ABCDE"])


@pytest.mark.parametrize("outgroup", ["A_1", "C_1", "B_2"])
def test_the_layout_takes_a_tree_that_was_rooted_anew(rendered, outgroup):
    tree = Tree("((((A_1,B_1),(C_1,D_1)),((A_2,B_2),C_2)),E_1);")
    reconciled(tree)
    tree.set_outgroup(outgroup)
    assert rendered(tree) >= Counter([*tree.get_leaf_names(), *"ABCDE"])


@pytest.mark.parametrize(
    ("newick", "options"),
    [
        (copies(), {}),
        (copies(), {"orthogroups": ("B", "A"), "expand": ["C_7", "A_9"]}),
        (copies(), {"collapse": False}),
        (ladder([f"{'ABCDE'[n % 5]}_{n}" for n in range(300)]) + ";", {"expand": "A_5"}),
    ],
    ids=["default", "opened", "whole", "ladder"],
)
def test_the_style_has_the_texts_of_the_figure(rendered, tmp_path, newick, options):
    tree = Tree(newick)
    result = reconciled(tree)
    style = ete_style(result, 0, **options)
    expected = Counter(texts(result.draw(0, **options)))
    assert rendered(tree, style) == expected
    reread = read_back(result, tmp_path)
    for node in reread.traverse():
        node.swap_children()
    assert rendered(reread, style) == expected


@pytest.mark.usefixtures("rendered")
def test_the_style_keeps_lengths_true_and_cuts_a_huge_one(tmp_path):
    from segrec_ete.report.ete_sheet import ZOOM

    tree = Tree("((A_1:0.1,B_1:0.3)100:0.001,(C_1:0.2,D_1:900)99:0.1);")
    before = tree.write()
    style = ete_style(reconciled(tree, SPECIES), 0)
    areas = tree.render(str(tmp_path / "tree.png"), tree_style=style)["node_areas"]
    starts = {leaf.name: areas[leaf._nid][0] for leaf in tree}
    points_per_unit = 200 / (0.1 + 0.301)
    assert starts["C_1"] - starts["A_1"] == pytest.approx(0.099 * points_per_unit * ZOOM, abs=1)
    assert tree.write() == before


def test_the_style_matches_genes_of_the_same_name(rendered):
    tree = Tree("(((A,B)80,(A,B)90),((A,C)));")
    assert rendered(tree, ete_style(reconciled(tree), 0)).keys() >= {"80", "90"}


def test_the_style_refuses_another_tree(rendered):
    style = ete_style(reconciled({"wnt": "((A_1,B_1),C_1);"}), "wnt")
    with pytest.raises(InputError, match="for the family 'wnt', but the tree has other genes"):
        rendered(Tree("((A_1,C_1),B_1);"), style)
