"""Forward checking on bit sets gives the count of a truth table, and `auto` lets it finish what suits it."""

import itertools
import random

import pytest
from shapes import SHAPES, choices, forward_counts, pigeons, reference_count

import cnfcount as cc


def constraint_problem(size, domain, constraints, tightness, seed):
    rng = random.Random(seed)
    values = [range(domain * index + 1, domain * (index + 1) + 1) for index in range(size)]
    pairs = [pair for own in values for pair in itertools.combinations(own, 2)]
    for _ in range(constraints):
        pairs += [pair for pair in itertools.product(*rng.sample(values, 2)) if rng.random() < tightness]
    return [*map(list, values), *([-a, -b] for a, b in pairs)]


@pytest.mark.parametrize("shape", [choices, pigeons, *SHAPES], ids=lambda shape: shape.__name__)
def test_both_ways_give_the_true_count(shape):
    checked = 0
    for seed in range(40 if shape in SHAPES else 250):
        rng = random.Random(seed)
        formula = shape(rng)
        for count in forward_counts(formula, rng.choice((100, 10**6)), forward_weak_size=seed % 3):
            assert count == reference_count(formula), seed
            checked += 1
    assert checked > 25


def test_counting_pigeons_saves_a_search_through_the_permutations():
    rows = [range(12 * row + 1, 12 * row + 13) for row in range(13)]
    pairs = [pair for hole in zip(*rows, strict=True) for pair in itertools.combinations(hole, 2)]
    formula = cc.Formula([*map(list, rows), *([-a, -b] for a, b in pairs)])
    assert list(forward_counts(formula, 10**7)) == [0]
    assert list(forward_counts(formula, 10**7, forward_pigeonhole=False)) == [None]


@pytest.mark.parametrize("size", [63, 64])
def test_a_clause_must_fit_in_a_word(size):
    clauses = constraint_problem(2, size, 0, 0, seed=0)
    assert list(forward_counts(cc.Formula(clauses), 10**6)) == ([size**2] if size == 63 else [])


def test_assignments_of_several_words_are_remembered_until_the_room_is_full():
    formula = cc.Formula(constraint_problem(4, 32, 0, 0, seed=0), projection=range(1, 97))
    assert list(forward_counts(formula, 10**6)) == [32**3, 32**3]
    assert list(forward_counts(formula, 10**7, forward_bytes=50_000)) == [32**3, None]


@pytest.mark.parametrize("projection", [None, range(1, 200, 3)])
def test_auto_counts_a_constraint_problem_by_forward_checking(projection):
    formula = cc.Formula(constraint_problem(22, 12, 165, 0.25, seed=1), projection=projection)
    result = cc.count(formula, threads=1, options={"first_effort": 10**5, "forward_least_turn": 10**4})
    assert result.method == "forward"
    assert result.value == cc.count(formula, method="enumerate").value > 0
