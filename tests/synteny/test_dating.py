"""A block's branch follows from the votes of its trees and from the order of other genomes."""

import functools
import math
import re
from collections import Counter
from dataclasses import replace
from itertools import combinations

import ete3
import numpy as np
import pytest
from genomes import SPECIES, usual, with_errors
from hand_made import BRANCH, TREE, Pair, dated_blocks, laid_out, read

from segrec_ete.synteny import neighbours
from segrec_ete.synteny.chains import Chains
from segrec_ete.synteny.dating import pool
from segrec_ete.synteny.dots import Dots
from segrec_ete.synteny.votes import Votes, count_votes

SISTERS_OF_A = "BCDE"  # One for each split on the way to the root.


@functools.cache
def searched():
    forest, trees, order = read(with_errors().trees, with_errors().positions)
    return forest, trees, dated_blocks(forest, trees, order)


def vote_by_definition(tree, gene_1, gene_2, sister):
    node = tree.get_common_ancestor(gene_1, gene_2)
    sides = sum(any(leaf.name[0] == sister for leaf in child) for child in node.children)
    if sides:
        return 1 if sides == 2 else -0.1
    return -1 if any(leaf.name[0] == sister for leaf in tree) else None


def test_the_votes_of_a_block_are_those_of_its_anchors():
    forest, table, genomes = searched()
    found, trees = genomes["A"], list(map(ete3.Tree, with_errors().trees))
    total, voters = np.zeros((2, *found.lineage.votes.total.shape))
    for gene_1, gene_2, node, block in zip(*found.anchors, strict=True):
        tree, names = trees[forest.nodes_family[node]], table.nodes_name
        for split, sister in enumerate(SISTERS_OF_A):
            vote = vote_by_definition(tree, names[gene_1], names[gene_2], sister)
            total[block, split] += vote or 0
            voters[block, split] += vote is not None
    assert found.lineage.votes.total == pytest.approx(total)
    assert found.lineage.votes.voters.tolist() == voters.tolist()


def test_an_anchor_at_a_guessed_node_does_not_vote():
    forest, _, genomes = searched()
    anchors = genomes["A"].anchors
    species_split = np.array([-1, 0, 0, 1, 1, 2, 2, 3, 3], np.int32)
    votes = count_votes(forest, anchors, anchors.block == 0, species_split)
    assert not votes.voters[0].any()
    assert votes.voters[1:].tolist() == genomes["A"].lineage.votes.voters[1:].tolist()


def test_many_trees_count_as_at_most_twenty():
    voters = np.array([0, 9, 10**9])
    log_odds = Votes((voters + 1) / 2 * [0, 1, -1], voters).log_odds
    one = 0.3 * math.atanh(0.5)
    assert log_odds == pytest.approx([0, one * 10 / 1.5, -one * 20])


def singles_by_definition(genome, chains, block):
    """The markers between the anchors of a block whose family is not on its other side."""
    spans = [range(first, last + 1) for first, last in chains.sides[block]]
    families = [set(genome.markers_family[span]) for span in spans]
    return Counter(
        (family, side)
        for side, span in enumerate(spans)
        for family in genome.markers_family[span]
        if family not in families[1 - side]
    )


def test_the_singles_of_a_block_are_the_genes_of_one_side_only():
    forest, _, genomes = searched()
    genome, chains = genomes["A"].genome, genomes["A"].blocks.chains
    singles = neighbours.find_singles(genome, chains, forest.num_families)
    for block in range(len(chains.scores)):
        own = singles.block == block
        found = Counter(zip(singles.family[own], singles.side[own], strict=True))
        assert found == singles_by_definition(genome, chains, block)


def test_the_singles_of_the_two_sides_are_interleaved():
    # Between the anchors, one side has the markers 1, 2 and 3, and the other has 501.
    chains = Chains(Dots(*np.array([[0, 4], [500, 502]], np.int32)), np.array([0, 2]), np.ones(1))
    genome = laid_out("A").genome
    families = genome.markers_family.astype(np.int32)
    families[[500, 502]] = 0, 4
    singles = neighbours.find_singles(replace(genome, markers_family=families), chains, 1000)
    assert singles.family.tolist() == [1, 2, 501, 3]


def order_evidence(sister):
    """Sixty singles lie in turn on the two sides of a block, and `sister` gives their places."""
    numbers = np.arange(60, dtype=np.int32)
    singles = neighbours.Singles(numbers, numbers % 2, 0 * numbers, numbers.astype(np.int64))
    places = np.array([sister(n) for n in numbers], np.int32)
    index = neighbours.FamilyIndex(np.arange(61, dtype=np.int32), places, int(places.max()))
    ((younger, older),) = neighbours.evidence_from_order(singles, [index], 1)
    return older - younger


