"""A rebuilt tree holds the groups of gene order, and follows the given tree in everything else."""

import random
from itertools import chain

import numpy as np
import pytest
from correcting import as_given, ints, meeting, nodes_named, shape, subtrees
from definition import leaves, newick, random_tree

from segrec_ete.correct.assembly import assemble
from segrec_ete.correct.edge_prices import FIXED
from segrec_ete.correct.event_prices import LOSS, price_events
from segrec_ete.correct.joining import Sample
from segrec_ete.correct.lineages import Links, find_groups
from segrec_ete.correct.search import Evidence, search
from segrec_ete.model.forest import Forest
from segrec_ete.prepare.fingerprints import leaf_keys


def rebuilt(guides, orthologs, ohnologs=(), price=FIXED, kept=()):
    """Return the trees that are rebuilt from some guides. A link is a branch and two genes.

    The clades in which the pairs `kept` meet must stay. In the table, all edges have one price.
    """
    result = as_given(list(map(newick, guides)))
    forest = result.forest
    named = nodes_named(result)

    def by_branch(links):
        tables = {}
        for branch in {link[0] for link in links}:
            ones, others = ints([[named[a], named[b]] for on, a, b in links if on == branch]).T
            table = Links(ones.copy(), others.copy(), np.ones(len(ones)), np.ones(len(ones), bool))
            tables[forest.species.branch_named[branch]] = table
        return tables

    groups = find_groups(forest, by_branch(orthologs), by_branch(ohnologs))
    nodes = np.arange(forest.num_nodes, dtype=np.int32)
    fences = np.isin(nodes, [meeting(forest, named[one], named[other]) for one, other in kept])
    keys = leaf_keys(result.gene_trees, forest.nodes_lca)[1]
    moved, pins = assemble(forest, nodes, keys, fences, groups)

    none = np.zeros((forest.num_families, 2), np.int64)
    prices = np.full(forest.num_nodes, price)
    no_sample = Sample(none[0, :0], none[0, :0])
    evidence = Evidence(keys[moved.nodes_gene], prices, pins, none[:, 0] > 0, no_sample, none)
    events = price_events(forest).after_genome_duplications(groups.branch[groups.is_duplication])
    found = search(moved.forest(forest.species, forest.nodes_lca), events, evidence)
    genes = moved.nodes_gene[found.nodes_old]
    final = Forest.from_postorder(forest.species, found.nodes_parent, forest.nodes_lca[genes])
    below = subtrees(result, final, result.gene_trees.nodes_name.take(genes).tolist())
    return [below[root] for root in forest.families_root]


def history(tag, rng):
    """Return a true tree with a genome duplication on A+C and some losses, and all its links."""
    orthologs = []
    ohnologs = []

    def gene(name):
        return name if rng.random() < 0.8 else None

    def join(links, branch, one, other):
        if one and other:
            links.append((branch, rng.choice(leaves(one)), rng.choice(leaves(other))))
            return one, other
        return one or other

    copies = []
    for copy in (f"{tag}a", f"{tag}b"):
        young = join(orthologs, "A+B", gene(f"A_{copy}"), gene(f"B_{copy}"))
        copies.append(join(orthologs, "A+C", young, gene(f"C_{copy}")))
    tree = join(orthologs, "A+D", join(ohnologs, "A+C", *copies), f"D_{tag}")
    return tree, orthologs, ohnologs


@pytest.mark.parametrize("price", [0, LOSS, FIXED])
def test_complete_links_give_the_true_tree_from_any_guide(price):
    rng = random.Random(price)
    trees, orthologs, ohnologs = zip(*(history(tag, rng) for tag in range(150)), strict=True)
    guides = [random_tree(rng, leaves(tree)) for tree in trees]
    found = rebuilt(guides, [*chain(*orthologs)], [*chain(*ohnologs)], price)
    assert list(map(shape, found)) == list(map(shape, trees))


@pytest.mark.parametrize("seed", range(3))
def test_a_true_guide_is_kept_whichever_links_are_missing(seed):
    rng = random.Random(seed)
    trees, *kinds = zip(*(history(tag, rng) for tag in range(150)), strict=True)
    links = [[link for own in kind for link in own if rng.random() < 0.5] for kind in kinds]
    assert list(map(shape, rebuilt(trees, *links))) == list(map(shape, trees))


@pytest.mark.parametrize("price", [LOSS, FIXED])
def test_links_that_contradict_each_other_lose_no_gene(price):
    rng = random.Random(price)
    guides = []
    orthologs = []
    ohnologs = []
    for tag in range(100):
        genes = {name: [f"{name}_{tag}x{copy}" for copy in range(4)] for name in "ABCD"}
        guides.append(random_tree(rng, chain(*genes.values())))
        for _ in range(rng.randint(1, 12)):
            one, other = sorted(rng.sample("ABCD", 2))
            orthologs.append((f"A+{other}", rng.choice(genes[one]), rng.choice(genes[other])))
        for _ in range(rng.randint(0, 4)):
            ohnologs.append((rng.choice(["A+B", "A+C"]), *rng.sample(genes[rng.choice("AB")], 2)))
    found = rebuilt(guides, orthologs, ohnologs, price)
    assert [sorted(leaves(tree)) for tree in found] == [sorted(leaves(tree)) for tree in guides]


def test_a_gene_without_links_moves_with_its_sister():
    guide = (((("A_1", "A_x"), "D_1"), "C_1"), "B_1")
    links = [("A+B", "A_1", "B_1"), ("A+C", "B_1", "C_1"), ("A+D", "C_1", "D_1")]
    (found,) = rebuilt([guide], links)
    assert shape(found) == shape((((("A_1", "A_x"), "B_1"), "C_1"), "D_1"))


