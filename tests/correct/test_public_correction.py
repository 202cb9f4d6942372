"""On public data, correction finds the known orthologs and ohnologs, and keeps true conflicts."""

import csv
import gzip
from itertools import product

from correcting import meeting, nodes_named
from prepared import written

import segrec_ete


def test_the_curated_ohnologs_of_yeast_meet_on_their_branch(data):
    folder = data / "yeast16"
    with gzip.open(folder / "pairs.tsv.gz", "rt") as file:
        pairs = [(row["gene_1"], row["gene_2"]) for row in csv.DictReader(file, delimiter="\t")]
    shares = []
    for correct_trees in (False, True):
        result = segrec_ete.reconcile(
            folder / "genes.nwk",
            folder / "species.nwk",
            gene_order=folder / "positions.tsv.gz",
            correct_trees=correct_trees,
        )
        (event,) = result.genome_duplications
        named = nodes_named(result)
        nodes = [meeting(result.forest, named[one], named[other]) for one, other in pairs]
        shares.append(
            (result.mapping[nodes] == result.forest.species.branch_named[event.branch]).mean()
        )
    assert shares[0] < 0.5
    assert shares[1] >= 0.85


def corrected_forest(folder):
    return segrec_ete.reconcile(folder / "genes.nwk.gz", folder / "species.nwk", correct_trees=True)


def test_deep_orthologs_of_the_homeobox_genes_are_found_as_well_as_by_species_overlap(data):
    result = corrected_forest(data / "homeobox17")
    with gzip.open(data / "homeobox17" / "groups.tsv.gz", "rt") as file:
        group = {row["gene"]: row["group"] for row in csv.DictReader(file, delimiter="\t")}
    sides = ("Hsap", "Mmus", "Galgal", "Drer"), ("Dmel", "Cele", "Bralan")
    genes = ([g for g in nodes_named(result) if g in group and g.startswith(s)] for s in sides)
    pairs = set(map(frozenset, product(*genes)))
    true = {pair for pair in pairs if len(set(map(group.get, pair))) == 1}
    found = pairs & {frozenset(row[1:]) for row in result.orthologs()}
    assert len(found & true) >= 0.97 * len(found)
    assert len(found & true) >= 0.66 * len(true)


def test_the_orthologs_of_a_simulation_are_found_and_a_second_run_changes_nothing(data):
    result = corrected_forest(data / "zombi25")
    species = data / "zombi25" / "species.nwk"
    truth = segrec_ete.reconcile(data / "zombi25" / "truth.nhx.gz", species, solver="lca")
    found, true = ({frozenset(row[1:]) for row in each.orthologs()} for each in (result, truth))
    assert len(found & true) >= 0.995 * len(found)
    assert len(found & true) >= 0.99 * len(true)
    assert segrec_ete.reconcile(written(result), species, correct_trees=True).corrections == []


def test_well_supported_conflicts_between_strains_are_kept(data):
    result = corrected_forest(data / "staphylococcus10")
    assert len(result.corrections) > 1000
    assert sum(row.overruled for row in result.corrections) < 10
