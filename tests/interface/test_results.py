"""What the verbs return and raise, and how arguments at the edge are taken."""

import math
import pickle
import re

import pytest
from oracle import random_clauses

import cnfcount as cc
from cnfcount._core.base.budget import Stopped
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run
from cnfcount._verbs.bounding import note_cheap_bounds

CLAUSES = [[1, 2], [-1, 3]]


def test_results_of_any_size_print_pickle_and_hash():
    huge = cc.Formula([[1, 2]], num_vars=50_000)
    for result in (cc.count(huge), cc.bounds(huge), cc.at_least(huge), cc.compile(huge).count()):
        assert len(repr(result)) < 200
        assert {pickle.loads(pickle.dumps(result)), result} == {result}


def test_errors_pickle_with_their_fields():
    stop = cc.LimitReached("time", cc.Bounds(lower=1, upper=1 << 50_000))
    for error in (stop, cc.FormatError("a.cnf", 3, "a cause"), cc.Unsatisfiable("no model")):
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), vars(copy), repr(copy)) == (type(error), vars(error), repr(error))


def test_a_rounded_weighted_count_does_not_print_as_an_exact_fraction():
    formula = cc.Formula([[1]], weights={1: "1/3"})
    assert "value=~3.333333e-1," in repr(cc.count(formula))
    assert "value=1/3," in repr(cc.count(formula, arithmetic="rational"))


def test_an_integer_beyond_floats_is_no_overflow():
    assert cc.count(CLAUSES, time_limit=10**400).value == 4
    for keywords in ({"epsilon": 10**400}, {"delta": 10**400}, {"time_limit": -(10**400)}):
        with pytest.raises(ValueError, match=next(iter(keywords))):
            cc.count(CLAUSES, **keywords)


def test_long_clauses_have_a_lower_bound_before_any_model_is_found():
    formula = cc.Formula(random_clauses(12, 2000, 3072), num_vars=2000)
    with Run() as run:
        note_cheap_bounds(prepare(formula, run)[1], run, 0)
    assert math.log2(run.bounds.lower) == 1998


def test_a_formula_and_its_circuit_list_the_columns_of_a_sample():
    for formula, columns in ((cc.Formula(CLAUSES), [1, 2, 3]), (cc.Formula(CLAUSES, 3, [3, 1]), [1, 3])):
        assert list(formula.variables) == list(cc.compile(formula).variables) == columns


def test_the_last_bounds_of_a_stopped_count_include_the_multiplier(monkeypatch):
    def stop(*_):
        raise Stopped("time")

    monkeypatch.setattr("cnfcount._plan.exact.count_by", stop)
    monkeypatch.setattr("cnfcount._verbs.bounding._GRACE_SECONDS", None)
    with pytest.raises(cc.LimitReached) as caught:
        cc.count(cc.Formula([[1, 2], [3, 4]], multiplier=2))
    assert 16 <= caught.value.bounds.lower <= caught.value.bounds.upper == 18


@pytest.mark.parametrize("shape", [(3, 90, 180), (5, 100, 250), (2, 300, 200)])
def test_an_explanation_mentions_enumerate_wherever_it_would_take_turns(shape):
    formula = cc.Formula(random_clauses(*shape))
    assert "enumerate" in cc.explain(formula).reason
    assert "enumerate" not in cc.explain(formula.replace(weights={1: 0.5})).reason


def test_an_explanation_prints_a_forecast_to_its_two_digits():
    assert re.search(r"^packed work +\d(\.\d)?e\+\d+$", str(cc.explain(random_clauses(3, 90, 180))), re.M)
