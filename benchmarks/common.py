"""What the benchmarks on the public data share."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import click

data_option = click.option(
    "--data",
    envvar="SEGREC_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data. By default, SEGREC_DATA.",
)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str
    finished: bool

    @property
    def summary(self) -> dict:
        return json.loads(self.output)


def run(command: list, limit: float = 1e6, **how) -> Run:
    """Time a whole process and measure its peak memory. Stop it at `limit` seconds."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors, **how)
        stopper = threading.Timer(limit, process.kill)
        stopper.start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        stopper.cancel()
        output.seek(0)
        errors.seek(0)
        if process.returncode and seconds < limit:
            raise click.ClickException(f"{command} failed:\n{errors.read()}")
        return Run(seconds, usage.ru_maxrss / 1024, output.read(), process.returncode == 0)


def files(data: Path, name: str) -> tuple[Path, Path]:
    (genes,) = (data / name).glob("genes.nwk*")
    return genes, data / name / "species.nwk"


def segrec(genes: Path, species: Path, *options: object) -> Run:
    command = [sys.executable, "-m", "segrec_ete", "reconcile", genes, "-s", species, "--json"]
    return run([*command, *options])


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    print(f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print_row(*cells)
    print_row(*["---"] * len(cells))
