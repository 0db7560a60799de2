"""The packed method with weights and projections, and its marginals."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from kernel_oracle import banded_clauses, mixed_clauses, packed_options, renumbered
from oracle import all_models, formulas, random_clauses, weight_of

import cnfcount as cc
from cnfcount._engines.exact import packed
from cnfcount._engines.exact.instance import Instance
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run

PRECISION = Fraction(1, 2**90)


def ask(method, formula, rational=True, **keywords):
    with Run(**{"threads": 1, **keywords}) as run:
        return method(prepare(formula, run, rational=rational)[1], run)


def by_components(formula, assume=()):
    options = {"leaf_vars": 0}  # or it would hand its components to the method under test
    return cc.count(formula, method="components", arithmetic="rational", assume=assume, options=options).value


def decorated(rng, clauses, num_vars, projected=True, weighted=True, least=0):
    variables = range(1, num_vars + 1)
    shown = sorted(rng.sample(variables, rng.randint(num_vars // 3, num_vars))) if projected else None
    weights = {
        sign * variable: Fraction(rng.randint(least, 30), rng.randint(1, 9))
        for variable in (variables if shown is None else shown)
        if weighted and rng.random() < 0.8
        for sign in (1, -1)
    }
    return cc.Formula(clauses, num_vars=num_vars, projection=shown, weights=weights or None)


def assert_near(value, exact):
    assert abs(value - exact) <= abs(exact) * PRECISION


def assert_matches_enumeration(formula, **keywords):
    weights = {model: weight_of(formula, model) for model in all_models(formula)}
    total = sum(weights.values())
    counted = range(1, formula.num_vars + 1) if formula.projection is None else formula.projection
    shares = {
        variable: Fraction(sum(weight for model, weight in weights.items() if variable in model), total)
        for variable in (counted if total else ())
    }
    assert ask(packed.count, formula, **keywords) == total
    assert ask(packed.marginals, formula, **keywords) == (total, shares)
    assert_near(ask(packed.count, formula, False, **keywords), total)
    floating = ask(packed.marginals, formula, False, **keywords)[1]
    assert floating.keys() == shares.keys()
    for variable, share in shares.items():
        assert_near(floating[variable], share)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(formulas(max_vars=7, projection=True, weights=True, negative=True, xors=True))
def test_small_formulas_match_enumeration(formula):
    assert_matches_enumeration(formula)


@pytest.mark.parametrize("seed", range(30))
def test_any_options_match_enumeration(seed):
    rng = random.Random(seed)
    size = rng.randint(7, 11)
    clauses = mixed_clauses(rng, range(1, size + 1), rng.randint(size, 3 * size), (2, 3, 3, 4, 5))
    formula = decorated(rng, clauses, size, seed % 3 > 0, seed % 4 > 0, rng.choice((0, -30)))
    assert_matches_enumeration(formula, options=packed_options(rng))


@pytest.mark.parametrize("seed", range(24))
def test_larger_formulas_match_the_component_search(seed):
    rng = random.Random(seed)
    size, clauses = [
        (20, random_clauses(5, 20, 110, seed)),
        (24, random_clauses(4, 24, 80, seed)),
        (34, random_clauses(3, 34, 70, seed)),
        (70, random_clauses(3, 70, 285, seed)),
        (70, renumbered(banded_clauses(rng, 70, 110, (3, 4)), 70, seed)),
        (128, renumbered(banded_clauses(rng, 128, 150, (2, 3, 3, 4), span=4), 128, seed)),
    ][seed % 6]
    formula = decorated(
        rng, clauses, size, seed // 6 % 2 == 0 and seed % 6 < 5, seed >= 6, -30 * (seed >= 18)
    )
    keywords = {"threads": rng.choice((1, 3)), "options": {"packed_thread_work": 1000}}
    total = by_components(formula)
    assert ask(packed.count, formula, **keywords) == total
    assert_near(ask(packed.count, formula, False, **keywords), total)
    shares = ask(packed.marginals, formula, False, **keywords)[1]
    for variable in rng.sample(sorted(shares), min(2, len(shares))):
        assert_near(shares[variable] * total, by_components(formula, [variable]))


@pytest.mark.parametrize("exponent", [-5000, -700, -40, 40, 700, 5000])
def test_weights_far_outside_a_double_keep_their_precision(exponent):
    clauses = [*random_clauses(3, 10, 15), [1], [-2]]
    weights = {literal: Fraction(3) ** (exponent * (literal in (1, -2, 3, -4))) for literal in range(-5, 6)}
    del weights[0]
    formula = cc.Formula(clauses, weights=weights)
    assert_near(
        ask(packed.count, formula, False), sum(weight_of(formula, row) for row in all_models(formula))
    )


def test_a_denominator_may_be_a_multiple_of_the_first_moduli():
    weight = Fraction(1, math.prod(range(2**26 - 40, 2**26)))
    formula = cc.Formula([[1, 2]], weights={1: weight, -1: 1, 2: -1, -2: 1})
    assert ask(packed.count, formula) == -1


def test_threads_do_not_show_in_a_floating_count():
    formula = decorated(random.Random(0), random_clauses(4, 32, 110), 32, projected=False, least=1)
    results = [cc.count(formula, method="packed", threads=threads) for threads in (1, 2, 5)]
    assert results[2].stats["threads"] > 1
    assert results[0].value == results[1].value == results[2].value


@pytest.mark.parametrize("shown", [0, 3])
def test_hidden_variables_need_only_some_model(shown):
    for seed in range(8):
        formula = cc.Formula(random_clauses(3, 66, 280, seed), num_vars=66, projection=range(1, shown + 1))
        assert ask(packed.count, formula) == by_components(formula)


def test_a_stop_leaves_true_bounds_on_a_projected_count():
    formula = decorated(random.Random(3), random_clauses(4, 32, 110), 34, weighted=False)
    expected, bounds = ask(packed.count, formula), []
    for power in range(12):
        try:
            with Run(threads=1) as run:
                problem = prepare(formula, run)[1]
                run.budget.inject_fault(poll=2**power)
                packed.count(problem, run)
        except cc.LimitReached as stop:
            bounds.append(stop.bounds)
    assert all(bound.lower <= expected <= bound.upper for bound in bounds)
    assert any(bound.lower > 0 for bound in bounds)


@pytest.mark.parametrize(("projected", "weighted"), [(True, False), (False, True), (True, True)])
def test_forecast_is_near_the_work(projected, weighted):
    def ratio(problem, run):
        forecast = packed.estimate_work(problem, run)
        packed.count(problem, run)
        return forecast / run.stats["work"]

    cases = [
        decorated(random.Random(n), random_clauses(4, 30, 110, n), 30, projected, weighted) for n in range(5)
    ]
    assert 1 / 3 < sorted(ask(ratio, formula, False) for formula in cases)[2] < 3


@pytest.mark.parametrize("seed", range(24))
def test_leaves_of_the_component_search_take_weights_and_hidden_variables(seed):
    rng = random.Random(seed)
    formula = decorated(rng, random_clauses(3, 36, 75, seed), 36, projected=seed % 2, weighted=seed % 4 != 1)
    if seed >= 16 and formula.weights:  # the search keeps the components that have this variable
        odd = {max(formula.weights): -2 if seed % 3 else Fraction(1, 10**300)}
        formula = formula.replace(weights={**formula.weights, **odd})

    def search(problem, run):
        instance = Instance(problem, 1, run)
        counter = instance.counter(instance.decomposition(run, 0, 10**5), False, 10**7, run)
        counter.restart([])
        assert counter.advance(10**10)
        return instance.total([counter], run), counter.stats["leaves"]

    value, leaves = ask(search, formula, False)
    assert_near(value, by_components(formula))
    assert leaves > 0
    assert_near(ask(search, formula, False, options={"weighted_leaves": 0, "projected_leaves": 0})[0], value)
