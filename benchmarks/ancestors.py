"""How right the ancestors' genes are, with and without correction. See docs/ancestors.md."""

import logging
import re
from collections import Counter
from pathlib import Path

import click
import pandas
from common import data_option, files, gene_order, print_header, print_row

import segrec_ete


def share_wrong(result: segrec_ete.Result, truth: Path) -> str:
    """The ancestors' genes that are too many or too few, counted by family and branch."""
    true_name = {gene.family: re.search(r"__(f\d+)g", gene.gene)[1] for gene in result.genes}
    rows = pandas.read_csv(truth, sep="\t")
    true = Counter(zip(rows.branch, rows.family, strict=True))
    found = Counter((gene.branch, true_name[gene.family]) for gene in result.ancestors)
    return f"{((found - true).total() + (true - found).total()) / true.total():.1%}"


def excess(result: segrec_ete.Result) -> str:
    ancestor = max(branch.genes for branch in result.branches if branch.num_species > 1)
    living = max(branch.genes for branch in result.branches if branch.num_species == 1)
    return f"{ancestor / living:.2f}"


@click.command()
@data_option
def main(data: Path) -> None:
    logging.disable(logging.WARNING)
    print_header("Data", "Measure", "As given", "Corrected", "Corrected with gene order")
    for name in ("zombi25", "zombi25_transfers", "anopheles21", "ygob15"):
        corrected = {"correct_trees": True}
        ways = {}, corrected, {**corrected, "gene_order": gene_order(data, name)}
        results = [segrec_ete.reconcile(*files(data, name), **options) for options in ways]
        truth = data / name / "true_ancestors.tsv.gz"
        if truth.exists():
            print_row(name, "Wrong genes", *(share_wrong(result, truth) for result in results))
        else:
            print_row(name, "Largest ancestor over largest genome", *map(excess, results))


if __name__ == "__main__":
    main()
