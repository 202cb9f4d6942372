"""Kernels give the same result uncompiled and compiled, and their cache can do no harm."""

import errno
import importlib
import math
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from definition import newick, random_forest

import segrec_ete
from segrec_ete import jit
from segrec_ete.jit import cache, compiled, numba_private, waiting
from segrec_ete.solve.frontier import widening

EXAMPLE = Path(__file__).parents[2] / "examples" / "ete_script.py"


@pytest.fixture
def run_compiled(monkeypatch):
    """Call it to choose how kernels run."""

    def choose(wanted):
        monkeypatch.setattr(jit._process, "may_compile", wanted)
        monkeypatch.setattr(jit._process, "on_call", lambda _kernel: None)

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
def compilations():
    """The names of the kernels that numba has compiled, as a function."""
    with numba.core.event.install_recorder("numba:compile") as recorder:

        def names():
            started = (event for _, event in recorder.buffer if event.is_start)
            functions = [event.data["dispatcher"].py_func for event in started]
            return [f.__name__ for f in functions if not f.__module__.startswith("numba.")]

        yield names


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """Makes this process as it was at its start, with one empty folder for compiled code."""
    monkeypatch.setattr(cache, "possible_folders", lambda: [tmp_path / "cache"])
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "failures", [])
    monkeypatch.setattr(compiled, "_interfaces", compiled._Interfaces())
    monkeypatch.setattr(jit, "_process", jit._Process())
    jit._process.may_compile = True
    waiting.say_once.cache_clear()
    return tmp_path / "cache"


@pytest.fixture
def fresh_run(tmp_path, monkeypatch, empty_cache, run_compiled, compilations):
    """Imports a kernel and its helpers anew, calls it, and says whether it had to compile."""
    run_compiled(True)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, source in SOURCES.items():
        start = "from segrec_ete.jit import lean_kernel as kernel"
        (tmp_path / f"{name}.py").write_text(f"{start}\n{source}\n")

    def run(name=None, old="", new=""):
        if name:
            path = tmp_path / f"{name}.py"
            path.write_text(path.read_text().replace(old, new))
        for module in SOURCES:
            monkeypatch.delitem(sys.modules, module, raising=False)
        before = compilations()
        outer = importlib.import_module("cached_outer").outer
        value = outer(importlib.import_module("cached_record").Pair(10, 20))
        return value, compilations() != before

    return run


def element(values, at):
    return values[at]


def test_a_kernel_is_compiled_only_when_it_has_enough_work(empty_cache, compilations):
    small = np.arange(3)
    large = np.arange(10**5)
    busy = jit.lean_kernel(element)
    idle = jit.lean_kernel(lambda values: len(values))
    assert (busy(small, 1), idle(small)) == (1, 3)
    assert compilations() == []
    assert (busy(large, 7), idle(small)) == (7, 3)
    assert compilations() == ["element"]
    idle._seconds_uncompiled = math.inf
    assert idle(small) == 3
    assert compilations() == ["element", "<lambda>"]


def test_cached_code_is_used_for_small_work_once_numba_is_worth_loading(empty_cache):
    jit.lean_kernel(element)(np.arange(10**5), 0)
    jit._process.uses_numba = False
    again = jit.lean_kernel(element)
    again(np.arange(3), 0)
    assert again not in jit._process.compiled_kernels
    jit._process.seconds_uncompiled = math.inf
    again(np.arange(3), 0)
    assert again in jit._process.compiled_kernels


def test_read_only_arrays_and_narrow_integers_need_no_other_code(
    empty_cache, run_compiled, compilations
):
    run_compiled(True)
    look_up = jit.lean_kernel(element)
    frozen = np.frombuffer(b"\x05\x06", np.uint8)
    calls = [(frozen, 0), (frozen.copy(), 1), (frozen, np.int32(1)), (frozen, np.int8(-2))]
    assert [look_up(*call) for call in calls * 2] == [5, 6, 6, 5] * 2
    assert compilations() == ["element"]
    assert look_up(np.array([0.5]), 0) == 0.5
    assert compilations() == ["element", "element"]


def test_a_change_in_another_file_is_never_missed(fresh_run, caplog):
    assert fresh_run() == (11, True)
    assert fresh_run() == (11, False)
    assert fresh_run("cached_constant", "STEP = 1", "OTHER = 5\nSTEP = 1") == (11, False)
    assert fresh_run("cached_constant", "STEP = 1", "STEP = 2") == (12, True)
    assert fresh_run("cached_inner", "x + STEP", "x - STEP") == (8, True)
    assert fresh_run("cached_record", "a: int\n b", "b: int\n a") == (18, True)
    assert caplog.messages == []  # So the private interfaces of this numba work.


