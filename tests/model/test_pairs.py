"""Two genes are paralogs if their last common ancestor is a duplication, and else orthologs."""

import csv
import tracemalloc
from itertools import combinations, islice

import ete3
import pytest

import segrec_ete
from segrec_ete.cli import main
from segrec_ete.write.tables import write_pairs

SPECIES = "((A,B),C);"


def by_definition(nhx, *, paralogs):
    for tree in map(ete3.Tree, nhx.read_text().splitlines()):
        for one, other in combinations(tree.get_leaves(), 2):
            node = one.get_common_ancestor(other)
            if paralogs == (node.D == "Y"):
                yield tree.FAMILY, one.name, other.name, one.S, other.S, node.ND, node.S


def table(result, folder, *, paralogs):
    write_pairs(result, folder / "pairs.tsv", paralogs=paralogs)
    with (folder / "pairs.tsv").open(encoding="utf-8", newline="") as file:
        header, *rows = map(tuple, csv.reader(file, delimiter="\t"))
    assert header == ("family", "gene_1", "gene_2", "species_1", "species_2", "node", "branch")
    return rows


def assert_as_defined(result, folder, *, paralogs):
    result.write(folder)
    rows = table(result, folder, paralogs=paralogs)
    assert rows
    assert sorted(rows) == sorted(by_definition(folder / "genes.nhx", paralogs=paralogs))
    assert list(result.paralogs() if paralogs else result.orthologs()) == [row[:3] for row in rows]


def caterpillar(species, size):
    return "(" * (size - 1) + f"{species}_0" + "".join(f",{species}_{n})" for n in range(1, size))


@pytest.mark.parametrize("paralogs", [False, True])
@pytest.mark.parametrize("dup_cost", [1, 30])
def test_simulated_families(tmp_path, dup_cost, paralogs):
    main(["simulate", "-o", str(tmp_path), "--families=30", "--wgds=2"], standalone_mode=False)
    trees = tmp_path / "genes.nwk", tmp_path / "species.nwk"
    result = segrec_ete.reconcile(*trees, dup_cost=dup_cost, threads=1)
    assert_as_defined(result, tmp_path, paralogs=paralogs)


@pytest.mark.parametrize("paralogs", [False, True])
def test_public_families(data, tmp_path, paralogs):
    genes = next((data / "guigo53").glob("genes.*"))
    result = segrec_ete.reconcile(genes, data / "guigo53/species.nwk", dup_cost=50, threads=1)
    assert_as_defined(result, tmp_path, paralogs=paralogs)


def test_a_family_of_one_gene_has_no_pairs(tmp_path):
    result = segrec_ete.reconcile({"alone": "A_1;", "two": "(A_2,C_2);"}, SPECIES)
    assert table(result, tmp_path, paralogs=True) == []
    assert table(result, tmp_path, paralogs=False) == [
        ("two", "A_2", "C_2", "A", "C", "f2n3", "A+C")
    ]


def test_one_node_with_more_pairs_than_a_batch(tmp_path):
    result = segrec_ete.reconcile(
        f"({caterpillar('A', 301)},{caterpillar('B', 233)});", SPECIES, solver="lca"
    )
    pairs = [row[1:3] for row in table(result, tmp_path, paralogs=False)]
    assert pairs == [(f"A_{a}", f"B_{b}") for a in range(301) for b in range(233)]


def test_billions_of_pairs_are_streamed():
    result = segrec_ete.reconcile(
        f"({caterpillar('A', 50_000)},{caterpillar('B', 50_000)});", SPECIES, solver="lca"
    )
    next(result.orthologs())  # Whatever has to be loaded, is.
    tracemalloc.start()
    try:
        pair = next(islice(result.orthologs(), 50_001, None))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert pair[1:] == ("A_1", "B_1")
    assert peak < 30e6


def test_odd_names_stay_text(tmp_path):
    species_of = {"=1+1": "A", 'a\t"é"': "B"}
    result = segrec_ete.reconcile({"x\ty": "(=1+1,'a\t\"é\"');"}, SPECIES, species_of=species_of)
    assert list(result.orthologs()) == [("x\ty", *species_of)]
    assert table(result, tmp_path, paralogs=False)[0][:3] == ("x\ty", "'=1+1", 'a\t"é"')
