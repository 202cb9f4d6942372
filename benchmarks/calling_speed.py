"""The speed and memory of calling, as ratios within one run. See docs/accuracy.md."""

import gzip
import itertools
import random
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import treeswift
from common import data_option, files, gene_order, print_header, print_row, run, segrec

import segrec_ete
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import GenomeSettings, Settings
from segrec_ete.synteny.anchors import find_anchors
from segrec_ete.synteny.blocks import find_blocks
from segrec_ete.synteny.dots import dot_plots
from segrec_ete.synteny.genomes import Genome, genes_by_species, make_genome

COMPARED = ("Athaliana", "Gmax", "Osativa", "Ptrichocarpa", "Zmays")


def best_of_three(*arguments: object):
    return min((segrec(*arguments) for _ in range(3)), key=lambda done: done.seconds)


def against_parsing(data: Path, scratch: Path) -> None:
    genes, species = files(data, "angiosperms58")
    lines, started = gzip.decompress(genes.read_bytes()).decode().splitlines(), time.perf_counter()
    for line in lines:
        treeswift.read_tree_newick(line)
    parsing = time.perf_counter() - started
    order = "--gene-order", genes.with_name("positions.tsv.gz")
    ours = best_of_three(genes, species, *order, "-o", scratch / "out")
    print_row(
        "`angiosperms58` from trees to calls and files, against TreeSwift parsing it",
        f"{ours.seconds:.1f} s against {parsing:.1f} s; {ours.megabytes:,.0f} MB",
        f"{ours.seconds / parsing:.2f} of the time",
    )
    for name in ("wheat4", "animals19"):
        order = "--gene-order", gene_order(data, name)
        done = best_of_three(*files(data, name), *order, "-o", scratch / name)
        print_row(
            f"`{name}`, without trees, against that run of `angiosperms58`",
            f"{done.seconds:.1f} s; {done.megabytes:,.0f} MB",
            f"{done.seconds / ours.seconds:.2f} of the time",
        )


