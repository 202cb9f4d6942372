"""The search, forced to cut and merge, against an integer programme on medium forests."""

import functools
import math
import random
from collections import Counter
from fractions import Fraction
from itertools import count, islice

import pytest
from definition import clades, leaves, newick, optimum, random_forest, random_tree, scenarios
from integer_programme import Programme

import segrec_ete
from segrec_ete.analysis import sweep
from segrec_ete.solve.frontier import budget, joining, narrowing, passes, sorting, widening
from segrec_ete.solve.frontier.ceilings import NO_CEILINGS
from segrec_ete.solve.frontier.joining import NO_CAP
from segrec_ete.solve.frontier.prices import Prices
from segrec_ete.solve.frontier.shared_work import SharedWork
from segrec_ete.solve.placement import limits_of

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


@pytest.fixture
def seen(monkeypatch):
    """Counts what the searches do, so that a test can tell that they were put to work."""
    counts, narrow, run = Counter(), passes.narrow, passes.Passes.run

    def counting_narrow(junction, survivors, charges, *rest, merging):
        front = narrow(junction, survivors, charges, *rest, merging=merging)
        counts["merged" if merging else "cut"] += not front.exact
        counts["charged"] += bool(charges and charges.on_states(front.states).any())
        return front

    def counting_run(self, width, max_key, ceilings, settled, *, merging):
        counts["later rounds"] += merging and ceilings is not NO_CEILINGS
        counts["reused"] += bool(settled) and ceilings is NO_CEILINGS and not merging
        return run(self, width, max_key, ceilings, settled, merging=merging)

    monkeypatch.setattr(passes, "narrow", counting_narrow)
    monkeypatch.setattr(passes.Passes, "run", counting_run)
    monkeypatch.setattr(joining, "_WORTH_SPLITTING", 10)
    monkeypatch.setattr(sorting, "_FEW", 10)
    return counts


@pytest.mark.parametrize(("first", "widest"), [(1, 1), (2, 2), (1, 5), (3, 8)])
def test_narrow_searches_enclose_the_optimum(monkeypatch, seen, first, widest):
    monkeypatch.setattr(widening, "FIRST_WIDTH", first)
    monkeypatch.setattr(widening, "MAX_WIDTH", widest)
    monkeypatch.setattr(narrowing, "_MOST_GROUPS", 1)
    monkeypatch.setattr(budget, "DEFAULT_WORK", 100_000_000)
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
    assert min(seen[what] for what in ("cut", "merged", "charged", "later rounds")) >= len(SEEDS)


@pytest.mark.parametrize("first", [1, 3])
def test_widening_from_a_narrow_start_ends_at_the_optimum(monkeypatch, seen, first):
    monkeypatch.setattr(widening, "FIRST_WIDTH", first)
    for seed in SEEDS:
        trees, options, best = case(seed)
        result = segrec_ete.reconcile(*trees, **options, threads=1)
        assert (Fraction(str(result.cost)), result.optimal) == (best, True), seed
    assert min(seen[what] for what in ("cut", "merged", "charged", "later rounds")) >= len(SEEDS)


@pytest.mark.parametrize("seed", [1, 2, 113, 256])
def test_no_bound_exceeds_the_optimum_whatever_the_incumbent(seed, seen):
    """A search caps its bound at its own answer, which could hide a bound that is too high."""
    trees, costs, best = simulated(seed)
    problem = segrec_ete.reconcile(*trees, solver="lca")._problem
    shared_work, prices = SharedWork(problem), Prices(*costs)
    optimal_key = best - prices.loss * shared_work.lca_mapping.num_losses
    with budget.Budget(math.inf, 1, lambda: None) as endless:
        search = passes.Passes(
            problem.forest.species, shared_work.layout, prices, limits_of(problem), NO_CAP, endless
        )
        for max_key in (optimal_key, 2 * optimal_key):
            ceilings, bounds = NO_CEILINGS, []
            for width in range(1, 200):
                report = search.run(width, int(max_key), ceilings, {}, merging=True)
                bounds.append(report.bound)
                if not (ceilings := report.ceilings) or report.bound == optimal_key:
                    break
            assert max(bounds) == optimal_key
    assert min(seen["charged"], seen["merged"]) > 0


