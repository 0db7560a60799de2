import itertools
import random
import statistics

import pytest
from hypothesis import given, settings
from kernel_oracle import (
    banded_clauses,
    call,
    mixed_clauses,
    packed_options,
    renumbered,
    stop_at,
    sweep_count,
    table_count,
)
from oracle import formulas, random_clauses, true_count

import cnfcount as cc
from cnfcount._core.lanes.packed import Job
from cnfcount._engines.exact import packed
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run

WIDTHS = [(2,), (3,), (2, 3, 4), (1, 3, 3, 3, 3, 4, 4, 5), (5, 9, 20)]
LEAVES = [
    {},
    {"packed_tables": False},
    {"packed_buckets": False, "packed_bitset_cover": 10},
    {"packed_buckets": False, "packed_bitsets": False},
    {"packed_buckets": False, "packed_independent": 0},
]


def as_component(problem, run):
    job = Job(run.budget, problem.clauses)
    return job.count() << (problem.clauses.num_vars - job.num_vars)


def with_stats(problem, run):
    return packed.count(problem, run), run.stats


@settings(max_examples=100, derandomize=True, deadline=None)
@given(formulas(xors=True))
def test_small_formulas_match_enumeration(formula):
    with Run() as run:
        _, problem = prepare(formula, run)
        assert packed.count(problem, run) == as_component(problem, run) == true_count(formula)


@pytest.mark.parametrize("num_vars", range(1, 21))
def test_count_is_the_same_with_any_options(num_vars):
    rng = random.Random(num_vars)
    for widths, density in itertools.product(WIDTHS, (0.6, 1.5, 3)):
        clauses = mixed_clauses(rng, range(1, num_vars + 1), int(density * num_vars), widths)
        expected = table_count(clauses, num_vars)
        assert call(as_component, clauses, num_vars) == expected
        for _ in range(6):
            assert call(packed.count, clauses, num_vars, options=packed_options(rng)) == expected


@pytest.mark.parametrize("shape", [(3, 36, 60), (4, 30, 70), (2, 70, 55), (3, 80, 320), (7, 24, 900)])
def test_all_kinds_of_leaf_agree_on_larger_formulas(shape):
    for seed in range(3):
        clauses = random_clauses(*shape, seed)
        assert len({call(packed.count, clauses, shape[1], options=options) for options in LEAVES}) == 1


@pytest.mark.parametrize("num_vars", [40, 63, 64, 65, 66, 97, 127, 128])
def test_counts_that_pass_a_word_are_exact(num_vars):
    rng = random.Random(num_vars)
    for widths, density in [((2, 3), 0.7), ((3, 4), 1.5), ((6,), 0.8)]:
        clauses = banded_clauses(rng, num_vars, int(density * num_vars), widths)
        expected = sweep_count(clauses, num_vars)
        clauses = renumbered(clauses, num_vars, 0)
        assert call(packed.count, clauses, num_vars) == call(as_component, clauses, num_vars) == expected


@pytest.mark.parametrize("size", [12, 13, 32, 33, 45, 64, 65, 128])
def test_extreme_shapes(size):
    variables = range(1, size + 1)
    star = [[1, leaf] for leaf in variables[1:]]
    at_most_one = [[-a, -b] for a, b in itertools.combinations(variables, 2)]
    for method in (packed.count, as_component):
        assert call(method, [list(variables)], size) == 2**size - 1
        assert call(method, star, size) == 2 ** (size - 1) + 1
        assert call(method, at_most_one, size) == size + 1
        assert call(method, [[variable] for variable in variables], size) == 1
        assert call(method, [*star, []], size) == 0


def test_formulas_without_variables():
    for method in (packed.count, as_component):
        assert [call(method, [], 0), call(method, [], 200), call(method, [[]], 3)] == [1, 2**200, 0]


def test_numbering_and_unused_variables_do_not_matter():
    clauses = random_clauses(3, 18, 40)
    expected = table_count(clauses, 18) << (100_000 - 18)
    assert call(packed.count, renumbered(clauses, 100_000, 1), 100_000) == expected
    same_slot = [[512 * literal for literal in clause] for clause in clauses]
    assert call(packed.count, same_slot, 100_000) == expected


@pytest.mark.parametrize("shape", [(4, 34, 120), (3, 80, 270), (3, 56, 110)])
def test_threads_split_the_same_tree(shape):
    clauses = random_clauses(*shape, 1)
    count, stats = call(with_stats, clauses, shape[1])
    for threads in (2, 5):
        shared_count, shared_stats = call(
            with_stats, clauses, shape[1], threads=threads, options={"packed_thread_work": 10_000}
        )
        assert shared_stats["threads"] > 1
        assert shared_count == count
        assert [shared_stats[kind] for kind in ("tables", "eliminations")] == [
            stats["tables"],
            stats["eliminations"],
        ]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("shape", [(4, 34, 120), (3, 80, 270)])
def test_a_stop_leaves_true_bounds(shape, threads):
    clauses, num_vars = random_clauses(*shape, 1), shape[1] + 3
    expected = call(packed.count, clauses, num_vars)
    faults = [{"poll": 2**power} for power in range(15)] + [{"allocation": n} for n in range(1, 60, 4)]
    results = [stop_at(packed.count, clauses, num_vars, threads, **fault) for fault in faults]
    bounds = [result for result in results if result != expected]
    assert all(bound.lower <= expected <= bound.upper for bound in bounds)
    assert any(bound.lower > 0 and bound.upper < 2**num_vars for bound in bounds)


def test_a_component_gives_up_at_its_work_limit():
    def attempts(problem, run):
        job = Job(run.budget, problem.clauses)
        return job.count(1000), job.count()

    clauses = random_clauses(4, 30, 100)
    assert call(attempts, clauses, 30) == (None, call(packed.count, clauses, 30))


@pytest.mark.parametrize("shape", [(5, 28, 170), (3, 50, 100), (3, 60, 190)])
def test_forecast_is_repeatable_and_near_the_work(shape):
    ratios = []
    for seed in range(5):
        clauses = random_clauses(*shape, seed)
        forecast = call(packed.estimate_work, clauses, shape[1])
        assert forecast == call(packed.estimate_work, clauses, shape[1])
        ratios.append(forecast / call(with_stats, clauses, shape[1])[1]["work"])
    assert 1 / 3 < statistics.median(ratios) < 3


def test_it_says_why_it_cannot():
    formula, cause = cc.Formula([list(range(1, 130))]), "at most 128 variables"
    with Run() as run:
        _, problem = prepare(formula, run)
        assert packed.estimate_work(problem, run) is None
        with pytest.raises(ValueError, match=cause):
            packed.count(problem, run)


def test_a_long_narrow_formula_is_not_branched_to_pieces():
    clauses = banded_clauses(random.Random(0), 128, 250, (4,), span=14)

    def attempt(problem, run):
        return Job(run.budget, problem.clauses).count(10**8)

    assert call(attempt, clauses, 128) == call(attempt, renumbered(clauses, 128, 0), 128) > 2**64
