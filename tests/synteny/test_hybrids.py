"""The parents of an allopolyploid are named, each gene gets one, and correction keeps them."""

import math
from collections import Counter
from dataclasses import asdict
from itertools import pairwise, product

import ete3
import numpy as np
import pandas as pd
import pytest
import treeswift
from genomes import SPECIES, Genomes, hybrid, read_table, usual, with_errors
from hand_made import BRANCH, TREE, dated_blocks, read
from pictures import assert_legible, texts

import segrec_ete
from segrec_ete.correct.hybrids import graft
from segrec_ete.synteny.parents import closest_relatives, contrasts
from segrec_ete.synteny.subgenomes import forward_backward


def relative_by_definition(leaf, clade):
    """The common ancestor of the other species in the smallest subtree that has any."""
    for node in leaf.iter_ancestors():
        if others := {BRANCH[other.name[0]] for other in node if other.name[0] not in clade}:
            return TREE.lca(min(others), max(others))
    return -1


def true_parents(genomes):
    trees = map(ete3.Tree, (genomes.folder / "truth.nhx").read_text().splitlines())
    leaves = (leaf for tree in trees for leaf in tree if leaf.S == "C")
    return {leaf.name: "E" if hasattr(leaf, "WGD") else "AB" for leaf in leaves}


def test_the_closest_relatives_of_a_clade_are_as_defined():
    forest, table, _ = read(with_errors().trees[:200], with_errors().positions)
    leaves = [leaf for t in with_errors().trees[:200] for leaf in ete3.Tree(t) if leaf.name < "C"]
    nodes = {name: node for node, name in enumerate(table.nodes_name.tolist())}
    genes = np.array([nodes[leaf.name] for leaf in leaves])
    found = closest_relatives(forest, table.nodes_guessed, genes, BRANCH["AB"])
    assert found.tolist() == [relative_by_definition(leaf, "AB") for leaf in leaves]
    assert set(closest_relatives(forest, ~table.nodes_guessed, genes, BRANCH["AB"])) == {-1}


@pytest.mark.parametrize(
    ("donors", "same_way", "other_way"),
    [("x" * 60, 59, 0), ("x" * 30 + "y" * 30, 58, 1), ("xxy" * 20, 20, 39)],
    ids=["two subgenomes", "an exchange", "errors"],
)
def test_the_contrast_is_the_excess_of_neighbours_that_agree(donors, same_way, other_way):
    """`donors` gives, for each anchor of C, the side on which its gene is a relative of E."""
    trees = [
        f"(((A_{n},C_{n}{'y' if side == 'x' else 'x'}),D_{n}),(E_{n},C_{n}{side}));"
        for n, side in enumerate(donors)
    ]
    positions = {f"C_{n}{s}": (s, 9 * n + 1, 9 * n + 5) for n in range(60) for s in "xy"}
    forest, table, order = read(trees, positions)
    found = dated_blocks(forest, table, order)["C"]
    excess = same_way - other_way
    expected = [((BRANCH["A"], BRANCH["E"]), (excess / 59) ** 0.5, excess / 59**0.5)]
    assert contrasts(forest, table.nodes_guessed, found, BRANCH["C"]) == expected * (excess > 0)


def test_the_posteriors_are_sums_over_all_paths():
    likelihoods = np.random.RandomState(1).random_sample((6, 3))
    is_first = np.array([True, False, False, True, False, False])
    expected, switches = np.zeros((6, 3)), 0.0
    for path in product(range(3), repeat=6):
        weight, drawn = likelihoods[range(6), path].prod(), 0.0
        for at, (before, state) in enumerate(pairwise(path), 1):
            if not is_first[at]:
                step = 0.1 / 3 + 0.9 * (before == state)
                weight *= step
                drawn += 0.1 / 3 / step
        expected[range(6), path] += weight
        switches += weight * drawn
    posteriors, found = forward_backward(likelihoods, is_first, 0.1)
    assert posteriors == pytest.approx(expected / expected[0].sum())
    assert found == pytest.approx(switches / expected[0].sum())


def test_the_parents_of_a_hybrid_and_of_its_genes():
    result, truth = hybrid().result, true_parents(hybrid())
    (event,) = result.genome_duplications
    assert (event.branch, event.copies, event.parents) == ("C", 2, ("AB", "E"))
    assert result.summary()["genome_duplications"][0]["parents"] == ["AB", "E"]
    assert "seen only in a hybrid" in result.branches[-1].reason
    assert "A hybrid, with genes from relatives of AB (" in str(result)

    named = [gene for gene in result.genes if gene.parent]
    assert {(g.species, g.subgenome, g.parent) for g in named} == {("C", 1, "AB"), ("C", 2, "E")}
    assert 0.85 * len(truth) < len(named) < len(truth)
    assert sum(gene.parent == truth[gene.gene] for gene in named) > 0.98 * len(named)


