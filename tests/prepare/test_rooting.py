"""Trees are rooted at the fewest duplications + losses, then the fewest duplications."""

import random
from collections import Counter

import pytest
from definition import (
    Species,
    lca_events,
    leaves,
    newick,
    random_forest,
    random_tree,
    resolutions,
    rootings,
    shuffled,
)
from prepared import clusters, events, figures, parsed, score, under, written

from segrec_ete import SegrecError, reconcile

SPECIES = "((A,B),C);"


def rooted(genes, species=SPECIES, **options):
    return reconcile(genes, species, solver="lca", **options)


def unrooted(genes):
    return "".join(f"[&U]{newick(gene)}" for gene in genes)


def random_case(rng, most_genes, most_children):
    names = "ABCDEF"[: rng.randint(2, 6)]
    labels = [f"{rng.choice(names)}_{n}" for n in range(rng.randint(3, most_genes))]
    return random_tree(rng, labels, most_children), random_tree(rng, names)


def best_score(gene, species):
    model = Species(species)
    trees = (tree for binary in resolutions(gene) for tree in rootings(binary))
    return min(score(*lca_events(tree, model)[1:]) for tree in trees)


def decorated(rng, tree):
    """Newick with a length on every edge, and a support on every internal one."""
    if isinstance(tree, str):
        return tree
    edges = (
        f"{decorated(rng, child)}{'' if isinstance(child, str) else rng.randint(2, 100)}"
        f":{rng.randint(1, 99)}"
        for child in tree
    )
    return f"({','.join(edges)})"


def bipartitions(tree):
    """The length of each, and its supports. The two edges at a binary root are one."""
    everything, lengths, supports = under(tree.seed_node), Counter(), {}
    for node in tree.preorder_node_iter(lambda node: node.parent_node):
        sides = frozenset([under(node), everything - under(node)])
        if node.edge_length:
            lengths[sides] += node.edge_length
        if node.label and not node.is_leaf():
            supports.setdefault(sides, set()).add(node.label)
    return lengths, supports


@pytest.mark.parametrize("seed", range(60))
def test_the_root_is_the_best_of_all(seed):
    gene, species = random_case(random.Random(seed), 14, 2)
    result = rooted(newick(gene), newick(species), reroot=True)
    assert score(*events(result)) == best_score(gene, species)


@pytest.mark.parametrize("seed", range(100))
def test_rooting_and_resolving_are_best_together(seed):
    gene, species = random_case(random.Random(seed), 8, 5)
    assert score(*events(rooted(unrooted([gene]), newick(species)))) == best_score(gene, species)


@pytest.mark.parametrize("seed", range(20))
def test_ties_ignore_the_order_of_children(seed):
    rng = random.Random(seed)
    genes, species = random_forest(rng, 4, 6, 14, most_children=2 + seed % 4)
    one = rooted(unrooted(genes), newick(species))
    other = rooted(unrooted(shuffled(rng, g) for g in genes), newick(shuffled(rng, species)))
    assert clusters(one) == clusters(other)
    assert figures(one) == figures(other)


@pytest.mark.parametrize("seed", range(20))
def test_ties_ignore_where_an_unrooted_tree_is_written_from(seed):
    gene, species = random_case(random.Random(seed), 9, 2)
    binary = rootings(gene)
    ternary = [(*left, right) for left, right in binary if not isinstance(left, str)]
    first, *others = clusters(rooted(unrooted(binary + ternary), newick(species)))
    assert all(other == first for other in others)


@pytest.mark.parametrize("seed", range(40))
def test_lengths_and_supports_stay_on_their_bipartitions(seed):
    rng = random.Random(seed)
    gene, species = random_case(rng, 12, 2 + seed % 3)
    text = decorated(rng, (gene, "A_x", "B_x")) + ";"
    (before,), (after,) = parsed(text), parsed(written(rooted(text, newick(species))))
    assert under(after.seed_node) == {*leaves(gene), "A_x", "B_x"}
    assert bipartitions(after) == bipartitions(before)


def test_the_old_root_s_edges_are_joined_and_the_new_root_halves_one():
    result = rooted("((A_1:1,(B_1:1,C_1:8)70:2)90:3,(A_2:1,A_3:1):4);", reroot=True)
    (tree,) = parsed(written(result))
    edges = {under(node): (node.edge_length, node.label) for node in tree}
    assert edges[frozenset(["A_2", "A_3"])] == (7, "90")
    assert edges[frozenset(["A_1", "A_2", "A_3"])] == (2, "70")
    assert [child.edge_length for child in tree.seed_node.child_nodes()] == [4, 4]


def test_only_reroot_moves_a_root_and_only_to_a_better_place():
    forest = "(A_1,(B_1,C_1)); (A_2,(A_3,A_4)); ((A_2,A_3),A_4);"
    assert events(rooted(forest)) == (5, 3)
    result = rooted(forest, reroot=True)
    assert events(result) == (4, 0)
    assert result.summary()["input"]["num_rerooted"] == 1
    assert {"A_3", "A_4"} in clusters(result)[1]
    assert {"A_2", "A_3"} in clusters(result)[2]


def test_marks_overrule_the_root_s_degree():
    assert events(rooted("[&U](A_1,(B_1,C_1));")) == (0, 0)
    assert events(rooted("[&u] (A_1,(B_1,C_1));")) == (0, 0)
    assert {"B_1", "C_1"} in clusters(rooted("[&R](A_1,A_2,(B_1,C_1));"))[0]


def test_a_tree_that_pruning_leaves_with_two_children_is_still_rooted():
    assert events(rooted("(X_1,A_1,(B_1,C_1));", prune=True)) == (0, 0)


def test_a_weak_edge_at_the_root_collapses_from_both_sides():
    result = rooted("((A_1,C_1)10,(B_1,D_1));", "((A,B),(C,D));", reroot=True, min_support=50)
    assert events(result) == (0, 0)


def test_a_caterpillar_is_rooted_at_its_far_end():
    gene = "(" * 20_000 + "C,B" + "),A" * 19_999 + ",A);"
    assert events(rooted(gene)) == (19_999, 0)


@pytest.mark.parametrize("gene", ["(A_1,B_1,C_1);", "[&U]((A_1,B_1),C_1);"])
def test_strict_refuses_an_unrooted_tree(gene):
    with pytest.raises(SegrecError, match=r"tree 2: the tree is unrooted.*--strict"):
        rooted("(A_1,B_1);" + gene, strict=True)


def test_one_gene_needs_no_root():
    assert rooted("[&U]A_1;", strict=True).cost == 0
