"""Arguments that have one sensible meaning are taken, and the others are refused by name."""

import math
import traceback
from fractions import Fraction

import numpy as np
import pytest

import cnfcount as cc
from cnfcount._core.base.budget import Stopped
from cnfcount._runtime.run import Run

CLAUSES = [[1, 2], [-1, 3]]
NAMES = {1: "Radio", 2: "Tape", 3: "Aerial"}


@pytest.mark.parametrize(
    "size", [1e9, 0.7 * 2**30, math.inf, 10**400, np.float32(1e9), np.int64(10**9)], ids=type
)
def test_a_memory_limit_is_any_positive_number(size):
    assert cc.count(CLAUSES, memory_limit=size).value == 4


@pytest.mark.parametrize(
    ("size", "error"), [(0, ValueError), (math.nan, ValueError), ("1G", TypeError), (True, TypeError)]
)
def test_any_other_memory_limit_is_refused(size, error):
    with pytest.raises(error, match="memory_limit"):
        cc.count(CLAUSES, memory_limit=size)


def test_a_limit_on_the_count_may_be_a_whole_float():
    assert cc.count_up_to(CLAUSES, 1e6) == 4
    for limit in (2.5, math.inf):
        with pytest.raises(TypeError, match="limit"):
            cc.count_up_to(CLAUSES, limit)


def test_a_projection_and_weights_take_names():
    numbered = cc.Formula(CLAUSES, projection=[1, 3], weights={-3: "1/4"}, names=NAMES)
    settings = {"projection": np.array(["Aerial", "Radio"]), "weights": {"-Aerial": 0.25}}
    assert numbered.weights[3] == Fraction(3, 4)
    assert cc.Formula(CLAUSES, names=NAMES, **settings) == numbered
    assert cc.Formula(CLAUSES, names=NAMES).replace(**settings) == numbered
    assert cc.Formula(CLAUSES).replace(names=NAMES, **settings) == numbered


@pytest.mark.parametrize(
    ("settings", "error", "cause"),
    [
        ({"projection": "Radio"}, TypeError, "list"),
        ({"projection": ["-Radio"]}, ValueError, "projection"),
        ({"projection": ["Radi"]}, ValueError, "did you mean"),
        ({"weights": {"Radio": 0.1, 1: 0.2}}, ValueError, "twice"),
    ],
)
def test_a_misused_name_is_refused(settings, error, cause):
    with pytest.raises(error, match=cause):
        cc.Formula(CLAUSES, names=NAMES, **settings)


def test_many_assumptions_on_a_circuit_give_the_same_answer_and_look_at_the_limits():
    circuit = cc.compile(cc.Formula(CLAUSES, names=NAMES))
    many = ["Radio", "-Tape", 3] * 1000
    assert circuit.count(many) == circuit.count(set(many)) == circuit.count(many[:3])
    for assume in (many, iter(lambda: 1, None)):
        run = Run()
        run.budget.inject_fault(poll=10)
        with pytest.raises(Stopped):
            circuit._literals(assume, run)


def test_a_circuit_has_no_public_constructor():
    with pytest.raises(TypeError, match="compile"):
        cc.Circuit(CLAUSES)


def test_results_that_differ_only_in_their_figures_are_equal():
    result = cc.count(CLAUSES)
    assert result == cc.Count(**vars(result) | {"stats": {}})
    assert result != cc.Count(**vars(result) | {"value": 5})


def test_a_traceback_names_an_error_as_it_is_imported():
    assert traceback.format_exception_only(cc.LimitReached("time"))[0].startswith("cnfcount.LimitReached:")
