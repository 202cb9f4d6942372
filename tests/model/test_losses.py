"""Which families were lost or duplicated on a branch, in files and as records."""

import csv
import random
from collections import Counter
from dataclasses import asdict
from xml.etree import ElementTree

import ete3
import pytest

from segrec_ete import Family, Loss, reconcile


def test_a_small_forest_by_hand():
    genes = {"adh": "(A_1,D_1);", "pgi": "(((A_2,B_2),A_3),C_1);", "one": "C_2;"}
    result = reconcile(genes, "(((A,B),C),D);")
    assert result.losses == [
        Loss("adh", "C", "A_1"),
        Loss("adh", "B", "A_1"),
        Loss("pgi", "B", "A_3"),
    ]
    assert result.family_records == [
        Family("adh", 2, 2, 0, 2, 0, "A+D"),
        Family("pgi", 4, 3, 1, 1, 1, "A+C"),
        Family("one", 1, 1, 0, 0, 0, "C"),
    ]
    assert reconcile("((A_1,B_1),D_1);", "(((A,B),C),D);").losses == [Loss("family1", "C", "f1n3")]


def random_tree(rng, leaves):
    while len(leaves) > 1:
        rng.shuffle(leaves)
        leaves.append(f"({leaves.pop()},{leaves.pop()})")
    return leaves[0] + ";"


@pytest.mark.parametrize("seed", range(8))
def test_every_file_tells_the_same_losses(tmp_path, seed):
    rng = random.Random(seed)
    genes = [
        random_tree(rng, [f"{rng.choice('ABCDEF')}_{f}_{g}" for g in range(rng.randint(1, 8))])
        for f in range(5)
    ]
    result = reconcile(genes, random_tree(rng, list("ABCDEF")), dup_cost=rng.choice([1, 20]))
    summary = result.write(tmp_path, also=["losses.tsv", "families.tsv", "losses.nhx"])
    result.write(tmp_path, also="recphylo.xml")

    for name, records in [("losses.tsv", result.losses), ("families.tsv", result.family_records)]:
        rows = csv.DictReader((tmp_path / name).read_text().splitlines(), delimiter="\t")
        assert list(rows) == [{k: str(v) for k, v in asdict(r).items()} for r in records]
    for field in ("num_genes", "duplications", "losses"):
        total = sum(getattr(family, field) for family in result.family_records)
        assert total == summary["num_" + field.removeprefix("num_")]
    by_branch = Counter(loss.branch for loss in result.losses)
    assert by_branch == Counter({branch.branch: branch.losses for branch in result.branches})

    drawn = Counter(
        (tree.findtext("phylogeny/name"), loss.get("speciesLocation"))
        for tree in ElementTree.parse(tmp_path / "recphylo.xml").iter("recGeneTree")
        for loss in tree.iter("loss")
    )
    assert drawn == Counter((loss.family, loss.branch) for loss in result.losses)

    tagged = []
    for line in (tmp_path / "losses.nhx").read_text().splitlines():
        tree = ete3.Tree(line, format=1)
        for node in tree.traverse("postorder"):
            lost = node.LOST.split("|") if "LOST" in node.features else []
            assert len(lost) == int(node.LOSSES)
            tagged += [Loss(tree.FAMILY, branch, node.name or node.ND) for branch in lost]
    assert tagged == result.losses