def test_a_sister_that_has_the_singles_on_two_stretches_shares_the_block():
    assert order_evidence(lambda n: n + 500 * (n % 2)) > 3
    assert -math.log(2) <= order_evidence(lambda n: n) < -0.3
    assert order_evidence(lambda n: 500 * n) == pytest.approx(0)


def test_conservation_is_the_share_of_nearby_genes_that_are_still_neighbours():
    def conservation(sequence_of):
        trees = [f"(A_{n},B_{n});" for n in range(400)]
        positions = {f"A_{n}": ("chr1", 9 * n + 1, 9 * n + 5) for n in range(400)}
        positions |= {f"B_{n}": (sequence_of(n), 9 * n + 1, 9 * n + 5) for n in range(400)}
        return dated_blocks(*read(trees, positions))["A"].lineage.conservation[0]

    assert conservation(lambda n: "chr1") == 380 / 400  # Genes 20 apart are compared.
    assert conservation(lambda n: f"chr{n // 40}") == 200 / 400
    assert conservation(lambda n: f"chr{n}") == 0
    assert conservation(lambda n: f"chr{n % 19}") < 0  # Genes far apart are nearer there.


def test_gene_order_is_evidence_beside_the_votes():
    """Each species has a clade of its own in every tree, so the trees deny any shared event."""
    trees = []
    for tree in usual().trees:
        genes = re.findall(r"\w_g\d+", tree)
        clades = [[gene for gene in genes if gene[0] == species] for species in "ABCDE"]
        clades = [functools.reduce("({},{})".format, clade) for clade in clades if clade]
        trees.append(functools.reduce("({},{})".format, clades) + ";")
    lineage = dated_blocks(*read(trees, usual().positions))["A"].lineage
    from_votes = np.column_stack([0 * lineage.likelihoods[:, 0], lineage.votes.log_odds.cumsum(1)])
    from_order = (lineage.likelihoods - from_votes).sum(axis=0)
    assert from_votes.sum(axis=0).argmax() == 0
    assert from_order[1] > from_order[0] + 10  # B has lost the same copies as A.


def test_an_unsure_block_goes_to_the_branch_that_other_blocks_have():
    sure = [Pair("AC", 20 * n, 500 + 20 * n, 15) for n in range(20)]
    unsure = laid_out("A", Pair("AB", 0, 500, 15, probability=0.3))
    posteriors, _ = pool(TREE, [unsure.lineage, laid_out("B", *sure).lineage])
    assert unsure.lineage.branches[posteriors.argmax()] == BRANCH["AC"]
    assert posteriors.sum() == pytest.approx(1)


def test_confidence_is_the_probability_of_the_branch_of_a_block():
    blocks = [block for block in usual().result.blocks if block.anchors > 30]
    assert {block.branch for block in blocks} == {"AC"}
    assert all(0.9 < block.confidence <= 1 for block in blocks)


def test_an_anchor_of_two_arrays_is_each_pair_of_their_closest_relatives():
    def anchors(tree):
        trees = [tree, *(f"((A_{n},A_{n}x),B_{n});" for n in range(1, 60))]
        order = [*range(1, 30), "p", "q", *range(30, 60)]
        positions = {
            f"A_{name}{side}": (f"chr{side}", 9 * at + 1, 9 * at + 5)
            for side in ("", "x")
            for at, name in enumerate(order)
        }
        forest, table, gene_order = read(trees, positions, SPECIES)
        found = dated_blocks(forest, table, gene_order)["A"].anchors
        rows = forest.nodes_family[found.node] == 0
        return [{table.nodes_name[g] for g in pair} for pair in np.array(found[:2]).T[rows]]

    assert anchors("((A_p,A_qx),(A_q,A_px));") == [{"A_p", "A_qx"}, {"A_q", "A_px"}]
    assert anchors("(A_p,(A_px,(A_q,A_qx)));") == [{"A_q", "A_qx"}]
    assert len(anchors("((A_p,A_q),(A_px,A_qx));")) == 1


def test_each_split_is_judged_by_its_best_conserved_genome():
    _, _, genomes = searched()
    relatives = genomes["D"].lineage.relatives
    index = functools.partial(neighbours.index_families, num_families=len(with_errors().trees))
    shares = {
        s: neighbours.conservation(genomes["D"].genome, index(genomes[s].genome)) for s in "ABC"
    }
    assert all(one != other for one, other in combinations(shares.values(), 2))
    assert relatives[0].species == BRANCH[max(shares, key=shares.get)]
