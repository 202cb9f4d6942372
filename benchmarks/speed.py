"""Speed and memory, as ratios within one run. See docs/performance.md."""

import gzip
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import click
from common import Run, data_option, files, print_header, print_row, run, segrec, simulated

import segrec_ete

EXAMPLE = Path(__file__).parents[1] / "examples" / "ete_script.py"


def median_of_three(task: Callable[[], Run]) -> Run:
    return sorted((task() for _ in range(3)), key=lambda done: done.seconds)[1]


def seconds_of(task: Callable[[], object]) -> float:
    started = time.perf_counter()
    task()
    return time.perf_counter() - started


def against_peer(data: Path, scratch: Path, peer: Path, limit: float) -> None:
    for name in ("treefam28", "yeast16", "plants30", "paramecium26"):
        genes, species = files(data, name)
        (scratch / "quoted.nwk").write_text(re.sub(r"\w+", r"'\g<0>'", species.read_text()))
        for ratio in (3, 10):
            ours = median_of_three(lambda g=genes, s=species, r=ratio: segrec(g, s, "-d", r))
            options = f"-sf quoted.nwk -d {ratio} -l 1 -spsep __ -al greedy -o peer.txt".split()
            theirs = run([peer.resolve(), "-gf", genes.resolve(), *options], limit, cwd=scratch)
            cost = (scratch / "peer.txt").read_text().split()[1] if theirs.finished else "none"
            over = "" if theirs.finished else "over "
            print_row(
                f"{name} at ratio {ratio}, against FastMultRec",
                f"{ours.seconds:.2f} s against {over}{theirs.seconds:.0f} s; "
                f"cost {ours.summary['cost']} against {cost}",
                f"{over}{theirs.seconds / ours.seconds:.0f} times as fast",
            )


def genome(data: Path, scratch: Path) -> None:
    import treeswift

    genes, species = files(data, "angiosperms58")
    lines = gzip.decompress(genes.read_bytes()).decode().splitlines()
    parsing = sum(seconds_of(lambda text=line: treeswift.read_tree_newick(text)) for line in lines)
    for what, also in {
        "": None,
        ", five files written": [],
        ", and ancestors and copy numbers": ["ancestors.tsv", "copy_numbers.tsv"],
        ", and the tables of orthogroups": ["orthogroups"],
        ", and OrthoXML": ["orthogroups.orthoxml"],
    }.items():
        options = [] if also is None else ["-o", scratch / "out", *(f"--also={n}" for n in also)]
        ours = median_of_three(lambda options=options: segrec(genes, species, *options))
        print_row(
            f"angiosperms58 at ratio 3{what}, against TreeSwift parsing it",
            f"{ours.seconds:.1f} s against {parsing:.1f} s; {ours.megabytes:.0f} MB",
            f"{ours.seconds / parsing:.2f} of the time",
        )


def loop(data: Path, _: Path) -> None:
    import ete3

    def read(text: str) -> ete3.PhyloTree:
        return ete3.PhyloTree(text, sp_naming_function=lambda name: name.split("__")[0])

    genes, species = (path.read_text().split() for path in files(data, "yeast16"))

    def calls(method: str) -> float:
        trees, tree = list(map(read, genes[:200])), read(species[0])
        return seconds_of(lambda: [getattr(gene, method)(tree) for gene in trees])

    calls("reconcile_segmental")  # Loads the kernels.
    ours, theirs = calls("reconcile_segmental"), calls("reconcile")
    print_row(
        "One call for each of 200 yeast16 families, against ETE's `reconcile`",
        f"{ours:.2f} s against {theirs:.0f} s",
        f"{theirs / ours:.0f} times as fast",
    )


def scaling(data: Path, scratch: Path) -> None:
    genes, species = files(data, "angiosperms58")
    lines = gzip.decompress(genes.read_bytes()).splitlines(keepends=True)
    runs = []
    for step in (10, 1):
        (scratch / "some.nwk").write_bytes(b"".join(lines[::step]))
        runs.append(median_of_three(lambda: segrec(scratch / "some.nwk", species)))
    few, many = runs
    print_row(
        "All of angiosperms58 against every tenth family, at ratio 3",
        f"{many.seconds:.1f} s against {few.seconds:.1f} s; "
        f"{many.megabytes:.0f} MB against {few.megabytes:.0f} MB",
        f"{many.seconds / few.seconds:.1f} times the time, "
        f"{many.megabytes / few.megabytes:.1f} times the memory",
    )


