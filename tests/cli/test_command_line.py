"""`segrec` as a user runs it, and the files that it writes."""

import csv
import json
import os

import ete3
import pytest

import segrec_ete

GENES = "(((A_1:0.10,B_1:2e-3)95:1,(A_2,B_2)x),C_1);\n((A_3,A_4),C_2);\n"
FILES = {"summary.json", "genes.nhx", "species.nhx", "branches.tsv", "duplications.tsv"}
RUN = ("reconcile", "-s", "species.nwk", "genes.nwk")


@pytest.fixture(autouse=True)
def _inputs(tmp_path):
    (tmp_path / "genes.nwk").write_text(GENES)
    (tmp_path / "species.nwk").write_text("(C:3,(B:1,A:1):2);")


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_the_five_files_agree_with_each_other(segrec, tmp_path):
    summary = json.loads(segrec(*RUN, "-o", "deep/out", "--json").stdout)
    out = tmp_path / "deep" / "out"
    assert set(contents(out)) == FILES
    assert json.loads((out / "summary.json").read_text()) == summary
    assert [summary[k] for k in ("cost", "num_episodes", "num_losses", "num_genes")] == [5, 1, 2, 8]

    lines = (out / "genes.nhx").read_text().splitlines()
    assert "(A_1:0.10[&&NHX:S=A],B_1:2e-3[&&NHX:S=B])95:1[&&NHX:S=A+B:D=N" in lines[0]
    trees = {tree.FAMILY: tree for tree in (ete3.Tree(line, format=1) for line in lines)}
    rows = table(out / "duplications.tsv")
    assert [(row["branch"], row["lca_branch"]) for row in rows] == [("A+B", "A+B"), ("A+B", "A")]
    for row in rows:
        node = trees[row["family"]].get_common_ancestor(row["gene_1"], row["gene_2"])
        assert [row["node"], row["branch"], row["episode"], "Y"] == [
            node.ND,
            node.S,
            node.EPISODE,
            node.D,
        ]

    species = ete3.Tree(str(out / "species.nhx"), format=1)
    assert species.write(format=5) == "(C:3,(B:1,A:1):2);"
    for row in table(out / "branches.tsv"):
        assert row["losses"] == (species & row["branch"]).LOSSES


def test_python_writes_the_same_files(segrec, tmp_path):
    segrec(*RUN, "-o", "shell")
    segrec_ete.reconcile(tmp_path / "genes.nwk", tmp_path / "species.nwk").write(
        tmp_path / "python"
    )
    shell, python = contents(tmp_path / "shell"), contents(tmp_path / "python")
    assert {name for name in FILES if shell[name] != python[name]} <= {"summary.json"}


def test_every_optional_file(segrec, tmp_path):
    names = [
        "orthologs.tsv",
        "paralogs.tsv",
        "recphylo.xml",
        "itol.txt",
        "report.html",
        "species.pdf",
    ]
    segrec(*RUN, "-o", "out", "--draw-family", "genes.2", *(f"--also={name}" for name in names))
    written = contents(tmp_path / "out")
    assert set(written) == {*FILES, *names, "family-genes.2.svg"}
    assert all(written.values())


def test_the_table_on_the_terminal(segrec):
    lines = segrec(*RUN).stdout.splitlines()
    assert "Cost 5 at dup_cost 3 and loss_cost 1, proven optimal" in lines
    assert ["A+B", "2", "1", "2", "0", "2", "2", "100.0%"] in [line.split() for line in lines]
    assert "not a significance test" in lines[-2]
    assert "were not tested. That needs gene positions" in lines[-1]