@pytest.mark.parametrize("events", [["AC"], ["C=3"], ["AB", "AC"]], ids=str)
def test_an_autopolyploid_has_no_parents(events):
    result = Genomes(*events, wrong_edges=0.4).result
    assert {event.parents for event in result.genome_duplications} == {None}
    assert not any(gene.parent or gene.subgenome for gene in result.genes)


def test_an_ancestor_can_be_a_hybrid():
    result = Genomes(hybrid=[("AB", "E")]).result
    assert [(e.branch, e.parents) for e in result.genome_duplications] == [("AB", ("C", "E"))]
    assert {gene.species for gene in result.genes if gene.parent} == {"A", "B"}


@pytest.mark.parametrize("read_tree", [ete3.Tree, treeswift.read_tree_newick])
def test_the_leaves_and_the_file_have_the_records(read_tree, tmp_path):
    tree, *others = trees = list(map(read_tree, hybrid().trees))
    result = tree.reconcile_segmental(SPECIES, others=others, gene_order=hybrid().positions)
    features = {
        getattr(leaf, "name", None) or leaf.label: (leaf.segrec_subgenome, leaf.segrec_parent)
        for tree in trees
        for leaf in (tree if read_tree is ete3.Tree else tree.traverse_leaves())
        if hasattr(leaf, "segrec_parent")
    }
    assert features == {g.gene: (g.subgenome, g.parent) for g in result.genes if g.parent}
    result.write(tmp_path, also=["genes.tsv"])
    as_text = [{key: str(v or "") for key, v in asdict(gene).items()} for gene in result.genes]
    assert read_table(tmp_path / "genes.tsv") == as_text


def test_the_mode_of_a_gene_is_that_of_its_youngest_duplication():
    trees = list(map(ete3.Tree, usual().trees))
    result = usual().reconcile(trees=trees)
    expected = {
        leaf.name: next(
            (n.segrec_mode for n in leaf.iter_ancestors() if n.segrec_event == "duplication"),
            "single",
        )
        for tree in trees
        for leaf in tree
    }
    assert {gene.gene: gene.mode for gene in result.genes} == expected
    assert set(expected.values()) == {"single", "block", "tandem", "dispersed", "unknown"}


def test_genes_without_gene_order():
    table = pd.DataFrame(segrec_ete.reconcile("((A_1,A_2),B_1);", "(A,B);").genes)
    assert table["mode"].tolist() == ["unknown", "unknown", "single"]


def test_correction_moves_a_gene_toward_the_parent_of_its_neighbours():
    def with_true_relative(**options):
        trees, truth = list(map(ete3.Tree, hybrid().trees)), true_parents(hybrid())
        hybrid().reconcile(trees=trees, **options)
        return Counter(
            truth[leaf.name]
            for tree in trees
            for leaf in tree
            if relative_by_definition(leaf, "C") == BRANCH.get(truth.get(leaf.name))
        )

    before, after = with_true_relative(), with_true_relative(correct_trees=True)
    assert after["E"] > 1.05 * before["E"]
    assert after["AB"] > 1.05 * before["AB"]
    corrected = hybrid().corrected
    assert {g.gene: g.parent for g in corrected.genes} == {
        g.gene: g.parent for g in hybrid().result.genes
    }


def test_a_grafted_copy_is_the_sister_of_its_parent():
    grafted, olds, copies = graft(TREE, BRANCH["AB"], BRANCH["E"])
    assert [grafted.branches_name[old] for old in olds] == list(TREE.branches_name)
    assert grafted.sister(copies[-1]) == olds[BRANCH["E"]]
    assert grafted.sister(copies[0]) == copies[1]
    assert grafted.lca(copies[0], olds[BRANCH["A"]]) == grafted.root


def test_the_figures_show_the_parents(tmp_path):
    result = hybrid().result
    for picture in (result.draw_dot_plot("C"), result.draw_dot_plot("A", "C")):
        assert_legible(picture)
        assert "Subgenome 2, from a relative of E" in texts(picture)
    assert not any("Subgenome" in text for text in texts(result.draw_dot_plot("A")))
    picture = result.draw()
    assert_legible(picture)
    arcs = [
        line.get_xydata() for line in picture.figure.axes[0].lines if len(line.get_xydata()) == 31
    ]
    assert math.dist(arcs[0][-2], arcs[1][-2]) < 1e-6 < math.dist(arcs[0][0], arcs[1][0])
    result.write(tmp_path, also=["report.html"])
    assert "The file genes.tsv gives the parent" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--hybrid", "H", "A,B"], "only be used with --gene-order"),
        (["--gene-order", "--hybrid", "H", "F,H"], "on another lineage"),
        (["--gene-order", "--hybrid", "H", "B"], "begins before"),
        (["--gene-order", "--hybrid", "H=3", "A,B"], "joins two genomes"),
    ],
)
def test_a_hybrid_that_cannot_be_simulated(segrec, options, message):
    assert message in segrec("simulate", "-o", "out", *options, status=2).stderr
