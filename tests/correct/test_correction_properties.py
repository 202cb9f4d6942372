"""What holds for every correction, with and without gene order."""

import random
import re

import pytest
from correcting import as_given, corrected, labelled, random_trees, shape, trees_of, untidy_trees
from definition import leaves, newick, shuffled
from genomes import SPECIES, usual, with_errors
from prepared import written

import segrec_ete


def genes(trees):
    return [sorted(leaves(tree)) for tree in trees]


def clades_of(result):
    return {clade for tree in trees_of(result) for clade in shape(tree) if len(clade) > 1}


def without_lengths(trees):
    return [re.sub(r":[0-9][0-9.e+-]*", "", tree) for tree in trees]


@pytest.mark.parametrize("seed", range(6))
def test_genes_and_well_supported_clades_are_kept_among_close_species(seed):
    forest = random_trees(seed)
    found = trees_of(forest.result)
    assert genes(found) == genes(forest.trees)
    for new, supports in zip(found, forest.supports, strict=True):
        assert {clade for clade, support in supports.items() if support >= 90} <= shape(new)


def test_with_gene_order_each_family_keeps_its_genes():
    assert genes(trees_of(with_errors().corrected)) == genes(trees_of(with_errors().result))


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_that_agrees_with_the_species_tree_is_untouched(seed):
    """Genes are lost anywhere, and are duplicated within single species."""
    rng = random.Random(seed)
    species = random_trees(seed).species

    def evolved(node):
        if isinstance(node, str):
            return rng.choice([None, f"{node}_1", (f"{node}_1", (f"{node}_2", f"{node}_3"))])
        kept = tuple(filter(None, map(evolved, node)))
        return kept if len(kept) == 2 else next(iter(kept), None)

    trees = [newick(tree) for tree in (evolved(species) for _ in range(40)) if tree]
    result = corrected(trees, newick(species))
    assert result.corrections == []
    assert written(result) == written(segrec_ete.reconcile(trees, newick(species)))
    assert "The correction changed no tree." in str(result)


def test_without_the_option_no_tree_changes():
    forest = random_trees(0)
    result = as_given(forest.texts, newick(forest.species))
    assert trees_of(result) == forest.trees
    assert result.corrections is None


@pytest.mark.parametrize("with_order", [False, True])
def test_the_cost_is_that_of_the_written_trees(with_order, tmp_path):
    result = with_errors().corrected if with_order else random_trees(0).result
    result.write(tmp_path)
    again = segrec_ete.reconcile(tmp_path)
    assert (again.cost, again.optimal) == (result.cost, result.optimal)
    assert again.mapping.tolist() == result.mapping.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_families_and_of_children_does_not_matter(seed):
    rng = random.Random(seed)
    forest = random_trees(seed)
    trees = [newick(shuffled(rng, tree)) for tree in reversed(forest.trees)]
    one = corrected(trees, newick(shuffled(rng, forest.species)))
    other = corrected(list(map(newick, forest.trees)), newick(forest.species))
    assert list(map(shape, trees_of(one))) == list(map(shape, reversed(trees_of(other))))


def test_with_gene_order_neither_threads_nor_the_order_of_the_input_matter():
    """Copies without positions make the forest large enough for the threads to share it out."""
    rng = random.Random(1)
    genomes = with_errors()
    trees = trees_of(genomes.result)
    copies = [newick(tree).replace("_", f"_{tag}") for tag in "xyz" for tree in trees]
    one = genomes.reconcile(trees=[*map(newick, trees), *copies], correct_trees=True, threads=1)
    mixed = [*(newick(shuffled(rng, tree)) for tree in trees), *copies]
    rng.shuffle(mixed)
    positions = dict(rng.sample(list(genomes.positions.items()), len(genomes.positions)))
    other = genomes.reconcile(trees=mixed, positions=positions, correct_trees=True, threads=3)
    assert one.forest.num_nodes > 2**15
    assert clades_of(one) == clades_of(other)
    assert sum(row.evidence == "gene_order" for row in one.corrections) > 100


