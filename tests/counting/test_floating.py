"""A floating-point count rounds to the exact one, whichever way its sums were ordered."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import random_clauses
from shapes import SHAPES, bottom_up, by_components, instance_of, random_options

import cnfcount as cc
from cnfcount._base.rounding import rounded
from cnfcount._runtime.run import Run


def weighted(clauses, num_vars, rng, least=1, spread=0):
    weights = {
        sign * variable: Fraction(rng.randint(least, 99), rng.randint(1, 99)) * 10 ** rng.randint(0, spread)
        for variable in range(1, num_vars + 1)
        if rng.random() < 0.8
        for sign in (1, -1)
    }
    return cc.Formula(clauses, num_vars=num_vars, weights=weights or {1: 2, -1: 3})


def exact_count(formula):
    return cc.count(formula, arithmetic="rational").value


@given(st.fractions(), st.integers(-3000, 3000))
def test_rounding_keeps_53_bits_at_any_magnitude(value, exponent):
    scale = Fraction(2) ** exponent
    assert rounded(value * scale) == rounded(value) * scale == -rounded(-value * scale)
    assert abs(rounded(value) - value) <= abs(value) * Fraction(1001, 1000 << 53)
    assert rounded(rounded(value)) == rounded(value)


def test_a_count_half_way_between_two_floats_rounds_one_way():
    middle, error = Fraction(2**53 + 1), Fraction(1, 2**50)
    assert rounded(middle - error) == rounded(middle) == rounded(middle + error) == 2**53


@pytest.mark.parametrize("threads", [1, 3])
def test_techniques_and_threads_do_not_show(threads):
    for seed in range(60):
        rng = random.Random(seed)
        shape = SHAPES[seed % len(SHAPES)](rng)
        formula = weighted(shape.clauses, shape.num_vars, rng, least=0, spread=rng.choice((0, 60)))
        value, _ = by_components(formula, random_options(rng), threads, rational=False)
        assert rounded(value) == rounded(exact_count(formula)), seed


def test_negative_weights_cancel_to_far_more_than_53_bits():
    for seed in range(40):
        formula = weighted(random_clauses(3, 14, 20), 14, random.Random(seed), least=-99)
        value, _ = by_components(formula, rational=False)
        assert abs(value - exact_count(formula)) <= abs(value) / 2**80, seed


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("most_bytes", [1 << 30, 40_000, 12_000])
def test_tables_give_the_count_however_they_are_sliced(most_bytes, threads):
    finished = 0
    for seed in range(25):
        rng = random.Random(seed)
        size = rng.randint(8, 26)
        clauses = [
            [variable * rng.choice((-1, 1)) for variable in rng.sample(range(1, size), rng.randint(2, 5))]
            for _ in range(rng.randint(1, 2 * size))
        ]
        formula = weighted(clauses + [[]] * (seed == 0), size, rng)
        with Run(options={"cache_bytes": most_bytes, "slice": 100}) as run:
            tables = bottom_up(instance_of(formula, run, seed, rational=False), run, 2 * 10**7, threads)
            if tables.forecast() < math.inf:
                finished += 1
                assert rounded(Fraction(tables.result())) == rounded(exact_count(formula)), seed
    assert finished >= 15
