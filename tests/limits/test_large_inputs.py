"""Steps that grow with the input look at the limits as they go. Work and polls are counted, never seconds."""

import gc
from fractions import Fraction

import pytest

import cnfcount as cc
from cnfcount._core.base.budget import Budget, Stopped
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.searches.oracle_cut import find_model
from cnfcount._core.searches.ppsz import PpszSearch
from cnfcount._core.searches.schoening import Walks
from cnfcount._model.problem import Problem, prepare, scale_to_integers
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
        lambda run: scale_to_integers(WEIGHTS, run),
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
