"""An OrthoFinder run that built no gene trees is read from its table of families."""

import pytest
from files import in_an_empty_folder, refusal, write, zipped  # noqa: F401

from segrec_ete import reconcile

SPECIES = "((A,B),C);"
RUN = {
    "Orthogroups/Orthogroups.tsv": "Orthogroup\tA\tB\tC\nOG0\tg1, g2\tg1\tc1\nOG1\t\tb2\tc2\n",
    "Orthogroups/Orthogroups.txt": "OG0: g1 g2 g1 c1\nOG1: b2 c2\n",
    "Orthogroups/Orthogroups.GeneCount.tsv": "Orthogroup\tA\tB\tC\tTotal\nOG0\t2\t1\t1\t4\n",
    "Log.txt": "Started OrthoFinder\n",
    "WorkingDirectory/SpeciesTree_unrooted_ids.txt": "((0,1),2);",
}


def results(more):
    for name, text in (RUN | more).items():
        write(f"OrthoFinder/Results/{name}", text)
    return "OrthoFinder/Results"


@pytest.mark.parametrize("folder", ["", "/Results", "/Results/Orthogroups"])
def test_the_table_gives_families_without_trees(folder):
    results({"Resolved_Gene_Trees/.keep": ""})
    result = reconcile("OrthoFinder" + folder, SPECIES)
    assert result.families == ["OG0", "OG1"]
    assert result.num_duplications == 1
    assert any("2 families without trees" in note for note in result.notes)


def test_the_table_is_found_in_an_archive():
    archive = zipped({f"Results/{name}": text for name, text in RUN.items()})
    assert reconcile(archive, SPECIES).families == ["OG0", "OG1"]


def test_the_species_tree_comes_with_the_table_if_the_run_made_one():
    assert "No species tree was given" in refusal(results({}), None)
    folder = results({"Species_Tree/SpeciesTree_rooted.txt": SPECIES})
    assert reconcile(folder).families == ["OG0", "OG1"]


@pytest.mark.parametrize("trees", ["Resolved_Gene_Trees", "Gene_Trees", "mine", "../mine", "."])
def test_gene_trees_come_before_the_table(trees):
    results({f"{trees}/OG1_tree.txt": "(B_b2,C_c2);"})
    assert reconcile("OrthoFinder", SPECIES).families == ["OG1"]
