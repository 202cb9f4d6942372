"""What the benchmarks on the public data share."""

import json
import os
import platform
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
    def summary(self) -> Any:
        return json.loads(self.output)


def run(command: list, limit: float = 1e6, **how) -> Run:
    """Time a whole process and measure its peak memory. Stop it at `limit` seconds."""
    measure = [sys.executable, Path(__file__).with_name("measure.py").resolve(), limit, *command]
    return Run(*json.loads(subprocess.check_output(list(map(str, measure)), **how)))


def files(data: Path, name: str) -> tuple[Path, Path]:
    folder = data / name
    (genes,) = [*folder.glob("genes.nwk*"), *folder.glob("Orthogroups.tsv*")]
    return genes, folder / "species.nwk"


def gene_order(data: Path, name: str) -> Path:
    folder = data / name
    (positions,) = [*folder.glob("positions.tsv*"), *folder.glob("annotations")]
    return positions


def segrec(genes: Path, species: Path, *options: object, command: str = "reconcile") -> Run:
    start = [sys.executable, "-m", "segrec_ete", command, genes, "-s", species, "--json"]
    return run([*start, *options])


def simulated(scratch: Path, seed: int) -> tuple[Path, Path]:
    """The files of a hard forest: 200 species, 1,000 families and 20 genome duplications."""
    folder = scratch / f"simulated{seed}"
    if not folder.exists():
        sizes = "--species", 200, "--families", 1000, "--wgds", 20, "--seed", seed
        run([sys.executable, "-m", "segrec_ete", "simulate", "-o", folder, *sizes])
    return folder / "genes.nwk", folder / "species.nwk"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    print(f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print_row(*cells)
    print_row(*["---"] * len(cells))
