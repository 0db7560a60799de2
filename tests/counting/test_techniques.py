"""The component counter gives one count, whichever of its techniques are on."""

import random
from fractions import Fraction

import pytest
from oracle import random_clauses
from shapes import SHAPES, large_clusters, random_techniques, reference_count

import cnfcount as cc
from cnfcount._core.count.components import Counter
from cnfcount._core.structure.ordering import Ordering
from cnfcount._methods import components
from cnfcount._problem import prepare
from cnfcount._run import Run


def count_with(formula, techniques, threads=1):
    with Run() as run:
        problem = prepare(formula, run, rational=True)[1]
        return components.Campaign(
            problem, run, threads=threads, techniques=techniques
        ).finish().value, run.stats


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_count_ignores_the_techniques(shape):
    for seed in range(150):
        rng = random.Random(seed)
        formula = shape(rng)
        assert count_with(formula, random_techniques(rng))[0] == reference_count(formula), seed


def test_a_sibling_without_models_leaves_nothing_in_the_cache():
    techniques = components.Techniques(passes=None, leaf_vars=0, diagrams=False)
    for seed in range(100):
        formula = large_clusters(random.Random(seed))
        method = "enumerate" if formula.task == "pmc" else "packed"
        assert count_with(formula, techniques)[0] == cc.count(formula, method=method).value, seed


def test_a_full_cache_evicts_and_the_count_stays_right():
    rng = random.Random(1)
    clauses = [[v * rng.choice((-1, 1)) for v in rng.sample(range(1, 41), 3)] for _ in range(70)]
    value, stats = count_with(cc.Formula(clauses), components.Techniques(leaf_vars=0, cache_bytes=40_000))
    assert stats["evictions"] > 0
    assert value == cc.count(clauses, method="packed").value


def test_diagrams_count_what_the_search_cannot_split():
    """Two 40-bit numbers, shown, with a hidden carry chain that says the first is the smaller."""
    bits = 40
    clauses = [[-(2 * bits + 1)], [3 * bits + 1]]
    for a in range(1, bits + 1):
        b, before, after = bits + a, 2 * bits + a, 2 * bits + a + 1
        for x, y in ((-a, b), (-a, before), (b, before)):
            clauses += [[-x, -y, after], [x, y, -after]]
    formula = cc.Formula(clauses, projection=range(1, 2 * bits + 1))
    techniques = components.Techniques(passes=None, quick_search=False)
    value, stats = count_with(formula, techniques)
    assert (value, stats["engine"]) == (2**bits * (2**bits - 1) // 2, "diagrams")


def test_a_cube_means_the_same_to_a_counter_with_another_ordering():
    formula = cc.Formula(random_clauses(3, 40, 90))
    with Run() as run:
        problem = prepare(formula, run)[1]
        counters = []
        for seed in (1, 2):
            ordering = Ordering(run.budget, problem.clauses, 10**6, seed=seed)
            counters.append(Counter(run.budget, problem.roles(), ordering, None, False, False))
            counters[-1].start(problem.clauses, ordering)
        assert not counters[0].advance(50_000)
        cube = counters[0].give_away()
        counters[1].restart(cube)
        assert all(counter.advance(10**12) for counter in counters)
    assert counters[1].value[0] == cc.count(formula, assume=cube).value
    assert counters[0].value[0] + counters[1].value[0] == cc.count(formula).value


def test_equal_and_zero_weights_are_factored_out():
    weights = {1: "1/3", -1: "1/3", 2: 0, -2: 5, 3: -2, -3: -2}
    assert cc.count(cc.Formula([[1, 2, 3]], weights=weights)).value == Fraction(3 * 5 * -2, 3)


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_share_a_search_without_losing_or_repeating_a_model(threads):
    techniques = components.Techniques(
        passes=None, leaf_vars=0, quick_search=False, slice=200, diagrams=False
    )
    cubes = 0
    for seed in range(30):
        rng = random.Random(seed)
        formula = SHAPES[seed % len(SHAPES)](rng)
        value, stats = count_with(formula, techniques, threads)
        assert value == reference_count(formula), seed
        cubes += stats["cubes"] - 1
    assert cubes > 0
