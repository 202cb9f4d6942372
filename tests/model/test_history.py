"""The ancestors follow from their definition, balance on every branch, and are near the truth."""

import re
from collections import Counter

import pandas
import pytest
from ancestry import (
    ancestral_genes,
    as_reported,
    by_definition,
    random_result,
    read_trees,
    species_of,
)
from genomes import usual, with_errors

from segrec_ete import AncestralGene, Change, reconcile
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import Settings

SEEDS = range(25)


def test_a_small_forest_by_hand():
    #     ┌─ A       hox doubled above AB, and B then lost one copy.
    #  ┌AB┴─ B       adh starts at the root, and B lost it.
    # R┴──── C       new starts in A, with two genes.
    genes = {"hox": "(((A_1,B_1),A_2),C_1);", "adh": "(A_3,C_2);", "new": "(A_4,A_5);"}
    result = reconcile(genes, "((A,B)AB,C)R;", solver="lca")
    assert result.ancestors == [
        AncestralGene("AB", "f1a3", "hox", "f1a7", "f1n3"),
        AncestralGene("AB", "f1a4", "hox", "f1a7", "A_2"),
        AncestralGene("R", "f1a7", "hox", None, "f1n7"),
        AncestralGene("AB", "f2a1", "adh", "f2a4", "A_3"),
        AncestralGene("R", "f2a4", "adh", None, "f2n3"),
    ]
    assert result.copy_numbers == [
        {"family": "hox", "A": 2, "B": 1, "AB": 2, "C": 1, "R": 1},
        {"family": "adh", "A": 1, "B": 0, "AB": 1, "C": 1, "R": 1},
        {"family": "new", "A": 2, "B": 0, "AB": 0, "C": 0, "R": 0},
    ]
    assert result.changes == [
        Change("A", "new", "gained", 0, 2),
        Change("B", "hox", "contracted", 2, 1),
        Change("B", "adh", "lost", 1, 0),
        Change("AB", "hox", "expanded", 1, 2),
        Change("R", "hox", "gained", 0, 1),
        Change("R", "adh", "gained", 0, 1),
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_ancestors_and_their_parents_are_as_defined(seed):
    result = random_result(seed)
    assert Counter(as_reported(result)) == Counter(by_definition(result))

    inner = [branch for branch in result.branches if branch.num_species > 1]
    groups = {group.orthogroup: group for b in inner for group in result.orthogroups(b.branch)}
    assert sorted(groups) == sorted(gene.gene for gene in result.ancestors)
    above = {branch.branch: branch.parent for branch in inner}
    for gene in result.ancestors:
        group = groups[gene.gene]
        assert (gene.branch, gene.family, gene.node) == (group.branch, group.family, group.node)
        parents = [
            other.orthogroup
            for other in groups.values()
            if (other.branch, other.family) == (above[gene.branch], gene.family)
            if set(other.genes) >= set(group.genes)
        ]
        assert [gene.parent_gene] == (parents or [None])


def assert_balanced(result):
    """The genes above, plus the gains, minus the losses, are the genes below."""
    names = [branch.branch for branch in result.branches]
    families = result.families
    gains = Counter((family.family, family.root_branch) for family in result.family_records)
    gains.update(
        (families[result.forest.nodes_family[node]], names[result.mapping[node]])
        for node in result.reconciliation.nodes_level.nonzero()[0]
    )
    losses = Counter((loss.family, loss.branch) for loss in result.losses)
    listed = Counter((gene.family, gene.branch) for gene in result.ancestors)
    listed.update((gene.family, gene.species) for gene in result.genes)
    for row in result.copy_numbers:
        for branch in result.branches:
            key = row["family"], branch.branch
            balance = row.get(branch.parent, 0) + gains[key] - losses[key]
            assert balance == row[branch.branch] == listed[key]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_family_balances_on_every_branch(seed):
    assert_balanced(random_result(seed))


def test_a_forest_that_is_counted_in_several_batches_balances(data):
    folder = data / "anopheles21"
    assert_balanced(reconcile(folder / "genes.nwk.gz", folder / "species.nwk"))


@pytest.mark.parametrize("seed", SEEDS)
def test_changes_and_their_totals_are_as_defined(seed):
    result = random_result(seed)
    copies = Counter((branch, family) for branch, family, _ in by_definition(result))
    expected = []
    for b in result.branches:
        own = []
        for family in result.families:
            above, here = copies[b.parent, family], copies[b.branch, family]
            if above != here:
                how = "expanded" if here > above else "contracted"
                how = "gained" if not above else "lost" if not here else how
                own.append(Change(b.branch, family, how, above, here))
        expected += sorted(own, key=lambda change: -abs(change.genes - change.genes_above))
        for how in ("gained", "expanded", "contracted", "lost"):
            assert getattr(b, f"families_{how}") == sum(change.change == how for change in own)
        assert b.genes == sum(copies[b.branch, family] for family in result.families)
    assert result.changes == expected


def share_wrong(result, truth):
    """The ancestors' genes that are false or missed, judged by their exact descendants."""
    species = species_of(result)
    inner = {node.name for node in species.traverse() if not node.is_leaf()}
    true = {gene for gene in ancestral_genes(read_trees(truth), species) if gene[0] in inner}
    found = {gene for gene in as_reported(result) if gene[0] in inner}
    return len(found ^ true) / len(true)


@pytest.mark.parametrize("seed", [1, 2])
def test_without_losses_the_ancestors_are_the_simulated_ones(tmp_path, seed):
    simulate(Settings(families=60, loss_rate=0, copy_loss_rate=0, seed=seed), tmp_path)
    result = reconcile(tmp_path, solver="lca")
    assert share_wrong(result, (tmp_path / "truth.nhx").read_text()) == 0


def test_correction_brings_the_ancestors_near_the_simulated_ones():
    truth = (usual().folder / "truth.nhx").read_text()
    results = usual().result, with_errors().corrected, with_errors().result
    true_trees, corrected, given = (share_wrong(result, truth) for result in results)
    assert true_trees < 0.05
    assert corrected < given / 4


def test_the_ancestors_of_zombi25(data):
    folder = data / "zombi25"
    result = reconcile(
        folder / "genes.nwk.gz",
        folder / "species.nwk",
        gene_order=folder / "positions.tsv.gz",
        correct_trees=True,
    )
    true_name = {gene.family: re.search(r"__(f\d+)g", gene.gene)[1] for gene in result.genes}
    rows = pandas.read_csv(folder / "true_ancestors.tsv.gz", sep="\t")
    true = Counter(zip(rows.branch, rows.family, strict=True))
    found = Counter((gene.branch, true_name[gene.family]) for gene in result.ancestors)
    assert (found - true).total() + (true - found).total() <= 0.015 * true.total()
