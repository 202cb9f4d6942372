"""How well tree correction works, on published gene pairs and simulations. See docs/correction.md.

Each measure asks at which node two genes meet. The rule of species overlap calls that node a
duplication if its two sides share a species, and puts it on the branch of the LCA mapping.
"""

import csv
import gzip
import logging
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, permutations, product
from pathlib import Path

import click
import ete3
import numpy as np
from common import data_option, files, print_header, print_row

import segrec_ete
from segrec_ete.model.overlap import species_overlap
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import GenomeSettings, Settings

Pair = tuple[str, str]

GIVEN, OVERLAP, ALONE, WITH_ORDER = COLUMNS = (
    "Not corrected",
    "Species overlap",
    "Trees alone",
    "With gene order",
)
#: In a family with more rows of orthologs than this, the table may pair the wrong copies.
MOST_ROWS = 4
#: How many letters of a gene's name give its chromosome, in the columns of sorghum and rice.
CHROMOSOME_LETTERS = {0: len("Sbicolor__Sobic.001"), 2: len("Osativa__LOC_Os01")}
DEEP_SIDES = ("Hsap_", "Mmus_", "Galgal_", "Drer_"), ("Dmel_", "Cele_", "Bralan_")


class History:
    """The event and the branch at which any two genes of a result meet."""

    def __init__(self, result: segrec_ete.Result, *, by_overlap: bool = False) -> None:
        forest = result.forest
        names = result.gene_trees.nodes_name.tolist()
        leaves = np.flatnonzero(forest.nodes_left < 0).tolist()
        self.leaf_named = {names[leaf]: leaf for leaf in leaves}
        self.forest = forest
        if by_overlap:
            self.nodes_is_duplication = species_overlap(forest).shared > 0
            self.nodes_branch = forest.nodes_lca
        else:
            self.nodes_is_duplication = result.reconciliation.nodes_level > 0
            self.nodes_branch = result.mapping

    def family(self, gene: str) -> int | None:
        leaf = self.leaf_named.get(gene)
        return None if leaf is None else int(self.forest.nodes_family[leaf])

    def are_related(self, *genes: str) -> bool:
        """Tell whether these are different genes of one family."""
        families = set(map(self.family, genes))
        return len(set(genes)) == len(genes) and len(families) == 1 and None not in families

    def meetings(self, pairs: Iterable[Pair]) -> np.ndarray:
        """Return the last common ancestor of each pair of related genes."""
        leaves = np.array([[self.leaf_named[gene] for gene in pair] for pair in pairs])
        nodes = leaves.max(axis=1)
        earlier = leaves.min(axis=1)
        while (too_low := self.forest.nodes_first[nodes] > earlier).any():
            nodes[too_low] = self.forest.nodes_parent[nodes[too_low]]
        return nodes

    def share_at_speciations(self, pairs: Iterable[Pair]) -> float:
        return 1 - self.nodes_is_duplication[self.meetings(pairs)].mean()

    def share_duplicated_on(self, pairs: list[Pair], branches: list[str]) -> float:
        """Return the share of pairs that meet at a duplication on the branch given for each."""
        nodes = self.meetings(pairs)
        numbers = [self.forest.species.branch_named[branch] for branch in branches]
        return (self.nodes_is_duplication[nodes] & (self.nodes_branch[nodes] == numbers)).mean()


def read_rows(path: Path) -> list[list[str]]:
    with gzip.open(path, "rt", newline="") as file:
        return list(csv.reader(file, delimiter="\t"))


def histories(data: Path, name: str) -> tuple[segrec_ete.Result, dict[str, History]]:
    """Return the result on the given trees, and the history for each column of the table."""
    inputs = files(data, name)
    positions = data / name / "positions.tsv.gz"
    order = positions if positions.exists() else None
    given = segrec_ete.reconcile(*inputs, gene_order=order)
    columns = {
        GIVEN: History(given),
        OVERLAP: History(given, by_overlap=True),
        ALONE: History(segrec_ete.reconcile(*inputs, correct_trees=True)),
    }
    if order:
        corrected = segrec_ete.reconcile(*inputs, gene_order=order, correct_trees=True)
        columns[WITH_ORDER] = History(corrected)
    return given, columns


