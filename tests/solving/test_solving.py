import itertools
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import all_models, formulas, random_clauses

import cnfcount as cc
from cnfcount._engines.exact.enumeration import Enumeration
from cnfcount._model.problem import prepare
from cnfcount._plan import methods
from cnfcount._runtime.run import Run
from cnfcount._verbs.solving import models, solve


def pigeonhole(holes):
    seat = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    return seat + [[-a[hole], -b[hole]] for a, b in itertools.combinations(seat, 2) for hole in range(holes)]


def random_xors(num_vars, count, seed):
    rng = random.Random(seed)
    return [
        [v * rng.choice((-1, 1)) for v in range(1, num_vars + 1) if rng.random() < 0.5] for _ in range(count)
    ]


@given(formulas(projection=True, weights=True, xors=True))
def test_models_lists_each_model_once(formula):
    assert sorted(map(tuple, models(formula))) == all_models(formula)


@given(formulas(projection=True, weights=True, xors=True))
def test_solve_gives_a_whole_model_exactly_when_there_is_one(formula):
    whole = all_models(cc.Formula(formula.clauses, num_vars=formula.num_vars, xors=formula.xors))
    model = solve(formula)
    assert tuple(model) in whole if whole else model is None


@given(formulas(projection=True, xors=True), st.integers(0, 40))
def test_count_up_to_is_exact_up_to_its_limit(formula, limit):
    truth = len(all_models(formula))
    assert cc.count_up_to(formula, limit) == (truth if truth <= limit else None)


@pytest.mark.parametrize("seed", range(8))
def test_search_with_learning_and_elimination_lists_the_right_models(seed):
    projection = range(1, 14, 2) if seed % 2 else None
    xors = random_xors(13, seed % 4, seed)
    formula = cc.Formula(random_clauses(4, 13, 60, seed), num_vars=13, projection=projection, xors=xors)
    assert sorted(map(tuple, models(formula))) == all_models(formula)


@pytest.mark.parametrize("patience", [1, 150, 600])
def test_giving_up_the_path_loses_and_repeats_no_model(patience):
    for seed in range(30):
        projection = range(3, 15) if seed % 2 else None
        formula = cc.Formula(random_clauses(3, 18, 40 + seed, seed), num_vars=19, projection=projection)
        with Run() as run:
            search = Enumeration(prepare(formula, run)[1], run).search
            search.fix_patience(patience)
            assert sorted(iter(search.next_model, None)) == sorted(models(formula))


def test_bounds_enclose_the_count_at_every_pause():
    formula = cc.Formula(random_clauses(3, 13, 24, 1), num_vars=13, projection=range(2, 13))
    truth = len(all_models(formula))
    with Run() as run:
        engine, pauses = Enumeration(prepare(formula, run)[1], run), 0
        while engine.forecast():
            engine.advance(50)
            assert engine.bounds()[0] <= truth <= engine.bounds()[1]
            pauses += 1
    assert pauses > 20
    assert engine.bounds() == (truth, truth)


@pytest.mark.parametrize("fault", ["allocation", "poll"])
def test_a_stop_anywhere_leaves_true_bounds(fault):
    formula = cc.Formula(random_clauses(3, 10, 15, 2), num_vars=10, xors=[[1, 2, 3, 4, 5, 6]])
    truth = len(all_models(formula))
    for moment in itertools.count(1, 1 if fault == "allocation" else 23):
        try:
            with Run() as run:
                problem = prepare(formula, run)[1]
                run.budget.inject_fault(**{fault: moment})
                assert methods.finish(Enumeration(problem, run), run)[0] == truth
            break
        except cc.LimitReached as stop:
            assert stop.bounds.lower <= truth <= stop.bounds.upper
    assert moment > 20


def test_free_variables_are_counted_without_being_visited():
    formula = cc.Formula([range(1, 201)], num_vars=300)
    assert cc.count_up_to(formula, 2**300) == (2**200 - 1) * 2**100
    assert cc.count_up_to(formula, 2**299) is None


def test_dense_xors_are_solved_by_elimination():
    xors = random_xors(100, 94, 0)
    found = list(models(cc.Formula([], num_vars=100, xors=xors)))
    assert len(set(map(tuple, found))) == len(found) == 64
    assert all(len(set(row) & set(model)) % 2 for model in found for row in xors)
    assert solve(cc.Formula([], num_vars=100, xors=random_xors(100, 130, 1))) is None


def test_models_is_lazy_and_its_memory_stays_flat():
    listing = models(random_clauses(3, 60, 120), memory_limit=400_000)
    assert sum(1 for _ in itertools.islice(listing, 40_000)) == 40_000


def test_local_search_finds_a_model_where_learning_is_slow():
    clauses = random_clauses(3, 1000, 3900)
    with Run() as run:
        search = Enumeration(prepare(clauses, run)[1], run).search
        search.count(0, 10**8)
    assert search.found
    assert not any(map(set(solve(clauses)).isdisjoint, clauses))


def test_assumptions_act_as_units():
    assert solve([[1, 2]], assume=[-1]) == [-1, 2]
    assert solve([[1, 2]], assume=[-1, -2]) is None
    assert sorted(models([[1, 2]], assume=[1])) == [[1, -2], [1, 2]]


def test_the_empty_formula_has_the_empty_model():
    assert solve([]) == []
    assert list(models([])) == [[]]
    assert list(models([[]])) == []


def test_a_hard_search_stops_at_its_limit():
    with pytest.raises(cc.LimitReached):
        solve(pigeonhole(13), time_limit=0.05)
    with pytest.raises(cc.LimitReached):
        next(models(pigeonhole(13), time_limit=0.05))


def test_bad_arguments_are_refused_at_the_call():
    with pytest.raises(ValueError, match="method must be one of"):
        solve([[1]], method="guess")
    with pytest.raises(ValueError, match="time_limit"):
        models([[1]], time_limit=0)
    with pytest.raises(ValueError, match="weights"):
        cc.count_up_to(cc.Formula([[1]], weights={1: 0.5, -1: 0.5}), 5)
