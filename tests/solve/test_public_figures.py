"""Published figures and reference costs, on the public data."""

import csv
from collections import Counter

import ete3
import pytest
import treeswift

import segrec_ete

FORESTS = ["guigo53", "simphy52", "simphy104", "plants30", "treefam28", "yeast16", "paramecium26"]


def solve(data, name, **options):
    (genes,) = (data / name).glob("genes.nwk*")
    return segrec_ete.reconcile(genes, data / name / "species.nwk", **options)


def branch(data, name, *species):
    """The name that we give the last common ancestor of two species."""
    tree = ete3.Tree(str(data / name / "species.nwk"))
    sides = tree.get_common_ancestor(*species).children
    return "+".join(
        sorted((min(s.get_leaf_names(), key=str.casefold) for s in sides), key=str.casefold)
    )


def episodes_on(result, name):
    return next(record.episodes for record in result.branches if record.branch == name)


def reference(data, name):
    with (data / "expected.tsv").open() as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["data"] == name]


@pytest.mark.parametrize("name", [*FORESTS, "angiosperms58"])
def test_every_proven_reference_cost(data, name):
    rows = [row for row in reference(data, name) if row["status"] == "proven"]
    assert len(rows) >= 5
    for row in rows:
        result = solve(data, name, dup_cost=row["dup_cost"], loss_cost=row["loss_cost"])
        expected = float(row["cost"]), int(row["episodes"]), int(row["losses"]), True
        assert (result.cost, result.num_episodes, result.num_losses, result.optimal) == expected, (
            row
        )


@pytest.mark.parametrize(
    ("name", "ratio"), [("simphy52", "100"), ("treefam28", "500"), ("yeast16", "2000")]
)
def test_proofs_where_the_reference_has_a_gap(data, name, ratio):
    (row,) = (row for row in reference(data, name) if row["dup_cost"] == ratio)
    result = solve(data, name, dup_cost=ratio)
    assert result.optimal
    assert float(row["lower_bound"]) <= result.cost <= float(row["cost"])


@pytest.mark.parametrize("solver", ["frontier", "fpt"])
def test_the_papers_figures_on_guigo(data, solver):
    tetrapoda = branch(data, "guigo53", "aves", "amph")
    for dup_cost, episodes in ((27, 6), (28, 5), (61, 5), (62, 4)):
        result = solve(data, "guigo53", dup_cost=dup_cost, solver=solver)
        assert result.num_episodes == episodes
        assert (episodes_on(result, tetrapoda) == 0) == (dup_cost == 62)
    result = solve(data, "guigo53", dup_cost=10, loss_cost=3, solver=solver)
    assert (result.cost, result.num_episodes, result.num_losses) == (1349, 8, 423)


def test_episodes_of_the_lca_mapping(data):
    assert solve(data, "guigo53", solver="lca").num_episodes == 9
    assert solve(data, "treefam28", solver="lca").num_episodes == 249


def test_the_fewest_episodes_on_treefam(data):
    result = solve(data, "treefam28", dup_cost=1, loss_cost=0)
    assert (result.num_episodes, result.optimal) == (23, True)


def test_fpt_gives_up_clearly(data):
    with pytest.raises(segrec_ete.NotFoundError, match=r"could not finish.*'frontier'"):
        solve(data, "plants30", solver="fpt")


def test_objects_and_files_give_the_same_mapping(data):
    lines = (data / "yeast16" / "genes.nwk").read_text().split()
    species = (data / "yeast16" / "species.nwk").read_text().strip()
    expected = solve(data, "yeast16").mapping.tolist()
    for read in (ete3.Tree, treeswift.read_tree_newick):
        assert segrec_ete.reconcile(map(read, lines), read(species)).mapping.tolist() == expected


def test_lca_duplications_are_etes(data):
    def read(text):
        return ete3.PhyloTree(text, sp_naming_function=lambda name: name.split("__")[0])

    species = read((data / "yeast16" / "species.nwk").read_text())
    lines = [
        line for line in (data / "yeast16" / "genes.nwk").read_text().split() if len(line) < 250
    ]
    for line in lines[:25]:
        events = Counter(event.etype for event in read(line).reconcile(species)[1])
        assert read(line).reconcile_segmental(species, solver="lca").num_duplications == events["D"]


def test_the_yeast_genome_duplication_ranks_first(data):
    branches = solve(data, "yeast16").branches
    first = min(branches, key=lambda record: record.rank)
    assert (first.branch, first.families_retained) == (branch(data, "yeast16", "scer", "scas"), 243)
    assert sum(other.families_duplicated > first.families_duplicated for other in branches) == 2


def test_margins_on_guigo(data):
    margins = {m.branch: m.margin for m in solve(data, "guigo53", dup_cost=50).margins()}
    for other, margin in (("amph", 1), ("acoe", 22), ("prot", 22)):
        assert margins[branch(data, "guigo53", "aves", other)] == margin


def test_the_sweep_on_guigo(data):
    segments = solve(data, "guigo53").sweep().segments
    assert [(s.ratio_from, s.num_episodes) for s in segments] == [
        (1, 9),
        (2, 8),
        (5, 7),
        (12, 6),
        (28, 5),
        (62, 4),
    ]
    assert all(segment.optimal for segment in segments)
