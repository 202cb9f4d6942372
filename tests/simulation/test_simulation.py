"""`segrec simulate`, judged by the files that it writes."""

import csv
import hashlib
import math
import statistics
from collections import Counter

import ete3
import numpy as np
import pytest
import treeswift
from click.testing import CliRunner

import segrec_ete
from segrec_ete.cli import main
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.simulation.dice import Dice

FILES = ["genes.nwk", "species.nwk", "truth.nhx", "wgds.tsv"]
QUIET = "--dup-rate 0 --loss-rate 0 --copy-loss-rate 0"
BUSY = "--species 10 --families 40 --wgds 3 --dup-rate 1 --loss-rate 1"
DATED = "((A:1,B:1):3,C:4);"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "out"


def run(folder, options="", species=None):
    arguments = ["simulate", "-o", str(folder), *options.split()]
    if species:
        (path := folder.parent / "given.nwk").write_text(species, encoding="utf-8")
        arguments += ["-s", str(path)]
    return CliRunner().invoke(main, arguments)


def simulate(folder, options="", species=None):
    """The true trees."""
    done = run(folder, options, species)
    assert done.exit_code == 0, done.output
    return [ete3.Tree(line) for line in (folder / "truth.nhx").read_text().splitlines()]


def reconcile(folder, **options):
    return segrec_ete.reconcile(folder / "genes.nwk", folder / "species.nwk", threads=1, **options)


def planted(folder):
    with (folder / "wgds.tsv").open() as table:
        return list(csv.DictReader(table, delimiter="\t"))


def digest(folder):
    return hashlib.sha256(b"".join((folder / name).read_bytes() for name in FILES)).hexdigest()


def assert_mean(values, expected):
    error = statistics.stdev(values) / math.sqrt(len(values))
    assert statistics.mean(values) == pytest.approx(expected, abs=4 * error)


def test_the_default_example_has_a_genome_duplication_that_ranks_first(folder):
    simulate(folder)
    result = reconcile(folder)
    assert sorted(path.name for path in folder.iterdir()) == FILES
    assert result.families == [f"family{number}" for number in range(1, 201)]
    assert result.notes == []
    assert [b.branch for b in result.branches if b.rank == 1] == [planted(folder)[0]["branch"]]


def test_a_seed_gives_the_same_bytes_everywhere(folder):
    simulate(folder)
    assert digest(folder)[:16] == "10cf0539117cf0b4"
    simulate(folder, "--seed 2")
    assert digest(folder)[:16] != "10cf0539117cf0b4"


def test_a_seed_gives_the_bytes_of_release_1_0_with_other_options_too(folder):
    simulate(folder, BUSY)
    assert digest(folder)[:16] == "86ca1f9f156af95c"
    simulate(folder, "--wgd-on A --wgd-on A,C --wgd-on A --wgd-on A,B --seed 7", DATED)
    assert digest(folder)[:16] == "844c9a66f3b2ba50"


def test_the_order_of_children_in_a_given_tree_changes_nothing(tmp_path):
    simulate(tmp_path / "one", species="((A:1,B:2):3,C:4);")
    simulate(tmp_path / "other", species="(C:4,(B:2,A:1):3);")
    assert digest(tmp_path / "one") == digest(tmp_path / "other")


def test_without_chance_events_every_family_is_the_doubled_species_tree(folder):
    done = run(folder, f"{QUIET} --families 2 --wgd-on A,B", DATED)
    assert done.stdout.endswith("with 1 genome duplication on A+B.\n")
    assert (folder / "genes.nwk").read_text().splitlines()[1] == (
        "(((A_g3:0.250000,B_g3:0.250000):0.375000,(A_g4:0.250000,B_g4:0.250000):0.375000)"
        ":0.375000,C_g2:1.000000)[&&NHX:FAMILY=family2];"
    )
    assert planted(folder) == [
        {"wgd": "1", "branch": "A+B", "num_species": "2", "time": "0.375", "families": "2"}
    ]


def test_genome_duplications_nest_on_any_branch(folder):
    trees = simulate(folder, f"{QUIET} --families 3 --wgd-on A --wgd-on A --wgd-on A,C", DATED)
    assert Counter(leaf.S for leaf in trees[0]) == {"A": 8, "B": 2, "C": 2}
    episodes = {b.branch: b.episodes for b in reconcile(folder).branches if b.episodes}
    assert episodes == {"A": 2, "A+C": 1}


@pytest.mark.parametrize("seed", range(3))
def test_the_truth_is_a_valid_mapping_of_the_gene_trees(folder, seed):
    trees = simulate(folder, f"{BUSY} --seed {seed}")
    nodes = [node for tree in trees for node in tree.traverse("postorder")]
    result = reconcile(folder, solver="lca")
    mapping = np.array([result.forest.species.branch_named[node.S] for node in nodes])
    truth = Reconciliation(result.forest, mapping)
    assert (mapping != result.mapping).any()
    for node, level in zip(nodes, truth.nodes_level, strict=True):
        # Losses can make a duplication look like a speciation, but never the reverse.
        assert node.D == "Y" or level == 0
        assert node.D == "N" or not node.is_leaf()
    plain = (folder / "genes.nwk").read_text().splitlines()
    assert [ete3.Tree(line).write() for line in plain] == [tree.write() for tree in trees]


