"""Where calling stops working, on simulated genomes. See docs/accuracy.md."""

import logging
import tempfile
from collections import Counter
from pathlib import Path

import click
from common import print_header, print_row

import segrec_ete
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import GenomeSettings, Settings

SPECIES = "(((((A:.1,B:.1)AB:.2,C:.3)AC:.2,D:.5)AD:.3,(E:.4,F:.4)EF:.4)AF:.2,G:1);"

HARD = {"wrong_edges": 0.4, "contig_size": 100, "inversion_rate": 0.1}

#: A title, the options of the genomes, and the other options. The event is on AC unless stated.
CASES = [
    ("Age 0.05", {}, {"wgd_on": ["A"]}),
    ("Age 0.4 (the default)", {}, {}),
    ("Age 0.9", {}, {"wgd_on": ["AF"]}),
    ("Just before a split", {}, {"wgd_on": ["AC@0.99"]}),
    ("Just after a split", {}, {"wgd_on": ["AC@0.01"]}),
    ("Three copies", {}, {"wgd_on": ["AC=3"]}),
    ("Two events, one above the other", {}, {"wgd_on": ["AC", "AD"]}),
    ("Two events on sister branches", {}, {"wgd_on": ["AC", "D@0.2"]}),
    ("A hybrid with a parent across the root", {}, {"wgd_on": [], "hybrid": [("C", "G")]}),
    *(  # With tandem arrays, the two sides could keep different genes of one, and still pair.
        (f"{kept}% of the pairs are kept", {"tandem_rate": 0}, {"copy_loss_rate": rate})
        for kept, rate in [(10, 2.7), (5, 3.5), (3, 4.2), (1, 5.6)]
    ),
    *(
        (f"Rearrangements × {n}", {"inversion_rate": n / 100, "translocation_rate": n / 500}, {})
        for n in (10, 50, 100)
    ),
    *((f"{n}% of the edges are wrong", {"wrong_edges": n / 100}, {}) for n in (40, 70, 100)),
    *((f"Contigs of {n} genes", {"contig_size": n}, {}) for n in (20, 10, 5)),
    *((f"{n:,} families", {}, {"families": n}) for n in (600, 400)),
    ("10% kept, 40% wrong, contigs of 100, inversions × 10", HARD, {"copy_loss_rate": 2.7}),
    ("Isoforms for half of the genes", {"isoforms": 0.5}, {}),
    *(
        (f"No event; segmental duplications × {n}", {"segmental_rate": n / 1000}, {"wgd_on": []})
        for n in (1, 10, 20)
    ),
]


def trial(folder: Path, genomes: dict, options: dict, seed: int) -> Counter:
    """Count what became of the true events, and the false calls."""
    options = {"wgd_on": ["AC"], "wgds": 0, **options}
    tree = folder / "tree.nwk"
    tree.write_text(SPECIES)
    settings = Settings(
        species_tree=tree, seed=seed, gene_order=GenomeSettings(**genomes), **options
    )
    truth = set(simulate(settings, folder / "genomes").wgd_branches)
    result = segrec_ete.reconcile(folder / "genomes", gene_order=folder / "genomes/positions.tsv")
    counts = Counter(branch.call for branch in result.branches if branch.branch in truth)
    counts["false"] = sum(event.branch not in truth for event in result.genome_duplications)
    if not settings.hybrid:
        counts["parents"] = sum(bool(event.parents) for event in result.genome_duplications)
    return counts


@click.command(help=__doc__)
@click.option("--seeds", default=10, show_default=True)
@click.option("--only", default="", help="Run the cases whose titles hold this text.")
def main(seeds: int, only: str) -> None:
    logging.disable(logging.WARNING)
    print_header("Case", "Called", "Untested", "Missed", "False calls", "False parents")
    for title, genomes, options in (case for case in CASES if only in case[0]):
        counts: Counter = Counter()
        for seed in range(101, 101 + seeds):
            with tempfile.TemporaryDirectory() as folder:
                counts += trial(Path(folder), genomes, options, seed)
        missed = counts["segmental"] + counts["none"]
        false = (counts["false"], counts["parents"])
        print_row(title, counts["genome"], counts["untested"], missed, *false)


if __name__ == "__main__":
    main()