def test_limits_margins_and_sweep(segrec):
    def run(command, *arguments):
        return json.loads(segrec(command, *RUN[1:], "--json", *arguments).stdout)

    assert run("reconcile", "-d", "1.5")["cost"] == 3.5
    assert run("reconcile", "-d", "0.5", "--max-episodes", "1")["cost"] == 2.5
    assert run("reconcile", "--branch-limit", "A,B=0")["cost"] == 13
    assert run("margins") == [{"branch": "A+B", "episodes": 1, "margin": 8}]
    assert [m["branch"] for m in run("margins", "--branch", "A", "--branch", "B")] == ["A", "B"]
    assert [(s["ratio_from"], s["num_episodes"]) for s in run("sweep", "--ratio-from", "0.5")] == [
        (0.5, 2),
        (1, 1),
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-d", "-1"], "dup_cost is -1"),
        (["-l", "nan"], "not a finite number"),
        (["-d", "1e999999999"], "not a finite number"),
        (["--time-limit", "-2"], "time_limit"),
        (["--solver", "greedy"], "Choose from: frontier, fpt, lca"),
        (["--max-episodes", "0"], "No reconciliation exists"),
        (["--branch-limit", "A,Q=0"], "no branch 'Q'"),
        (["--also", "report.doc"], "report.html"),
        (["--draw-family", "hox"], "no family 'hox'"),
        (["missing.nwk"], "missing.nwk: cannot be read"),
        (["--pattern", "(.)_[12]"], "genes.nwk, tree 2: leaf 'A_3'"),
        (["-o", ""], "The path to write to is empty"),
    ],
)
def test_bad_input_is_explained_and_earlier_output_stays(segrec, tmp_path, arguments, words):
    segrec_ete.reconcile("(A_1,B_1);", "(A,B);").write(tmp_path / "out")
    before = contents(tmp_path / "out")
    done = segrec(*RUN, "-o", "out", *arguments, status=2)
    assert words in done.stderr
    assert done.stdout == ""
    assert contents(tmp_path / "out") == before


def test_output_is_whole_or_absent(segrec, tmp_path):
    assert "is a file" in segrec(*RUN, "-o", "genes.nwk/out", status=2).stderr
    (tmp_path / "out" / "species.nhx").mkdir(parents=True)
    (tmp_path / "out" / "genes.nhx").write_text("earlier")
    assert "out/species.nhx" in segrec(*RUN, "-o", "out", status=2).stderr
    assert contents(tmp_path / "out") == {"species.nhx": False, "genes.nhx": b"earlier"}


@pytest.mark.parametrize("name", ["genes", "species"])
def test_output_never_replaces_the_trees_it_was_made_from(segrec, tmp_path, name):
    (tmp_path / f"{name}.nwk").rename(tmp_path / f"{name}.nhx")
    before, run = contents(tmp_path), [word.replace(f"{name}.nwk", f"{name}.nhx") for word in RUN]
    assert f"{name}.nhx: cannot write there" in segrec(*run, "-o", ".", status=2).stderr
    with pytest.raises(segrec_ete.OutputError, match="your own trees"):
        segrec_ete.reconcile(tmp_path / run[3], tmp_path / run[2]).write(tmp_path)
    assert contents(tmp_path) == before


def test_results_may_replace_earlier_results_and_name_what_is_left(segrec):
    assert "earlier run" not in segrec(*RUN, "-o", "out", "--also", "orthologs.tsv").stderr
    done = segrec("reconcile", "out", "-d", "10", "-o", "out", "--json")
    assert json.loads(done.stdout)["cost"] == 12
    assert "from an earlier run: orthologs.tsv." in done.stderr


def test_a_simulation_replaces_only_a_simulation(segrec, tmp_path):
    before = contents(tmp_path)
    assert "your own trees" in segrec("simulate", "-o", ".", status=2).stderr
    assert contents(tmp_path) == before
    for families in (3, 5):
        segrec("simulate", "-o", "example", "--families", families)
        assert len(segrec_ete.reconcile(tmp_path / "example").families) == families


def test_the_command_line_does_not_import_a_host(segrec):
    imports = segrec(*RUN, "-o", "out", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "numpy" in loaded
    assert not {"ete3", "ete4", "treeswift", "matplotlib"} & loaded
