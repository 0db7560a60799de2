"""What each pass of the preprocessor achieves, and that it keeps the count."""

import random
from fractions import Fraction

import pytest
from shapes import circuit, reference_count

import cnfcount as cc
from cnfcount._engines.preprocess import Preprocessor
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run


def count_of(preprocessor):
    small, factor = preprocessor.reduced()
    clauses = small.clauses.to_lists()
    return factor * reference_count(
        cc.Formula(clauses, small.num_vars, projection=small.projection, weights=small.weights)
    )


def test_constant_and_equal_literals_hand_on_their_weights():
    merged = 0
    for seed in range(150):
        rng = random.Random(seed)
        plain = circuit(rng)
        chosen = rng.sample(list(plain.variables), min(len(plain.variables), 7))
        weights = {sign * v: Fraction(rng.choice((-2, 1, 3, 7)), 5) for v in chosen for sign in (1, -1)}
        formula = cc.Formula(plain.clauses, plain.num_vars, projection=plain.projection, weights=weights)
        left = []
        for is_on in (False, True):
            with Run(options={"merge_weighted": is_on}) as run:
                preprocessor = Preprocessor(prepare(formula, run)[1], run)
                preprocessor.tidy(10**4)
                preprocessor.deepen(10**5)
                assert count_of(preprocessor) == reference_count(formula), seed
                left.append(len(preprocessor.reduced()[0].weights or ()))
        merged += left[1] < left[0]
    assert merged > 50


def test_merged_weights_may_be_smaller_than_any_double():
    size, tiny = 60, Fraction(1, 10**30)
    chain = [[-v, v % size + 1] for v in range(1, size + 1)]
    weights = {sign * v: (2 + sign) * tiny for v in range(1, size + 1) for sign in (1, -1)}
    formula = cc.Formula([*chain, [1, size + 1]], weights=weights)
    expected = (2 * 3**size + 1) * tiny**size
    assert Fraction(cc.count(formula, method="components").value) / expected == pytest.approx(1)
