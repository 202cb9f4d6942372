"""Evidence, margins and sweeps against their definitions, and on every kind of executor."""

import multiprocessing
import os
import random
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import ete3
import pandas
import pytest
from definition import clades, newick, optimum, random_forest, scenarios

import segrec_ete
from segrec_ete.solve.frontier import budget


def solve(genes, species, **options):
    return segrec_ete.reconcile(list(map(newick, genes)), newick(species), **options)


def species_under(node):
    return {name.split("_")[0] for name in node.get_leaf_names()}


def test_evidence_by_its_definition():
    for seed in range(40):
        genes, species = random_forest(random.Random(seed), 6, 8, 12)
        trees, species = [ete3.Tree(newick(gene)) for gene in genes], ete3.Tree(newick(species))
        result = segrec_ete.reconcile(trees, species, dup_cost=6)
        nodes = {node.segrec_name: node for node in species.traverse()}
        for record in result.branches:
            here, below = nodes[record.branch], species_under(nodes[record.branch])
            above = {node.segrec_name for node in [here, *here.get_ancestors()]}
            duplications = [
                t.search_nodes(evoltype="D", segrec_species=record.branch) for t in trees
            ]
            nested = [
                max((sum(a in found for a in [n, *n.get_ancestors()]) for n in found), default=0)
                for found in duplications
            ]
            shared = [
                [len(species_under(n.children[0]) & species_under(n.children[1])) for n in found]
                for found in duplications
            ]
            assert record.families_present == sum(
                bool(species_under(t) & below) and t.segrec_species in above for t in trees
            )
            assert record.duplications == sum(map(len, duplications))
            assert record.families_duplicated == sum(map(bool, duplications))
            assert record.families_by_episode == tuple(
                sum(n > k for n in nested) for k in range(max(nested))
            )
            sampled = below & set().union(*map(species_under, trees))
            assert record.families_retained == sum(
                any(2 * n >= len(sampled) for n in s) for s in shared
            )
        table = pandas.DataFrame(result.branches).sort_values("rank")
        assert table.retained_share.is_monotonic_decreasing
        assert table.losses.sum() == sum(node.segrec_losses for t in trees for node in t.traverse())


def test_a_loss_is_on_the_branch_that_lacks_the_gene():
    result = segrec_ete.reconcile("(A_1,D_1); (C_1,D_1);", "(((A,B),C),D);")
    assert {b.branch: b.losses for b in result.branches if b.losses} == {"B": 1, "C": 1, "A+B": 1}


def test_margins_against_enumeration():
    seen = set()
    for seed in range(40):
        genes, species = random_forest(random.Random(seed), 5, 4, 6)
        joint, result = scenarios(genes, species), solve(genes, species, dup_cost=4)
        margins = result.margins([tuple(clade) for clade in clades(species)])
        for clade, margin in zip(clades(species), margins, strict=True):
            without = optimum(joint, 4, 1, limits=[(clade, 0)])
            assert margin.margin == (without and without[0] - result.cost)
            seen.add(margin.margin)
        assert [m.branch for m in result.margins()] == [
            b.branch for b in result.branches if b.episodes
        ]
    assert {None, 0, 1, 2} <= seen


def test_a_tuple_of_two_species_is_one_branch():
    result = segrec_ete.reconcile("((A_1,B_1),(A_2,B_2));", "((A,B),C);")
    assert [margin.branch for margin in result.margins(("A", "B"))] == ["A+B"]
    assert [margin.branch for margin in result.margins(["A", "B"])] == ["A", "B"]


def test_unproven_margins_and_segments_say_so(monkeypatch):
    forest = random_forest(random.Random(3), 12, 30, 20)
    exact = solve(*forest, dup_cost=40).margins()
    monkeypatch.setattr(budget, "DEFAULT_WORK", 1)
    rough = solve(*forest, dup_cost=40)
    intervals = rough.margins([margin.branch for margin in exact])
    assert any(isinstance(interval.margin, tuple) for interval in intervals)
    for known, interval in zip(exact, intervals, strict=True):
        if known.margin is not None:
            assert interval.margin[0] <= known.margin <= interval.margin[1]
    assert "Not proven" in str(rough.sweep(40, 50))


def test_sweeps_against_enumeration():
    most = 0
    for seed in range(40):
        genes, species = random_forest(random.Random(seed), 5, 5, 6)
        joint, segments = scenarios(genes, species), solve(genes, species).sweep(0.5, 30).segments
        assert [0.5, *(s.ratio_to for s in segments)] == [*(s.ratio_from for s in segments), 30]
        for segment in segments:
            assert segment.optimal
            assert sum(segment.episodes.values()) == segment.num_episodes
            for end in (segment.ratio_from, segment.ratio_to):
                ratio = Fraction(end).limit_denominator(100)
                assert (
                    optimum(joint, ratio, 1)[0] == ratio * segment.num_episodes + segment.num_losses
                )
        counts = [segment.num_episodes for segment in segments]
        assert counts == sorted(set(counts), reverse=True)
        most = max(most, len(segments))
    assert most >= 4


@pytest.fixture(scope="module")
def result():
    return solve(*random_forest(random.Random(5), 8, 20, 10))


def test_a_process_pool_gives_the_same(result):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert result.margins(executor=pool) == result.margins()
        assert result.sweep(executor=pool).segments == result.sweep().segments


def test_a_dask_cluster_gets_the_forest_once_and_survives_a_death(result, tmp_path, segrec):
    distributed = pytest.importorskip("distributed")
    marker = str(tmp_path / "died")

    class DiesMidway(distributed.WorkerPlugin):
        """The first worker to start a third solve exits without a word."""

        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing" and "solve" in key
            if self.started == 3 and not os.path.exists(marker):
                open(marker, "w").close()
                os._exit(1)

    expected = result.sweep().segments
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        sent = []

        def counted(forest, protocol):
            sent.append(forest)
            return object.__reduce_ex__(forest, protocol)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(type(result.forest), "__reduce_ex__", counted, raising=False)
            assert result.sweep(executor=client.get_executor()).segments == expected
        assert len(sent) == 1 < len(expected)
        left = client.run(lambda dask_worker: [n for n in dask_worker.plugins if "segrec" in n])
        assert list(left.values()) == [[], []]

        (tmp_path / "g").write_text("(A_1,A_2);")
        (tmp_path / "s").write_text("(A,B);")
        done = segrec("margins", "g", "-s", "s", "--json", "--scheduler", cluster.scheduler_address)
        assert '"margin": 2' in done.stdout

        client.register_plugin(DiesMidway())
        assert result.sweep(executor=client).segments == expected
        assert os.path.exists(marker)
