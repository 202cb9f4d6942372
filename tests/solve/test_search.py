"""The frontier search as a process: budgets, threads, interruption and size."""

import gc
import json
import math
import multiprocessing
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from definition import newick, random_forest

import segrec_ete
from segrec_ete import cli
from segrec_ete.analysis import sweep
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.report.progress import Progress
from segrec_ete.solve import frontier
from segrec_ete.solve.frontier import budget
from segrec_ete.solve.frontier.sorting import sorted_by


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """A gene file and a species file that take far longer to prove than these tests allow."""
    folder = tmp_path_factory.mktemp("hard")
    options = ["--species", "100", "--families", "100", "--wgds", "8"]
    cli.main(["simulate", "-o", str(folder), *options], standalone_mode=False)
    return folder / "genes.nwk", folder / "species.nwk"


def easy_cost(ratio):
    genes, species = random_forest(random.Random(1), 8, 20, 10)
    return segrec_ete.reconcile(map(newick, genes), newick(species), dup_cost=ratio, threads=2).cost


def test_a_fixed_amount_of_work_repeats_on_any_number_of_threads(hard, monkeypatch):
    monkeypatch.setattr(budget, "DEFAULT_WORK", 1_000_000_000)
    monkeypatch.setattr(budget, "_LEAST_WORK", 100_000)
    results = [segrec_ete.reconcile(*hard, dup_cost=200, threads=n) for n in (1, 2, 5)]
    assert not results[0].optimal
    assert len({(r.lower_bound, r.mapping.tobytes()) for r in results}) == 1
    assert "not proven optimal" in str(results[0])
    assert "time_limit" in str(results[0])


def test_no_time_still_gives_an_answer_and_a_bound(hard):
    result = segrec_ete.reconcile(*hard, dup_cost=200, time_limit=0)
    classical = segrec_ete.reconcile(*hard, dup_cost=200, solver="lca")
    assert 0 < result.lower_bound < result.cost < classical.cost
    assert not result.optimal


def test_none_found_is_not_none_exists(hard):
    cap = segrec_ete.reconcile(*hard, loss_cost=0, time_limit=0).num_episodes - 1
    with pytest.raises(segrec_ete.NotFoundError, match="one may exist"):
        segrec_ete.reconcile(*hard, max_episodes=cap, time_limit=0)
    with pytest.raises(segrec_ete.InfeasibleError, match="No reconciliation exists"):
        segrec_ete.reconcile(*hard, max_episodes=2, time_limit=0)


def test_progress_closes_in_from_both_sides(hard, monkeypatch):
    monkeypatch.setattr(budget, "DEFAULT_WORK", 1_000_000_000)
    seen = []
    problem = segrec_ete.reconcile(*hard, dup_cost=200, solver="lca")._problem
    frontier.solve(replace(problem, threads=1, progress=lambda *figures: seen.append(figures)))
    costs, bounds = map(list, zip(*seen, strict=True))
    assert costs == sorted(costs, reverse=True)
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] <= costs[-1] < costs[0]


