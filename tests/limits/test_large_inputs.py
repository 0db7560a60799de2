"""Steps that grow with the input look at the limits as they go. Work and polls are counted, never seconds."""

import functools
import gc
import math
import random
from fractions import Fraction

import pytest

import cnfcount as cc
from cnfcount._core.base.budget import Budget, Stopped
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.weighting import whole_weights
from cnfcount._core.searches.oracle_cut import find_model
from cnfcount._core.searches.ppsz import PpszSearch
from cnfcount._core.searches.schoening import Walks
from cnfcount._model.problem import Problem, prepare
from cnfcount._runtime.run import Run

SIZE = 5000
WEIGHTS = {sign * variable: Fraction(1, 3) for variable in range(1, SIZE + 1) for sign in (1, -1)}
EMPTY = Clauses(Budget(), SIZE)
SEARCHES = {
    "cdcl": lambda budget: find_model(budget, EMPTY, 1 << 40),
    "ppsz": lambda budget: PpszSearch(budget, EMPTY).attempt(0, 0, 1),
    "schoening": lambda budget: Walks(budget, EMPTY).attempt(0, 0, 64),
}


@pytest.mark.parametrize(
    "step",
    [
        lambda run: Problem(clauses=EMPTY, num_vars=SIZE, weights=WEIGHTS).widest_bounds(run),
        lambda run: whole_weights(run.budget, WEIGHTS),
    ],
)
def test_loops_over_weights_look_at_the_limits_again_and_again(step):
    run = Run()
    run.budget.inject_fault(poll=10)
    with pytest.raises(Stopped):
        step(run)


def test_endless_assumptions_stop_at_the_limit():
    run = Run()
    run.budget.inject_fault(poll=100)
    with pytest.raises(Stopped):
        prepare(cc.Formula([[1, 2]]), run, iter(lambda: 1, None))


@pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
def test_variables_in_no_clause_are_not_passed_in_one_step(search):
    budget = Budget()
    budget.inject_fault(poll=SIZE)
    with pytest.raises(Stopped):
        search(budget)


def test_a_model_too_large_for_the_memory_limit_is_not_made():
    formula = cc.Formula([[1, 2]], num_vars=100_000)
    with pytest.raises(cc.LimitReached, match="memory"):
        cc.solve(formula, method="schoening", memory_limit=2_000_000)
    assert len(cc.solve(formula, method="schoening", memory_limit=8_000_000)) == 100_000


def test_far_more_threads_than_cores_are_not_started():
    assert Run(threads=10**6).threads < 10**4
    assert Run(threads=32).threads == 32


def test_memory_freed_from_a_cycle_goes_back_to_the_budget():
    budget = Budget()
    holder = type("Holder", (Walks,), {})(budget, EMPTY)
    holder.itself = holder
    assert budget.memory_used
    del holder
    gc.collect()
    assert budget.memory_used == 0


def fail_at_poll(monkeypatch, poll):
    """Make the time of the next run, and of no later one, end at that poll."""
    enter = Run.__enter__

    def enter_with_fault(run):
        monkeypatch.undo()
        run.budget.inject_fault(poll=poll)
        return enter(run)

    monkeypatch.setattr(Run, "__enter__", enter_with_fault)


@pytest.mark.parametrize("poll", [1, 10, 100, 1000])
def test_a_formula_that_is_already_read_has_bounds_however_soon_the_limit_comes(monkeypatch, poll):
    formula = cc.Formula([[1, 2]], SIZE, weights=WEIGHTS, multiplier=-3)
    fail_at_poll(monkeypatch, poll)
    bounds = cc.bounds(formula, threads=1)
    assert bounds.lower <= -3 * Fraction(3, 4) * Fraction(2, 3) ** SIZE <= bounds.upper


def test_a_long_rational_count_is_reduced_without_one_long_step(monkeypatch):
    """Python's gcd is the step that nothing can stop, so it must only ever see short numbers."""
    rng, gcd, longest = random.Random(1), math.gcd, []
    monkeypatch.setattr(
        math, "gcd", lambda a, b: longest.append(min(abs(a), abs(b)).bit_length()) or gcd(a, b)
    )
    weights = {v: rng.random() if v % 2 else Fraction(1, rng.getrandbits(40)) for v in range(1, 401)}
    formula = cc.Formula([[v, v + 1] for v in range(1, 400, 2)], weights=weights)
    limits = {"options": {"arithmetic_step": 1000}}
    circuit = cc.compile(formula, arithmetic="rational")
    found = [cc.count(formula, arithmetic="rational", **limits), circuit.count(**limits)]
    found.append(cc.bounds(formula, None, **limits).lower)
    assert cc.at_least(formula, found[0].value, **limits)
    assert max(longest) <= 1000
    expected = math.prod(1 - formula.weights[-v] * formula.weights[-v - 1] for v in range(1, 400, 2))
    assert found == [expected] * 3


MANY = 10**6
SPARSE = cc.Formula([[v, v + 7] for v in range(7, 7 * 12, 7)], MANY, xors=[[7, 14, 21, 28, 35, MANY]])


@pytest.mark.parametrize(
    "call",
    [
        *(functools.partial(cc.count, method=name) for name in ("auto", "components", "enumerate")),
        functools.partial(cc.count, epsilon=0.1, seed=1),
        functools.partial(cc.count, method="hashing", epsilon=0.1, seed=1),
        lambda formula, **limits: cc.bounds(formula, None, **limits).lower,
    ],
)
def test_an_unused_variable_takes_a_few_bytes(call):
    assert call(SPARSE, threads=1, memory_limit=4 * MANY) == 377 << MANY - 13


@pytest.mark.parametrize("method", ["auto", "circuit", "rejection", "hashing"])
def test_samples_with_many_unused_variables_take_little_more_than_their_rows(method):
    rows = cc.sample(SPARSE, 3, method=method, seed=1, threads=1, memory_limit=40 * MANY)
    assert rows.shape == (3, MANY)
    assert (rows[:, 6:77:7] | rows[:, 13:84:7]).all()
    assert (rows[:, [6, 13, 20, 27, 34, -1]].sum(axis=1) % 2).all()
    assert abs(rows.mean() - 0.5) < 0.002
