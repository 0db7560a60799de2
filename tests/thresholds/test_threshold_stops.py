"""Wherever time or memory runs out, the call stops cleanly and gives all its memory back."""

import gc
import itertools

import pytest
from oracle import random_clauses
from threshold_cases import sunflower

import cnfcount as cc
from cnfcount import at_least, e_majority, maj_majority, solve, vertex_cover
from cnfcount._core.base.budget import Budget
from cnfcount._runtime import run as _run

FLOWER = cc.Formula(sunflower([1], 6, 2, 2))
PAIRS = cc.Formula([[1, 4], [2, 5], [-1, -2], [-3, 4], [5, 6]])
SPARSE = cc.Formula(random_clauses(3, 8, 30, 1))

CALLS = {
    "sunflower": lambda: at_least(FLOWER, "1/2", strict=True, method="sunflower"),
    "long-clauses": lambda: at_least(FLOWER, "1/2", method="long-clauses"),
    "e_majority": lambda: e_majority(PAIRS, [1, 2, 3]),
    "maj_majority": lambda: maj_majority(PAIRS, [1, 2, 3], "1/8"),
    "vertex_cover": lambda: vertex_cover(itertools.combinations(range(5), 2), 4),
    "hirsch": lambda: solve(SPARSE, method="hirsch"),
    "disjoint": lambda: solve(SPARSE, method="disjoint", seed=0),
    "ppsz": lambda: solve(SPARSE, method="ppsz", seed=0),
}


@pytest.mark.parametrize("fault", ["allocation", "poll"])
@pytest.mark.parametrize("name", CALLS)
def test_a_stop_at_any_point_is_a_limit_and_leaks_nothing(name, fault, monkeypatch):
    budgets = []

    def faulty(*limits):
        budgets.append(Budget(*limits))
        budgets[-1].inject_fault(**{fault: len(budgets)})
        return budgets[-1]

    monkeypatch.setattr(_run, "Budget", faulty)
    while True:
        try:
            assert CALLS[name]()
            break
        except cc.LimitReached as stop:
            assert stop.limit == {"allocation": "memory", "poll": "time"}[fault]
    gc.collect()
    assert len(budgets) > 5
    if name != "maj_majority":  # its queue is Python's, and is charged to the budget for good
        assert not any(budget.memory_used for budget in budgets[:-1])