@pytest.mark.parametrize("kept", [0, 200])
def test_damaged_files_are_named_and_replaced(fresh_run, empty_cache, caplog, kept):
    fresh_run()
    for path in empty_cache.iterdir():
        path.write_bytes(path.read_bytes()[:kept])
    assert fresh_run() == (11, True)
    (message,) = caplog.messages
    assert str(empty_cache) in message
    assert fresh_run() == (11, False)


def test_a_lack_of_memory_leaves_the_cache_alone(fresh_run, monkeypatch):
    def fail(*_):
        raise MemoryError

    fresh_run()
    with monkeypatch.context() as starved:
        starved.setattr(cache.KernelFiles, "load", fail)
        with pytest.raises(MemoryError):
            fresh_run()
    assert fresh_run() == (11, False)


def test_a_disk_that_fills_leaves_no_stale_code(fresh_run, monkeypatch, empty_cache, caplog):
    def write_a_part(path, _content):
        path.write_text("part")
        raise OSError(errno.ENOSPC, "No space left on device")

    fresh_run()
    files = list(empty_cache.iterdir())
    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", write_a_part)
        assert fresh_run("cached_constant", "STEP = 1", "STEP = 2") == (12, True)
    (message,) = caplog.messages
    assert str(empty_cache) in message
    assert "No space left" in message
    assert list(empty_cache.iterdir()) == files
    assert fresh_run() == (12, True)


def test_with_nowhere_to_cache_it_compiles_and_says_so(fresh_run, monkeypatch, caplog):
    monkeypatch.setattr(cache, "is_writable", lambda _folder: False)
    assert fresh_run() == (11, True)
    assert "Set NUMBA_CACHE_DIR" in caplog.text


def test_a_shared_folder_is_used_where_it_cannot_be_written(
    fresh_run, monkeypatch, empty_cache, tmp_path, caplog
):
    fresh_run()
    shared = shutil.move(empty_cache, tmp_path / "shared")
    monkeypatch.setattr(cache, "possible_folders", lambda: [shared])
    monkeypatch.setattr(cache, "is_writable", lambda _folder: False)
    assert fresh_run() == (11, False)
    assert caplog.messages == []


def test_the_variable_names_the_only_folder_if_that_is_writable(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert cache.folders_in_use() == ([tmp_path / "segrec_ete"], tmp_path / "segrec_ete")


def changed(*_, **__):
    raise TypeError("numba has changed")


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (numba_private.OuterDispatcher, "__init__"),
        (numba_private.InnerDispatcher, "__init__"),
        (numba_private.InnerDispatcher, "get_call_template"),
        (numba_private._LeanLibrary, "_optimize_functions"),
        (numba_private._Cache, "load_overload"),
        (numba_private._Cache, "save_overload"),
    ],
)
def test_changed_internals_of_numba_leave_the_public_ones(
    fresh_run, monkeypatch, caplog, owner, name
):
    monkeypatch.setattr(owner, name, changed)
    assert fresh_run() == (11, True)
    assert fresh_run()[0] == 11
    (message,) = caplog.messages
    assert "does not fit the internals of numba" in message
    assert fresh_run() == (11, False)
    assert fresh_run("cached_constant", "STEP = 1", "STEP = 2") == (12, True)


def test_the_public_interfaces_survive_a_damaged_cache(fresh_run, monkeypatch, empty_cache, caplog):
    monkeypatch.setattr(numba_private.OuterDispatcher, "__init__", changed)
    fresh_run()
    for path in empty_cache.rglob("*.nbi"):
        path.write_bytes(b"")
    assert fresh_run() == (11, True)
    assert "cannot use numba's cache" in caplog.text


def test_kernels_run_if_a_private_name_of_numba_is_gone(tmp_path):
    script = """
import numba.core.typed_passes, segrec_ete
from segrec_ete.model.strings import Strings
del numba.core.typed_passes.NopythonRewrites
print(Strings.of(["90/100", "x"] * 20_000).numeric().sum())
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "0"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.stdout == "20000\n", done.stderr
    assert "does not fit the internals of numba" in done.stderr


def test_a_mistake_in_a_kernel_is_not_blamed_on_numba(empty_cache, run_compiled, caplog):
    run_compiled(True)
    with pytest.raises(numba.TypingError):
        jit.lean_kernel(element)(1.5, 0)
    assert caplog.messages == []
