"""Kernels give the same result uncompiled and compiled, and their cache can do no harm."""

import errno
import importlib
import math
import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from definition import newick, random_forest

import segrec_ete
from segrec_ete import jit
from segrec_ete.jit import compiled
from segrec_ete.solve.frontier import widening

EXAMPLE = Path(__file__).parents[1] / "examples" / "ete_script.py"


@pytest.fixture
def run_compiled(monkeypatch):
    """Call it to choose how kernels run."""

    def choose(wanted):
        monkeypatch.setattr(jit._process, "may_compile", wanted)
        monkeypatch.setattr(jit._process, "compiles", wanted)

    return choose


@pytest.mark.parametrize("seed", range(6))
def test_both_ways_write_the_same_files(run_compiled, monkeypatch, tmp_path, seed):
    monkeypatch.setattr(widening, "FIRST_WIDTH", 2)
    genes, species = random_forest(random.Random(seed), 7, 8, 12, most_children=2 + seed % 3)
    texts = [newick(gene).replace(",", ":0.5[&&NHX:B=9[0]],") for gene in genes]
    outputs = []
    for wanted in (False, True):
        run_compiled(wanted)
        result = segrec_ete.reconcile(texts, newick(species), dup_cost=12, reroot=seed > 2)
        result.write(tmp_path / str(wanted))
        files = {p.name: p.read_bytes() for p in (tmp_path / str(wanted)).glob("*.[nt]*")}
        outputs.append((files, result.lower_bound, list(result.orthologs())))
    assert len(outputs[0][0]) >= 4
    assert outputs[0] == outputs[1]


@jit.kernel
def narrow_arithmetic(small, large, flags):
    total = small[0]
    for value in small:
        total += value
    difference = flags[0] - flags[1]
    return total, large[0] * large[0], flags[0] + flags[0], difference, ~flags[0]


@pytest.mark.parametrize("wanted", [False, True])
def test_narrow_integers_do_not_overflow(run_compiled, wanted):
    run_compiled(wanted)
    arrays = np.uint8([200, 100]), np.int32([2**30]), np.array([True, False])
    assert narrow_arithmetic(*arrays) == (500, 2**60, 2, 1, False)


def test_large_arrays_or_long_work_switch_to_compiled_code(monkeypatch):
    small = np.uint8([1]), np.int32([1, 1]), np.array([True, False])
    for arrays, seconds in ((small, math.inf), ((np.zeros(10**5, np.uint8), *small[1:]), 0)):
        monkeypatch.setattr(jit, "_process", jit._Process())
        jit._process.may_compile = True
        narrow_arithmetic(*small)
        assert not jit._process.compiles
        jit._process.seconds_uncompiled += seconds
        narrow_arithmetic(*arrays)
        assert jit._process.compiles


def imported_by(*arguments, **variables):
    command = [sys.executable, "-X", "importtime", *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_the_readmes_example_needs_no_compiler():
    output, modules = imported_by(EXAMPLE)
    assert "proven optimal" in output
    assert "segrec_ete.jit" in modules
    assert not {"numba", "matplotlib"} & modules


def test_the_compiler_can_be_turned_off():
    script = "import segrec_ete as s; print(s.reconcile('(A_1,A_2);' * 3000, '(A,B);').cost)"
    output, modules = imported_by("-c", script, NUMBA_DISABLE_JIT="1")
    assert output == "3\n"
    assert "numba" not in modules


SOURCES = {
    "cached_constant": "STEP = 1",
    "cached_record": "import typing\nclass Pair(typing.NamedTuple):\n a: int\n b: int",
    "cached_inner": "from cached_constant import STEP\n@kernel\ndef inner(x):\n return x + STEP",
    "cached_outer": "import cached_inner\n@kernel\ndef outer(p):\n return cached_inner.inner(p.a)",
}


@pytest.fixture
def fresh_run(tmp_path, monkeypatch, run_compiled):
    """Imports a kernel and its helpers anew, calls it, and says whether it had to compile."""
    run_compiled(True)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiled.numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(f"from segrec_ete.jit import kernel\n{source}\n")

    def run(name=None, old="", new=""):
        if name:
            path = tmp_path / f"{name}.py"
            path.write_text(path.read_text().replace(old, new))
        for module in SOURCES:
            monkeypatch.delitem(sys.modules, module, raising=False)
        monkeypatch.setattr(compiled._Cache, "_warned", False)
        outer = importlib.import_module("cached_outer").outer
        value = outer(importlib.import_module("cached_record").Pair(10, 20))
        return value, bool(outer._compiled.stats.cache_misses)

    return run


def test_a_change_in_another_file_is_never_missed(fresh_run):
    assert fresh_run() == (11, True)
    assert fresh_run() == (11, False)
    assert fresh_run("cached_constant", "STEP = 1", "OTHER = 5\nSTEP = 1") == (11, False)
    assert fresh_run("cached_constant", "STEP = 1", "STEP = 2") == (12, True)
    assert fresh_run("cached_inner", "x + STEP", "x - STEP") == (8, True)
    assert fresh_run("cached_record", "a: int\n b", "b: int\n a") == (18, True)


@pytest.mark.parametrize(("ending", "kept"), [("nbi", 0), ("nbc", 200)])
def test_damaged_files_are_named_and_replaced(fresh_run, tmp_path, caplog, ending, kept):
    fresh_run()
    for path in (tmp_path / "cache").rglob(f"*.{ending}"):
        path.write_bytes(path.read_bytes()[:kept])
    assert fresh_run() == (11, True)
    (message,) = caplog.messages
    assert str(tmp_path / "cache") in message
    assert fresh_run() == (11, False)


def test_a_lack_of_memory_leaves_the_cache_alone(fresh_run, monkeypatch):
    def fail(*_):
        raise MemoryError

    fresh_run()
    with monkeypatch.context() as starved:
        starved.setattr(compiled._Files, "load", fail)
        with pytest.raises(MemoryError):
            fresh_run()
    assert fresh_run() == (11, False)


def test_a_disk_that_fills_leaves_no_stale_code(fresh_run, monkeypatch, tmp_path, caplog):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    fresh_run()
    with monkeypatch.context() as full:  # The index is written, and then the code is not.
        full.setattr(compiled._Files, "_save_data", fail)
        assert fresh_run("cached_constant", "STEP = 1", "STEP = 2") == (12, True)
    (message,) = caplog.messages
    assert str(tmp_path / "cache") in message
    assert "No space left" in message
    assert fresh_run() == (12, True)


def test_with_nowhere_to_cache_it_compiles_and_says_so(fresh_run, monkeypatch, caplog):
    monkeypatch.setattr(compiled.caching.CompileResultCacheImpl, "_locator_classes", [])
    assert fresh_run() == (11, True)
    assert "Set NUMBA_CACHE_DIR" in caplog.text