def test_ctrl_c_stops_the_command_and_writes_nothing(hard, tmp_path):
    arguments = [
        "reconcile",
        hard[0],
        "-s",
        hard[1],
        "-d",
        "200",
        "--time-limit",
        "600",
        "-o",
        "out",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "segrec_ete", *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("best cost" in line and "lower bound" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", [["sweep", "--ratio-to", "200"], ["margins", "-d", "10"]])
def test_ctrl_c_keeps_what_a_sweep_or_margins_found(hard, capsys, monkeypatch, command):
    def interrupt(self, text):
        if text.startswith("Solving: 3 of"):
            raise KeyboardInterrupt

    monkeypatch.setattr(budget, "DEFAULT_WORK", 1_000_000_000)
    monkeypatch.setattr(Progress, "say", interrupt)
    with pytest.raises(SystemExit, match="130"):
        cli.main([*command, str(hard[0]), "-s", str(hard[1]), "--json", "--threads", "2"])
    rows = json.loads(capsys.readouterr().out)
    if command[0] == "sweep":
        assert len(rows) >= 3
        assert (rows[0]["ratio_from"], rows[-1]["ratio_to"]) == (1, 200)
        assert not all(row["optimal"] for row in rows)
    else:
        assert not any(isinstance(row["margin"], list) for row in rows[:3])
        assert rows[-1]["margin"] == [0, None]
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("segrec")]


def test_in_python_ctrl_c_still_interrupts_and_carries_the_sweep(hard, monkeypatch):
    def interrupt(self, text):
        raise KeyboardInterrupt

    result = segrec_ete.reconcile(*hard, time_limit=600)
    monkeypatch.setattr(Progress, "say", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        result.sweep(1, 1000)
    assert isinstance(caught.value, segrec_ete.Interrupted)
    assert "Not proven" in str(caught.value.partial)


def test_a_limit_on_the_total_time_ends_long_solves(hard):
    result = segrec_ete.reconcile(*hard, time_limit=600)
    (only,) = result.sweep(1, 1000, total_time_limit=0).segments
    assert (only.num_episodes, only.optimal) == (result.num_episodes, False)
    assert only.lower_bound_to == result.cost
    assert not all(s.optimal for s in result.sweep(1, 1000, total_time_limit=0.5).segments)
    assert {margin.margin for margin in result.margins(total_time_limit=0)} == {(0, None)}
    with pytest.raises(segrec_ete.InputError, match="total_time_limit is -1"):
        result.sweep(total_time_limit=-1)


def test_a_sweep_that_cannot_be_exact_ends_within_its_tolerance(hard, monkeypatch):
    result = segrec_ete.reconcile(*hard)
    exact = result.sweep(1, 15).segments
    monkeypatch.setattr(sweep, "BUDGETS", 0.03)
    monkeypatch.setattr(sweep, "TOLERANCE", 0.01)
    rough = result.sweep(1, 15).segments
    assert all(segment.optimal for segment in exact)
    assert 0 < max(segment.relative_gap for segment in rough) <= 0.01
    assert len(rough) < len(exact)
    assert all(s.optimal for s in result.sweep(1, 15, total_time_limit=math.inf).segments)


def test_finished_solves_are_freed_without_the_garbage_collector(hard, monkeypatch):
    def alive():
        return sum(type(thing) is Reconciliation for thing in gc.get_objects())

    monkeypatch.setattr(budget, "DEFAULT_WORK", 300_000_000)
    result = segrec_ete.reconcile(*hard, dup_cost=200)
    branches = [record.branch for record in result.branches if record.episodes][:6]
    result.margins(branches)  # Compiling makes garbage of its own.
    gc.collect()
    gc.disable()
    try:
        before = alive()
        result.margins(branches)
        assert alive() == before
    finally:
        gc.enable()


def test_at_a_huge_ratio_the_fewest_episodes_give_the_bound(hard, monkeypatch):
    monkeypatch.setattr(budget, "DEFAULT_WORK", 3_000_000_000)
    result = segrec_ete.reconcile(*hard, dup_cost=10**9)
    assert result.gap < result.num_losses


@pytest.mark.parametrize("bits", [(1, 1), (3, 20), (62, 62, 5), (40, 0, 30)])
def test_packed_sorting_agrees_with_lexsort(bits):
    rng = np.random.default_rng(0)
    keys = [rng.choice(rng.integers(0, 1 << size, 9) - 5, 3000) for size in bits]
    with budget.Budget(None, 1, lambda: None) as spent:
        assert np.array_equal(sorted_by(keys, spent), np.lexsort(keys[::-1]))


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_inside_a_users_threads_and_processes(start):
    ratios = [3, 10, 30, 100]
    expected = list(map(easy_cost, ratios))
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("segrec")]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(easy_cost, ratios)) == expected
    with multiprocessing.get_context(start).Pool(2) as processes:
        assert processes.map(easy_cost, ratios) == expected


def caterpillar(names):
    return "(" * (len(names) - 1) + names[0] + "".join(f",{name})" for name in names[1:]) + ";"


def test_ten_thousand_species():
    species = caterpillar([f"s{number}" for number in range(10_000)])
    result = segrec_ete.reconcile(
        "((s0_a,s9999_a),(s0_b,s9999_b)); (s9998_a,s9998_b);", species, dup_cost=5
    )
    assert (result.num_episodes, result.num_losses, result.optimal) == (1, 2 * 9998 + 4, True)
    assert result.forest.species.lca_table.nbytes < 2_000_000


def test_families_taller_than_a_byte_can_count():
    genes = [caterpillar([f"A_{number}" for number in range(300)]), "(B_1,B_2);"]
    result = segrec_ete.reconcile(genes, "((A,B),C);", dup_cost=5)
    # Lifting both roots to one episode above (A,B) saves 5 for 4 losses.
    assert (result.num_episodes, result.num_losses, result.optimal) == (299, 4, True)
