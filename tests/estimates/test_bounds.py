"""Certain bounds, and Thurley's probable one."""

import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import formulas, random_clauses, true_count

import cnfcount as cc
from cnfcount._cli import main
from cnfcount._engines.exact.bounds import CheapBounds
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run

EVERYTHING = {"projection": True, "weights": True, "negative": True, "xors": True}


def cheap_bounds(formula, work):
    with Run() as run:
        CheapBounds(prepare(formula, run)[1], run).advance(work)
    return run.bounds


@settings(max_examples=45)
@given(formulas(**EVERYTHING), st.sampled_from([0, 5000, 100_000]))
def test_cheap_bounds_hold(formula, work):
    found = cheap_bounds(formula, work)
    assert found.lower <= true_count(formula) <= found.upper


@pytest.mark.parametrize("shape", [(2, 60, 50), (3, 40, 80), (3, 40, 160), (4, 26, 100), (9, 40, 30)])
@pytest.mark.parametrize("kind", ["plain", "projected", "weighted"])
def test_cheap_bounds_hold_where_clauses_must_be_dropped(shape, kind):
    options = {
        "plain": {},
        "projected": {"projection": range(1, shape[1], 2)},
        "weighted": {"weights": {1: "1/3", -1: 5, 4: 0, -4: "0.2", 9: 7, -9: "1e-30"}},
    }[kind]
    formula = cc.Formula(random_clauses(*shape, seed=1), shape[1], **options)
    if shape[0] == 9 and kind != "plain":
        formula = cc.Formula(formula.clauses[:8], shape[1], **options)
    count = cc.count(formula, arithmetic="rational").value
    for work in (30_000, 1_000_000):
        found = cheap_bounds(formula, work)
        assert found.lower <= count <= found.upper
    assert (found.lower > 0) == (count > 0)


def test_more_work_narrows_the_bounds():
    clauses = random_clauses(3, 100, 150)
    rough, fine = cheap_bounds(clauses, 30_000), cheap_bounds(clauses, 10_000_000)
    assert 0 < rough.lower < fine.lower < fine.upper < rough.upper < 2**100


@settings(max_examples=45)
@given(formulas(**EVERYTHING))
def test_bounds_meet_given_time(formula):
    found = cc.bounds(formula, time_limit=None)
    assert found.lower == found.upper == true_count(formula)
    assert isinstance(found.lower, int if formula.weights is None else Fraction)


def test_bounds_answer_at_a_limit_rather_than_raise():
    clauses = random_clauses(3, 300, 600)
    for limits in ({"time_limit": 0.2}, {"time_limit": 0.2, "memory_limit": 200_000}):
        found = cc.bounds(clauses, **limits)
        assert 0 <= found.lower < found.upper <= 2**300


def test_bounds_honour_assumptions():
    assert cc.bounds([[1, 2], [2, 3]], assume=[-2], time_limit=None) == cc.Bounds(lower=1, upper=1)


def test_the_command_prints_both_bounds(tmp_path, capsys):
    path = tmp_path / "small.cnf"
    path.write_text("p cnf 3 1\n1 2 0\nc MUST MULTIPLY BY 2**2\n")
    assert main(["bounds", str(path), "--time-limit", "60"]) == 0
    assert [line.split()[:2] for line in capsys.readouterr().out.splitlines()] == [
        ["lower", "24"],
        ["upper", "24"],
    ]
    assert main(["bounds", str(path), "--json", "--assume", "-1", "--time-limit", "60"]) == 0
    assert json.loads(capsys.readouterr().out) == {"file": str(path), "lower": "8", "upper": "8"}


@pytest.mark.parametrize(("shape", "unused"), [((3, 12, 30), 0), ((3, 26, 70), 0), ((3, 22, 60), 100)])
def test_the_upper_bound_seldom_fails_and_is_mostly_tight(shape, unused):
    formula = cc.Formula(random_clauses(*shape), shape[1] + unused)
    count = cc.count(formula).value
    found = sorted(cc.upper_bound(formula, delta=0.125, seed=seed, threads=1) for seed in range(200))
    assert sum(bound < count for bound in found) <= 200 / 8
    assert 4 * count <= found[100] <= 32 * count


def test_the_upper_bound_stops_at_its_floor_and_at_all_assignments():
    assert cc.upper_bound(random_clauses(3, 200, 800), floor=185, seed=1) == 2**188
    assert cc.upper_bound(cc.Formula([[1], [-1]], 50), floor=4, seed=1) == 2**7
    assert cc.upper_bound(cc.Formula([], 70), seed=1) == 2**70
    assert cc.upper_bound([[1, 2]], floor=10**30) == 4


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ([[1]], {"floor": -1}, "floor"),
        ([[1]], {"delta": 1}, "delta"),
        ([[1]], {"delta": 0}, "delta"),
        (cc.Formula([[1, 2]], projection=[1]), {}, "projection"),
        (cc.Formula([[1, 2]], weights={1: 2, -1: 1}), {}, "weights"),
    ],
)
def test_the_upper_bound_names_what_it_refuses(formula, options, message):
    with pytest.raises(ValueError, match=message):
        cc.upper_bound(formula, **options)
