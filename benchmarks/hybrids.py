"""Parents and subgenomes of hybrids that are made of two real genomes. See docs/accuracy.md."""

import gzip
import logging
import random
from pathlib import Path

import click
import ete3
import pandas as pd
from common import data_option, files, print_header, print_row

import segrec_ete

#: A forest, the two species that are joined, and the closest relative of each.
CASES = (
    ("ygob15", {"Zrouxii": "Tdelbrueckii", "Lthermotolerans": "Lkluyveri"}),
    ("anopheles21", {"ASTES": "ASTEI", "ADIRU": "AFARA"}),
    ("anopheles21", {"ADIRU": None, "AFARA": None}),
)


def species_of(gene: str) -> str:
    return gene.partition("__")[0]


def pruned(tree: ete3.Tree, unwanted: set[str]) -> ete3.Tree | None:
    kept = [leaf for leaf in tree if species_of(leaf.name) not in unwanted]
    if len(kept) < 2:
        return None
    if len(kept) < len(tree):
        tree.prune(kept, preserve_branch_length=True)
    return tree


def fractionated(genes: Path, parents: list[str]) -> list[ete3.Tree]:
    """Half of the families that have both parents lose one, and the second twice as often."""
    rng = random.Random(1)
    trees = []
    with (gzip.open if genes.suffix == ".gz" else open)(genes, "rt") as file:
        for line in file:
            loses = all(f"{parent}__" in line for parent in parents) and rng.random() < 0.5
            trees.append(
                pruned(ete3.Tree(line, format=1), set(rng.choices(parents, [1, 2], k=loses)))
            )
    return [tree for tree in trees if tree]


def count_with_true_relative(trees: list[ete3.Tree], relatives: dict) -> int:
    """Count the hybrid's genes whose closest other genes are all of their parent's relative."""
    count = 0
    for leaf in (leaf for tree in trees for leaf in tree if species_of(leaf.name) in relatives):
        clades = ({species_of(gene.name) for gene in node} for node in leaf.iter_ancestors())
        closest = next(filter(None, (clade - set(relatives) for clade in clades)), None)
        count += closest == {relatives[species_of(leaf.name)]}
    return count


def measure(data: Path, name: str, relatives: dict) -> None:
    genes, species_file = files(data, name)
    first, second = relatives
    trees = fractionated(genes, [first, second])
    species = pruned(ete3.Tree(str(species_file), format=1), {second})
    (species & first).name = "Hybrid"
    table = pd.read_csv(data / name / "positions.tsv.gz", sep="\t", dtype={"sequence": str})
    positions = {
        row.gene: (f"{species_of(row.gene)} {row.sequence}", row.start, row.end)
        for row in table.itertuples()
    }

    before = count_with_true_relative(trees, relatives)
    result = segrec_ete.reconcile(
        trees,
        species.write(format=9),
        species_of=lambda gene: "Hybrid" if species_of(gene) in relatives else species_of(gene),
        gene_order=positions,
        correct_trees=True,
    )
    (event,) = (event for event in result.genome_duplications if event.branch == "Hybrid")
    own = [gene for gene in result.genes if gene.species == "Hybrid"]
    right = [gene.parent == relatives[species_of(gene.gene)] for gene in own if gene.parent]
    print_row(
        f"`{name}`: {first} and {second}",
        ", ".join(event.parents or ["none"]),
        f"{len(right) / len(own):.1%}",
        f"{sum(right) / len(right):.1%}" if right else "–",
        f"{count_with_true_relative(trees, relatives) / before:.0%}" if before else "–",
    )


@click.command(help=__doc__)
@data_option
def main(data: Path) -> None:
    logging.disable(logging.WARNING)
    print_header(
        *("Hybrid of", "`parents`", "Genes with a parent", "Right"),
        "Sister to their true relative after correction, against before",
    )
    for name, relatives in CASES:
        measure(data, name, relatives)


if __name__ == "__main__":
    main()
