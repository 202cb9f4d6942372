"""How close do the joint mapping and the LCA mapping come to a simulated truth?

Prints the tables of docs/choosing-costs.md, which defines the measures.

    python benchmarks/accuracy.py [--replicates 25] [SCENARIO ...]
"""

import contextlib
import csv
import io
import re
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np

import segrec_ete
from segrec_ete import cli
from segrec_ete.model.reconciliation import Reconciliation

RATIOS = (1, 3, 10, 30, 100, 300)
COMMON = "--species 16 --families 100"
#: Options for `segrec simulate`. They follow the common ones, and so override them.
SCENARIOS = {
    "little-loss": "--wgds 2 --copy-loss-rate 0.2",
    "heavy-loss": "--wgds 2 --copy-loss-rate 1",
    "heavy-loss-400": "--wgds 2 --copy-loss-rate 1 --families 400",
    "wgds-only": "--wgds 2 --copy-loss-rate 1 --dup-rate 0",
    "no-wgd": "--wgds 0",
    "no-wgd-turnover": "--wgds 0 --dup-rate 1 --loss-rate 1",
}
HEADER = (
    "Mapping",
    "On the true branch, %",
    "Better / worse than LCA",
    "Recall",
    "Precision",
    "Planted ranks first",
)


@dataclass(frozen=True)
class Score:
    """One mapping of one replicate, against the truth."""

    placed: float  #: The share of the true duplications that are duplications on their branch.
    called: set[int]  #: The branches with a duplication in at least half the families.
    true: set[int]  #: The same in the true mapping.
    planted_first: bool | None  #: None if nothing was planted.
    proven: bool


def run_replicate(options: str, seed: int) -> dict[str, Score]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        arguments = ["simulate", "-o", name, "--seed", str(seed), *f"{COMMON} {options}".split()]
        with contextlib.redirect_stdout(io.StringIO()):
            cli.main(arguments, standalone_mode=False)
        trees = folder / "genes.nwk", folder / "species.nwk"
        results = {"LCA": segrec_ete.reconcile(*trees, solver="lca")}
        for ratio in RATIOS:
            results[f"δ/λ = {ratio}"] = segrec_ete.reconcile(*trees, dup_cost=ratio, threads=1)
        # Newick lists nodes in postorder, which is how a forest numbers them.
        true_names = re.findall(r"NHX:S=([^:]+)", (folder / "truth.nhx").read_text())
        with (folder / "wgds.tsv").open() as table:
            planted = {row["branch"] for row in csv.DictReader(table, delimiter="\t")}
    forest = results["LCA"].forest
    truth = Reconciliation(forest, np.array([forest.species.branch_named[n] for n in true_names]))
    return {method: score(result, truth, planted) for method, result in results.items()}


def score(result: segrec_ete.Result, truth: Reconciliation, planted: set[str]) -> Score:
    found = Reconciliation(result.forest, result.mapping)
    placed = (found.nodes_level > 0) & (found.nodes_branch == truth.nodes_branch)
    first = min(result.branches, key=lambda branch: branch.rank)
    return Score(
        placed=float(placed[truth.nodes_level > 0].mean()),
        called=widely_duplicated(found),
        true=widely_duplicated(truth),
        planted_first=first.branch in planted if planted else None,
        proven=result.optimal,
    )


def widely_duplicated(found: Reconciliation) -> set[int]:
    """The branches with a duplication in at least half the families."""
    forest, nodes = found.forest, np.flatnonzero(found.nodes_level)
    duplicated = np.zeros((forest.species.num_branches, forest.num_families), bool)
    duplicated[found.nodes_branch[nodes], forest.nodes_family[nodes]] = True
    return set(np.flatnonzero(2 * duplicated.sum(axis=1) >= forest.num_families).tolist())


def summarize(scores: list[Score], lca: list[Score]) -> list[str]:
    """One row. Branches are few in a replicate, so recall and precision are pooled over all."""
    percents = [100 * score.placed for score in scores]
    gains = [score.placed - base.placed for score, base in zip(scores, lca, strict=True)]
    hits = sum(len(score.called & score.true) for score in scores)
    firsts = [score.planted_first for score in scores if score.planted_first is not None]
    return [
        f"{statistics.mean(percents):.1f} ± {statistics.stdev(percents):.1f}",
        f"{sum(gain > 0 for gain in gains)} / {sum(gain < 0 for gain in gains)}",
        fraction(hits, sum(len(score.true) for score in scores)),
        fraction(hits, sum(len(score.called) for score in scores)),
        fraction(sum(firsts), len(firsts)),
    ]


def fraction(part: int, whole: int) -> str:
    return f"{part} of {whole}" if whole else "–"


@click.command(help=__doc__)
@click.argument("scenarios", nargs=-1, type=click.Choice(list(SCENARIOS)))
@click.option("--replicates", default=25, type=click.IntRange(2), show_default=True)
def main(scenarios: tuple[str, ...], replicates: int) -> None:
    for scenario in scenarios or SCENARIOS:
        runs = [run_replicate(SCENARIOS[scenario], seed) for seed in range(1, replicates + 1)]
        methods = {method: [run[method] for run in runs] for method in runs[0]}
        proven = [score.proven for run in runs for method, score in run.items() if method != "LCA"]
        print(f"### {scenario}\n")
        print(f"`{SCENARIOS[scenario]}`; {fraction(sum(proven), len(proven))} proven optimal.\n")
        rows = [[method, *summarize(scores, methods["LCA"])] for method, scores in methods.items()]
        for row in (HEADER, ["---"] * len(HEADER), *rows):
            print(f"| {' | '.join(row)} |")
        print(flush=True)


if __name__ == "__main__":
    main()
