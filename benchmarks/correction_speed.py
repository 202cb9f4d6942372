"""The speed and memory of tree correction, as ratios within one run. See docs/correction.md."""

import gzip
import random
import tempfile
import time
from itertools import product
from pathlib import Path

import click
import treeswift
from common import Run, data_option, files, print_header, print_row, segrec

from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import GenomeSettings, Settings


def best_run(repeats: int, *arguments: object) -> Run:
    return min((segrec(*arguments) for _ in range(repeats)), key=lambda done: done.seconds)


def seconds_to_parse(genes: Path) -> float:
    lines = gzip.decompress(genes.read_bytes()).decode().splitlines()
    started = time.perf_counter()
    for line in lines:
        treeswift.read_tree_newick(line)
    return time.perf_counter() - started


def against_parsing(data: Path, scratch: Path, repeats: int) -> None:
    genes, species = files(data, "angiosperms58")
    parsing = min(seconds_to_parse(genes) for _ in range(repeats))
    print_row("TreeSwift parses `angiosperms58`", f"{parsing:.1f} s", "")
    order = "--gene-order", genes.with_name("positions.tsv.gz")
    for title, options in (
        ("From trees and positions to corrected files", [*order, "--correct-trees"]),
        ("The same from the trees alone", ["--correct-trees"]),
        ("With gene order, but not corrected", order),
    ):
        done = best_run(repeats, genes, species, *options, "-o", scratch / "out")
        measured = f"{done.seconds:.1f} s, {done.megabytes:,.0f} MB"
        print_row(title, measured, f"{done.seconds / parsing:.2f} times the parsing")


def random_tree(rng: random.Random, leaves: list[str]) -> str:
    parts = list(leaves)
    while len(parts) > 1:
        one = parts.pop(rng.randrange(len(parts)))
        other = rng.randrange(len(parts))
        parts[other] = f"({one},{parts[other]})"
    return parts[0]


def add_huge_family(folder: Path, copies: int) -> None:
    """Add a family with a random tree, whose copies are scattered over all genomes."""
    rng = random.Random(1)
    rows = (folder / "positions.tsv").read_text().splitlines()[1:]
    parts = []
    with (folder / "positions.tsv").open("a") as file:
        for copy, row in enumerate(rng.sample(rows, copies)):
            neighbour, sequence, _, end, _ = row.split("\t")
            parts.append(f"{neighbour.partition('_')[0]}_te{copy}")
            file.write(f"{parts[-1]}\t{sequence}\t{int(end) + 1}\t{int(end) + 2}\t+\n")
    with (folder / "genes.nwk").open("a") as file:
        file.write(random_tree(rng, parts) + ";\n")


def scaling(scratch: Path, repeats: int) -> None:
    def simulated(name: str, species: int, families: int) -> Path:
        genomes = GenomeSettings(wrong_edges=0.2)
        simulate(Settings(species=species, families=families, gene_order=genomes), scratch / name)
        return scratch / name

    def corrected(folder: Path) -> Run:
        inputs = folder / "genes.nwk", folder / "species.nwk"
        options = "--gene-order", folder / "positions.tsv", "--correct-trees"
        return best_run(repeats, *inputs, *options, "-o", scratch / "out")

    def compare(title: str, folder: Path) -> None:
        done = corrected(folder)
        alone = done.summary["seconds"]["correct"] / small.summary["seconds"]["correct"]
        print_row(
            f"{title} ({done.summary['num_genes']:,} genes)",
            f"{done.seconds:.1f} s, {done.megabytes:,.0f} MB",
            f"time × {done.seconds / small.seconds:.1f}; correction alone × {alone:.1f}",
        )

    small = corrected(simulated("small", 10, 5_000))
    print_row(
        f"10 simulated species ({small.summary['num_genes']:,} genes)",
        f"{small.seconds:.1f} s, {small.megabytes:,.0f} MB",
        "",
    )
    compare("Ten times the species", simulated("wide", 100, 5_000))
    large = simulated("large", 10, 50_000)
    compare("Ten times the families", large)
    add_huge_family(large, 5_000)
    compare("The same with a family of 5,000 copies", large)


def one_family(scratch: Path, repeats: int) -> None:
    """Random trees of 30 species, in which nearly every node is a conflict."""
    rng = random.Random(1)
    species = [f"S{number}" for number in range(30)]
    (scratch / "species.nwk").write_text(random_tree(rng, species) + ";")

    def seconds(num_genes: int, shape: str, options: list[str]) -> float:
        genes = [f"{rng.choice(species)}_{number}:0.3" for number in range(num_genes)]
        if shape == "ladder":
            text = "(" * (num_genes - 1) + genes[0] + "".join(f",{g})50:0.1" for g in genes[1:])
        else:
            text = random_tree(rng, genes)
        (scratch / "genes.nwk").write_text(text + ";")
        inputs = scratch / "genes.nwk", scratch / "species.nwk"
        done = best_run(repeats, *inputs, "--correct-trees", "--solver", "lca", *options)
        return done.summary["seconds"]["correct"]

    for shape, options in product(("random tree", "ladder"), ([], ["--reroot"])):
        small, large = (seconds(num_genes, shape, options) for num_genes in (10_000, 100_000))
        title = " ".join([f"Correcting a {shape} of 100,000 genes", *options])
        print_row(title, f"{large:.1f} s", f"{large / small:.1f} times that of 10,000")


@click.command(help=__doc__)
@data_option
@click.option("--repeats", default=3, show_default=True, help="The fastest of so many runs counts.")
def main(data: Path, repeats: int) -> None:
    print_header("Work", "Measured", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        against_parsing(data, Path(folder), repeats)
        scaling(Path(folder), repeats)
        one_family(Path(folder), repeats)


if __name__ == "__main__":
    main()