def threads(data: Path, scratch: Path) -> None:
    for name, trees, ratio in (
        ("simphy104", files(data, "simphy104"), 100),
        ("angiosperms58", files(data, "angiosperms58"), 100),
        ("the simulation", simulated(scratch, 1), 1000),
    ):
        one, two = (
            segrec(*trees, "-d", ratio, "--threads", count).summary["seconds"]["solve"]
            for count in (1, 2)
        )
        print_row(
            f"The default search on {name} at ratio {ratio:,}, two threads against one",
            f"{two:.1f} s against {one:.1f} s",
            f"{one / two:.2f} times as fast",
        )


def margins(data: Path, _: Path) -> None:
    trees = files(data, "angiosperms58")
    one, many = median_of_three(lambda: segrec(*trees)), segrec(*trees, command="margins")
    unproven = sum(isinstance(margin["margin"], list) for margin in many.summary)
    print_row(
        "`segrec margins` on angiosperms58, against one run",
        f"{many.seconds:.1f} s against {one.seconds:.1f} s; {many.megabytes:.0f} MB; "
        f"{unproven} of {len(many.summary)} unproven",
        f"{many.seconds / one.seconds:.1f} times the time",
    )


def sweep(data: Path, _: Path) -> None:
    trees = files(data, "angiosperms58")
    one, many = segrec(*trees, "-d", 100), segrec(*trees, command="sweep")
    gap = max(segrec_ete.Segment(**segment).relative_gap for segment in many.summary)
    print_row(
        "`segrec sweep` on angiosperms58 from 1 to 100, against one run at ratio 100",
        f"{many.seconds:.1f} s against {one.seconds:.1f} s; {many.megabytes:.0f} MB; "
        f"{len(many.summary)} segments within {gap:.4%}",
        f"{many.seconds / one.seconds:.1f} times the time",
    )


def gaps(data: Path, scratch: Path) -> None:
    cases = [("plants30", files(data, "plants30"), 10**9)]
    for ratio in (100, 1000, 10**9):
        cases += [(f"seed {seed}", simulated(scratch, seed), ratio) for seed in (1, 2, 3)]
    for name, trees, ratio in cases:
        done = segrec(*trees, "-d", ratio)
        gap = 1 - done.summary["lower_bound"] / done.summary["cost"]
        print_row(
            f"The default gap on {name} at ratio {ratio:,}",
            f"{done.seconds:.1f} s; {done.megabytes:.0f} MB",
            "proven" if done.summary["optimal"] else f"{100 * gap:.2g}% of the cost",
        )


def stopping(data: Path, _: Path) -> None:
    genes, species = files(data, "angiosperms58")
    solving = segrec(genes, species, "-d", 2000, "--time-limit", 10).summary["seconds"]["solve"]
    print_row("angiosperms58 at ratio 2,000 with `--time-limit 10`", f"{solving:.1f} s solving", "")
    command = [sys.executable, "-m", "segrec_ete", "reconcile", genes, "-s", species, "-d", "2000"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, preexec_fn=_hear_ctrl_c) as process:
        time.sleep(12)
        process.send_signal(signal.SIGINT)
        print_row("The same, stopped by Ctrl-C", f"{seconds_of(process.wait):.2f} s to exit", "")


def _hear_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A shell makes background jobs deaf to it.


def start(_: Path, scratch: Path) -> None:
    def first_run() -> Run:
        fresh = {**os.environ, "NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=scratch)}
        return run([sys.executable, EXAMPLE], env=fresh)

    first = median_of_three(first_run)
    host = median_of_three(lambda: run([sys.executable, "-c", "import ete3"]))
    print_row(
        "The README's example with nothing compiled, against `import ete3`",
        f"{first.seconds:.2f} s against {host.seconds:.2f} s",
        f"{first.seconds / host.seconds:.1f} times the time",
    )


PARTS = {
    part.__name__: part
    for part in (genome, loop, scaling, threads, margins, sweep, gaps, stopping, start)
}


@click.command()
@data_option
@click.option("--peer", type=click.Path(exists=True, path_type=Path), help="FastMultRec's binary.")
@click.option("--peer-limit", default=60.0, help="Stop the peer after so many seconds.")
@click.argument("parts", nargs=-1, type=click.Choice(["peer", *PARTS]))
def main(data: Path, peer: Path | None, peer_limit: float, parts: tuple[str, ...]) -> None:
    segrec_ete.reconcile(*files(data, "plants30"), dup_cost=25)  # Compiles.
    print_header("Work", "Measured", "Ratio")
    with tempfile.TemporaryDirectory() as scratch:
        if peer and (not parts or "peer" in parts):
            against_peer(data, Path(scratch), peer, peer_limit)
        for name, part in PARTS.items():
            if not parts or name in parts:
                part(data, Path(scratch))


if __name__ == "__main__":
    main()
