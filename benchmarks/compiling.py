"""Measures the wait for the compiler, for docs/performance.md."""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import click
from common import data_option, files, print_header, print_row

README_RUN = (
    "reconcile -s example/species.nwk example/genes.nwk --gene-order example/annotations "
    "-o out --also report.html --also species.svg"
)

# This runs `segrec`, and lists the kernels that it compiles. A kernel's time includes that of the
# kernels inside it.
WATCHED_SEGREC = """
import json, time
from numba.core import event
from segrec_ete.cli import run

starts = []
compiled = []

class Listener(event.Listener):
    def on_start(self, compilation):
        starts.append(time.thread_time())

    def on_end(self, compilation):
        seconds = time.thread_time() - starts.pop()
        function = compilation.data["dispatcher"].py_func
        if not starts:
            compiled.append([f"{function.__module__}.{function.__name__}", seconds])

event.register("numba:compile", Listener())
try:
    run()
finally:
    with open("compiled.json", "w") as file:
        json.dump(compiled, file)
"""


@dataclass(frozen=True)
class WatchedRun:
    seconds: float
    processor_seconds: float
    compiled: list[tuple[str, float]]


def watched(scratch: Path, *arguments: object) -> WatchedRun:
    """Run `segrec` with the cache of compiled code that lies in `scratch`."""
    command = [sys.executable, "-c", WATCHED_SEGREC, *map(str, arguments)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    processor_before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    started = time.perf_counter()
    subprocess.run(command, cwd=scratch, env=environment, capture_output=True, check=True)
    seconds = time.perf_counter() - started
    processor_seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - processor_before
    compiled = json.loads((scratch / "compiled.json").read_text())
    return WatchedRun(seconds, processor_seconds, compiled)


def print_run(name: str, run: WatchedRun, earlier: set[str]) -> None:
    """Print a row of the table, and add the run's kernels to those that were compiled `earlier`."""
    names = [kernel for kernel, _ in run.compiled]
    again = len(names) - len(set(names) - earlier)
    earlier.update(names)
    print_row(name, f"{run.seconds:.1f}", f"{run.processor_seconds:.1f}", len(names), again)


@click.command()
@data_option
@click.option("--ahead", is_flag=True, help="Also time `segrec compile` with an empty cache.")
def main(data: Path, ahead: bool) -> None:
    """Time the README's first run and later ones, and then count what real data compiles."""
    data = data.resolve()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        watched(scratch, "simulate", "--gene-order", "-o", "example")
        print_header("Run", "Seconds", "Processor seconds", "Compilations", "Of a kernel again")
        earlier: set[str] = set()
        first = watched(scratch, *README_RUN.split())
        print_run("The README's first run", first, earlier)
        later = [watched(scratch, *README_RUN.split()) for _ in range(3)]
        for run in later:
            print_run("A later run", run, earlier)
        genes, species = files(data, "ygob15")
        positions = data / "ygob15" / "positions.tsv.gz"
        real = ["reconcile", genes, "-s", species, "--gene-order", positions, "-o", "real"]
        print_run("Then `ygob15`", watched(scratch, *real), earlier)
        if ahead:
            image = scratch / "image"
            image.mkdir()
            earlier = set()
            print_run("`segrec compile`, with an empty cache", watched(image, "compile"), earlier)
            print_run("Then `ygob15`", watched(image, *real), earlier)

    ratio = first.processor_seconds / statistics.median(run.processor_seconds for run in later)
    print(f"\nThe first run takes {ratio:.1f} times the processor time of a later one.")
    print_header("Kernels of", "Seconds compiling in the first run")
    parts_seconds: Counter[str] = Counter()
    for kernel, seconds in first.compiled:
        parts_seconds[kernel.split(".")[1]] += seconds
    for part, seconds in parts_seconds.most_common():
        print_row(f"`{part}/`", f"{seconds:.1f}")


if __name__ == "__main__":
    main()
