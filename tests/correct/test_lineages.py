"""Lineages are joined from the species up to the root, by the heaviest links first."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
from correcting import as_given, ints, nodes_named

from segrec_ete.correct.lineages import Links, find_groups

GENES = [f"{species}_{copy}" for species in "ABCD" for copy in range(5)]
#: The two sides of each split, and the species below each branch, from the youngest to the oldest.
SIDES = {"A+B": ("A", "B"), "A+C": ("AB", "C"), "A+D": ("ABC", "D")}
BELOW = {"A": "A", "A+B": "AB", "A+C": "ABC", "A+D": "ABCD"}


def groups_by_definition(orthologs, ohnologs):
    """Return each group as its branch, whether it is a duplication, and its genes."""
    lineage = {gene: frozenset([gene]) for gene in GENES}
    groups = set()

    def pair(link):
        return frozenset([lineage[link[0]], lineage[link[1]]])

    for branch, is_duplication in product(BELOW, (False, True)):
        links = (ohnologs if is_duplication else orthologs).get(branch, [])
        later = list(BELOW)[list(BELOW).index(branch) + is_duplication :]
        older = [link for event in later for link in ohnologs.get(event, [])]
        weights = Counter()
        for link in links:
            weights[pair(link)] += link[2]
        for link in older if is_duplication else []:
            weights[pair(link)] -= link[2]
        agreed = {pair(link) for link in links if link[3]}
        banned = set(map(pair, older))

        union = {own: {own} for own in lineage.values()}
        for two, weight in weights.most_common():
            if weight <= 0 or len(two) == 1:
                continue
            one, other = (union[own] for own in two)
            clash = any(frozenset(both) in banned for both in product(one, other))
            if is_duplication or len(one | other) == 2 or (two in agreed and not clash):
                union |= dict.fromkeys(one | other, one | other)
        lineage = {gene: frozenset().union(*union[own]) for gene, own in lineage.items()}
        joined = [frozenset().union(*parts) for parts in union.values() if len(parts) > 1]
        groups |= {(branch, is_duplication, genes) for genes in joined}
    return groups


def groups_found(orthologs, ohnologs):
    """Return the same from `find_groups`, by following each gene up through its groups."""
    result = as_given("(" + ",".join(GENES) + ");")
    species = result.forest.species
    named = nodes_named(result)

    def as_arrays(links):
        ones, others, weights, agrees = zip(*links, strict=True)
        genes = (ints([named[gene] for gene in side]) for side in (ones, others))
        return Links(*genes, np.array(weights, float), np.array(agrees))

    tables = [
        {species.branch_named[branch]: as_arrays(links) for branch, links in kind.items()}
        for kind in (orthologs, ohnologs)
    ]
    groups = find_groups(result.forest, *tables)
    members = {}
    for gene in GENES:
        group = groups.nodes_group[named[gene]]
        while group >= 0:
            members.setdefault(group, set()).add(gene)
            group = groups.parent[group]
    for one, other, group in zip(groups.gene_1, groups.gene_2, groups.group, strict=True):
        assert {one, other} <= {named[gene] for gene in members[group]}
    return {
        (species.branches_name[groups.branch[group]], groups.is_duplication[group], frozenset(own))
        for group, own in members.items()
    }


@pytest.mark.parametrize("seed", range(40))
def test_groups_are_as_defined(seed):
    rng = random.Random(seed)

    def link(one, other):
        genes = (f"{species}_{rng.randrange(5)}" for species in (one, other))
        return *genes, rng.randint(1, 4), rng.random() < 0.6

    orthologs = {
        branch: [link(rng.choice(left), rng.choice(right)) for _ in range(rng.randint(1, 8))]
        for branch, (left, right) in SIDES.items()
    }
    ohnologs = {
        branch: [link(*2 * rng.choice(BELOW[branch])) for _ in range(rng.randint(1, 4))]
        for branch in rng.sample(list(BELOW), rng.randint(0, 3))
    }
    assert groups_found(orthologs, ohnologs) == groups_by_definition(orthologs, ohnologs)


@pytest.mark.parametrize(
    ("agrees", "ohnologs", "joins"),
    [(True, {}, True), (False, {}, False), (True, {"A+C": [("A_0", "A_1", 1, False)]}, False)],
)
def test_a_second_copy_joins_if_its_tree_agrees_and_it_is_no_older_ohnolog(agrees, ohnologs, joins):
    orthologs = {"A+B": [("A_0", "B_0", 5, False), ("A_1", "B_0", 2, agrees)]}
    genes = {"A_0", "B_0", "A_1"} if joins else {"A_0", "B_0"}
    assert ("A+B", False, frozenset(genes)) in groups_found(orthologs, ohnologs)
