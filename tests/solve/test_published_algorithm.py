"""Algorithm 1 of the paper, line by line, and the forest of docs/algorithm.md that it misses."""

import math
import random

import pytest
from definition import Species, newick, optimum, random_forest, scenarios

import segrec_ete


class Published:
    """A node is its path from a root. A partial mapping gives some nodes (image, level, losses)."""

    def __init__(self, genes, species_tree, ratio, choose):
        self.species, self.ratio, self.choose, self.nodes = Species(species_tree), ratio, choose, {}
        for family, gene in enumerate(genes):
            self.add((family,), gene)

    def add(self, path, gene):
        self.nodes[path] = gene
        for side, child in enumerate([] if isinstance(gene, str) else gene):
            self.add((*path, side), child)

    def minimal(self, alpha):
        """μ_α of each minimal ⊥-node."""
        return {
            v: self.species.lca(alpha[(*v, 0)][0], alpha[(*v, 1)][0])
            for v in self.nodes
            if v not in alpha and (*v, 0) in alpha and (*v, 1) in alpha
        }

    def mapped(self, alpha, v, s):
        children = alpha[(*v, 0)], alpha[(*v, 1)]
        duplication, losses = self.species.event(s, children[0][0], children[1][0])
        level = duplication + max((child[1] for child in children if child[0] == s), default=0)
        return {**alpha, v: (s, level, losses)}

    def episodes(self, alpha):
        return len({(s, level) for s, level, _ in alpha.values() if level})

    def cleaned(self, alpha):
        for w, s in self.minimal(alpha).items():
            if self.episodes(extended := self.mapped(alpha, w, s)) == self.episodes(alpha):
                return self.cleaned(extended)
        return alpha

    def super_reconcile(self, alpha):
        """The cost. `choose` is min or max, for the luckiest or the unluckiest choices of v."""
        if not (mu := self.minimal(alpha)):
            return self.ratio * self.episodes(alpha) + sum(node[2] for node in alpha.values())
        lowest = {s for s in mu.values() if not any(other < s for other in mu.values())}
        return self.choose(
            min(
                self.super_reconcile(self.guessed(alpha, mu, s))
                for s in self.species.nodes
                if s >= start and self.species.distance(s, start) <= math.ceil(self.ratio)
            )
            for start in lowest
        )

    def guessed(self, alpha, mu, s):
        for w in (w for w in mu if mu[w] <= s):
            alpha = self.mapped(alpha, w, s)
        return self.cleaned(alpha)

    def cost(self):
        leaves = {v: gene for v, gene in self.nodes.items() if isinstance(gene, str)}
        alpha = {v: (frozenset([gene.split("_")[0]]), 0, 0) for v, gene in leaves.items()}
        return self.super_reconcile(self.cleaned(alpha))


def test_with_the_luckiest_choices_it_is_optimal():
    for seed in range(40):
        genes, species = random_forest(random.Random(seed), 4, 3, 4)
        best = optimum(scenarios(genes, species), 5, 1)[0]
        assert Published(genes, species, 5, min).cost() == best, seed


@pytest.mark.parametrize("solver", ["frontier", "fpt"])
def test_a_choice_that_it_permits_misses_the_optimum(solver):
    genes, species = [("B_1", "B_2"), (("A_1", "A_2"), ("A_3", "A_4"))], ("B", ("A", "C"))
    assert optimum(scenarios(genes, species), 7, 1) == (20, 2, 6)
    assert Published(genes, species, 7, max).cost() == 21
    result = segrec_ete.reconcile(map(newick, genes), newick(species), dup_cost=7, solver=solver)
    assert (result.cost, result.optimal) == (20, True)
    assert {b.branch: b.episodes for b in result.branches if b.episodes} == {"A": 1, "A+B": 1}
