"""The method and the function on real trees of each host."""

import subprocess
import sys

import ete3
import pytest
import treeswift
from libraries import Ete3, TreeSwift, snapshot

import segrec_ete

SPECIES = "((A:1,B:2)AB:3,C:4);"
# Alone, LIFTED duplicates in A. Beside ANCHOR it joins the episode above (A,B), for three losses.
ANCHOR = "(((A_1:1,B_1:2)x:3,(A_2:4,B_2:5)y:6)z:7,C_1:8);"
LIFTED = "((A_3:1,A_4:1)v:1,C_2:1);"


def ours(host, tree, name):
    (node,) = (node for node in host.nodes(tree) if host.name(node) == name)
    return {k: v for k, v in host.features(node).items() if k.startswith(("segrec", "evol"))}


def clusters(host, tree):
    below = {}
    for node in host.nodes(tree):
        below[id(node)] = frozenset().union(*(below[id(c)] for c in node.children)) or frozenset(
            [host.name(node)]
        )
    return {cluster for cluster in below.values() if len(cluster) > 1}


def test_features_on_gene_and_species_nodes(host):
    species, anchor, lifted = map(host.read, (SPECIES, ANCHOR, LIFTED))
    result = anchor.reconcile_segmental(species, others=[lifted], dup_cost=5)
    assert (result.cost, result.num_episodes, result.num_losses) == (7, 1, 2)
    assert ours(host, lifted, "v") == {
        "segrec_event": "duplication",
        "segrec_species": "AB",
        "segrec_episode": "AB#1",
        "segrec_overlap": 1,
        "segrec_losses": 0,
        "evoltype": "D",
    }
    assert ours(host, anchor, "z")["segrec_episode"] == "AB#1"
    assert ours(host, anchor, "x") == {
        "segrec_event": "speciation",
        "segrec_species": "AB",
        "segrec_losses": 0,
        "evoltype": "S",
    }
    assert ours(host, lifted, "A_3") == {
        "segrec_event": "leaf",
        "segrec_species": "A",
        "segrec_losses": 1,
    }
    assert ours(host, species, "AB") == {
        "segrec_name": "AB",
        "segrec_episodes": 1,
        "segrec_duplications": 2,
        "segrec_losses": 0,
        "segrec_genes": 4,
        "segrec_families_gained": 0,
        "segrec_families_expanded": 2,
        "segrec_families_contracted": 0,
        "segrec_families_lost": 0,
    }
    in_b = ours(host, species, "B")
    assert [in_b[f"segrec_{n}"] for n in ("losses", "families_lost", "genes")] == [2, 1, 2]
    kinds = {type(v) for n in ("v", "A_3") for v in ours(host, lifted, n).values()}
    assert kinds == {str, int, float}


def test_nothing_else_changes(host):
    trees = [host.read(text) for text in (ANCHOR, "((B,A)95,C);")]
    before = [snapshot(host, tree) for tree in trees]
    segrec_ete.reconcile(*trees, annotate=False)
    assert [snapshot(host, tree) for tree in trees] == before
    segrec_ete.reconcile(*trees)
    for tree, nodes in zip(trees, before, strict=True):
        for now, then in zip(snapshot(host, tree), nodes, strict=True):
            assert now[:2] == then[:2]
            assert now[2].items() > then[2].items()
    assert ours(host, trees[1], "95")["segrec_name"] == "A+B"


def test_a_second_run_leaves_nothing_stale(host):
    tree = host.read("((A_1,B_1)v,C_1);")
    tree.reconcile_segmental(SPECIES, species_of=lambda name: "A")
    assert ours(host, tree, "v")["segrec_episode"] == "A#1"
    tree.reconcile_segmental(SPECIES)
    assert "segrec_episode" not in ours(host, tree, "v")
    assert ours(host, tree, "v")["evoltype"] == "S"


@pytest.mark.parametrize("options", [{"others": ["(A_1,Z_1);"]}, {"max_episodes": 0}])
def test_a_failed_run_writes_nothing(host, options):
    trees = host.read("((A_1,A_2,B_1),C_1,C_2);"), host.read(SPECIES)
    before = [snapshot(host, tree) for tree in trees]
    with pytest.raises(segrec_ete.InputError):
        trees[0].reconcile_segmental(trees[1], reshape=True, **options)
    assert [snapshot(host, tree) for tree in trees] == before


def test_reshaping_needs_asking_and_keeps_the_leaves(host):
    tree = host.read("(A_1:1,B_1:2,(C_1:3,C_2:4,C_3:5)c:6);")
    leaves = {host.name(n): (n, host.length(n)) for n in host.nodes(tree) if not n.children}
    with pytest.raises(segrec_ete.InputError, match=r"unrooted.*reshape=True"):
        tree.reconcile_segmental(SPECIES)
    result = tree.reconcile_segmental(SPECIES, reshape=True)
    assert (result.num_duplications, result.num_losses) == (2, 0)
    assert {frozenset(["A_1", "B_1"]), frozenset(["C_1", "C_2", "C_3"])} < clusters(host, tree)
    for node in host.nodes(tree):
        assert "segrec_event" in host.features(node)
        assert len(node.children) in (0, 2)
        assert all(
            (c.parent if isinstance(host, TreeSwift) else c.up) is node for c in node.children
        )
        if not node.children:
            assert (node, host.length(node)) == leaves.pop(host.name(node))
    assert not leaves
    assert tree.reconcile_segmental(SPECIES, strict=True).cost == result.cost