def test_calls_and_blocks_are_the_same_with_and_without_the_option():
    given, changed = with_errors().result, with_errors().corrected
    assert given.genome_duplications == changed.genome_duplications != []
    assert given.blocks == changed.blocks
    assert given.blocks_between("A", "C") == changed.blocks_between("A", "C")
    calls = [[(b.call, b.coverage, b.reason) for b in r.branches] for r in (given, changed)]
    assert calls[0] == calls[1]
    pairs = [[(a.gene_1, a.gene_2, a.block) for a in r.anchors] for r in (given, changed)]
    assert pairs[0] == pairs[1]


def test_most_wrong_clades_are_repaired_and_gene_order_repairs_more():
    genomes = with_errors()
    true = clades_of(as_given(genomes.folder / "truth.nhx", SPECIES))
    trees = without_lengths(genomes.trees)
    results = (
        genomes.result,
        corrected(trees, SPECIES),
        genomes.reconcile(trees=trees, correct_trees=True),
    )
    given, alone, with_order = (len(true - clades_of(result)) for result in results)
    assert with_order < 0.75 * alone
    assert alone < 0.5 * given


def test_few_clades_of_true_trees_are_changed():
    """In these small genomes, two copies of a chromosome have exchanged their ends."""
    trees = without_lengths(usual().trees)
    count = len(clades_of(usual().result))
    assert len(corrected(trees, SPECIES).corrections) < 0.01 * count
    assert len(usual().reconcile(trees=trees, correct_trees=True).corrections) < 0.025 * count


def test_margins_and_sweeps_are_those_of_the_corrected_trees(segrec, tmp_path):
    (tmp_path / "species.nwk").write_text("(((A,B),C),D);")
    (tmp_path / "genes.nwk").write_text("((A_1,C_1),B_1);")
    done = segrec("sweep", "genes.nwk", "-s", "species.nwk", "--correct-trees", "--json")
    assert re.findall(r'"num_episodes": (\d+)', done.stdout) == ["0"]
    assert corrected("((A_1,C_1),B_1);").margins() == []


def test_each_gene_keeps_its_position():
    loci = []
    for result in (with_errors().result, with_errors().corrected):
        names = result.gene_trees.nodes_name.tolist()
        loci.append(dict(zip(names, result.synteny.order.nodes_locus.tolist(), strict=True)))
    assert loci[0] == loci[1]


@pytest.mark.parametrize("seed", range(6))
def test_correcting_a_corrected_tree_changes_nothing(seed):
    trees, species = untidy_trees(seed)
    result = corrected(trees, species)
    assert len(result.corrections) > 40
    assert corrected(written(result), species).corrections == []


def test_a_tree_whose_lengths_changed_is_not_corrected_further():
    species = "(((A,B),(C,D)),(E,F));"
    result = corrected("((A_2:1,F_1:0.1):1,(E_0:1,(F_4:1e-09,B_3:1e-09):1):1);", species)
    assert corrected(written(result), species).cost == result.cost


@pytest.mark.parametrize("prefix", ["_gene", "_zz0"])
def test_a_prefix_that_all_names_share_does_not_matter(prefix):
    trees, species = untidy_trees(1)
    one = corrected(trees, species)
    other = corrected([tree.replace("_", prefix) for tree in trees], species)
    assert written(other).replace(prefix, "_") == written(one).replace(prefix, "_")


def test_keep_support_holds_against_gene_order_too():
    genomes = with_errors()
    rng = random.Random(1)
    trees = trees_of(genomes.result)
    strong = {clade for tree in trees for clade in shape(tree) if rng.random() < 0.3}

    def support(node):
        return "" if isinstance(node, str) else "95" if frozenset(leaves(node)) in strong else "50"

    texts = [labelled(tree, support) for tree in trees]
    free, kept = (
        genomes.reconcile(trees=texts, correct_trees=True, keep_support=keep) for keep in (None, 95)
    )
    assert {row.evidence for row in free.corrections if row.overruled} == {"gene_order"}
    assert {row.support for row in kept.corrections if row.evidence == "gene_order"} == {50}
