"""The known genome duplications of the public data are called, and no others."""

import functools
import random

import pandas as pd
import pytest
from genomes import called, calls, shuffled

import segrec_ete
from segrec_ete.model.branch_names import find_branch
from segrec_ete.report.page import write_page


def reconcile(folder, gene_order=None):
    (genes,) = [*folder.glob("genes*"), *folder.glob("Orthogroups*")]
    (positions,) = [*folder.glob("positions*"), *folder.glob("annotations")]
    return segrec_ete.reconcile(genes, folder / "species.nwk", gene_order=gene_order or positions)


result_of = functools.lru_cache(1)(reconcile)


def known_events(data, name, result):
    events, species = pd.read_csv(data / "genome_duplications.tsv", sep="\t"), result.forest.species
    events = events[events.forest == name]
    events.index = [species.branches_name[find_branch(species, b)] for b in events.branch]
    return events


def share_of_pairs_found(folder, result):
    """For each kind of published pair, the share that is among the anchors."""
    anchors = {frozenset((anchor.gene_1, anchor.gene_2)) for anchor in result.anchors}
    pairs = pd.read_csv(folder / "pairs.tsv.gz", sep="\t")
    pairs["found"] = [frozenset(p) in anchors for p in zip(pairs.gene_1, pairs.gene_2, strict=True)]
    return pairs.groupby("mode").found.mean()


@pytest.mark.parametrize(
    "name", ["amniotes5", "animals19", "wheat4", "ygob15", "paramecium26", "anopheles21", "yeast16"]
)
def test_the_sure_events_and_nothing_outside_the_allowed_ones(data, name):
    result = result_of(data / name)
    events = known_events(data, name, result)
    assert set(events.index[events.status == "sure"]) <= set(called(result)) <= set(events.index)


def test_the_curated_ohnologs_of_yeast(data):
    result = result_of(data / "yeast16")
    recall = share_of_pairs_found(data / "yeast16", result)["wgd"]
    assert recall >= 0.75
    assert recall * 485 >= 0.9 * sum(a.gene_1.startswith("scer_") for a in result.anchors)


def test_the_genome_duplications_of_the_vertebrates(data):
    expected = {"Vertebrata": 2, "Gnathostomata": 2, "Cyclostomata": 3}
    assert called(reconcile(data / "chordates12")) == expected


def test_the_58_plants(data, tmp_path):
    result = reconcile(data / "angiosperms58")
    events = known_events(data, "angiosperms58", result)
    assert set(called(result)) == set(events.index[events.status == "sure"])
    copies = events.copies.dropna()
    assert sum(called(result)[branch] == count for branch, count in copies.items()) >= 17
    shares = share_of_pairs_found(data / "angiosperms58", result)
    assert shares["wgd"] > 0.9
    assert shares["tandem"] < 0.001

    write_page(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<img") == 26
    assert (tmp_path / "report.html").stat().st_size < 5e6


def test_a_hundred_families_are_too_few(data):
    assert set(calls(result_of(data / "plants30")).values()) == {"untested"}


@pytest.mark.parametrize("name", ["ygob15", "paramecium26", "anopheles21", "yeast16", "plants30"])
def test_shuffled_positions_give_no_call(data, name):
    table = pd.read_csv(data / name / "positions.tsv.gz", sep="\t", dtype={"sequence": str})
    positions = {row.gene: (row.sequence, row.start, row.end) for row in table.itertuples()}
    order = shuffled(positions, random.Random(1), lambda gene: gene.partition("__")[0])
    assert not {"genome", "segmental"} & set(calls(reconcile(data / name, order)).values())