@pytest.mark.parametrize("link", [("A+C", "A_1", "C_1"), ("A+C", "C_1", "A_1")])
def test_the_smaller_lineage_moves_to_the_larger(link):
    guide = ((("A_1", "B_1"), "D_1"), ("C_1", "D_2"))
    (found,) = rebuilt([guide], [link])
    assert shape(found) == shape((((("A_1", "B_1"), "C_1"), "D_1"), "D_2"))


@pytest.mark.parametrize("link", [("A+B", "A_1", "B_1"), ("A+B", "B_1", "A_1")])
@pytest.mark.parametrize(("near", "far"), [("A_1", "B_1"), ("B_1", "A_1")])
def test_of_two_equal_lineages_the_one_with_the_closer_sister_stays(link, near, far):
    (found,) = rebuilt([((near, "C_1"), (far, "D_1"))], [link])
    assert shape(found) == shape(((("A_1", "B_1"), "C_1"), "D_1"))


def test_a_gene_without_links_sinks_below_a_genome_duplication():
    """The ohnologs of A parted on A+C, so the gene of B belongs to one of the two copies."""
    guide = (("A_1", "A_2"), "B_1")
    (found,) = rebuilt([guide], [], [("A+C", "A_1", "A_2")], LOSS)
    assert frozenset(["A_1", "A_2"]) not in shape(found)
    (found,) = rebuilt([guide], [], [("A", "A_1", "A_2")], LOSS)
    assert shape(found) == shape(guide)


def test_a_duplication_has_no_surcharge_on_the_branch_of_a_genome_duplication():
    """Joining B_1 to A_1 saves three losses and a duplication, with half as much in addition."""
    doubtful = (("A_1", "C_1"), "B_1")
    guides = [doubtful, ("C_2", "C_3")]
    assert shape(rebuilt(guides, [], [], 7 * LOSS)[0]) != shape(doubtful)
    assert shape(rebuilt(guides, [], [("A+C", "C_2", "C_3")], 7 * LOSS)[0]) == shape(doubtful)


@pytest.mark.parametrize("step", [1, -1])
def test_below_a_genome_duplication_a_gene_joins_the_copy_that_lacks_its_species(step):
    guide = ((("A_1", "B_1"), "A_2")[::step], "B_2")
    (found,) = rebuilt([guide], [], [("A+C", "A_1", "A_2")], LOSS)
    assert shape(found) == shape((("A_1", "B_1"), ("A_2", "B_2")))


def test_a_genome_duplication_stays_one_after_a_gene_has_sunk_through_it():
    (found,) = rebuilt([((("A_1", "A_2"), "B_1"), "B_2")], [], [("A+C", "A_1", "A_2")], LOSS)
    assert [sorted(gene[0] for gene in leaves(copy)) for copy in found] == [["A", "B"]] * 2


def test_genes_that_were_moved_to_a_place_count_against_it():
    """A_1 and B_1 disagree about their place, so that of C_1 wins."""
    guide = ((("A_1", "D_1"), ("B_1", "D_2")), ("C_1", "D_3"))
    (found,) = rebuilt([guide], [("A+B", "A_1", "B_1"), ("A+C", "A_1", "C_1")])
    assert shape(found) == shape((("D_1", "D_2"), ((("A_1", "B_1"), "C_1"), "D_3")))


@pytest.mark.parametrize("kept", [[], [("A_1", "D_1")], [("B_1", "D_2")]])
def test_no_lineage_leaves_or_enters_a_clade_that_must_be_kept(kept):
    guide = (("A_1", "D_1"), ("B_1", "D_2"))
    (found,) = rebuilt([guide], [("A+B", "A_1", "B_1")], kept=kept)
    assert (shape(found) == shape(guide)) == bool(kept)


def test_lineages_move_inside_a_clade_that_must_be_kept_and_it_moves_as_a_whole():
    guide = (((("A_1", "C_1"), "B_1"), ("A_2", "B_2")), "D_1")
    links = [("A+B", "A_1", "B_1"), ("A+C", "A_1", "C_1"), ("A+D", "A_1", "D_1")]
    (found,) = rebuilt([(guide, "D_2")], [*links, ("A+D", "A_2", "D_2")], kept=[("A_1", "B_1")])
    assert shape(((("A_1", "B_1"), "C_1"), "D_1")) < shape(found)


def test_two_young_copies_with_different_links_follow_both():
    guide = (((("A_1", "A_2"), "B_1"), "D_1"), "C_1")
    (found,) = rebuilt([guide], [("A+B", "A_1", "B_1"), ("A+C", "A_2", "C_1")])
    assert shape(found) == shape((((("A_1", "A_2"), "B_1"), "C_1"), "D_1"))


def test_the_tree_above_two_young_copies_with_one_ortholog_is_still_corrected():
    young = ((("A_1", "A_2"), "B_1"), "C_1")
    links = [("A+B", "A_1", "B_1"), ("A+C", "A_1", "C_1"), ("A+C", "A_2", "C_1")]
    (found,) = rebuilt([((young, "D_1"), "D_2")], links, price=0)
    assert shape(found) == shape((young, ("D_1", "D_2")))


def test_a_gene_that_fits_two_ohnologs_equally_goes_to_the_same_one_in_any_order():
    guides = [(("A_1", "A_2"), "B_1"), (("A_2", "A_1"), "B_1")]
    one, other = (rebuilt([guide], [], [("A+C", "A_1", "A_2")], LOSS)[0] for guide in guides)
    assert shape(one) == shape(other) != shape(guides[0])
