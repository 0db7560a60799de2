from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import all_models, formulas, literals, random_clauses, true_count

import cnfcount as cc


@given(formulas(projection=True, weights=True, negative=True, xors=True), st.data())
def test_rational_counts_equal_enumeration(formula, data):
    assume = data.draw(st.lists(literals(formula.num_vars), max_size=2))
    result = cc.count(formula, assume=assume, arithmetic="rational")
    assert result.value == result.lower == result.upper == true_count(formula, assume)
    assert result.satisfiable == bool(all_models(formula, assume))
    assert type(result.value) is (int if formula.weights is None else Fraction)


@given(formulas(projection=True, weights=True, xors=True))
def test_floating_point_counts_are_close_to_enumeration(formula):
    assert float(cc.count(formula)) == pytest.approx(float(true_count(formula)), rel=1e-12)


@pytest.mark.parametrize("method", ["components", "packed", "monotone", "enumerate"])
@given(formula=formulas(xors=True))
def test_a_named_method_runs_and_is_right(method, formula):
    if method == "monotone":
        formula = cc.Formula(formula.clauses, num_vars=formula.num_vars)
    result = cc.count(formula, method=method)
    assert (result.value, result.method, result.exact) == (true_count(formula), method, True)


@given(formulas(projection=True, xors=True), st.integers(0, 40))
def test_count_up_to_is_exact_or_none(formula, limit):
    count = true_count(formula)
    assert cc.count_up_to(formula, limit) == (count if count <= limit else None)


def test_a_long_chain_needs_no_deep_stack():
    previous, fibonacci = 1, 2
    for _ in range(30_000):
        previous, fibonacci = fibonacci, previous + fibonacci
    chain = [[variable, variable + 1] for variable in range(1, 30_001)]
    assert cc.count(chain, method="components").value == fibonacci


def test_floating_point_weights_do_not_underflow():
    chain = [[variable, variable + 1] for variable in range(1, 400)]
    weights = {sign * variable: Fraction(2 + sign, 10**9) for variable in range(1, 401) for sign in (1, -1)}
    formula = cc.Formula(chain, weights=weights)
    assert abs(cc.count(formula).value / cc.count(formula, arithmetic="rational").value - 1) < 1e-12


@pytest.mark.parametrize(
    ("shape", "method"), [((3, 40, 100), "packed"), ((8, 68, 68), "monotone"), ((2, 300, 200), "components")]
)
def test_explain_names_the_method_that_auto_runs(shape, method):
    clauses = random_clauses(*shape)
    explanation = cc.explain(clauses)
    assert explanation.method == cc.count(clauses).method == method
    assert explanation.features["clauses"] == shape[2]
    assert explanation.reason in str(explanation)


@pytest.mark.parametrize(
    ("keywords", "error"),
    [
        ({"method": "guess"}, ValueError),
        ({"epsilon": 0}, ValueError),
        ({"delta": 1}, ValueError),
        ({"arithmetic": "decimal"}, ValueError),
        ({"oracle": "ppsz"}, ValueError),
        ({"threads": 0}, ValueError),
        ({"time_limit": "soon"}, TypeError),
        ({"memory_limit": "1G"}, TypeError),
    ],
)
def test_a_bad_argument_is_named(keywords, error):
    with pytest.raises(error, match=next(iter(keywords))):
        cc.count([[1, 2]], **keywords)
