"""The neighbours of a gene outvote its tree, except within a tandem array."""

from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from correcting import corrected, event_between, findings_of, laid_out, meeting, shape, trees_of
from genomes import Genomes, with_errors

from segrec_ete.correct.links import find_links
from segrec_ete.synteny.orthology import compare
from segrec_ete.synteny.pairs import pairs_across_splits

NEIGHBOURS = [f"(((A_{n},B_{n}),C_{n}),D_{n});" for n in range(60)]


def among_neighbours(tree, *, elsewhere=(), **middle):
    """Correct one tree, given the genes of it that lie in the middle of each species' genome."""
    chromosomes = []
    for species in "ABCD":
        genes = [f"{species}_{n}" for n in range(60)]
        chromosomes.append(genes[:30] + middle.get(species, "").split() + genes[30:])
    return corrected([tree, *NEIGHBOURS], gene_order=laid_out(*chromosomes, elsewhere))


def test_gene_order_overrules_a_well_supported_edge_and_says_so():
    result = among_neighbours("(((A_x,C_x)100,B_x)100,D_x);", A="A_x", B="B_x", C="C_x", D="D_x")
    assert shape(trees_of(result)[0]) == shape(((("A_x", "B_x"), "C_x"), "D_x"))
    assert [(row.evidence, row.support) for row in result.corrections] == [("gene_order", 100)]


def test_a_change_that_needs_no_gene_order_is_credited_to_the_species_tree():
    result = among_neighbours("(((A_x,C_x)12,B_x)100,D_x);", A="A_x", B="B_x", C="C_x", D="D_x")
    assert [(row.evidence, row.support) for row in result.corrections] == [("species_tree", 12)]


@pytest.mark.parametrize(("support", "changes"), [(12, 1), (100, 0)])
def test_genes_in_no_block_are_corrected_from_the_trees_alone(support, changes):
    result = among_neighbours(f"((A_x,C_x){support},B_x);", A="A_x", elsewhere=["B_x"])
    assert [row.evidence for row in result.corrections] == ["species_tree"] * changes


def test_the_copy_in_the_block_is_the_ortholog():
    tree = "((A_x,B_y)100,(A_y,B_x)100);"
    result = among_neighbours(tree, A="A_x", B="B_x", elsewhere=["A_y", "B_y"])
    assert event_between(result, "A_x", "B_x") == ("speciation", "A+B")


@pytest.mark.parametrize(
    ("in_c", "in_d", "event"),
    [
        ("C_x C_y", "D_x D_y", "duplication"),
        ("C_x C_y", "D_x", "duplication"),
        ("C_x", "D_x", "speciation"),
    ],
)
def test_genes_that_parted_in_an_old_tandem_array_are_left_to_the_tree(in_c, in_d, event):
    """A and B kept different copies. They are tandem copies if half of the other genomes say so."""
    tree = "(((A_x,C_x)100,D_x)100,((B_y,C_y)100,D_y)100);"
    elsewhere = [gene for gene in ("C_y", "D_y") if gene not in in_c + in_d]
    result = among_neighbours(tree, A="A_x", B="B_y", C=in_c, D=in_d, elsewhere=elsewhere)
    assert event_between(result, "A_x", "B_y")[0] == event


def test_ohnologs_meet_on_the_branch_of_their_genome_duplication():
    shares = []
    for result in (with_errors().result, with_errors().corrected):
        anchors = result.synteny.anchors
        event = result.forest.species.branch_named["AC"]
        nodes = anchors.node[result.synteny.blocks.branch[anchors.block] == event]
        assert result.reconciliation.nodes_level[nodes].all()
        shares.append((result.mapping[nodes] == event).mean())
    assert shares[0] < 0.85
    assert shares[1] > 0.95


def tandem_by_definition(findings):
    """Return the nodes whose sides share an array in at least half of the genomes on both."""
    forest = findings.forest
    in_all = Counter()
    in_tandem = Counter()
    for genome in findings.genomes:
        families = defaultdict(list)
        for gene, marker in zip(genome.genes_node, genome.genes_marker, strict=True):
            families[forest.nodes_family[gene]].append((gene, marker))
        pairs = [pair for genes in families.values() for pair in combinations(genes, 2)]
        nodes = [(meeting(forest, one[0], other[0]), one[1] == other[1]) for one, other in pairs]
        in_all.update({node for node, _ in nodes})
        in_tandem.update({node for node, same_array in nodes if same_array})
    return {node for node, count in in_tandem.items() if 2 * count >= in_all[node]}


def test_links_are_the_anchors_that_no_tandem_duplication_on_another_branch_explains():
    findings = findings_of(with_errors().result)
    forest = findings.forest
    guessed = np.random.RandomState(1).rand(forest.num_nodes) < 0.2
    tandem = {node for node in tandem_by_definition(findings) if not guessed[node]}

    def expected(anchors, weights, branch):
        rows = zip(anchors.gene_1, anchors.gene_2, anchors.node, weights, strict=True)
        for one, other, node, weight in rows:
            on_branch = forest.nodes_lca[node] == branch
            below = forest.nodes_lca[[forest.nodes_left[node], forest.nodes_right[node]]]
            if weight and (on_branch or node not in tandem):
                yield one, other, weight, on_branch and branch not in below and not guessed[node]

    orthologs = defaultdict(list)
    for first, second in pairs_across_splits(forest.species, findings.genomes):
        found = compare(forest, guessed, first, second)
        weights = (found.dots_density * found.dots_orthologous)[found.anchors.block]
        split = forest.species.lca(first.species, second.species)
        orthologs[split] += expected(found.anchors, weights, split)
    event = forest.species.branch_named["AC"]
    weights = (findings.blocks.confidence * (findings.blocks.branch == event))[
        findings.anchors.block
    ]
    ohnologs = {event: list(expected(findings.anchors, weights, event))}

    with ThreadPoolExecutor(1) as executor:
        kinds = find_links(findings, np.arange(forest.species.num_branches), guessed, executor)
    rows = [{branch: list(zip(*own, strict=True)) for branch, own in k.items()} for k in kinds]
    assert rows == [orthologs, ohnologs]


def test_a_block_is_left_to_the_trees_if_most_of_them_give_it_to_another_event():
    findings = findings_of(Genomes("AB", "AC").result)
    species = findings.forest.species
    younger, older = species.branch_named["AB"], species.branch_named["AC"]

    def num_ohnologs(blocks_branch):
        dated = replace(findings, blocks=findings.blocks._replace(branch=blocks_branch))
        guessed = np.zeros(findings.forest.num_nodes, bool)
        with ThreadPoolExecutor(1) as executor:
            _, ohnologs = find_links(dated, np.arange(species.num_branches), guessed, executor)
        return len(ohnologs[younger].gene_1)

    right = findings.blocks.branch
    assert num_ohnologs(np.where(right == older, younger, right)) < 1.05 * num_ohnologs(right)
