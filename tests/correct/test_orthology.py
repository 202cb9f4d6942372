"""A block between two genomes is orthologous if it is the best one of its region."""

import random
from statistics import fmean

import numpy as np
import pytest
from correcting import as_given, findings_of, ints, laid_out, meeting, nodes_named
from genomes import read_table, usual, with_errors
from pictures import assert_legible, texts

from segrec_ete import InputError
from segrec_ete.synteny.dots import Dots
from segrec_ete.synteny.orthology import compare, densest_nearby, densities, plots_between


def density_by_definition(dot, dots, sequences):
    return sum(
        all(
            abs(a - b) <= 25 and own[a] == own[b]
            for a, b, own in zip(dot, other, sequences, strict=True)
        )
        for other in dots
    )


def densest_by_definition(marker, markers, values, sequences):
    near = [abs(own - marker) <= 10 and sequences[own] == sequences[marker] for own in markers]
    return max((value for value, counts in zip(values, near, strict=True) if counts), default=None)


@pytest.mark.parametrize("seed", range(3))
def test_densities_are_as_defined(seed):
    rng = random.Random(seed)
    sequences = [sorted(rng.randrange(4) for _ in range(300)) for _ in range(2)]
    dots = sorted({(rng.randrange(250), rng.randrange(120)) for _ in range(150)})
    xs, ys = map(ints, zip(*dots, strict=True))
    found = densities(Dots(xs, ys), np.ones(len(dots)), *map(ints, sequences))
    assert found.tolist() == [density_by_definition(dot, dots, sequences) for dot in dots]
    densest = densest_nearby(xs, found, ints(sequences[0]))
    assert [None if dot < 0 else found[dot] for dot in densest] == [
        densest_by_definition(marker, xs.tolist(), found, sequences[0]) for marker in range(300)
    ]


def votes_by_definition(comparison, genome, markers, guessed):
    """Return the vote for each dot, as one of the two genomes sees it."""
    density = comparison.dots_density.tolist()
    nodes = {}
    for dot, node in zip(comparison.anchors.block, comparison.anchors.node, strict=True):
        nodes[dot] = min(node, nodes.get(dot, node))
    sequences = genome.markers_sequence[markers]
    shares = []
    met_first = {}
    for dot, marker in enumerate(markers):
        near = np.flatnonzero((abs(markers - marker) <= 10) & (sequences == sequences[dot]))
        shares.append(density[dot] / max(density[own] for own in near))
        rivals = [nodes[own] for own in near if markers[own] == marker]
        if len(rivals) > 1 and not guessed[rivals].any():
            met_first[dot] = int(nodes[dot] == min(rivals))
    votes = []
    for dot, block in enumerate(comparison.dots_block):
        own = np.flatnonzero(comparison.dots_block == block).tolist()
        voters = own[max(own.index(dot) - 25, 0) : own.index(dot) + 26]
        by_density = fmean(shares[voter] for voter in voters)
        by_tree = fmean([by_density, *(met_first[voter] for voter in voters if voter in met_first)])
        votes.append((by_density + by_tree) / 2)
    return votes


def test_votes_are_as_defined():
    findings = findings_of(with_errors().result)
    first, _, second, *_ = findings.genomes
    guessed = np.random.RandomState(1).rand(findings.forest.num_nodes) < 0.1
    comparison = compare(findings.forest, guessed, first, second)
    sides = zip((first, second), comparison.dots, strict=True)
    expected = np.maximum(*(votes_by_definition(comparison, *side, guessed) for side in sides))
    assert comparison.dots_vote == pytest.approx(expected)
    assert comparison.dots_orthologous.tolist() == (expected >= 0.7).tolist()
    shares = [
        (expected[comparison.dots_block == b] >= 0.7).mean()
        for b in range(comparison.dots_block.max() + 1)
    ]
    assert comparison.blocks_orthologous.tolist() == [share >= 0.5 for share in shares]


def test_orthologous_blocks_hold_the_true_orthologs_although_the_trees_have_errors():
    """A and C share a genome duplication, so each region of A faces two regions of C."""
    truth = as_given(with_errors().folder / "truth.nhx", with_errors().folder / "species.nwk")
    named = nodes_named(truth)
    verdicts = {True: [], False: []}
    for block in with_errors().result.blocks_between("A", "C"):
        for one, other in zip(block.genes_1, block.genes_2, strict=True):
            node = meeting(truth.forest, named[one], named[other])
            verdicts[block.orthologous].append(truth.reconciliation.nodes_level[node] == 0)
    assert min(map(len, verdicts.values())) > 500
    assert np.mean(verdicts[True]) > 0.93
    assert np.mean(verdicts[False]) < 0.15  # A chain can run from one kind into the other.


