"""The solvers against an enumeration of all valid mappings."""

import functools
import random
from fractions import Fraction

import pytest
from definition import (
    Species,
    clades,
    lca_events,
    newick,
    optimum,
    random_forest,
    scenarios,
    shuffled,
)

import segrec_ete
from segrec_ete.model.costs import Costs
from segrec_ete.solve.frontier import budget, narrowing, prices, widening

COSTS = [
    (3, 1),
    (1.5, 1),
    (7, 1),
    (0.7, 0.3),
    (25, 1),
    (1, 0),
    (1, 1),
    (1, 2),
    (0, 1),
    (3.14159, 1),
]


@functools.cache
def case(seed):
    rng = random.Random(seed)
    genes, species = random_forest(rng, rng.randint(1, 6), rng.randint(1, 5), 7)
    return genes, species, scenarios(genes, species)


def solve(genes, species, costs, **options):
    return segrec_ete.reconcile(
        [newick(gene) for gene in genes],
        newick(species),
        dup_cost=costs[0],
        loss_cost=costs[1],
        **options,
    )


def figures(result):
    return Fraction(str(result.cost)), result.num_episodes, result.num_losses


def limits_for(seed):
    """A cap near the fewest episodes possible, a limit on a branch, or both."""
    _, species, joint = case(seed)
    rng = random.Random(seed)
    cap = max(0, min(map(len, joint)) + rng.randint(-1, 2)) if seed % 3 else None
    limits = [(rng.choice(clades(species)), rng.randint(0, 1))] if seed % 3 != 1 else []
    return cap, limits, {"max_episodes": cap, "branch_limits": {tuple(c): n for c, n in limits}}


@pytest.mark.parametrize("solver", ["frontier", "fpt"])
@pytest.mark.parametrize("costs", COSTS)
def test_the_optimum_and_its_tie_rule(solver, costs):
    for seed in range(120):
        genes, species, joint = case(seed)
        result, expected = solve(genes, species, costs, solver=solver), optimum(joint, *costs)
        assert result.optimal
        assert result.lower_bound == result.cost
        if costs[0] <= costs[1]:  # Ties then go to the LCA mapping.
            assert figures(result)[0] == expected[0], seed
            assert result.num_losses == sum(lca_events(g, Species(species))[2] for g in genes)
        else:
            assert figures(result) == expected, seed


@pytest.mark.parametrize("solver", ["frontier", "fpt"])
@pytest.mark.parametrize("costs", [(3, 1), (1.5, 1), (1, 0), (1, 2), (0, 1), (20, 1)])
def test_the_optimum_within_limits(solver, costs):
    refused = 0
    for seed in range(120):
        genes, species, joint = case(seed)
        cap, limits, options = limits_for(seed)
        if (expected := optimum(joint, *costs, cap, limits)) is None:
            with pytest.raises(segrec_ete.InfeasibleError):
                solve(genes, species, costs, solver=solver, **options)
            refused += 1
        else:
            result = solve(genes, species, costs, solver=solver, **options)
            assert result.optimal
            assert figures(result) == expected, seed
    assert 10 < refused < 60


def test_lca_is_called_optimal_only_where_it_is():
    verdicts = set()
    for seed in range(120):
        genes, species, joint = case(seed)
        result, best = solve(genes, species, (4, 1), solver="lca"), optimum(joint, 4, 1)[0]
        events = [lca_events(gene, Species(species)) for gene in genes]
        assert result.num_duplications == sum(duplications for _, duplications, _ in events)
        assert result.lower_bound <= best <= result.cost
        assert result.optimal == (result.lower_bound == result.cost)
        assert solve(genes, species, (1, 1), solver="lca").optimal
        verdicts.add(result.optimal)
    assert verdicts == {True, False}


@pytest.mark.parametrize("width", [1, 2, 3])
def test_tiny_widths_enclose_the_optimum(monkeypatch, width):
    monkeypatch.setattr(widening, "FIRST_WIDTH", width)
    monkeypatch.setattr(widening, "MAX_WIDTH", width)
    monkeypatch.setattr(narrowing, "_MOST_GROUPS", 1)
    monkeypatch.setattr(budget, "DEFAULT_WORK", 12_000_000)
    unproven = 0
    for seed in range(200):
        genes, species, joint = case(seed)
        costs = COSTS[seed % 6]
        cap, limits, options = limits_for(seed) if seed % 5 == 0 else (None, [], {})
        expected = optimum(joint, *costs, cap, limits)
        try:
            result = solve(genes, species, costs, **options)
        except segrec_ete.InfeasibleError:
            assert expected is None
        except segrec_ete.NotFoundError:
            assert cap is not None
        else:
            assert Fraction(str(result.lower_bound)) <= expected[0] <= figures(result)[0], seed
            unproven += not result.optimal
    assert unproven


@pytest.mark.parametrize("costs", [(8, 1), (30, 1), (1, 0)])
def test_ceilings_never_discard_the_optimum(monkeypatch, costs):
    """Forests too large to enumerate: widening from 1 must end where one uncut pass does."""
    for seed in range(25):
        genes, species = random_forest(random.Random(seed), 9, 12, 14)
        monkeypatch.setattr(widening, "FIRST_WIDTH", 100_000)
        uncut = solve(genes, species, costs)
        monkeypatch.setattr(widening, "FIRST_WIDTH", 1)
        widened = solve(genes, species, costs)
        assert uncut.optimal
        assert widened.optimal
        assert widened.cost == uncut.cost, seed
        assert costs[1] == 0 or widened.num_episodes == uncut.num_episodes


@pytest.mark.parametrize(
    ("solver", "size", "width"), [("fpt", 5, 32), ("frontier", 12, 32), ("frontier", 12, 2)]
)
def test_order_changes_no_figure_on_any_branch(monkeypatch, solver, size, width):
    monkeypatch.setattr(widening, "FIRST_WIDTH", width)
    monkeypatch.setattr(widening, "MAX_WIDTH", width)
    for seed in range(60):
        rng = random.Random(seed)
        genes, species = random_forest(rng, 7, size, size)
        mixed = [shuffled(rng, gene) for gene in rng.sample(genes, len(genes))]
        one = solve(genes, species, COSTS[seed % 6], solver=solver)
        other = solve(mixed, shuffled(rng, species), COSTS[seed % 6], solver=solver)
        assert (one.branches, one.lower_bound) == (other.branches, other.lower_bound), seed


def test_prices_order_scenarios_as_the_tie_rule_does():
    rng = random.Random(0)
    for _ in range(300):
        costs = Costs(
            Fraction(rng.randint(0, 300), rng.randint(1, 40)), Fraction(rng.randint(0, 3))
        )
        found = prices.tie_breaking(costs, 9, 31)
        pairs = [(episodes, losses) for episodes in range(10) for losses in range(31)]
        by_key = sorted(pairs, key=lambda pair: found.episode * pair[0] + found.loss * pair[1])
        assert by_key == sorted(pairs, key=lambda pair: (costs.total(*pair), *pair))


def test_too_little_memory_still_gives_an_honest_answer(monkeypatch):
    genes, species = random_forest(random.Random(3), 12, 30, 20)
    best = solve(genes, species, (40, 1))
    monkeypatch.setattr(budget, "MAX_BYTES", 30_000)
    starved = solve(genes, species, (40, 1))
    assert best.optimal
    assert not starved.optimal
    assert starved.lower_bound <= best.cost <= starved.cost
