"""The overlap of a duplication is the species on both of its sides over those on either side."""

import math

import pytest
from correcting import as_given, corrected, random_trees, subtrees
from definition import leaves, newick
from prepared import table


def overlap_by_definition(tree):
    one, other = ({gene.split("_")[0] for gene in leaves(side)} for side in tree)
    return len(one & other) / len(one | other)


@pytest.mark.parametrize("seed", range(3))
def test_each_duplication_has_its_overlap_without_the_option(seed):
    forest = random_trees(seed)
    result = as_given(forest.texts, newick(forest.species))
    rows = zip(subtrees(result), result.reconciliation.nodes_level, strict=True)
    expected = [overlap_by_definition(tree) if level else math.nan for tree, level in rows]
    assert result.nodes_overlap.tolist() == pytest.approx(expected, nan_ok=True)
    written = [float(row["overlap"]) for row in table(result, "duplications.tsv")]
    assert written == pytest.approx([x for x in expected if not math.isnan(x)], abs=1e-6)


@pytest.mark.parametrize(
    ("dubious", "sound", "advised"),
    [(20, 0, True), (19, 0, False), (20, 380, True), (20, 381, False)],
)
def test_many_duplications_without_overlap_bring_the_advice_to_correct(dubious, sound, advised):
    trees = [f"((A_{n},C_{n})100,B_{n});" for n in range(dubious)]
    trees += [f"(D_{n}a,D_{n}b);" for n in range(sound)]
    advice = [note for note in as_given(trees).notes if note.kind == "tree_errors"]
    assert any("--correct-trees" in note for note in advice) == advised
    assert not any("--correct-trees" in note for note in corrected(trees).notes)
