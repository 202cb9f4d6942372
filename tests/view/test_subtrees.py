"""Orthogroups and single-copy subtrees are records, and lead back to the caller's own nodes."""

import pickle

import ete3
import pandas
import pytest
from ancestry import random_result, read_trees
from libraries import snapshot
from prepared import written

from segrec_ete import InputError, reconcile

SPECIES = "(((A,B)AB,C)AC,D)AD;"
DOUBLED = "((((B_1,A_1)x,(A_2,A_3)y)z,C_1),D_1);"
WRONG = "((((A_1,C_1),B_1),((A_2,B_2),C_2)),D_1);"


def test_a_branch_is_given_by_name_or_by_two_species():
    result = reconcile(DOUBLED, SPECIES)
    for branch in ("AB", ("B", "A"), "A,B"):
        groups = result.orthogroups(branch)
        assert [(group.genes, group.species) for group in groups] == [
            (("A_1", "B_1"), ("A", "B")),
            (("A_2", "A_3"), ("A", "A")),
        ]
    assert result.orthogroups() == result.orthogroups("AD")


def test_an_unknown_branch_gets_the_closest_names():
    result = reconcile("(human_1,mouse_1);", "((human,mouse)Mammalia,frog)Tetrapoda;")
    with pytest.raises(InputError, match=r"no branch 'mammals'\. Closest: 'Mammalia'"):
        result.orthogroups("mammals")


@pytest.mark.parametrize("annotate", [True, False])
def test_a_group_leads_to_its_own_nodes(host, annotate):
    tree = host.read(DOUBLED)
    named = {host.name(node): node for node in host.nodes(tree)}
    result = reconcile(["(A_7,B_7);", tree], SPECIES, annotate=annotate)
    from_text, first, second = result.orthogroups("AB")
    assert (first.root, second.root) == (named["x"], named["y"])
    assert first.leaves == [named["A_1"], named["B_1"]]
    with pytest.raises(InputError, match="no tree object for 'family1'"):
        _ = from_text.leaves


def test_the_nodes_are_those_of_the_corrected_and_pruned_tree(host):
    skipped, tree = host.read("(X_1,X_2);"), host.read(WRONG.replace("D_1", "(D_1,X_3)"))
    result = reconcile([skipped, tree], SPECIES, correct_trees=True, prune=True)
    nodes = set(map(id, host.nodes(tree)))
    groups = result.orthogroups("AB")
    assert len(groups) == 2
    for group in groups:
        assert id(group.root) in nodes
        assert set(map(id, group.root.children)) == set(map(id, group.leaves))
        assert tuple(map(host.name, group.leaves)) == group.genes


def test_a_tree_that_keeps_its_old_shape_gives_leaves_but_no_root(host):
    tree = host.read(WRONG)
    before = snapshot(host, tree)
    group = reconcile(tree, SPECIES, correct_trees=True, annotate=False).orthogroups("AB")[0]
    assert tuple(map(host.name, group.leaves)) == group.genes
    with pytest.raises(InputError, match="annotate=False"):
        _ = group.root
    assert snapshot(host, tree) == before


def test_results_and_groups_can_be_pickled_and_framed_without_the_trees():
    tree = ete3.PhyloTree(DOUBLED, format=1, sp_naming_function=lambda name: name[0])
    result = tree.reconcile_segmental(SPECIES)
    groups = result.orthogroups("AB")
    copied, copied_groups = pickle.loads(pickle.dumps((result, groups)))
    assert copied.orthogroups("AB") == copied_groups == groups
    with pytest.raises(InputError, match="a copy"):
        _ = copied_groups[0].leaves
    columns = ["family", "node", "genes", "species", "orthogroup", "branch"]
    assert list(pandas.DataFrame(groups)) == columns


@pytest.mark.parametrize("seed", range(25))
def test_single_copy_subtrees_are_as_defined(tmp_path, seed):
    def is_single_copy(node):
        return len({name[0] for name in node.get_leaf_names()}) == len(node)

    def shape(node):
        return node.name if node.is_leaf() else list(map(shape, node.children))

    result = random_result(seed)
    fewest = min(3, len(result.forest.species.leaf_named))
    trees = read_trees(written(result))
    tops = [(tree.FAMILY, top) for tree in trees for top in tree.get_leaves(is_single_copy)]
    tops = [(family, top) for family, top in tops if len(top) >= fewest]
    assert [(subtree.family, subtree.node) for subtree in result.single_copy] == [
        (family, top.ND) for family, top in tops
    ]
    result.write(tmp_path, also=["single_copy.nwk"])
    in_file = read_trees((tmp_path / "single_copy.nwk").read_text())
    assert list(map(shape, in_file)) == [shape(top) for _, top in tops]


def test_single_copy_trees_keep_their_conflicts_lengths_and_supports(tmp_path, caplog):
    genes = "((('A_x y':1,C_1:2)80:3,B_1:4)90:5,(A_2:1,B_2:1)70:1);"
    reconcile(genes, SPECIES).write(tmp_path, also="single_copy.nwk")
    assert (tmp_path / "single_copy.nwk").read_text() == "(('A_x y':1,C_1:2)80:3,B_1:4);\n"
    assert "test that tree" not in caplog.text
    reconcile(genes, SPECIES, correct_trees=True).write(tmp_path, also="single_copy.nwk")
    reconcile("[&R] (A_1,B_1,C_1);", SPECIES).write(tmp_path, also="single_copy.nwk")
    assert caplog.text.count("Do not use them to test that tree") == 2
