"""The calls on the public data, whole and thinned, against known events. See docs/accuracy.md."""

import gzip
import logging
import random
import tempfile
from collections import Counter
from pathlib import Path

import click
import numpy as np
import pandas as pd
from common import data_option, files, gene_order, print_header, print_row

import segrec_ete
from segrec_ete.model.branch_names import find_branch

FORESTS = (
    *("angiosperms58", "yeast16", "ygob15", "paramecium26", "anopheles21", "plants30"),
    *("chordates12", "amniotes5", "animals19", "wheat4"),
)
#: A forest, and the shares of its families and of its positions that are kept.
THINNED = (
    ("chordates12", 0.8, 1),
    ("chordates12", 1, 0.75),
    ("ygob15", 0.25, 1),
    ("yeast16", 0.5, 0.8),
)


def reconcile(data: Path, name: str, positions: dict | None = None) -> segrec_ete.Result:
    return segrec_ete.reconcile(*files(data, name), gene_order=positions or gene_order(data, name))


def positions_of(result: segrec_ete.Result) -> pd.DataFrame:
    """Return the species and the place of each gene that has one."""
    order = result.synteny.order
    genes = np.flatnonzero(order.nodes_locus >= 0)
    loci = order.nodes_locus[genes]
    sequences = np.array(order.sequences_name)[order.loci_sequence[loci]].tolist()
    places = zip(
        sequences, order.loci_start[loci].tolist(), order.loci_end[loci].tolist(), strict=True
    )
    columns = {"species": result.mapping[genes], "place": list(places)}
    return pd.DataFrame(columns, index=result.node_labels(genes).tolist())


def shuffled(positions: pd.DataFrame) -> dict:
    """Return the same places in each species, given to its genes at random."""
    order = {}
    for _, rows in positions.groupby("species"):
        genes = random.Random(1).sample(list(rows.index), len(rows))
        order.update(zip(genes, rows.place, strict=True))
    return order


def judged(data: Path, name: str, result: segrec_ete.Result) -> pd.DataFrame:
    """Return the branches, with the `status` and the `known_copies` of any known event."""
    events = pd.read_csv(data / "genome_duplications.tsv", sep="\t")
    events = events[events.forest == name]
    events.index = [find_branch(result.forest.species, branch) for branch in events.branch]
    return pd.DataFrame(result.branches).assign(status=events.status, known_copies=events.copies)


def pairs_found(path: Path, result: segrec_ete.Result) -> str:
    anchors = {frozenset((anchor.gene_1, anchor.gene_2)) for anchor in result.anchors}
    pairs = pd.read_csv(path, sep="\t")
    pairs["found"] = [frozenset(p) in anchors for p in zip(pairs.gene_1, pairs.gene_2, strict=True)]
    species = tuple(pairs.gene_1.str.partition("__")[0].unique() + "__")
    own = sum(anchor.gene_1.startswith(species) for anchor in result.anchors)
    shares = (f"{mode} {f.sum():,} of {len(f):,}" for mode, f in pairs.groupby("mode").found)
    return f"{'; '.join(shares)}; these species have {own:,} anchors"


def whole_forests(data: Path) -> None:
    print_header(
        *("Data", "Known events called", "False calls", "Right copies", "Lowest true coverage"),
        *("Highest other coverage", "Untested branches", "Hybrids", "Calls after shuffling"),
    )
    remarks = []
    for name in FORESTS:
        result = reconcile(data, name)
        table = judged(data, name, result)
        sure = table[table.status == "sure"]
        others = table[table.status.isna()]
        pairs = data / name / "pairs.tsv.gz"
        if pairs.exists():
            remarks.append(f"{name}: {pairs_found(pairs, result)}")
        after_shuffling = reconcile(data, name, shuffled(positions_of(result))).branches
        print_row(
            f"`{name}`",
            f"{sum(sure.call == 'genome')} of {len(sure)}",
            sum(others.call == "genome"),
            f"{sum(table.copies == table.known_copies)} of {table.known_copies.count()}",
            *(f"{c:.2f}" if c >= 0 else "–" for c in (sure.coverage.min(), others.coverage.max())),
            f"{sum(table.call == 'untested')} of {len(table)}",
            sum(bool(event.parents) for event in result.genome_duplications),
            sum(branch.call in ("genome", "segmental") for branch in after_shuffling),
        )
    print("", *remarks, sep="\n")


def thinned_forests(data: Path, seeds: int, scratch: Path) -> None:
    print_header("Data", "Families", "Positions", "Called", "Untested", "Denied", "False calls")
    for name, kept_families, kept_positions in THINNED:
        genes, species = files(data, name)
        with (gzip.open if genes.suffix == ".gz" else open)(genes, "rt") as file:
            trees = file.readlines()
        positions = positions_of(reconcile(data, name)).place
        calls: Counter = Counter()
        for seed in range(1, seeds + 1):
            rng = random.Random(seed)
            scratch.write_text("".join(tree for tree in trees if rng.random() < kept_families))
            order = {g: place for g, place in positions.items() if rng.random() < kept_positions}
            table = judged(data, name, segrec_ete.reconcile(scratch, species, gene_order=order))
            calls.update(table.call[table.status == "sure"])
            calls["false"] += sum(table.call[table.status.isna()] == "genome")
        print_row(
            *(f"`{name}`", f"{kept_families:.0%}", f"{kept_positions:.0%}"),
            *(calls["genome"], calls["untested"], calls["none"] + calls["segmental"]),
            calls["false"],
        )


@click.command(help=__doc__)
@data_option
@click.option("--seeds", default=3, show_default=True, help="How often each forest is thinned.")
def main(data: Path, seeds: int) -> None:
    logging.disable(logging.WARNING)
    whole_forests(data)
    with tempfile.TemporaryDirectory() as folder:
        thinned_forests(data, seeds, Path(folder) / "genes.nwk")


if __name__ == "__main__":
    main()