def grass_pairs(data: Path, history: History) -> tuple[set[Pair], set[Pair]]:
    """Return the published orthologs, and the paralogs that follow from them.

    Two rows of one family are paralogs if they lie on different chromosomes in both sorghum and
    rice. Only pairs from different species are taken.
    """
    rows = read_rows(data / "angiosperms58" / "syntenic_orthologs.tsv.gz")[1:]
    orthologs = set()
    families_rows = defaultdict(list)
    for row in rows:
        orthologs.update(pair for pair in combinations(row, 2) if history.are_related(*pair))
        if history.are_related(*row):
            families_rows[history.family(row[0])].append(row)
    paralogs = set()
    for own in families_rows.values():
        for one, other in permutations(own if len(own) <= MOST_ROWS else [], 2):
            if all(one[at][:size] != other[at][:size] for at, size in CHROMOSOME_LETTERS.items()):
                paralogs.update((one[i], other[j]) for i, j in combinations(range(len(one)), 2))
    return orthologs, paralogs - orthologs


def print_shares(title: str, shares: Iterable[float | None]) -> None:
    digits = ("" if s is None else f"{s:.2%}" if 0 < s < 0.01 else f"{s:.1%}" for s in shares)
    print_row(title, *digits)


def plants(data: Path) -> None:
    given, columns = histories(data, "angiosperms58")
    orthologs, paralogs = grass_pairs(data, columns[GIVEN])
    for title, pairs in (
        (f"{len(orthologs):,} pairs of grass orthologs that meet at a speciation", orthologs),
        (f"{len(paralogs):,} pairs of grass paralogs that wrongly do so", paralogs),
    ):
        print_shares(title, (history.share_at_speciations(pairs) for history in columns.values()))

    events = {event.branch for event in given.genome_duplications}
    anchors = [anchor for anchor in given.anchors if anchor.branch in events]
    pairs = [(anchor.gene_1, anchor.gene_2) for anchor in anchors]
    branches = [anchor.branch for anchor in anchors]
    print_shares(
        "Anchors of `angiosperms58` that meet on the branch of their event",
        (history.share_duplicated_on(pairs, branches) for history in columns.values()),
    )


def precision_and_recall(history: History, orthologs: list[Pair], paralogs: list[Pair]) -> str:
    recall = history.share_at_speciations(orthologs)
    false = history.share_at_speciations(paralogs) * len(paralogs)
    return f"{recall * len(orthologs) / (recall * len(orthologs) + false):.1%}, {recall:.1%}"


def homeobox(data: Path) -> None:
    """A vertebrate's gene and an invertebrate's are orthologs if HomeoDB has them in one family."""
    _, columns = histories(data, "homeobox17")
    group = dict(read_rows(data / "homeobox17" / "groups.tsv.gz")[1:])
    sides = ([gene for gene in group if gene.startswith(side)] for side in DEEP_SIDES)
    pairs = [pair for pair in product(*sides) if columns[GIVEN].are_related(*pair)]
    orthologs = [(one, other) for one, other in pairs if group[one] == group[other]]
    paralogs = [(one, other) for one, other in pairs if group[one] != group[other]]
    print_row(
        "Orthologs of vertebrates and invertebrates in `homeobox17`: precision, recall",
        *(precision_and_recall(history, orthologs, paralogs) for history in columns.values()),
        "",
    )


def zombi(data: Path) -> None:
    """The true events are the tags of the simulation's own trees."""
    _, columns = histories(data, "zombi25")
    orthologs, paralogs = [], []
    for line in gzip.decompress((data / "zombi25" / "truth.nhx.gz").read_bytes()).splitlines():
        for node in ete3.Tree(line.decode(), format=1).traverse():
            if node.children:
                pairs = product(*(child.get_leaf_names() for child in node.children))
                (paralogs if node.EVENT == "duplication" else orthologs).extend(pairs)
    print_row(
        "Orthologs in `zombi25`: precision, recall",
        *(precision_and_recall(history, orthologs, paralogs) for history in columns.values()),
    )