def test_supports_follow_their_edges_when_an_object_is_rerooted():
    text = "(A_1,(B_1,(C_1,(D_1,E_1)70)80)90);"
    for tree, support in ((ete3.Tree(text), "support"), (ete3.Tree(text, format=1), "name")):
        tree.reconcile_segmental("((((A,B),C),D),E);", reroot=True)
        assert float(getattr(tree.get_common_ancestor("A_1", "B_1"), support)) == 80
        assert float(getattr(tree.get_common_ancestor("A_1", "C_1"), support)) == 70


@pytest.mark.parametrize(
    ("text", "left"), [("((A_1,Z_1),B_1);", {"A_1", "B_1"}), ("(A_1,Z_1);", {"A_1"})]
)
def test_pruning_an_object(host, text, left):
    tree = host.read(text)
    result = tree.reconcile_segmental(SPECIES, prune=True)
    assert {host.name(node) for node in host.nodes(tree) if not node.children} == left
    assert result.summary()["input"]["pruned"] == [{"family": "family1", "gene": "Z_1"}]


def test_a_node_with_one_child_stays_and_gets_no_features(host):
    tree = host.read("(((A_1,B_1)v)u,C_1);")
    assert tree.reconcile_segmental(host.read("(((A,B)),C);")).cost == 0
    assert ours(host, tree, "u") == {}
    assert ours(host, tree, "v")["segrec_event"] == "speciation"


def test_hosts_text_and_files_mix(tmp_path):
    (tmp_path / "more.nwk").write_text(ANCHOR + LIFTED)
    first, last = ete3.Tree(ANCHOR, format=1), treeswift.read_tree_newick(LIFTED)
    given = (item for item in (LIFTED, first, tmp_path / "more.nwk", last))
    result = segrec_ete.reconcile(given, treeswift.read_tree_newick(SPECIES), dup_cost=9)
    assert result.families == ["family1", "family2", "more.1", "more.2", "family4"]
    assert (
        ours(Ete3(), first, "z")["segrec_episode"] == ours(TreeSwift(), last, "v")["segrec_episode"]
    )


def test_a_dictionary_names_the_families():
    result = segrec_ete.reconcile({"hox": ete3.Tree(ANCHOR, format=1), "wnt": LIFTED}, SPECIES)
    assert result.families == ["hox", "wnt"]


def test_a_dictionary_names_the_others():
    result = ete3.Tree(LIFTED, format=1).reconcile_segmental(SPECIES, others={"hox": ANCHOR})
    assert result.families == ["family1", "hox"]


def test_a_gene_that_treeswift_made_the_root_is_noted():
    tree = treeswift.read_tree_newick("((A_1:1,B_1:1):1,(C_1:1,C_2:1):1);")
    tree.reroot(tree.label_to_node()["A_1"])
    assert "one child and a name, such as 'A_1'" in tree.reconcile_segmental(SPECIES).notes[0]


def test_a_support_that_treeswift_keeps_as_a_comment():
    tree = treeswift.read_tree_newick("((A_1:1,C_1:1):1[40],B_1:1):1[&&NHX:S=x];")
    assert tree.reconcile_segmental(SPECIES, min_support=70).cost == 0


def test_the_same_tree_twice_is_refused():
    tree = ete3.Tree(ANCHOR, format=1)
    with pytest.raises(segrec_ete.InputError, match="shares its nodes"):
        tree.reconcile_segmental(SPECIES, others=[tree & "z"])


def test_a_subtree_is_a_tree():
    tree = ete3.Tree(ANCHOR, format=1)
    assert (tree & "z").reconcile_segmental(SPECIES).num_duplications == 1
    assert "segrec_event" not in tree.features


def test_etes_own_functions_use_the_events():
    tree = ete3.PhyloTree(ANCHOR, format=1, sp_naming_function=lambda name: name[0])
    tree.reconcile_segmental(SPECIES)
    back = ete3.Tree(tree.write(features=[], format=1, format_root_node=True), format=1)
    assert (back & "z").segrec_episode == "AB#1"
    parts = tree.split_by_dups(autodetect_duplications=False)
    assert sorted(sorted(part.get_leaf_names()) for part in parts) == [
        ["A_1", "B_1"],
        ["A_2", "B_2"],
        ["C_1"],
    ]
    assert tree.get_speciation_trees(autodetect_duplications=False)[:2] == (2, 1)


@pytest.mark.parametrize("library", ["ete3", "ete4"])
def test_a_phylotrees_naming_function_decides(library):
    kinds = {"x": "A", "y": "B", "z": "C"}
    make = pytest.importorskip(library).PhyloTree
    tree = make("(x1,y1,z1);", sp_naming_function=lambda name: kinds.get((name or "")[:1]))
    result = tree.reconcile_segmental(SPECIES, reshape=True)
    assert result.cost == 0
    assert "naming function" in str(result)


def test_an_immutable_ete4_tree_uses_the_function():
    tree = pytest.importorskip("ete4").Tree(ANCHOR, parser=1)
    segrec_ete.reconcile(tree, SPECIES)
    assert tree["z"].props["evoltype"] == "D"


def test_a_deep_object_needs_no_recursion():
    tree = tip = ete3.Tree()
    for number in range(5000):
        tip.add_child(name=f"A_{number}")
        tip = tip.add_child()
    tip.name = "A_last"
    assert tree.reconcile_segmental(SPECIES).num_episodes == 5000


@pytest.mark.parametrize("imports", ["segrec_ete, ete3, treeswift", "ete3, treeswift, segrec_ete"])
def test_either_order_of_imports(imports):
    check = "ete3.PhyloTree.reconcile_segmental, treeswift.Tree.reconcile_segmental"
    assert subprocess.run([sys.executable, "-c", f"import {imports}; {check}"]).returncode == 0


def test_importing_loads_nothing_heavy():
    code = "import sys, segrec_ete; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"ete3", "treeswift", "numba", "matplotlib", "jinja2", "rich", "click"} & set(loaded)