def test_the_table_counts_the_families_that_show_each_genome_duplication(folder):
    trees = simulate(folder, BUSY)
    assert len(planted(folder)) == 3
    for row in planted(folder):
        found = [tree.search_nodes(WGD=row["wgd"]) for tree in trees]
        assert sum(map(bool, found)) == int(row["families"])
        assert {(node.S, node.D) for nodes in found for node in nodes} == {(row["branch"], "Y")}


def test_genes_are_unique_and_all_of_the_same_age(folder):
    trees = simulate(folder, BUSY)
    genes = [leaf for tree in trees for leaf in tree]
    assert len({gene.name for gene in genes}) == len(genes)
    assert all(gene.name.startswith(f"{gene.S}_g") for gene in genes)
    for tree in trees:
        assert len(tree) > 1
        assert np.ptp([tree.get_distance(leaf) for leaf in tree]) < 1e-4


def test_waits_are_exponential():
    dice = Dice(0)
    waits = [dice.exponential() for _ in range(20_000)]
    for time in (0.1, 0.5, 1, 1.5, 3):
        assert_mean([int(wait > time) for wait in waits], math.exp(-time))


def test_rates_give_the_expected_number_of_genes(folder):
    # Five lineages part at the very start, so the families that are drawn again for having fewer
    # than two genes are too rare to bias the means. The genome duplication comes at half time.
    species = "(((A:1,B:1):0,(C:1,D:1):0):0,(X:0,Y:0):1);"
    options = "--families 2000 --dup-rate 0.7 --loss-rate 0.2 --copy-loss-rate 1 --wgd-on X,Y"
    counts = [Counter(leaf.S for leaf in tree) for tree in simulate(folder, options, species)]
    assert_mean([count["A"] for count in counts], math.exp(0.7 - 0.2))
    assert_mean([count["X"] for count in counts], 2 * math.exp(0.7 - 0.2 - 1 / 2))


@pytest.mark.parametrize("name", ["species.nwk", "genes.nwk", "truth.nhx"])
@pytest.mark.parametrize("host", ["ete3", "ete4", "treeswift"])
def test_every_host_loads_the_files(folder, host, name):
    simulate(folder, f"{QUIET} --families 1 --species 30 --wgds 0")
    text = (folder / name).read_text()
    if host == "treeswift":
        leaves = [leaf.label for leaf in treeswift.read_tree_newick(text).traverse_leaves()]
    else:
        leaves = [leaf.name for leaf in pytest.importorskip(host).Tree(text)]
    assert sorted(leaf.removesuffix("_g1") for leaf in leaves) == [f"S{n:02}" for n in range(1, 31)]


def test_a_given_tree_keeps_its_names(folder):
    done = run(folder, "--wgd-on Apes", "(('H. sapiens','it''s, é')Apes,('a:b',D)95);")
    assert "lacks branch lengths" in done.stderr
    tagged = segrec_ete.reconcile(folder / "truth.nhx", folder / "species.nwk", use_tags=True)
    for result in (reconcile(folder), tagged):
        names = {branch.branch for branch in result.branches}
        assert names == {"H. sapiens", "it's, é", "Apes", "a:b", "D", "a:b+D", "a:b+H. sapiens"}
        assert min(result.branches, key=lambda branch: branch.rank).branch == "Apes"


def test_a_deep_species_tree(folder):
    species = "(" * 4999 + "s0" + "".join(f",s{number})" for number in range(1, 5000)) + ";"
    assert run(folder, f"{QUIET} --families 1 --wgds 0", species).exit_code == 0
    result = reconcile(folder, solver="lca")
    assert (result.forest.num_genes, result.cost) == (5000, 0)


@pytest.mark.parametrize(
    ("options", "species", "complaint"),
    [
        ("--dup-rate 50", None, "The rates explode"),
        ("--wgds 100 --copy-loss-rate 0", None, "The rates explode"),
        ("--loss-rate 1000", None, "The families die out"),
        ("--dup-rate -1", None, "--dup-rate is -1"),
        ("--loss-rate nan", None, "--loss-rate is 'nan'"),
        ("--copy-loss-rate inf", None, "--copy-loss-rate is 'inf'"),
        ("--families 0", None, "--families"),
        ("--species 1", None, "--species"),
        ("--seed -1", None, "--seed"),
        ("--species 8", DATED, "--species and --species-tree exclude each other"),
        ("--wgds 1 --wgd-on A", None, "--wgds and --wgd-on exclude each other"),
        ("--wgd-on A,Z", None, "no branch 'Z'"),
        ("", "(A,B,C);", "must be rooted and binary"),
        ("", "A;", "has one species"),
        ("", "((A:1,B:-1):1,C:1);", "branch B has length -1"),
        ("", "((A:1,B:1e999):1,C:1);", "branch B has length 1e999"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(folder, options, species, complaint):
    done = run(folder, options, species)
    assert done.exit_code == 2
    assert complaint in done.stderr
    assert [path.name for path in folder.parent.iterdir()] == (["given.nwk"] if species else [])
