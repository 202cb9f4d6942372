"""An object gives what its text gives, over supports, lengths, rooting and correction."""

import copy
import random
import re

import ete3
import numpy as np
import pytest
import treeswift
from prepared import events, written

from segrec_ete import reconcile
from segrec_ete.model.lengths import root_distances
from segrec_ete.prepare.supports import percentages

SPECIES = "(((A,B),C),D);"
T = "(((A_1:0.2,C_1:0.2){}:0.02,B_1:0.2){}:0.2,D_1:0.4);"


def ete4(text, **how):
    return pytest.importorskip("ete4").Tree(text, **how)


NUMBER_HOSTS = {"ete3": ete3.Tree, "ete4": ete4}
LABEL_HOSTS = {
    "ete3 names": lambda text: ete3.Tree(text, format=1),
    "ete4 names": lambda text: ete4(text, parser=1),
    "treeswift": treeswift.read_tree_newick,
    "treeswift copy": lambda text: copy.copy(treeswift.read_tree_newick(text)),
}
HOSTS = NUMBER_HOSTS | LABEL_HOSTS

# What may stand before and after the length of an inner edge.
NUMBERS = [
    [""],
    ["1.0", "1.0", "0.6", "0.95"],
    ["1.0", "0.6", "0.3", ""],
    ["100", "45", "1", "1", ""],
    ["1000", "450", "90"],
    ["6|[&&NHX:posterior=1.0]", "5|[&&NHX:posterior=0.4]"],
    ["|[&&NHX:BS=100]", "|[&&NHX:BS=45]", "|[&&NHX:BS=1]"],
]
LABELS = [["Node3/100", "Node2/45", "Node4", "1"], ["100/NA", "40/45.2", "95/80"]]


def random_tree(rng, supports, has_lengths):
    def length():
        return f":{rng.choice([1, 0.25, 0.3, 2.7])}" if has_lengths else ""

    parts = [f"{rng.choice('ABCD')}_{gene}{length()}" for gene in range(rng.randint(6, 10))]
    at_root = rng.choice([2, 3])
    while len(parts) > at_root:
        size = min(rng.choice([2, 2, 2, 3]), len(parts) - at_root + 1)
        children = [parts.pop(rng.randrange(len(parts))) for _ in range(size)]
        label, _, comment = rng.choice(supports).partition("|")
        parts.append(f"({','.join(children)}){label}{length()}{comment}")
    return f"({','.join(parts)});"


def clades(result):
    """Each clade, with its percentage and its distance from the root."""
    trees = result.gene_trees
    numbers = np.array([percentages(trees, option="min_support"), root_distances(trees)])
    return {
        frozenset(trees.leaves_under(node).tolist()): str(numbers[:, node].round(6))
        for node in range(trees.num_nodes)
    }


def as_read(given):
    return clades(reconcile(given, SPECIES, min_support=0))


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.parametrize("host", HOSTS)
def test_an_object_gives_what_its_text_gives_and_keeps_it(host, seed):
    rng = random.Random(f"{host}{seed}")
    styles = NUMBERS + LABELS if host in LABEL_HOSTS else NUMBERS
    text = random_tree(rng, styles[seed % len(styles)], has_lengths=rng.random() < 0.6)
    while host in NUMBER_HOSTS and set(re.findall(r"\)([\d.]+)", text)) in ({"1"}, {"1.0"}):
        text = random_tree(rng, styles[seed % len(styles)], True)  # ETE cannot tell the two apart.
    options = {
        "correct_trees": rng.random() < 0.8,
        "reroot": rng.random() < 0.3,
        "min_support": rng.choice([0, 0, 50]),
    }
    expected = reconcile(text, SPECIES, **options)
    tree = HOSTS[host](text)
    result = reconcile(tree, SPECIES, **options)
    assert clades(result) == clades(expected)
    assert result.corrections == expected.corrections

    for again in (written(result), tree, copy.deepcopy(tree)):
        assert as_read(again) == clades(expected)


@pytest.mark.parametrize("make", [ete3.Tree, lambda text: ete3.Tree(text).copy()])
def test_ete3_keeps_its_best_edges(make):
    assert events(reconcile(make(T.format(1.0, 0.6)), SPECIES, correct_trees=True)) == (1, 3)
    for other in ("", 95):
        assert events(reconcile(make(T.format("", other)), SPECIES, min_support=70)) == (1, 3)
        assert events(reconcile(make(T.format("", other)), SPECIES, correct_trees=True)) == (0, 0)


def test_what_ete3_writes_for_a_tree_without_supports():
    text = ete3.Tree(T.format("", "")).write()
    for given in (text, ete3.Tree(text)):
        result = reconcile(given, SPECIES, correct_trees=True)
        assert events(result) == (0, 0)
        assert "every support is 1" in result.notes[0]


def test_ete4_fills_in_nothing_so_its_ones_are_full_supports():
    assert events(reconcile(ete4(T.format(1.0, 1.0)), SPECIES, correct_trees=True)) == (1, 3)


@pytest.mark.parametrize("supports", [(0.6, 1.0), (45, 1), (300, 90)])
@pytest.mark.parametrize("host", HOSTS)
def test_an_object_keeps_its_scale_when_the_telling_edge_has_gone(host, supports):
    tree = HOSTS[host](T.format(*supports))
    result = reconcile(tree, SPECIES, correct_trees=True)
    assert len(result.corrections) == 1
    reconcile(tree, SPECIES)
    assert as_read(tree) == clades(result)
    assert as_read(tree.copy() if host.startswith("ete") else copy.copy(tree)) == clades(result)


@pytest.mark.parametrize("how", ["read", "copied", "rooted"])
def test_an_ete3_tree_without_lengths_stays_without(how):
    tree = ete3.Tree("(A_5,(C_4,D_2),((C_6,(C_0,A_1)),B_3));")
    if how == "copied":
        tree = tree.copy()
    elif how == "rooted":
        tree.set_outgroup("D_2")
    result = reconcile(tree, SPECIES, correct_trees=True)
    assert how == "rooted" or len(result.corrections) == 3
    assert {node.dist for node in tree.iter_descendants()} == {1}
    for run in (result, reconcile(tree, SPECIES), reconcile(tree.copy(), SPECIES)):
        assert not run.gene_trees.nodes_length.present.any()


@pytest.mark.parametrize("label", ["", "95"])
@pytest.mark.parametrize("how", [copy.copy, lambda tree: tree.extract_tree_without({"X_1"})])
def test_a_copy_of_an_unrooted_treeswift_tree_is_unrooted(how, label):
    tree = how(treeswift.read_tree_newick(f"(A_1:1,B_1:1,(C_1:1,D_1:1){label}:1);"))
    assert events(reconcile(tree, SPECIES, reshape=True)) == (0, 0)


@pytest.mark.parametrize("host", HOSTS)
def test_an_unknown_tag_of_an_object_is_named(host):
    tree = HOSTS[host]("((A_1:1,C_1:1):1[&&NHX:mine=100],B_1:1);")
    assert "'mine=100'" in reconcile(tree, SPECIES, min_support=50).notes[0]
