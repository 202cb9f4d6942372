"""Polytomies are resolved at the fewest duplications + losses, then the fewest duplications."""

import random

import pytest
from definition import (
    Species,
    clades,
    lca_events,
    newick,
    random_forest,
    random_tree,
    resolutions,
    shuffled,
)
from prepared import clusters, events, figures, parsed, score, under, written

from segrec_ete import SegrecError, reconcile

SPECIES = "((A,B),C);"


def resolved(genes, species=SPECIES, **options):
    return reconcile(genes, species, solver="lca", **options)


def declared_rooted(genes):
    return "".join(f"[&R]{newick(gene)}" for gene in genes)


@pytest.mark.parametrize("seed", range(150))
def test_the_resolution_is_the_best_of_all(seed):
    rng = random.Random(seed)
    names = "ABCDEFG"[: rng.randint(1, 7)]
    species = random_tree(rng, names)
    gene = random_tree(rng, [f"{rng.choice(names)}_{n}" for n in range(rng.randint(4, 8))], 6)
    result = resolved(declared_rooted([gene]), newick(species))
    model = Species(species)
    assert score(*events(result)) == min(
        score(*lca_events(binary, model)[1:]) for binary in resolutions(gene)
    )
    assert clusters(result)[0] >= set(clades(gene))


@pytest.mark.parametrize("seed", range(20))
def test_ties_ignore_the_order_of_children(seed):
    rng = random.Random(seed)
    genes, species = random_forest(rng, 5, 6, 16, most_children=8)
    one = resolved(declared_rooted(genes), newick(species))
    other = resolved(
        declared_rooted(shuffled(rng, gene) for gene in genes), newick(shuffled(rng, species))
    )
    assert clusters(one) == clusters(other)
    assert figures(one) == figures(other)


def test_500_children_become_five_copies_of_the_species_tree():
    rng = random.Random(0)
    names = [f"s{n}" for n in range(100)]
    star = shuffled(rng, tuple(f"{name}_{copy}" for name in names for copy in range(5)))
    for mark in ("[&R]", "[&U]"):
        assert events(resolved(mark + newick(star), newick(random_tree(rng, names)))) == (4, 0)


def test_duplications_nest_no_deeper_than_they_must():
    result = resolved(declared_rooted([tuple(f"A_{n}" for n in range(8))]))
    assert (result.num_duplications, result.num_episodes) == (7, 3)


def test_a_long_chain_of_polytomies():
    result = resolved("[&R]" + "(" * 50_000 + "A" + ",A,A)" * 50_000 + ";")
    assert (result.num_duplications, result.num_episodes) == (100_000, 50_001)


def test_old_edges_keep_their_lengths_and_new_ones_have_none():
    (tree,) = parsed(written(resolved("((A_1:1,B_1:2,C_1:3)90:4,C_2:5);")))
    edges = {"".join(sorted(under(node))): (node.edge_length, node.label) for node in tree}
    assert edges["A_1B_1"] == (None, None)
    assert edges["A_1B_1C_1"] == (4, "90")
    assert edges["B_1"] == (2, "B_1")


@pytest.mark.parametrize("threshold", [0.7, 70])
@pytest.mark.parametrize(
    ("weak", "enough"), [("0.69", "0.7"), ("69", "70"), ("99.5/69", "12.5/70"), ("0", "100")]
)
def test_min_support_on_every_scale(weak, enough, threshold):
    template = "((A_1,C_1){},B_1); ((A_2,C_2){},B_2);"
    result = resolved(template.format(weak, enough), min_support=threshold)
    assert result.summary()["input"]["num_collapsed"] == 1
    assert {"A_1", "B_1"} in clusters(result)[0]
    assert {"A_2", "C_2"} in clusters(result)[1]


@pytest.mark.parametrize("edge", [":1[40]", ":1[&&NHX:B=40]", "n1[&posterior=0.4]", "[&prob=.4]"])
def test_supports_in_comments(edge):
    gene = f"((A_1,C_1){edge},B_1);"
    assert events(resolved(gene, min_support=50)) == (0, 0)
    assert events(resolved(gene, min_support=30)) == (1, 3)


@pytest.mark.parametrize(("other", "collapsed"), [("95", 1), ("0.95", 0)])
def test_a_support_of_1_follows_the_scale_of_the_forest(other, collapsed):
    result = resolved(f"((A_1,C_1)1,B_1); ((A_2,B_2){other},C_2);", min_support=70)
    assert result.summary()["input"]["num_collapsed"] == collapsed


def test_an_edge_without_support_stays():
    result = resolved("((A_1,C_1),B_1);", min_support=70)
    assert events(result) == (1, 3)
    assert "no supports" in result.notes[0]


@pytest.mark.parametrize(
    ("gene", "options", "message"),
    [
        ("((A_1,A_2,B_1),C_1);", {"strict": True}, r"polytomy has 3 children: A_1 \| A_2 \| B_1"),
        ("((A_1,B_1)9500,C_1);", {"min_support": 70}, "support '9500' is above 1,000"),
        ("(A_1,B_1);", {"min_support": 101}, "Give 0 to 1, or 0 to 100"),
        ("(A_1,B_1);", {"min_support": 70, "strict": True}, "strict forbids"),
    ],
)
def test_refusals(gene, options, message):
    with pytest.raises(SegrecError, match=message):
        resolved(gene, **options)
