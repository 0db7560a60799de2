from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import all_models, formulas, literals, true_count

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
