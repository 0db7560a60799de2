"""Engines that take turns, or that get more threads late, keep within a tight memory limit."""

import random

import pytest
from oracle import random_clauses

import cnfcount as cc
from cnfcount._engines.exact.auto import Auto
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run

SPARSE = cc.Formula(random_clauses(3, 150, 200, seed=1))


def grid(size):
    rng = random.Random(0)
    corners = [row * size + column + 1 for row in range(size - 1) for column in range(size - 1)]
    cells = [(corner + far, corner + 1, corner + size) for far in (0, size + 1) for corner in corners]
    return cc.Formula([[variable * rng.choice((1, -1)) for variable in cell] for cell in cells])


def test_a_seeded_estimate_under_a_memory_limit_is_the_same_on_any_threads():
    values = {cc.count(SPARSE, epsilon=0.5, seed=1, memory_limit=8e6, threads=n).value for n in (1, 4)}
    assert len(values) == 1


def test_the_compiler_leaves_memory_for_the_other_samplers():
    assert cc.sample(SPARSE, 5, seed=1, threads=1, memory_limit=4e6).shape == (5, 150)


@pytest.mark.parametrize("weights", [None, dict.fromkeys(range(1, 145), 0.3)], ids=["search", "tables"])
def test_threads_that_join_late_divide_the_memory(weights):
    formula = grid(12).replace(weights=weights)
    with Run(memory_limit=10e6, threads=4) as run:
        counter = Auto(prepare(formula, run)[1], run)
        counter.can_finish_within(3e7)
        assert float(counter.result()) == pytest.approx(float(cc.count(formula)))
