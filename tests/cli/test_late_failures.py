"""What can be known early is said early, and what fails late does not cost the work."""

import logging
import os
import threading
from concurrent.futures import CancelledError

import ete3
import pytest
from click.testing import CliRunner
from files import in_an_empty_folder, write  # noqa: F401

from segrec_ete import InputError, reconcile, steps
from segrec_ete.cli import reconcile as command_line
from segrec_ete.read.positions.rows import chunks, sources

RUN = "genes.nwk", "-s", "species.nwk", "--gene-order", "A.bed", "-o", "out"


@pytest.fixture(autouse=True)
def inputs(in_an_empty_folder):  # noqa: F811
    write("species.nwk", "((Aa,Bb),Cc);")
    write("genes.nwk", "((Aa_1,Aa_2),(Bb_3,Cc_4));")
    write("A.bed", "c\t0\t9\tAa_1\nc\t20\t29\tAa_2\n")


@pytest.mark.parametrize(
    ("option", "name", "message"),
    [
        ("--draw-dot-plot", "Ab", "no branch 'Ab'. Closest: "),
        ("--draw-dot-plot", "Bb", "'Bb' needs a species with gene positions. These are: Aa."),
        ("--draw-dot-plot", "Aa,Bb", "'Bb' needs a species with gene positions"),
        ("--draw-dot-plot", "Aa+Bb", "needs a species with gene positions"),
        ("--draw-ages", "Aa,Dd", "no branch 'Dd'"),
        ("--draw-family", "hox", "no family 'hox'"),
        ("--draw-family", "é" * 50, "a file name of 311 bytes"),
    ],
)
def test_a_picture_that_cannot_be_is_refused_before_the_work(monkeypatch, option, name, message):
    started = []
    monkeypatch.setattr(steps, "search_genomes", lambda *arguments: started.append(arguments))
    error = CliRunner().invoke(command_line.command, [*RUN, option, name]).exception
    assert isinstance(error, InputError)
    assert message in str(error)
    assert not started


def test_a_picture_that_fails_late_does_not_cost_the_tables(segrec):
    done = segrec("reconcile", *RUN, "--draw-ages", "Aa", "--draw-family", "genes", status=2)
    assert "ages-Aa.svg was not drawn. There are no ages" in done.stderr
    assert {"branches.tsv", "summary.json", "family-genes.svg"} <= set(os.listdir("out"))


def test_reading_ends_at_the_next_chunk_once_it_is_told_to_stop(monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_BYTES", 16)
    stop = threading.Event()
    [source] = sources.list_sources("A.bed", [])
    assert len(list(sources.read_source(source, set(), stop))) == 1
    stop.set()
    with pytest.raises(CancelledError):
        list(sources.read_source(source, set(), stop))


def test_a_cluster_without_workers_is_left_at_the_time_limit(caplog):
    distributed = pytest.importorskip("distributed")
    result = reconcile("genes.nwk", "species.nwk")
    how = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**how) as cluster, distributed.Client(cluster) as client:
        [margin] = result.margins("Aa", executor=client, total_time_limit=0.2)
        sweep = result.sweep(executor=client, total_time_limit=0.2)
    assert margin.margin == (0, None)
    assert not any(segment.optimal for segment in sweep.segments)
    assert caplog.text.count("the Dask cluster has no workers") == 2


def test_a_loop_over_families_logs_each_note_once_and_only_a_few(caplog):
    species = ete3.Tree()
    species.populate(40, names_library=[f"L{number}" for number in range(40)])
    with caplog.at_level(logging.WARNING, "segrec_ete"):
        results = [ete3.Tree("(L0_1,L1_1);").reconcile_segmental(species) for _ in range(30)]
        assert len(caplog.messages) == len(results[-1].notes) == 1
        for number in range(2, 40):
            reconcile(
                f"(L0_1,L{number}_1);",
                "(" * 39 + "L0" + "".join(f",L{n})" for n in range(1, 40)) + ";",
            )
        assert len(caplog.messages) <= 12
        assert "only in each Result.notes" in caplog.messages[-1]
        caplog.clear()
        for _ in range(2):
            reconcile("(L0_1,L1_1); (L0_2,L1_2);", species)
        assert len(caplog.messages) == 2


def test_a_loop_that_has_hidden_many_notes_still_shows_one_of_a_new_kind(caplog):
    for number in range(20):
        reconcile(f"((P_1,Q_1),X_{number});", "(P,Q);", prune=True)
    assert sum("Pruned" in message for message in caplog.messages) == 5
    reconcile("(P_1,P_2,Q_1);", "(P,Q);")
    assert "Rooted 1 unrooted tree" in caplog.messages[-1]