def yeasts(data: Path, name: str, prefix: str) -> None:
    given, columns = histories(data, name)
    (event,) = given.genome_duplications
    header, *rows = read_rows(data / "yeast16" / "pairs.tsv.gz")
    sides = [header.index("gene_1"), header.index("gene_2")]
    curated = [tuple(row[side].replace("scer__", prefix) for side in sides) for row in rows]
    pairs = [pair for pair in curated if columns[GIVEN].are_related(*pair)]
    branches = [event.branch] * len(pairs)
    print_shares(
        f"Curated ohnologs that meet on the branch of the event, in `{name}`",
        (history.share_duplicated_on(pairs, branches) for history in columns.values()),
    )


def clades(result: segrec_ete.Result) -> set[frozenset[str]]:
    """Return the genes under each inner node that is not a root."""
    forest = result.forest
    names = result.gene_trees.nodes_name.tolist()
    is_leaf = (forest.nodes_left < 0).tolist()
    inner = np.flatnonzero((forest.nodes_left >= 0) & (forest.nodes_parent >= 0))
    return {
        frozenset(names[below] for below in range(first, node) if is_leaf[below])
        for first, node in zip(forest.nodes_first[inner].tolist(), inner.tolist(), strict=True)
    }


def missing_clades(folder: Path, wrong_edges: float, seed: int) -> np.ndarray:
    """Return the shares of true clades that the given and the two corrected forests lack."""
    genomes = GenomeSettings(wrong_edges=wrong_edges)
    simulate(
        Settings(species=12, wgds=2, copy_loss_rate=1.5, seed=seed, gene_order=genomes), folder
    )
    species = folder / "species.nwk"
    true = clades(segrec_ete.reconcile(folder / "truth.nhx", species, solver="lca"))
    # The simulator's lengths follow an exact clock, which would give the wrong edges away.
    trees = re.sub(r":[0-9][0-9.e+-]*", "", (folder / "genes.nwk").read_text())
    shares = []
    for options in (
        {},
        {"correct_trees": True},
        {"correct_trees": True, "gene_order": folder / "positions.tsv"},
    ):
        found = clades(segrec_ete.reconcile(trees, species, solver="lca", **options))
        shares.append(len(true - found) / len(true))
    return np.array(shares)


def simulations(seeds: int) -> None:
    for title, wrong_edges in (
        ("Wrong clades in simulation, with `--wrong-edges 0.2`", 0.2),
        ("The same with 0.4", 0.4),
        ("Clades that are changed in true trees", 0),
    ):
        with tempfile.TemporaryDirectory() as scratch:
            trials = [
                missing_clades(Path(scratch, str(seed)), wrong_edges, seed)
                for seed in range(1, seeds + 1)
            ]
        given, alone, with_order = np.mean(trials, axis=0)
        print_shares(title, [given, None, alone, with_order])


@click.command(help=__doc__)
@data_option
@click.option("--seeds", default=8, show_default=True, help="Simulations for each row.")
@click.option(
    "--only",
    type=click.Choice(["orthologs", "plants", "yeasts", "simulations"]),
    help="Print only these rows.",
)
def main(data: Path, seeds: int, only: str | None) -> None:
    logging.disable()
    print_header("Measure", *COLUMNS)
    if only in (None, "orthologs"):
        homeobox(data)
        zombi(data)
    if only in (None, "plants"):
        plants(data)
    if only in (None, "yeasts"):
        yeasts(data, "yeast16", "scer__")
        yeasts(data, "ygob15", "Scerevisiae__")
    if only in (None, "simulations"):
        simulations(seeds)


if __name__ == "__main__":
    main()
