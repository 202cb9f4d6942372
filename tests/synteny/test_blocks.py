"""A block is a chain of gene pairs that advance together along two regions of one genome."""

import math
import random
from collections import Counter, defaultdict
from itertools import combinations, pairwise

import ete3
import numpy as np
import pandas as pd
import pytest
from genomes import SPECIES, read_table, usual

import segrec_ete
from segrec_ete.synteny.chains import find_chains
from segrec_ete.synteny.dots import dot_plots

MAX_GAP = 40


def dots_by_definition(sequences, families):
    return [
        (x, y)
        for x, y in combinations(range(len(families)), 2)
        if families[x] == families[y] and (y - x > MAX_GAP or sequences[x] != sequences[y])
    ]


def best_score_by_definition(dots, sequences, bases):
    best = 0
    for direction in (1, -1):
        ending_at = {}
        for x, y in dots:
            options = [
                score + (bases[x] + bases[a]) / 2 - math.log((x - a) * abs(y - b))
                for (a, b), score in ending_at.items()
                if 0 < x - a <= MAX_GAP and 0 < direction * (y - b) <= MAX_GAP
                if (sequences[a], sequences[b]) == (sequences[x], sequences[y])
            ]
            ending_at[x, y] = max([0, *options])
        best = max(best, *ending_at.values())
    return best


@pytest.mark.parametrize("seed", range(6))
def test_dots_and_the_best_chain_are_as_defined(seed):
    rng = random.Random(seed)
    families = [rng.randrange(500) for _ in range(500)]
    copy = [family if rng.random() < 0.4 else rng.randrange(500) for family in families[20:120]]
    families[300:400] = copy[:: (-1) ** seed]
    sequences = sorted(rng.randrange(3) for _ in families)
    plot = next(dot_plots(np.array(sequences, np.int32), np.array(families, np.int32)))
    dots = dots_by_definition(sequences, families)
    assert list(zip(plot.x, plot.y, strict=True)) == dots
    best = best_score_by_definition(dots, sequences, plot.markers_base)
    assert find_chains(plot, 5).scores.max() == pytest.approx(best)


def two_regions(second, *, extra=()):
    """Sixty families lie on chr1 of A, and `second` gives the order of those copied to chr2."""
    trees = [f"((A_{n},A_{n}x),B_{n});" if n in second else f"(A_{n},B_{n});" for n in range(60)]
    trees += [f"(A_{n},B_{n});" for n in range(60, 700)]
    positions = {f"A_{n}": ("chr1", 100 * n + 1, 100 * n + 50) for n in range(700)}
    positions |= {f"A_{n}x": ("chr2", 100 * i + 1, 100 * i + 50) for i, n in enumerate(second)}
    return segrec_ete.reconcile([*trees, *extra], "(A,B);", gene_order=positions)


@pytest.mark.parametrize(("step", "orientation"), [(1, "forward"), (-1, "reverse")])
def test_a_planted_block(step, orientation):
    result = two_regions(list(range(10, 50, 2))[::step])
    (block,) = result.blocks
    assert (block.sequence_1, block.start_1, block.end_1) == ("chr1", 1001, 4850)
    assert (block.sequence_2, block.start_2, block.end_2) == ("chr2", 1, 1950)
    assert (block.species, block.branch, block.anchors) == ("A", "A", 20)
    assert (block.orientation, block.distance) == (orientation, None)
    assert [(a.gene_1, a.gene_2) for a in result.anchors] == [
        (f"A_{n}", f"A_{n}x") for n in range(10, 50, 2)
    ]
    assert [b.call for b in result.branches[:2]] == ["segmental", "untested"]


def test_a_genome_without_duplicates_has_empty_tables(tmp_path):
    result = two_regions([])
    assert (result.blocks, result.anchors, result.genome_duplications) == ([], [], [])
    result.write(tmp_path, also=["report.html", "blocks.collinearity", "blocks.anchors"])
    assert pd.read_csv(tmp_path / "blocks.tsv", sep="\t").shape == (0, 15)
    assert pd.read_csv(tmp_path / "anchors.tsv", sep="\t").shape == (0, 7)


def test_a_single_gene_with_a_position():
    result = segrec_ete.reconcile("(A_1,B_1);", "(A,B);", gene_order={"A_1": ("c", 1, 2)})
    assert {branch.call for branch in result.branches} == {"untested"}
    assert "No branch could be tested" in str(result)


def test_anchors_lie_in_their_blocks_and_meet_at_their_nodes(tmp_path):
    genomes = usual()
    genomes.result.write(tmp_path)
    trees = {t.FAMILY: t for t in map(ete3.Tree, (tmp_path / "genes.nhx").read_text().splitlines())}
    blocks = {block.block: block for block in genomes.result.blocks}
    assert len(genomes.result.anchors) > 1000
    for anchor in genomes.result.anchors:
        block, node = (
            blocks[anchor.block],
            trees[anchor.family].get_common_ancestor(anchor.gene_1, anchor.gene_2),
        )
        assert (anchor.node, "Y", "block") == (node.ND, node.D, node.MODE)
        assert anchor.branch == block.branch
        for gene, side in ((anchor.gene_1, 1), (anchor.gene_2, 2)):
            sequence, start, end = genomes.positions[gene]
            assert (gene[0], sequence) == (block.species, getattr(block, f"sequence_{side}"))
            assert getattr(block, f"start_{side}") <= start < end <= getattr(block, f"end_{side}")


