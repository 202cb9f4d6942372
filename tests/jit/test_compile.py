"""After `segrec compile`, no command compiles anything."""

import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import segrec_ete
from segrec_ete import cli, jit
from segrec_ete.jit import cache, inventory

PACKAGE = Path(segrec_ete.__file__).parent
ADVICE = "Add a job that reaches them to segrec_ete/rehearsal.py."

# The script runs `segrec compile`, and then some commands with every kernel in its compiled form.
# It lists the types that kernels were first asked for after `segrec compile`, cached or not. So a
# cache that other tests have filled hides nothing.
SCRIPT = """
import json, sys
from segrec_ete import cli, jit
from segrec_ete.jit import cache, inventory

asked = []
load = cache.KernelFiles.load
def spy(files, types):
    asked.append(files._prefix + types)
    return load(files, types)
cache.KernelFiles.load = spy

cli.main(["compile"], standalone_mode=False)
ahead = list(asked)
with jit.always_compiling(lambda kernel: None):
    for command in json.loads(sys.argv[1]):
        cli.main(command.split(), standalone_mode=False)
with open("asked.json", "w") as file:
    json.dump({"ahead": ahead, "later": asked[len(ahead):]}, file)
"""

INPUT = "-s small/species.nwk small/genes.nwk"
GENOMES = "-s big/species.nwk big/genes.nwk --gene-order big/annotations"
FILES = "orthologs.tsv paralogs.tsv losses.tsv families.tsv genes.nex recphylo.xml itol.txt"
FILES += " ancestors.tsv copy_numbers.tsv changes.tsv orthogroups"
FILES += " orthogroups.orthoxml single_copy.nwk"
COMMANDS = [
    "simulate -o small --species 10 --families 30 --dup-rate 0.8 --seed 5",
    "simulate -o big --gene-order --species 4 --families 700 --contig-size 150 --seed 5",
    f"reconcile {INPUT} -d 40 -o out --also {' --also '.join(FILES.split())}",
    "reconcile -s out/species.nhx out/genes.nhx --reroot --use-tags -l 0",
    f"reconcile {INPUT} --max-episodes 20 -d 2 --threads 1",
    f"reconcile {GENOMES} -o called --also blocks.collinearity --also blocks_between.tsv",
    f"reconcile {GENOMES} --correct-trees --solver lca",
    "reconcile -s pair.nwk dated.nwk -o dated --draw-ages A",
    "reconcile -s pair.nwk tall.nwk -d 5",
    f"margins {INPUT} -d 5",
    f"sweep {INPUT} --ratio-to 5",
    "multrec -g ((A__1,B__1),(A__2,A__3)); -s (A,B);",
    "plugins",
]


@pytest.fixture(scope="module")
def rehearsed(tmp_path_factory):
    """What the script printed, and the types that it listed."""
    folder = tmp_path_factory.mktemp("compile")
    (folder / "pair.nwk").write_text("(A,B);")
    (folder / "dated.nwk").write_text("((A_1:1,A_2:1):1,B_1:2);")
    nested = "".join(f",{'AB'[gene > 280]}_{gene})" for gene in range(1, 301))
    (folder / "tall.nwk").write_text(f"{'(' * 300}A_0{nested};")  # Its heights need two bytes.
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, json.dumps(COMMANDS)],
        cwd=folder,
        env=os.environ | {"NUMBA_DISABLE_JIT": "0"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done, json.loads((folder / "asked.json").read_text())


def kernels_in_the_source():
    """Return the full name of every kernel, with whether plain Python calls it."""
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(
            path.read_text()
        )
        for path in PACKAGE.rglob("*.py")
    }

    def is_kernel(node):
        decorators = getattr(node, "decorator_list", [])
        return any(ast.unparse(decorator).endswith("kernel") for decorator in decorators)

    called_from_python = {}
    for module, tree in modules.items():
        for node in filter(is_kernel, tree.body):
            called_from_python[f"{module}.{node.name}"] = False
    for module, tree in modules.items():
        imported = {
            alias.asname or alias.name: f"{node.module}.{alias.name}"
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        plain = (node for top in tree.body if not is_kernel(top) for node in ast.walk(top))
        for call in (node for node in plain if isinstance(node, ast.Call)):
            first, dot, rest = ast.unparse(call.func).partition(".")
            name = imported.get(first, f"{module}.{first}") + dot + rest
            if name in called_from_python:
                called_from_python[name] = True
    return called_from_python


def test_every_kernel_is_compiled_ahead_and_no_command_needs_more(rehearsed):
    """It is one test, so that workers that share out the tests run the script only once."""
    done, asked = rehearsed
    kernels = kernels_in_the_source()
    assert set(map(repr, inventory.all_kernels())) == set(kernels)

    ahead = {entry.partition("-")[0] for entry in asked["ahead"]}
    left_out = [name for name, is_called in kernels.items() if is_called and name not in ahead]
    assert not left_out, f"`segrec compile` leaves out {left_out}. {ADVICE}"
    assert done.stdout.startswith(f"{len(kernels)} of {len(kernels)} kernels are compiled")
    assert done.stderr.splitlines()[0].startswith("Compiling: ")
    assert not asked["later"], f"Commands need other types: {asked['later']}. {ADVICE}"
    assert {command.split()[0] for command in COMMANDS} | {"compile"} == set(cli.main.commands)


def refusal():
    done = CliRunner().invoke(cli.main, ["compile"])
    assert done.exit_code == 2
    return done.output


def test_it_refuses_if_the_compiler_is_turned_off(monkeypatch):
    monkeypatch.setattr(jit._process, "may_compile", False)
    assert "NUMBA_DISABLE_JIT" in refusal()


def test_it_refuses_if_no_folder_can_be_written(monkeypatch):
    monkeypatch.setattr(jit._process, "may_compile", True)
    monkeypatch.setattr(cache, "is_writable", lambda _folder: False)
    assert "Set NUMBA_CACHE_DIR" in refusal()


def test_it_fails_if_some_code_was_not_saved(monkeypatch):
    monkeypatch.setattr(jit._process, "may_compile", True)
    monkeypatch.setattr(cache, "failures", [])
    monkeypatch.setattr("segrec_ete.rehearsal.rehearse", lambda _: cache.note_failure("Full."))
    assert "Not all of the compiled code was saved" in refusal()
