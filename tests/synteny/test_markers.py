"""Genes become markers, and markers become dots, as docs/method.md defines them."""

import math
import random
from itertools import combinations

import ete3
import numpy as np
import pytest
from hand_made import BRANCH, TREE, read

from segrec_ete.synteny.blocks import beyond_chance, find_blocks
from segrec_ete.synteny.chains import find_chains, find_strays
from segrec_ete.synteny.dots import DotPlot, dot_plots, dot_plots_between
from segrec_ete.synteny.genomes import genes_by_species, make_genome


def genome_of_a(trees, places):
    """`places` has a sequence for each gene of A, in their order."""
    positions = {g: (s, 100 * n + 1, 100 * n + 50) for n, (g, s) in enumerate(places.items())}
    forest, table, order = read(trees, positions)
    (genes,) = genes_by_species(forest, order, table.nodes_name)
    return make_genome(forest, order, genes), table.nodes_name


@pytest.mark.parametrize("seed", range(3))
def test_an_array_is_genes_of_one_family_on_one_sequence_with_gaps_up_to_ten(seed):
    rng = random.Random(seed)
    families = [rng.randrange(15) for _ in range(200)]
    sequences = sorted(rng.randrange(9) for _ in families)
    firsts = []
    for gene, place in enumerate(zip(families, sequences, strict=True)):
        near = [g for g in range(max(gene - 10, 0), gene) if (families[g], sequences[g]) == place]
        firsts.append(firsts[near[-1]] if near else gene)

    members = [[f"A_{g}" for g in range(200) if families[g] == f] for f in range(15)]
    trees = [f"({','.join(genes)},B_{f});" for f, genes in enumerate(members)]
    genome, names = genome_of_a(trees, {f"A_{g}": f"chr{s}" for g, s in enumerate(sequences)})
    found = names.take(genome.markers_node[genome.genes_marker]).tolist()
    assert found == [f"A_{first}" for first in firsts]


@pytest.mark.parametrize("size", [12, 13, 60])
def test_a_large_family_is_split_into_the_largest_subtrees_of_twelve_markers(size):
    random.seed(1)
    tree = ete3.Tree()
    tree.populate(size, [f"A_{n}" for n in range(size)])
    tops = tree.iter_leaves(is_leaf_fn=lambda node: len(node) <= 12)
    genome, names = genome_of_a([tree.write(format=9)], {leaf.name: leaf.name for leaf in tree})
    found = {}
    for node, subfamily in zip(genome.markers_node, genome.markers_subfamily, strict=True):
        found.setdefault(subfamily, set()).add(names[node])
    assert sorted(map(sorted, found.values())) == sorted(sorted(t.get_leaf_names()) for t in tops)


def test_a_marker_was_copied_where_it_meets_its_closest_relative():
    trees = ["(((A_1,A_2),B_1),(A_3,C_1));", "(A_4,B_4);"]
    genome, _ = genome_of_a(trees, {f"A_{n}": f"chr{n}" for n in range(1, 5)})
    never = TREE.num_branches
    assert genome.markers_copied_on.tolist() == [BRANCH["A"], BRANCH["A"], BRANCH["AC"], never]


def test_sequences_of_ten_markers_or_fewer_are_not_searched():
    places = {f"A_{n}": "chr1" if n < 10 else "chr2" for n in range(21)}
    genome, _ = genome_of_a([f"({gene},B{gene[1:]});" for gene in places], places)
    assert genome.markers_searched.tolist() == [False] * 10 + [True] * 11
    assert genome.share(np.arange(21) < 11) == 1 / 11


def test_a_link_scores_less_the_more_partners_its_markers_have():
    subfamilies = np.array([0, 0, 1, 1, 1, 1, 1, 2], np.int32)
    plot = next(dot_plots(np.arange(8, dtype=np.int32), subfamilies))
    assert plot.density == (1 + 10) / math.comb(8, 2)
    assert plot.markers_base[0] - plot.markers_base[2] == pytest.approx(math.log(4))


def test_a_dot_between_genomes_is_a_subfamily_that_both_have():
    rng = random.Random(1)
    subfamilies = [rng.randrange(20) for _ in range(70)]
    plots = dot_plots_between(np.zeros(70, np.int32), np.array(subfamilies, np.int32), 30)
    plot = next(plots)
    pairs = [(x, y) for x, y in combinations(range(70), 2) if subfamilies[x] == subfamilies[y]]
    assert list(zip(plot.x, plot.y, strict=True)) == [(x, y) for x, y in pairs if x < 30 <= y]
    assert next(plots).y.tolist() != plot.y.tolist()


def plot_of(dots, base=6.0, density=1e-4):
    x, y = np.array(sorted(dots), np.int32).T.copy()
    return DotPlot(x, y, np.zeros(1000, np.int32), np.full(1000, base), density)


def line(x, y, size, step=1):
    return [(x + step * n, y + step * n) for n in range(size)]


def test_a_chain_has_three_dots_and_gaps_of_at_most_forty():
    dots = line(0, 500, 2) + line(100, 600, 3, step=40) + line(300, 800, 3, step=41)
    assert find_chains(plot_of(dots, base=20), 1).sides.tolist() == [[[100, 180], [600, 680]]]


def test_a_dot_out_of_line_joins_a_chain_only_if_it_is_very_near():
    plot = plot_of([*line(0, 500, 10, step=2), (5, 501), (6, 535)])
    strays, chains = find_strays(plot, find_chains(plot, 5))
    assert (strays.x.tolist(), strays.y.tolist(), chains.tolist()) == ([5], [501], [0])


def test_a_block_beats_every_chain_of_the_shuffles():
    plot = plot_of(line(0, 500, 5) + line(200, 700, 8))
    assert beyond_chance(plot, []).chains.sizes.tolist() == [5, 8]
    shuffles = [plot_of(line(0, 500, 6)), plot_of(line(0, 500, 3))]
    blocks = beyond_chance(plot, shuffles)
    assert (blocks.chains.sizes.tolist(), blocks.chance) == ([8], 5 * 6.0)


def test_a_chain_counts_less_among_many_other_dots():
    crowd = [(x, 560 + 2 * n) for x in (90, 95) for n in range(10)]
    alone, crowded = (beyond_chance(plot_of(line(100, 600, 6) + c), []) for c in ([], crowd))
    assert crowded.chains.scores.max() < alone.chains.scores.max() - 5 == 5 * 6.0 - 5


def test_the_two_sides_of_a_block_do_not_overlap():
    assert beyond_chance(plot_of(line(0, 50, 60)), []).chains.sizes.tolist() == []


def test_a_genome_in_random_order_has_no_block():
    rng = random.Random(1)
    genes = [f"A_{family}x{copy}" for family in range(300) for copy in range(4)]
    trees = [f"(((A_{f}x0,A_{f}x1),(A_{f}x2,A_{f}x3)),B_{f});" for f in range(300)]
    genome, _ = genome_of_a(trees, dict.fromkeys(rng.sample(genes, len(genes)), "chr1"))
    assert len(find_blocks(genome).chains.scores) == 0