def test_a_speciation_is_charged_early_only_if_one_child_decides_it(monkeypatch):
    charged, narrow = [], passes.narrow

    def recording(junction, survivors, charges, width, spent, *, merging):
        if charges:
            losses = charges.on_candidates(survivors.candidates, spent) // junction.prices.loss
            charged.append(sorted(losses))
        return narrow(junction, survivors, charges, width, spent, merging=merging)

    monkeypatch.setattr(passes, "narrow", recording)
    monkeypatch.setattr(widening, "FIRST_WIDTH", 1)
    genes = "((A_1,A_2),(B_1,B_2)); ((A_3,A_4),B_3);"
    segrec_ete.reconcile(genes, "((A,B),C);", dup_cost=50, threads=1)
    # Lifting on A breaks both roots, but the first root may also be broken from B.
    assert charged[:2] == [[0, 2], [0, 0]]


def simulated(seed):
    """Families that follow the species tree, so that most pending nodes break a speciation."""
    rng = random.Random(seed)
    species, serial = random_tree(rng, "ABCDEFGHI"), count()

    def family(node):
        if rng.random() < 0.1:
            return family(node), family(node)
        if isinstance(node, str):
            return f"{node}_{next(serial)}"
        return family(rng.choice(node)) if rng.random() < 0.15 else tuple(map(family, node))

    families = (family(species) for _ in count())
    genes = list(islice((gene for gene in families if len(leaves(gene)) < 14), 10))
    costs = 6 + 2 * (seed % 6), 1
    trees = list(map(newick, genes)), newick(species)
    return trees, costs, Programme(genes, species).optimum(*costs)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 7, 13])
def test_margins_agree_with_plain_solves(monkeypatch, seen, seed):
    trees, options, _ = case(seed)
    result, expected = segrec_ete.reconcile(*trees, **options), {}
    for branch in (record.branch for record in result.branches):
        limits = {**options["branch_limits"], branch: 0}
        try:
            without = segrec_ete.reconcile(*trees, **options | {"branch_limits": limits})
        except segrec_ete.InfeasibleError:
            expected[branch] = None
        else:
            assert without.optimal
            expected[branch] = without.cost - result.cost

    monkeypatch.setattr(widening, "FIRST_WIDTH", 2)
    assert {margin.branch: margin.margin for margin in result.margins(list(expected))} == expected
    assert seen["reused"] or options["max_episodes"]

    monkeypatch.setattr(budget, "DEFAULT_WORK", 15_000_000)
    for margin in result.margins(list(expected)):
        if isinstance(margin.margin, tuple) and expected[margin.branch] is not None:
            low, high = margin.margin
            assert low <= expected[margin.branch] <= (math.inf if high is None else high)
        elif not isinstance(margin.margin, tuple):
            assert margin.margin == expected[margin.branch]


@pytest.mark.parametrize("seed", [0, 1, 2, 7])
def test_sweeps_agree_with_plain_solves(monkeypatch, seed):
    trees, options, _ = case(seed)
    result = segrec_ete.reconcile(*trees, **options)

    @functools.cache
    def least_cost(ratio):
        plain = segrec_ete.reconcile(*trees, **options | {"dup_cost": ratio, "loss_cost": 1})
        assert plain.optimal
        return plain.num_episodes * ratio + plain.num_losses

    def checked_sweep(**settings):
        with monkeypatch.context() as patch:
            patch.setattr(widening, "FIRST_WIDTH", 2)
            for name, value in settings.items():
                patch.setattr(sweep if hasattr(sweep, name) else budget, name, value)
            segments = result.sweep(0.5, 40).segments
        for s in segments:
            ends = [Fraction(end).limit_denominator(1000) for end in (s.ratio_from, s.ratio_to)]
            bounds = s.lower_bound_from, s.lower_bound_to
            for ratio, bound in [*zip(ends, bounds, strict=True), (sum(ends) / 2, sum(bounds) / 2)]:
                cost, best = s.num_episodes * ratio + s.num_losses, least_cost(ratio)
                assert bound - 1e-9 <= best <= cost <= best + cost * s.relative_gap + 1e-9
                assert cost == best or not s.optimal
        return [s.optimal for s in segments]

    assert all(checked_sweep())
    assert not all(checked_sweep(BUDGETS=1e-9))
    assert not all(checked_sweep(DEFAULT_WORK=15_000_000))
