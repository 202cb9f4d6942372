"""In real yeasts, correction brings the curated ohnologs to the branch of their event."""

import csv
import gzip

from correcting import meeting, nodes_named

import segrec_ete


def test_the_curated_ohnologs_of_yeast_meet_on_their_branch(data):
    folder = data / "yeast16"
    with gzip.open(folder / "pairs.tsv.gz", "rt") as file:
        pairs = [(row["gene_1"], row["gene_2"]) for row in csv.DictReader(file, delimiter="\t")]
    shares = []
    for correct_trees in (False, True):
        result = segrec_ete.reconcile(
            folder / "genes.nwk",
            folder / "species.nwk",
            gene_order=folder / "positions.tsv.gz",
            correct_trees=correct_trees,
        )
        (event,) = result.genome_duplications
        named = nodes_named(result)
        nodes = [meeting(result.forest, named[one], named[other]) for one, other in pairs]
        shares.append(
            (result.mapping[nodes] == result.forest.species.branch_named[event.branch]).mean()
        )
    assert shares[0] < 0.5
    assert shares[1] >= 0.85
