"""A clade is new if the given tree lacks it. It is reported with what it contradicts."""

import json
import random

import dendropy
import pytest
from correcting import corrected, labelled, random_trees, shape, subtrees, trees_of
from definition import Species, clades, lca_events, leaves, newick
from pictures import texts
from prepared import parsed, table, under, written


def contradicts(one, other):
    return bool(one & other) and not one <= other and not other <= one


@pytest.mark.parametrize("seed", range(3))
def test_each_new_clade_has_a_row_with_the_highest_support_against_it(seed):
    forest = random_trees(seed)
    result = forest.result
    expected = []
    for node, subtree in enumerate(subtrees(result)):
        family = result.forest.nodes_family[node]
        clade = frozenset(leaves(subtree))
        supports = forest.supports[family]
        if clade not in supports:
            number = node - result.gene_trees.nodes_of(family).start
            highest = max(supports[old] for old in supports if contradicts(old, clade))
            expected.append((result.families[family], f"f{family + 1}n{number + 1}", highest))
    assert [(row.family, row.node, row.support) for row in result.corrections] == expected
    assert {row.evidence for row in result.corrections} == {"species_tree"}
    assert max(row.support for row in result.corrections) < 90


def test_a_row_has_no_support_if_the_tree_has_none():
    result = corrected(["((A_1,C_1),B_1);", "((A_2,C_2)40,B_2);"])
    assert [row.support for row in result.corrections] == [None, 40]
    assert [row["support"] for row in table(result, "corrections.tsv")] == ["", "40"]


def test_the_table_and_the_tags_show_the_same_clades():
    result = random_trees(0).result
    rows = [(row.family, row.node, row.evidence) for row in result.corrections]
    assert [tuple(row.values())[:3] for row in table(result, "corrections.tsv")] == rows
    tags = [node.annotations.values_as_dict() for tree in parsed(written(result)) for node in tree]
    tagged = [(tag["ND"], tag["CORRECTED"]) for tag in tags if "CORRECTED" in tag]
    assert sorted(tagged) == sorted(row[1:] for row in rows)


def test_the_summary_counts_the_changes_and_the_events():
    forest = random_trees(1)
    species = Species(forest.species)
    found = trees_of(forest.result)
    new = [len(shape(b) - shape(a)) for a, b in zip(forest.trees, found, strict=True)]
    expected = {
        "families_changed": sum(map(bool, new)),
        "clades_changed": sum(new),
        "clades_by_species_tree": sum(new),
        "clades_by_gene_order": 0,
        "clades_overruling": 0,
    }
    for time, trees in (("before", forest.trees), ("after", found)):
        expected[f"duplications_{time}"] = sum(lca_events(tree, species)[1] for tree in trees)
        expected[f"losses_{time}"] = sum(lca_events(tree, species)[2] for tree in trees)
    assert json.loads(written(forest.result, "summary.json"))["corrections"] == expected
    assert f"Corrected {sum(new)} clades in {sum(map(bool, new))} families" in str(forest.result)
    assert "those of the corrected trees" in str(forest.result)


def depths(text):
    """Return the distance of each clade from the root."""
    tree = dendropy.Tree.get(
        data=text, schema="newick", preserve_underscores=True, suppress_leaf_node_taxa=True
    )
    tree.calc_node_root_distances()
    return {under(node): node.root_distance for node in tree}


def test_a_clade_lies_as_deep_as_the_node_at_which_its_genes_met():
    rng = random.Random(1)
    forest = random_trees(2)
    given = [labelled(tree, lambda _: f":{rng.randint(2, 9)}") for tree in forest.trees]
    result = corrected(given, newick(forest.species))
    assert len(result.corrections) > 20
    for old, new in zip(map(depths, given), map(depths, written(result).splitlines()), strict=True):
        assert new == {c: old[min((o for o in old if o >= c), key=len)] for c in new}


def test_an_old_clade_keeps_its_support_and_a_new_one_has_none():
    forest = random_trees(0)
    result = forest.result
    for node, subtree in enumerate(subtrees(result)):
        if not isinstance(subtree, str):
            supports = forest.supports[result.forest.nodes_family[node]]
            expected = supports.get(clades(subtree)[-1], "")
            assert result.gene_trees.nodes_support[node] == str(expected)
    assert not any(result.gene_trees.nodes_length.tolist())


def test_the_figure_of_a_family_explains_its_marks():
    result = corrected(["((A_1,C_1),B_1);", "((A_2,B_2),C_2);"])
    legend = "Clade made by the correction, from the species tree"
    assert [legend in texts(result.draw(family)) for family in (0, 1)] == [True, False]