def two_genomes(doubled, unrelated=0):
    """B has a second copy of the first genes of A, which runs backwards."""
    trees = [f"(A_{n},(B_{n},B_{n}b));" if n < doubled else f"(A_{n},B_{n});" for n in range(200)]
    genomes = [[f"{species}_{n}" for n in range(200)] for species in "AB"]
    only_in_a = [f"A_own{n}" for n in range(unrelated)]
    trees += [f"{gene};" for gene in only_in_a]
    genomes[0][:0] = only_in_a
    positions = laid_out(*genomes, [f"B_{n}b" for n in reversed(range(doubled))])
    return as_given(trees, gene_order=positions)


def test_a_record_describes_both_sides_of_its_block():
    whole, copy = sorted(two_genomes(60).blocks_between("A", "B"), key=lambda block: -block.anchors)
    assert (whole.orientation, whole.anchors, whole.orthologous) == ("forward", 200, True)
    assert (copy.orientation, copy.anchors, copy.orthologous) == ("reverse", 60, True)
    assert (copy.species_1, copy.sequence_1, copy.start_1, copy.end_1) == ("A", "chr0", 1, 59_500)
    assert (copy.species_2, copy.sequence_2, copy.start_2, copy.end_2) == ("B", "chr2", 1, 59_500)
    assert copy.genes_1 == tuple(f"A_{n}" for n in range(60))
    assert copy.genes_2 == tuple(f"B_{n}b" for n in range(60))
    assert {whole.block, copy.block} == {1, 2}
    assert whole.score > copy.score


@pytest.mark.parametrize(
    ("doubled", "pair", "ratio"),
    [(200, "A,B", "1:2"), (200, "B,A", "2:1"), (54, "A,B", "1:2"), (46, "A,B", "1:1")],
)
def test_the_depth_is_what_a_quarter_of_the_covered_genes_reach(doubled, pair, ratio):
    title = f"{pair[0]} (across) and {pair[2]} (down): depth ratio {ratio}"
    assert title in texts(two_genomes(doubled).draw_dot_plot(pair))


@pytest.mark.parametrize(("first", "second", "ratio"), [("A", "C", "1:1"), ("D", "A", "1:2")])
def test_only_a_genome_duplication_after_the_split_adds_to_the_depth(first, second, ratio):
    picture = usual().result.draw_dot_plot(first, second)
    assert f"{first} (across) and {second} (down): depth ratio {ratio}" in texts(picture)
    assert_legible(picture)


def unrelated_orders(seed):
    rng = random.Random(seed)
    genomes = [[f"{species}_{n}" for n in rng.sample(range(200), 200)] for species in "AB"]
    return as_given([f"(A_{n},B_{n});" for n in range(200)], gene_order=laid_out(*genomes))


def test_genomes_in_random_order_rarely_share_a_block():
    assert sum(bool(unrelated_orders(seed).blocks_between()) for seed in range(20)) <= 4


def test_the_dot_plot_of_two_genomes_without_a_block():
    result = unrelated_orders(1)
    assert "No orthologous block was found." in " ".join(texts(result.draw_dot_plot("A", "B")))


def test_the_file_has_the_blocks_across_every_split(tmp_path):
    result = usual().result
    result.write(tmp_path, also=["blocks_between.tsv"])
    rows = read_table(tmp_path / "blocks_between.tsv")
    assert [(row["genes_1"], row["orthologous"]) for row in rows] == [
        (",".join(block.genes_1), str(block.orthologous)) for block in result.blocks_between()
    ]
    assert {row["species_2"] for row in rows} == set("BCDE")


@pytest.mark.parametrize(
    ("species", "message"),
    [
        ("A", "two different species"),
        ("A A", "two different species"),
        ("A X", "no species 'X'"),
        ("A C", "'C', because it has no gene positions"),
        ("A+B A", "because it is an ancestor"),
    ],
)
def test_species_that_cannot_be_compared(species, message):
    with pytest.raises(InputError, match=message):
        two_genomes(0).blocks_between(*species.split())


@pytest.mark.parametrize(("copies", "whole"), [(12, True), (13, False)])
def test_a_family_is_split_above_24_copies_in_the_two_genomes(copies, whole):
    sides = [[f"{species}_{n}" for n in range(copies)] for species in "AB"]
    tree = "(" + ",".join(f"({','.join(side)})" for side in sides) + ");"
    result = as_given(tree, gene_order=laid_out(*([gene] for side in sides for gene in side)))
    plot = next(plots_between(result.forest, *findings_of(result).genomes))
    assert len(plot.x) == (copies**2 if whole else 0)


def test_regions_in_no_block_do_not_lower_the_depth():
    texts_of_plot = texts(two_genomes(200, unrelated=1000).draw_dot_plot("A", "B"))
    assert "A (across) and B (down): depth ratio 1:2" in texts_of_plot
