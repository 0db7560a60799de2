"""`auto` gives a formula to the method that suits it, and the count is the same."""

import itertools

import pytest
from oracle import random_clauses

import cnfcount as cc
from cnfcount._engines.exact.enumeration import Enumeration
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run


def latin_square(size, blanks):
    """The cyclic square with its first rows left blank."""

    def cell(row, column, symbol):
        return 1 + (row * size + column) * size + symbol

    clauses = [[cell(r, c, (r + c) % size)] for r in range(blanks, size) for c in range(size)]
    for a, b in itertools.product(range(size), repeat=2):
        for group in zip(*((cell(a, b, x), cell(a, x, b), cell(x, a, b)) for x in range(size)), strict=True):
            clauses += [list(group), *([-x, -y] for x, y in itertools.combinations(group, 2))]
    return clauses


def test_a_puzzle_with_few_models_is_enumerated():
    result = cc.count(latin_square(9, blanks=2))
    assert (result.value, result.method) == (2, "enumerate")


def test_a_puzzle_with_many_models_is_not():
    puzzle = latin_square(9, blanks=3)
    result = cc.count(puzzle, threads=1)
    assert result.value == cc.count(puzzle, method="components").value > 64


@pytest.mark.parametrize("projection", [None, range(1, 25)])
def test_enumeration_in_turns_scales_its_count_and_its_bounds(projection):
    formula = cc.Formula(random_clauses(3, 50, 140), num_vars=50, projection=projection)
    expected, turns = 3 * cc.count(formula, method="components").value, 0
    with Run() as run:
        enumeration = Enumeration(prepare(formula, run)[1], run)
        enumeration.restart(enumeration.problem, 3)
        while enumeration.forecast():
            enumeration.advance(100_000)
            lower, upper = enumeration.bounds()
            assert lower <= expected <= upper
            turns += 1
        assert enumeration.result() == expected
    assert turns > 1
