"""A few pairs of genomes are compared across each split, and never all of them."""

import random
from typing import NamedTuple

import pytest
from correcting import as_given
from definition import clades, newick, random_tree

from segrec_ete.synteny.pairs import pairs_across_splits


class Sized(NamedTuple):
    """The two facts about a genome on which the choice depends."""

    species: int
    num_families: int


def chosen(tree, sizes):
    species = as_given(f"{next(iter(sizes))}_1;", newick(tree)).forest.species
    genomes = [Sized(species.branch_named[name], size) for name, size in sizes.items()]
    pairs = pairs_across_splits(species, genomes)
    return [{species.branches_name[genome.species] for genome in pair} for pair in pairs]


def splits(tree):
    return [] if isinstance(tree, str) else [*splits(tree[0]), *splits(tree[1]), tree]


@pytest.mark.parametrize("seed", range(10))
def test_each_split_gets_up_to_four_pairs_with_its_best_genomes(seed):
    rng = random.Random(seed)
    names = [f"S{number}" for number in range(24)]
    tree = random_tree(rng, names)
    sizes = dict(zip(rng.sample(names, 20), [*rng.sample(range(1, 99), 18), 0, 0], strict=True))
    pairs = chosen(tree, sizes)
    count = 0
    for split in splits(tree):
        sides = [{name for name in clades(side)[-1] if sizes.get(name)} for side in split]
        across = [pair for pair in pairs if all(pair & side for side in sides)]
        count += len(across)
        if all(sides):
            assert len(across) == min(max(map(len, sides)), 4)
            assert across[0] == {max(side, key=sizes.get) for side in sides}
            used = set().union(*across)
            assert [len(used & side) for side in sides] == [min(len(side), 4) for side in sides]
    assert count == len(pairs)


def test_the_genomes_of_a_clade_are_taken_from_both_of_its_sides():
    tree = ((((("A", "B"), "C"), "D"), "E"), "F")
    pairs = chosen(tree, {"A": 9, "B": 8, "C": 7, "D": 6, "E": 1, "F": 5})
    assert [pair - {"F"} for pair in pairs if "F" in pair] == [{"A"}, {"E"}, {"D"}, {"C"}]