def test_a_blocks_distance_is_the_median_over_its_anchors():
    genomes = usual()
    trees = {tree.FAMILY: tree for tree in map(ete3.Tree, genomes.trees)}
    distances = defaultdict(list)
    for a in genomes.result.anchors:
        distances[a.block].append(trees[a.family].get_distance(a.gene_1, a.gene_2))
    expected = [np.median(distances[block.block]) for block in genomes.result.blocks]
    assert [block.distance for block in genomes.result.blocks] == pytest.approx(expected)


def test_anchors_are_the_true_ohnologs():
    genomes = usual()
    rows = read_table(genomes.folder / "true_pairs.tsv")
    true = {frozenset((row["gene_1"], row["gene_2"])) for row in rows if row["mode"] == "wgd"}
    ours = {frozenset((a.gene_1, a.gene_2)) for a in genomes.result.anchors if a.branch == "AC"}
    assert len(ours & true) > 0.95 * len(ours)
    # The truth holds later, dispersed copies of ohnologs too, so recall is counted by family.
    families = {(row["species"], row["family"]) for row in rows if row["mode"] == "wgd"}
    found = {(a.gene_1[0], a.family) for a in genomes.result.anchors if a.branch == "AC"}
    assert len(found & families) > 0.85 * len(families)


def test_modes_agree_with_the_simulated_history():
    genomes = usual()
    trees = list(map(ete3.Tree, (genomes.folder / "truth.nhx").read_text().splitlines()))
    genomes.reconcile(trees=trees)
    modes = defaultdict(Counter)
    for node in (node for tree in trees for node in tree.traverse()):
        assert hasattr(node, "segrec_mode") == (node.segrec_event == "duplication")
        if getattr(node, "segrec_mode", "unknown") != "unknown":
            modes[node.segrec_mode][node.MODE] += 1
            assert hasattr(node, "segrec_block_branch") == (node.segrec_mode == "block")
    for mode, causes in {"block": ["wgd", "segmental"], "tandem": ["tandem"]}.items():
        assert sum(modes[mode][cause] for cause in causes) > 0.9 * modes[mode].total() > 100
    assert modes["dispersed"]["dispersed"] > 0.9 * modes["dispersed"].total() > 100


def test_episodes_count_their_duplications_in_blocks(tmp_path):
    usual().result.write(tmp_path)
    table = pd.read_csv(tmp_path / "duplications.tsv", sep="\t")
    table["in_blocks"] = table["mode"] == "block"
    table["agrees"] = table.block_branch == table.branch
    expected = table.groupby("episode").agg(
        duplications=("node", "size"),
        families=("family", "nunique"),
        in_blocks=("in_blocks", "sum"),
        in_blocks_of_branch=("agrees", "sum"),
    )
    episodes = pd.read_csv(tmp_path / "episodes.tsv", sep="\t", index_col="episode")
    assert episodes.drop(columns="branch").to_dict("index") == expected.to_dict("index")
    assert episodes.in_blocks.idxmax() == "AC#1"


def test_results_depend_on_neither_threads_nor_the_order_of_the_input():
    genomes, rng = usual(), random.Random(1)
    trees = [ete3.Tree(text) for text in rng.sample(genomes.trees, len(genomes.trees))]
    for node in (node for tree in trees for node in tree.traverse()):
        rng.shuffle(node.children)
    positions = dict(rng.sample(list(genomes.positions.items()), len(genomes.positions)))
    mirrored = "(E,(D,(C,(B,A)AB)AC)AD)AE;"
    other = segrec_ete.reconcile(trees, mirrored, gene_order=positions, threads=1)
    again = genomes.reconcile(threads=3)
    pd.testing.assert_frame_equal(pd.DataFrame(other.blocks), pd.DataFrame(again.blocks))
    assert other.genome_duplications == again.genome_duplications
    assert [(a.gene_1, a.gene_2) for a in other.anchors] == [
        (a.gene_1, a.gene_2) for a in again.anchors
    ]


def test_a_family_of_thousands_of_copies_makes_no_blocks():
    genomes, rng = usual(), random.Random(2)
    places = {f"D_te{n}": rng.choice(list(genomes.positions)) for n in range(6000)}
    places = {gene: genomes.positions[near] for gene, near in places.items() if near[0] == "D"}
    places = {g: (s, end + 1 + n, end + 2 + n) for n, (g, (s, _, end)) in enumerate(places.items())}
    parts = list(places)
    while len(parts) > 1:
        parts = [f"({a},{b})" for a, b in list(pairwise(parts))[::2]] + parts[len(parts) // 2 * 2 :]
    result = genomes.reconcile(
        trees=[*genomes.trees, parts[0] + ";"], positions=genomes.positions | places
    )
    assert len(places) > 700
    assert [event.branch for event in result.genome_duplications] == ["AC"]
    assert sum(anchor.gene_1 in places for anchor in result.anchors) < 0.02 * len(places)


def test_gene_order_leaves_the_reconciliation_as_it_is():
    genomes = usual()
    without = segrec_ete.reconcile(genomes.trees, SPECIES)
    assert np.array_equal(without.mapping, genomes.result.mapping)
    assert (without.genome_duplications, without.blocks, without.anchors) == (None, None, None)
    assert without.summary()["genome_duplications"] is None
    assert {branch.call for branch in without.branches} == {"untested"}
