"""What the tests of tree correction share. A tree is a name or a tuple of trees."""

import functools
import random

import numpy as np
from definition import clades, newick, random_forest

import segrec_ete
from segrec_ete.synteny.search import search_genomes

#      ┌─ A
#    ┌─┴─ B
#  ┌─┴─── C
# ─┴───── D       The branches are A+B, A+C and A+D.
SPECIES = "(((A,B),C),D);"


def corrected(trees, species=SPECIES, **options):
    return segrec_ete.reconcile(trees, species, correct_trees=True, **options)


def as_given(trees, species=SPECIES, **options):
    return segrec_ete.reconcile(trees, species, solver="lca", **options)


def subtrees(result, forest=None, names=None):
    """Return the subtree under each node of a result, or of another forest with its own names."""
    forest = forest or result.forest
    names = names or result.gene_trees.nodes_name.tolist()
    found = []
    for name, left, right in zip(names, forest.nodes_left, forest.nodes_right, strict=True):
        found.append(name if left < 0 else (found[left], found[right]))
    return found


def trees_of(result):
    below = subtrees(result)
    return [below[root] for root in result.forest.families_root]


def shape(tree):
    """Return the clades of a tree, which do not depend on the order of children."""
    return frozenset(clades(tree))


def nodes_named(result):
    return {name: node for node, name in enumerate(result.gene_trees.nodes_name.tolist()) if name}


def meeting(forest, one, other):
    """Return the last common ancestor of two nodes of one family."""
    while one != other:
        one, other = forest.nodes_parent[min(one, other)], max(one, other)
    return one


def event_between(result, one, other):
    """Return the event at which two genes meet, and its branch."""
    named = nodes_named(result)
    node = meeting(result.forest, named[one], named[other])
    event = "duplication" if result.reconciliation.nodes_level[node] else "speciation"
    return event, result.forest.species.branches_name[result.mapping[node]]


def labelled(tree, label):
    """Write a tree as Newick, with the text that `label` gives for each subtree after it."""

    def text(node):
        own = node if isinstance(node, str) else "(" + ",".join(map(text, node)) + ")"
        return own + label(node)

    return text(tree) + ";"


class RandomForest:
    """Random trees with a support on each inner edge, and their correction."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.trees, self.species = random_forest(rng, 6, 60, 9)
        self.supports = [
            {clade: rng.choice([2, 30, 60, 70, 80, 89, 90, 100]) for clade in clades(tree)}
            for tree in self.trees
        ]
        self.texts = list(map(self.with_supports, self.trees, self.supports))
        self.result = corrected(self.texts, newick(self.species))

    @staticmethod
    def with_supports(tree, supports):
        return labelled(tree, lambda n: "" if isinstance(n, str) else str(supports[clades(n)[-1]]))


random_trees = functools.cache(RandomForest)


def untidy_trees(seed):
    """Return trees of twelve species, with and without roots, polytomies, lengths and supports."""
    rng = random.Random(seed)
    trees, species = random_forest(rng, 12, 40, 14, most_children=3)

    def text(tree):
        has_lengths, has_supports = rng.choices([True, False], k=2)

        def label(node):
            support = rng.choice(["", "5", "70", "95", "100"]) * has_supports
            length = f":{rng.choice([0, 1e-9, 0.03, 0.4, 2])}" * has_lengths
            return length if isinstance(node, str) else support + length

        return labelled(tree, label)

    return list(map(text, trees)), newick(species)


def laid_out(*chromosomes):
    """Return the positions of genes, given the genes of each chromosome in their order."""
    return {
        gene: (f"chr{number}", 1000 * place + 1, 1000 * place + 500)
        for number, genes in enumerate(chromosomes)
        for place, gene in enumerate(genes)
    }


def findings_of(result):
    """Return what the search for blocks hands to the correction."""
    return search_genomes(result.forest, result.gene_trees, result.synteny.order, 1)


def ints(values):
    return np.array(values, np.int32)
