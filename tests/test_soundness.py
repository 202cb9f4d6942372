"""The search, forced to cut and merge, against an integer programme on medium forests."""

import functools
import random
from fractions import Fraction

import pytest
from definition import clades, newick, optimum, random_forest, scenarios
from integer_programme import Programme

import segrec_ete
from segrec_ete.solve.frontier import budget, narrowing, widening

COSTS = [(5, 1), (20, 1), (8.5, 1), (1, 0), (60, 1), (10**9, 1)]
SEEDS = range(18)


@functools.cache
def case(seed):
    """A forest, options for `reconcile`, and the least cost, which is None if there is none."""
    rng = random.Random(seed)
    genes, species = random_forest(rng, 10, 12, 11)
    programme, costs = Programme(genes, species), COSTS[seed % len(COSTS)]
    cap = int(programme.optimum(1, 0)) + 2 if seed % 5 == 2 else None
    limits = [(rng.choice(clades(species)[:-1]), rng.randint(0, 1))] if seed % 4 == 1 else []
    options = {"dup_cost": costs[0], "loss_cost": costs[1], "max_episodes": cap}
    options["branch_limits"] = {tuple(clade): most for clade, most in limits}
    trees = list(map(newick, genes)), newick(species)
    return trees, options, programme.optimum(*costs, cap, limits)


def test_the_programme_agrees_with_enumeration():
    for seed in range(30):
        genes, species = random_forest(random.Random(seed), 1 + seed % 6, 4, 7)
        limits = [(clades(species)[seed % 2 - 1], 1)] if seed % 3 == 0 else []
        question = *COSTS[seed % 5], 4 if seed % 4 == 0 else None, limits
        expected = optimum(scenarios(genes, species), *question)
        assert Programme(genes, species).optimum(*question) == (expected and expected[0]), seed


@pytest.mark.parametrize(("first", "widest"), [(1, 1), (2, 2), (1, 5), (3, 8)])
def test_narrow_searches_enclose_the_optimum(monkeypatch, first, widest):
    monkeypatch.setattr(widening, "FIRST_WIDTH", first)
    monkeypatch.setattr(widening, "MAX_WIDTH", widest)
    monkeypatch.setattr(narrowing, "_MOST_CLUSTERS", 1)
    monkeypatch.setattr(budget, "DEFAULT_WORK", 60_000_000)
    verdicts = []
    for seed in SEEDS:
        trees, options, best = case(seed)
        try:
            result = segrec_ete.reconcile(*trees, **options, threads=1)
        except segrec_ete.NotFoundError:
            assert options["max_episodes"] is not None
            continue
        assert Fraction(str(result.lower_bound)) <= best <= Fraction(str(result.cost)), seed
        assert result.optimal == (result.lower_bound == result.cost)
        verdicts.append(result.optimal)
    assert False in verdicts


@pytest.mark.parametrize("first", [1, 3])
def test_widening_from_a_narrow_start_ends_at_the_optimum(monkeypatch, first):
    monkeypatch.setattr(widening, "FIRST_WIDTH", first)
    for seed in SEEDS:
        trees, options, best = case(seed)
        result = segrec_ete.reconcile(*trees, **options, threads=1)
        assert (Fraction(str(result.cost)), result.optimal) == (best, True), seed
