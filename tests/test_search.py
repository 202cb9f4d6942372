"""The frontier search as a process: budgets, threads, interruption and size."""

import multiprocessing
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from definition import newick, random_forest

import segrec_ete
from segrec_ete import cli
from segrec_ete.solve import frontier
from segrec_ete.solve.frontier import budget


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