def family_without_a_tree(scratch: Path) -> None:
    """Time one row of a table of orthogroups, without the start of Python."""
    species = "(((A,B),(C,D)),((E,F),(G,H)));"
    seconds = []
    for size in (50_000, 5_000, 50_000):  # The first may compile.
        cells = [", ".join(f"{s}{n}" for n in range(size // 8)) for s in "ABCDEFGH"]
        rows = ["\t".join(["Orthogroup", *"ABCDEFGH"]), "\t".join(["OG0", *cells])]
        (scratch / "Orthogroups.tsv").write_text("\n".join(rows))
        started = time.perf_counter()
        segrec_ete.reconcile(scratch / "Orthogroups.tsv", species)
        seconds.append(time.perf_counter() - started)
    print_row(
        "A family of 50,000 genes without a tree, against one of 5,000",
        f"{seconds[2]:.2f} s against {seconds[1]:.2f} s",
        f"time × {seconds[2] / seconds[1]:.1f}",
    )


def write_for_mcscanx(genome: Genome, prefix: Path) -> None:
    """The same genes and the same pairs that our search gets."""
    sequences = genome.markers_sequence.tolist()
    rows = (
        f"sp{s}\tg{marker}\t{1000 * marker + 1}\t{1000 * marker + 500}\n"
        for marker, s in enumerate(sequences)
    )
    prefix.with_suffix(".gff").write_text("".join(rows))
    plot, scores = (
        next(dot_plots(genome.markers_sequence, genome.markers_subfamily)),
        "90\t100\t0\t0\t1\t100\t1\t100",
    )
    hits = (f"g{x}\tg{y}\t{scores}\t1e-50\t200\n" for x, y in zip(plot.x, plot.y, strict=True))
    prefix.with_suffix(".blast").write_text("".join(hits))


def against_mcscanx(data: Path, scratch: Path, mcscanx: Path) -> None:
    genes, species = files(data, "angiosperms58")
    result = segrec_ete.reconcile(genes, species, gene_order=genes.with_name("positions.tsv.gz"))
    forest, order, ours, theirs = result.forest, result.synteny.order, 0.0, 0.0
    for leaves in genes_by_species(forest, order, result.gene_trees.nodes_name):
        if forest.species.branches_name[forest.nodes_lca[leaves[0]]] in COMPARED:
            times = []
            for _ in range(3):  # The first may compile.
                started, genome = time.perf_counter(), make_genome(forest, order, leaves)
                find_anchors(forest, genome, find_blocks(genome))
                times.append(time.perf_counter() - started)
            write_for_mcscanx(genome, scratch / "genome")
            ours += min(times)
            theirs += run([mcscanx.resolve(), "-a", scratch / "genome"]).seconds
    print_row(
        f"Blocks of {len(COMPARED)} plants, one thread, against `MCScanX -a` on the same pairs",
        f"{ours:.2f} s against {theirs:.1f} s",
        f"{theirs / ours:.0f} times as fast",
    )


def add_huge_family(folder: Path, copies: int) -> None:
    """Scatter the copies of one more family over the genome of A."""
    rng, rows = random.Random(1), (folder / "positions.tsv").read_text().splitlines()
    places = rng.choices([row.split("\t") for row in rows if row.startswith("A_")], k=copies)
    with (folder / "positions.tsv").open("a") as file:
        for copy, (_, sequence, _, end, _) in enumerate(places):
            file.write(f"A_te{copy}\t{sequence}\t{int(end) + copy + 1}\t{int(end) + copy + 2}\t+\n")
    parts = [f"A_te{copy}" for copy in range(copies)]
    while len(parts) > 1:
        pairs = itertools.zip_longest(parts[::2], parts[1::2])
        parts = [f"({one},{other})" if other else one for one, other in pairs]
    with (folder / "genes.nwk").open("a") as file:
        file.write(parts[0] + ";\n")


def simulated(folder: Path, huge_family: int = 0, **options: int):
    truth = simulate(Settings(gene_order=GenomeSettings(), **options), folder).wgd_branches
    if huge_family:
        add_huge_family(folder, huge_family)
    order = "--gene-order", folder / "positions.tsv"
    done = best_of_three(folder / "genes.nwk", folder / "species.nwk", *order)
    called = {event["branch"] for event in done.summary["genome_duplications"]}
    return (
        done,
        f"{len(called & set(truth))} of {len(set(truth))} called, {len(called - set(truth))} false",
    )


def scaling(scratch: Path) -> None:
    small, _ = simulated(scratch / "small", families=5_000)
    for title, huge in (
        ("Ten times the genes", 0),
        ("The same with a family of 5,000 copies", 5_000),
    ):
        large, verdict = simulated(scratch / f"large{huge}", huge, families=50_000)
        seconds = np.array([done.summary["seconds"]["blocks"] for done in (small, large)])
        print_row(
            f"{title} ({large.summary['num_genes']:,})",
            f"{large.seconds:.1f} s, {large.megabytes:.0f} MB; {verdict}",
            f"time × {large.seconds / small.seconds:.1f} (blocks alone × "
            f"{seconds[1] / seconds[0]:.1f}), memory × {large.megabytes / small.megabytes:.1f}",
        )
    wide, verdict = simulated(scratch / "wide", species=200, families=2_000, wgds=5)
    print_row(
        "200 simulated species", f"{wide.seconds:.1f} s, {wide.megabytes:.0f} MB; {verdict}", ""
    )


@click.command(help=__doc__)
@data_option
@click.option("--mcscanx", type=click.Path(exists=True, path_type=Path), help="Its executable.")
def main(data: Path, mcscanx: Path | None) -> None:
    print_header("Work", "Measured", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        against_parsing(data, Path(folder))
        if mcscanx:
            against_mcscanx(data, Path(folder), mcscanx)
        scaling(Path(folder))
        family_without_a_tree(Path(folder))


if __name__ == "__main__":
    main()
