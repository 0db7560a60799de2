import itertools
import math
import random
import statistics

import pytest
from hypothesis import given, settings
from kernel_oracle import call, mixed_clauses, renumbered, stop_at, table_count
from oracle import formulas, random_clauses, true_count

import cnfcount as cc
from cnfcount._engines.exact import monotone, packed
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run


def with_stats(problem, run):
    return monotone.count(problem, run), run.stats


def term_sums(clauses, num_vars):
    """The paper's terms, added up for the sets of 0, 1, 2, ... clauses, with no cancellation."""
    sums, level = [], [(frozenset(), [frozenset(clause) for clause in clauses])]
    while level:
        sums.append((-1) ** len(sums) * sum(1 << (num_vars - len(union)) for union, _ in level))
        level = [
            (union | clause, list(filter(opposite.isdisjoint, candidates[index + 1 :])))
            for union, candidates in level
            for index, clause in enumerate(candidates)
            for opposite in [{-literal for literal in clause}]
        ]
    return sums


@settings(max_examples=100, derandomize=True, deadline=None)
@given(formulas())
def test_small_formulas_match_enumeration(formula):
    with Run() as run:
        _, problem = prepare(formula, run)
        expected = true_count(formula)
        assert monotone.count(problem, run) == expected
        assert monotone.bonferroni(problem, run, math.inf) == (expected, expected)


@pytest.mark.parametrize("num_clauses", [3, 4, 63, 64, 65, 128, 129, 300, 512, 513, 700])
def test_any_number_of_clauses(num_clauses):
    rng = random.Random(num_clauses)
    for widths in [(10,), (8, 11, 14)]:
        clauses = mixed_clauses(rng, range(1, 17), num_clauses, widths)
        expected = table_count(clauses, 16)
        assert call(monotone.count, clauses, 16) == expected
        assert call(monotone.count, renumbered(clauses, 5000, 0), 5000) == expected << (5000 - 16)


@pytest.mark.parametrize(
    "shape", [(14, 64, 90), (14, 65, 40), (20, 128, 120), (20, 129, 60), (35, 200, 300), (45, 900, 50)]
)
def test_any_number_of_variables(shape):
    clauses = random_clauses(*shape)
    assert call(monotone.count, clauses, shape[1]) == sum(term_sums(clauses, shape[1]))


@pytest.mark.parametrize("shape", [(8, 26, 150), (3, 70, 22), (7, 32, 50)])
def test_it_agrees_with_packed(shape):
    clauses = random_clauses(*shape)
    assert call(monotone.count, clauses, shape[1]) == call(packed.count, clauses, shape[1])


def test_covered_clauses_cancel():
    pairs = [list(pair) for pair in itertools.combinations(range(1, 9), 2)]
    count, stats = call(with_stats, pairs * 3, 8)
    assert count == 9
    assert stats["sets"] < 2**22  # of 2^84


def test_formulas_without_variables():
    assert [call(monotone.count, [], 0), call(monotone.count, [], 200)] == [1, 2**200]
    assert call(monotone.count, [[1, 2], []], 3) == 0
    assert call(monotone.bonferroni, [[]], 3, 1e6) == (0, 0)


@pytest.mark.parametrize("shape", [(8, 68, 75), (3, 300, 20), (20, 100, 700)])
def test_count_is_the_same_on_any_threads(shape):
    clauses = random_clauses(*shape)
    expected = call(monotone.count, clauses, shape[1])
    for threads in (2, 5):
        count, stats = call(with_stats, clauses, shape[1], threads=threads)
        assert stats["threads"] > 1
        assert count == expected


@pytest.mark.parametrize("shape", [(4, 14, 40), (7, 40, 40), (10, 20, 200)])
def test_bounds_narrow_with_work_and_are_as_tight_as_bonferronis(shape):
    clauses, num_vars = random_clauses(*shape), shape[1] + 2
    partial_sums = list(itertools.accumulate(term_sums(clauses, num_vars)))
    ladder = [call(monotone.bonferroni, clauses, num_vars, 1.5**power) for power in range(40)]
    assert ladder[0] == (0, 2**num_vars)
    assert ladder[-1] == (partial_sums[-1], partial_sums[-1])
    for (lower, upper), (next_lower, next_upper) in itertools.pairwise(ladder):
        assert lower <= next_lower <= next_upper <= upper
    assert any(partial_sums[3] <= lower < upper <= partial_sums[2] for lower, upper in ladder)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_stop_leaves_true_bounds(threads):
    clauses = random_clauses(8, 68, 85)
    expected = call(monotone.count, clauses, 70)
    faults = [{"poll": 2**power} for power in range(17)] + [{"allocation": n} for n in range(1, 90, 6)]
    results = [stop_at(monotone.count, clauses, 70, threads, **fault) for fault in faults]
    bounds = [result for result in results if result != expected]
    assert all(bound.lower <= expected <= bound.upper for bound in bounds)
    assert any(bound.lower > 0 and bound.upper < 2**70 for bound in bounds)


def test_a_hopeless_count_spends_its_time_on_bounds():
    bounds = stop_at(monotone.count, random_clauses(12, 1000, 200), 1000, poll=100_000)
    assert 0 < bounds.upper - bounds.lower < bounds.lower // 100


@pytest.mark.parametrize("shape", [(8, 68, 60), (14, 100, 150), (24, 100, 900)])
def test_forecast_is_repeatable_and_near_the_work(shape):
    clauses = random_clauses(*shape)
    forecast = call(monotone.estimate_work, clauses, shape[1])
    assert forecast == call(monotone.estimate_work, clauses, shape[1])
    assert 1 / 4 < forecast / call(with_stats, clauses, shape[1])[1]["work"] < 4


def test_forecast_of_many_short_clauses_is_hopeless():
    assert call(monotone.estimate_work, random_clauses(3, 3000, 5000), 3000) > 1e20


@pytest.mark.parametrize("shape", [(8, 68, 68), (14, 100, 300), (10, 1000, 400), (3, 5, 30)])
def test_predicted_depth_is_near_that_of_random_maximal_sets(shape):
    clauses, rng, sizes = random_clauses(*shape), random.Random(0), []
    for _ in range(20):
        union, size = set(), 0
        for clause in rng.sample(clauses, len(clauses)):
            if not any(-literal in union for literal in clause):
                union.update(clause)
                size += 1
        sizes.append(size)
    assert call(monotone.predicted_depth, clauses, shape[1]) == pytest.approx(
        statistics.mean(sizes), rel=0.1, abs=1.5
    )


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (cc.Formula([[1, 2]], projection=[1]), "projection"),
        (cc.Formula([[1, 2]], weights={1: 2, -1: 3}), "weights"),
    ],
)
def test_it_says_why_it_cannot(formula, cause):
    with Run() as run:
        _, problem = prepare(formula, run)
        assert monotone.estimate_work(problem, run) is None
        with pytest.raises(ValueError, match=cause):
            monotone.count(problem, run)
        with pytest.raises(ValueError, match=cause):
            monotone.bonferroni(problem, run, 1e6)
