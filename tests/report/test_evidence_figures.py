"""The dot plot, the tree of calls and the histogram of ages show what the result holds."""

import math

import ete3
import numpy as np
import pytest
from genomes import SPECIES, Genomes, usual
from pictures import assert_legible, rows, texts

import segrec_ete
from segrec_ete.report.style import VERMILION


def test_the_dot_plot_has_each_anchor_on_both_sides_of_the_diagonal():
    genomes = usual()
    picture = genomes.result.draw_dot_plot("A")
    genes = [gene for gene in genomes.positions if gene[0] == "A"]
    genes.sort(key=lambda gene: (len(genomes.positions[gene][0]), genomes.positions[gene]))
    place = {gene: (rank + 0.5) * 400 / len(genes) for rank, gene in enumerate(genes)}
    anchors = [a for a in genomes.result.anchors if a.gene_1[0] == "A" and a.branch == "AC"]
    expected = np.array([(place[a.gene_1], place[a.gene_2]) for a in anchors])
    expected = np.concatenate([expected, expected[:, ::-1]])
    lines = [line for line in picture.figure.axes[0].lines if line.get_color() == VERMILION]
    drawn = max((line.get_xydata() for line in lines), key=len)
    distances = np.abs(drawn[:, None] - expected).max(axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 0.5
    assert any(text.startswith("Branch AC: genome duplication ×2") for text in texts(picture))
    assert {genomes.positions[gene][0] for gene in genes} <= set(texts(picture))


@pytest.mark.parametrize(
    ("options", "all_shown"),
    [({"chromosomes": 15}, True), ({"families": 6000, "contig_size": 2}, False)],
    ids=["30 chromosomes", "5,000 scaffolds"],
)
def test_the_dot_plot_is_legible(options, all_shown):
    picture = Genomes("A", **options).result.draw_dot_plot("A")
    assert_legible(picture)
    assert ("sequences, 50 can be shown" not in " ".join(texts(picture))) == all_shown


def test_a_dot_plot_that_cannot_be_drawn_is_explained():
    genomes = usual()
    with pytest.raises(segrec_ete.InputError, match="'AC', because it is an ancestor"):
        genomes.result.draw_dot_plot("AC")
    with pytest.raises(segrec_ete.InputError, match="needs the positions") as raised:
        segrec_ete.reconcile("(A_1,B_1);", SPECIES).draw_dot_plot("A")
    assert raised.value.advised_options == ("gene_order",)


def test_the_tree_marks_calls_and_dashes_untested_branches():
    genomes = usual()
    positions = {gene: place for gene, place in genomes.positions.items() if gene[0] != "E"}
    picture = genomes.reconcile(positions=positions).draw()
    assert_legible(picture)
    assert ["AC", "genome ×2"] in [row[:2] for row in rows(picture)]
    assert texts(picture).count("×2") == 1
    assert ["E", "untested"] in [row[:2] for row in rows(picture)]
    (dashed,) = (line for line in picture.figure.axes[0].lines if line.is_dashed())
    (name,) = (text for text in picture.figure.axes[0].texts if text.get_text() == "E")
    untested = [row[0] for row in rows(picture) if row[1:2] == ["untested"]]
    edges = dashed.get_ydata().reshape(-1, 4)  # Each has three points and a break.
    assert len(edges) == len(untested)
    assert pytest.approx(name.get_position()[1], abs=3) in edges[:, 2].tolist()


def test_relative_ages_on_a_small_tree():
    #        ┌─1─ A_1          The lineage enters A at the root, and is 4 long there.
    #   ┌─2──┤                 The lower duplication lies 1 above its genes,
    # ┌1┤    └─1─ A_2          and the upper one 3.
    # │ └───3──── A_3
    # └────9───── B_1
    result = segrec_ete.reconcile("(((A_1:1,A_2:1):2,A_3:3):1,B_1:9);", "(A,B);")
    assert [age for age in result.nodes_age if not math.isnan(age)] == [0.25, 0.75]


def test_the_ages_of_a_simulated_event_are_its_position_on_the_branch():
    genomes = Genomes("AC@0.3")
    trees = list(map(ete3.Tree, (genomes.folder / "truth.nhx").read_text().splitlines()))
    result = segrec_ete.reconcile(trees, SPECIES)
    nodes = [node for tree in trees for node in tree.traverse("postorder")]
    ages = [a for n, a in zip(nodes, result.nodes_age, strict=True) if hasattr(n, "WGD")]
    assert np.nanpercentile(ages, [5, 95]) == pytest.approx(0.7, abs=1e-3)
    picture = result.draw_ages(("A", "C"))
    assert_legible(picture)
    dated = np.count_nonzero(result.nodes_age[result.mapping == 4] >= 0)
    assert f" {dated} could be dated" in " ".join(texts(picture))


def test_ages_are_divided_by_mode_with_gene_order():
    picture = usual().result.draw_ages("AC")
    assert {"In blocks", "Tandem", "Dispersed"} <= set(texts(picture))
    assert_legible(picture)


@pytest.mark.parametrize(
    ("tree", "branch", "reason"),
    [
        ("((A_1,A_2),B_1);", "A", "no branch lengths"),
        ("((A_1:2,A_2:2):1,B_1:3);", "B", "no duplication"),
        ("((A_1:2,B_1:2):1,(A_2:2,B_2:2):1);", "A+B", "always so at the root"),
    ],
)
def test_missing_ages_are_explained(tree, branch, reason):
    with pytest.raises(segrec_ete.InputError, match=reason):
        segrec_ete.reconcile(tree, "(A,B);").draw_ages(branch)
