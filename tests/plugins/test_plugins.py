"""Plugins as installed packages, each seen from a fresh interpreter."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from genomes import usual
from installed import add_plugin, offering

EXAMPLE = Path(__file__).parents[2] / "examples" / "segrec_dendropy"
GENES, SPECIES = "((A_1,B_1),(A_2,B_2)); (A_3,A_4);", "((A,B),C);"


def python(site, code):
    environment = {**os.environ, "PYTHONPATH": str(site)}
    command = [sys.executable, "-c", f"GENES, SPECIES = {GENES!r}, {SPECIES!r}\n{code}"]
    return subprocess.run(command, env=environment, cwd=site, capture_output=True, text=True)


def test_the_example_plugin_installs_and_works(tmp_path, segrec):
    source, site = shutil.copytree(EXAMPLE, tmp_path / "source"), tmp_path / "site"
    pip = [
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        site,
        source,
    ]
    subprocess.run([sys.executable, "-m", *pip], check=True, capture_output=True)
    done = python(
        site,
        "import dendropy, segrec_ete\n"
        "trees = dendropy.TreeList.get(data=GENES, schema='newick', preserve_underscores=True)\n"
        "segrec_ete.reconcile(trees, SPECIES)\n"
        "print([(t.seed_node.segrec_episode, t.seed_node.segrec_lifted) for t in trees])",
    )
    assert done.stdout == "[('A+B#1', 0), ('A+B#1', 1)]\n", done.stderr
    listing = segrec("plugins", env={**os.environ, "PYTHONPATH": str(site)}).stdout
    rows = [line.split() for line in listing.splitlines()]
    assert ["adapter", "dendropy", "segrec_dendropy:dendropy"] in rows
    assert ["solver", "frontier", "segrec_ete:solvers"] in rows

    order = "--gene-order", usual().folder / "positions.tsv"
    run = "reconcile", usual().folder, *order, "-o", "out", "--also", "duplications.csv"
    segrec(*run, env={**os.environ, "PYTHONPATH": str(site)})
    theirs, ours = (tmp_path / "out" / f"duplications.{kind}" for kind in ("csv", "tsv"))
    assert theirs.read_text().replace(",", "\t") == ours.read_text()


def test_broken_plugins_are_named_and_the_rest_goes_on(tmp_path):
    broken = {
        "crashes": "raise RuntimeError('no')",
        "misspelt": offering("solver", "{}"),
        "no_dictionary": offering("writers", "3"),
        "usurper": offering("solvers", "{'frontier': print}"),
        "unprefixed": offering("gene_features", "{'name': print}"),
        "failing_feature": offering("gene_features", "{'segrec_a': lambda result: 1 / 0}"),
        "short_feature": offering("gene_features", "{'segrec_b': lambda result: [1]}"),
        "a_failing_adapter": "class A(Adapter):\n root = children = name = lambda s, t: 1 / 0\n"
        + offering("adapters", "{'a': A()}"),
    }
    for name, body in broken.items():
        add_plugin(tmp_path, name, body)
    add_plugin(tmp_path, "sound", offering("gene_features", "{'segrec_c': lambda r: r.mapping}"))
    done = python(
        tmp_path,
        "import ete3, segrec_ete\n"
        "tree = ete3.Tree('(A_1,A_2);')\n"
        "print(segrec_ete.reconcile([tree], SPECIES).cost, tree.segrec_c, repr(tree.name))",
    )
    assert done.stdout == "3 0 ''\n", done.stderr
    assert [name for name in [*broken, "sound"] if f"Plugin {name}:main" in done.stderr] == [
        *broken
    ]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ("Solution(p.forest.nodes_lca)", "6 False"),
        ("Solution(p.forest.nodes_lca * 0)", "wrong answer"),
        ("Solution(p.forest.nodes_lca[1:])", "wrong answer"),
        ("Solution(p.forest.nodes_lca, 7)", "bound above"),
        ("__import__('sys').exit(3)", "mine of extra:main failed with SystemExit"),
        ("1 / 0", "mine of extra:main failed with ZeroDivisionError"),
    ],
)
def test_a_third_party_solver_is_checked(tmp_path, answer, expected):
    add_plugin(tmp_path, "extra", offering("solvers", f"{{'mine': lambda p: {answer}}}"))
    done = python(
        tmp_path,
        "import segrec_ete\n"
        "try: r = segrec_ete.reconcile(GENES, SPECIES, solver='mine'); print(r.cost, r.optimal)\n"
        "except segrec_ete.SegrecError as error: print(error)",
    )
    assert expected in done.stdout


def test_a_writer_runs_only_by_name_and_a_failing_one_spoils_nothing(tmp_path):
    writers = (
        "{'cost.txt': lambda r, path: path.write_text(str(r.cost)), 'bad': lambda r, p: 1 / 0}"
    )
    add_plugin(tmp_path, "extra", offering("writers", writers))
    done = python(
        tmp_path,
        "import segrec_ete\n"
        "segrec_ete.reconcile(GENES, SPECIES).write('plain')\n"
        "segrec_ete.reconcile(GENES, SPECIES).write('out', also=['cost.txt'])\n"
        "segrec_ete.reconcile(GENES, SPECIES, dup_cost=9).write('out', also=['cost.txt', 'bad'])",
    )
    assert "OutputError: The writer 'bad' of plugin extra:main" in done.stderr
    assert len(list((tmp_path / "plain").iterdir())) == 5
    assert (tmp_path / "out" / "cost.txt").read_text() == "5"
    assert len(list((tmp_path / "out").iterdir())) == 6
