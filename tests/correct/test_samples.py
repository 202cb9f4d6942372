"""A sample of a family's trees gives the supports, and is not counted as more families."""

import gzip
import random
import shutil

import pytest
from correcting import SPECIES, corrected, shape, trees_of
from definition import newick, random_tree
from prepared import written

import segrec_ete

WRONG = "(((A_1,C_1),B_1),(D_1,D_2));"
RIGHT = "(((A_1,B_1),C_1),(D_1,D_2));"


def folder_of(tmp_path, files):
    folder = tmp_path / "trees"
    folder.mkdir()
    for name, trees in files.items():
        text = "\n".join(trees).encode()
        (folder / name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    return folder


def chain(*trees):
    """Return the lines of a sample as MrBayes writes it, with numbers for the genes."""
    genes = ["A_1", "B_1", "C_1", "D_1", "D_2"]
    lines = [f"tree gen.{100 * step} = [&U] {tree}" for step, tree in enumerate(trees)]
    for number, gene in enumerate(genes, 1):
        lines = [line.replace(gene, str(number)) for line in lines]
    table = ", ".join(f"{number} {gene}" for number, gene in enumerate(genes, 1))
    return ["#NEXUS", "begin trees;", f"translate {table};", *lines, "end;"]


@pytest.mark.parametrize(
    ("tree", "sample"),
    [
        ("f.treefile", "f.ufboot"),
        ("f.treefile", "f.ufboot.gz"),
        ("f.raxml.bestTree", "f.raxml.bootstraps"),
        ("RAxML_bestTree.f", "RAxML_bootstrap.f"),
    ],
)
@pytest.mark.parametrize(("num_wrong", "num_duplications"), [(19, 2), (10, 1)])
def test_the_share_of_the_sample_is_the_support(
    tmp_path, tree, sample, num_wrong, num_duplications
):
    replicates = [WRONG] * num_wrong + [RIGHT] * (20 - num_wrong)
    result = corrected(folder_of(tmp_path, {tree: [WRONG], sample: replicates}))
    assert len(result.families) == 1
    assert result.num_duplications == num_duplications
    assert [row.support for row in result.corrections] == [50] * (num_wrong == 10)
    assert "from a sample of 20 trees" in " ".join(result.notes)
    assert "did not read" not in " ".join(result.notes)


@pytest.mark.parametrize("favourite", ["1", "2"])
def test_the_sample_chooses_between_trees_that_the_species_tree_likes_equally(tmp_path, favourite):
    given = "((((A_1,C_1),(A_2,C_2)),B_1),(D_1,D_2));"
    other = "21"[favourite == "2"]
    sampled = f"(((((A_{favourite},B_1),C_{favourite}),A_{other}),C_{other}),(D_1,D_2));"
    result = corrected(folder_of(tmp_path, {"f.treefile": [given], "f.ufboot": [given, sampled]}))
    assert frozenset([f"A_{favourite}", "B_1"]) in shape(*trees_of(result))


def test_the_start_of_each_chain_is_left_out_and_the_chains_are_pooled(tmp_path):
    runs = {f"f.nex.run{n}.t": chain(RIGHT, WRONG, WRONG, WRONG) for n in (1, 2)}
    result = corrected(folder_of(tmp_path, runs))
    assert (result.families, result.corrections) == (["f"], [])
    assert "from a sample of 6 trees" in " ".join(result.notes)


@pytest.mark.parametrize("names", [["f.treefile", "f.ufboot"], ["f.ufboot"], None])
def test_files_given_by_name_or_in_an_archive_are_one_family_too(tmp_path, names):
    folder = folder_of(tmp_path, {"f.treefile": [WRONG], "f.ufboot": [WRONG] * 10})
    given = [folder / n for n in names] if names else shutil.make_archive(folder, "gztar", folder)
    result = corrected(given)
    assert (result.families, result.corrections) == (["f"], [])


def test_a_root_and_a_pruned_gene_do_not_count_an_edge_twice(tmp_path):
    sample = ["(((A_1,C_1),X_1),(B_1,(D_1,D_2)));", "((A_1,B_1),C_1,(X_1,D_1,D_2));"]
    files = {"f.treefile": [WRONG.replace("D_2", "(D_2,X_1)")], "f.ufboot": sample}
    result = corrected(folder_of(tmp_path, files), prune=True)
    assert [row.support for row in result.corrections] == [50]


@pytest.mark.parametrize(
    ("name", "sample"),
    [
        ("g.ufboot", [WRONG]),
        ("f.ufboot", [WRONG, "((A_1,C_1),B_1);"]),
        ("f.ufboot", [WRONG, "((A"]),
    ],
)
def test_a_sample_that_does_not_fit_is_named_and_not_used(tmp_path, name, sample):
    result = corrected(folder_of(tmp_path, {"f.treefile": [WRONG], name: sample}))
    assert len(result.corrections) == 1
    assert result.notes[0].startswith("Warning: Did not use 1 sample")
    assert name in result.notes[0]


def test_without_correction_the_sample_is_not_read(tmp_path):
    folder = folder_of(tmp_path, {"f.treefile": [WRONG], "f.ufboot": ["(("]})
    assert "did not read 1 entry" in " ".join(segrec_ete.reconcile(folder, SPECIES).notes)


@pytest.mark.parametrize(("own", "expected"), [("", ")60["), ("0.4", ")0.6[")])
def test_the_written_tree_gets_the_supports_that_it_lacked(tmp_path, own, expected):
    files = {
        "f.treefile": [WRONG.replace("C_1)", f"C_1){own}")],
        "f.ufboot": [WRONG] * 2 + [RIGHT] * 3,
    }
    assert expected in written(corrected(folder_of(tmp_path, files)))


def test_unrooted_trees_with_samples_settle_and_stay_settled(tmp_path):
    rng = random.Random(1)
    files = {}
    for family in range(30):
        genes = [f"{rng.choice('ABCD')}_{family}x{n}" for n in range(7)]
        trees = [f"[&U]{newick(random_tree(rng, genes))}" for _ in range(3)]
        files |= {f"f{family}.treefile": trees[:1], f"f{family}.ufboot": rng.choices(trees, k=9)}
    result = corrected(folder_of(tmp_path, files))
    assert len(result.corrections) > 20
    assert corrected(written(result)).corrections == []
