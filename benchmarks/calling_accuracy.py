"""The calls on the public data, against the known events. See docs/accuracy.md."""

import logging
import random
from pathlib import Path

import click
import pandas as pd
from common import data_option, files, print_header, print_row

import segrec_ete
from segrec_ete.prepare.species_tree import find_branch

FORESTS = ("angiosperms58", "yeast16", "ygob15", "paramecium26", "anopheles21", "plants30")


def shuffled(path: Path) -> dict:
    """The same places in each species, given to its genes at random."""
    table, order = pd.read_csv(path, sep="\t", dtype={"sequence": str}), {}
    for _, rows in table.groupby(table.gene.str.partition("__")[0]):
        genes = random.Random(1).sample(list(rows.gene), len(rows))
        order.update(zip(genes, zip(rows.sequence, rows.start, rows.end, strict=True), strict=True))
    return order


def pairs_found(path: Path, result: segrec_ete.Result) -> str:
    anchors = {frozenset((anchor.gene_1, anchor.gene_2)) for anchor in result.anchors}
    pairs = pd.read_csv(path, sep="\t")
    pairs["found"] = [frozenset(p) in anchors for p in zip(pairs.gene_1, pairs.gene_2, strict=True)]
    species = tuple(pairs.gene_1.str.partition("__")[0].unique() + "__")
    own = sum(anchor.gene_1.startswith(species) for anchor in result.anchors)
    shares = (f"{mode} {f.sum():,} of {len(f):,}" for mode, f in pairs.groupby("mode").found)
    return f"{'; '.join(shares)}; these species have {own:,} anchors"


@click.command(help=__doc__)
@data_option
def main(data: Path) -> None:
    logging.disable(logging.WARNING)
    all_events, remarks = pd.read_csv(data / "genome_duplications.tsv", sep="\t"), []
    print_header(
        *("Data", "Known events called", "False calls", "Right copies", "Lowest true coverage"),
        *("Highest other coverage", "Untested branches", "Calls after shuffling"),
    )
    for name in FORESTS:
        positions = data / name / "positions.tsv.gz"
        result = segrec_ete.reconcile(*files(data, name), gene_order=positions)
        table, events = pd.DataFrame(result.branches), all_events[all_events.forest == name]
        events.index = [find_branch(result.forest.species, branch) for branch in events.branch]
        sure, others = table.loc[events.index[events.status == "sure"]], table.drop(events.index)
        copies = events.copies.dropna()
        if (pairs := data / name / "pairs.tsv.gz").exists():
            remarks.append(f"{name}: {pairs_found(pairs, result)}")
        result = segrec_ete.reconcile(*files(data, name), gene_order=shuffled(positions))
        print_row(
            f"`{name}`",
            f"{sum(sure.call == 'genome')} of {len(sure)}",
            sum(others.call == "genome"),
            f"{sum(table.copies[copies.index] == copies)} of {len(copies)}",
            *(f"{c:.2f}" if c >= 0 else "–" for c in (sure.coverage.min(), others.coverage.max())),
            f"{sum(table.call == 'untested')} of {len(table)}",
            sum(branch.call in ("genome", "segmental") for branch in result.branches),
        )
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main()
