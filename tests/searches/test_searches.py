"""The searches for formulas with many models, against enumeration."""

import pytest
from hypothesis import given
from oracle import all_models, formulas, random_clauses
from pysat.solvers import Solver

import cnfcount as cc
from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.sat.two_sat import two_cnf_model
from cnfcount._core.searches.ppsz import PpszSearch, repetitions_needed
from cnfcount._engines.search import branching, restarts
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run

COMPLETE = {"hirsch": branching.hirsch, "disjoint": branching.disjoint}
ONE_SIDED = {"schoening": restarts.schoening, "ppsz": restarts.ppsz}
SEARCHES = COMPLETE | ONE_SIDED


def search(name, source, seed=0, **limits):
    with Run(seed=seed, **limits) as run:
        return SEARCHES[name](prepare(source, run)[1], run), run.stats


def store(clauses, num_vars=0):
    return Clauses.join(Budget(), [Clauses.from_lists(Budget(), clauses, num_vars)])


def satisfies(model, clauses):
    return not any(map(set(model).isdisjoint, clauses))


def has_model(clauses):
    with Solver(bootstrap_with=clauses) as solver:
        return solver.solve()


def pigeonhole(holes):
    def sits(pigeon, hole):
        return pigeon * holes + hole + 1

    pigeons = range(holes + 1)
    clauses = [[sits(pigeon, hole) for hole in range(holes)] for pigeon in pigeons]
    return clauses + [[-sits(a, h), -sits(b, h)] for h in range(holes) for a in pigeons for b in range(a)]


@pytest.mark.parametrize("name", SEARCHES)
@given(formula=formulas(max_vars=8))
def test_a_search_agrees_with_enumeration(name, formula):
    models = all_models(formula)
    if models:
        assert tuple(search(name, formula)[0]) in models
    elif name in COMPLETE:
        assert search(name, formula)[0] is None


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize(("width", "num_vars", "num_clauses"), [(2, 70, 75), (3, 28, 122), (5, 13, 275)])
def test_a_search_agrees_with_a_solver_near_the_phase_transition(name, width, num_vars, num_clauses):
    answers = set()
    for seed in range(25):
        clauses = random_clauses(width, num_vars, num_clauses, seed)
        answers.add(expected := has_model(clauses))
        if expected:
            assert satisfies(search(name, clauses, seed)[0], clauses)
        elif name in COMPLETE:
            assert search(name, clauses, seed)[0] is None
    assert answers == {False, True}


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_takes_no_clauses_and_an_empty_clause(name):
    assert search(name, cc.Formula([], num_vars=0))[0] == []
    assert search(name, [[1, 2], []])[0] is None


@pytest.mark.parametrize("name", ONE_SIDED)
def test_a_search_without_a_proof_ends_at_its_limit(name):
    with pytest.raises(cc.LimitReached) as caught:
        search(name, pigeonhole(8), time_limit=0.05)
    assert caught.value.limit == "time"


@pytest.mark.parametrize("name", ONE_SIDED)
def test_a_seed_fixes_the_model_on_any_threads(name):
    clauses = next(c for seed in range(99) if has_model(c := random_clauses(4, 50, 480, seed)))
    alone = search(name, clauses, threads=1)
    assert max(alone[1].values()) > 128  # past the first block, which one thread takes
    assert search(name, clauses, threads=3) == alone


def test_the_breadth_first_queue_respects_the_memory_limit():
    with pytest.raises(cc.LimitReached) as caught:
        search("hirsch", pigeonhole(11), memory_limit=200_000)
    assert caught.value.limit == "memory"


def test_autarkies_settle_a_formula_without_branching():
    clauses = [[3 * i + 1, 3 * i + 2, -3 * i - 3] for i in range(5000)]
    model, stats = search("hirsch", clauses)
    assert satisfies(model, clauses)
    assert stats == {"nodes": 1, "autarkies": 5000}


def test_branching_visits_at_most_seven_leaves_per_disjoint_clause():
    for seed in range(10):
        model, stats = search("disjoint", random_clauses(3, 12, 120, seed))
        assert model is None
        assert stats["leaves"] <= 7 ** stats["disjoint_clauses"]


@given(formula=formulas(max_width=2))
def test_two_sat_agrees_with_enumeration(formula):
    model = two_cnf_model(Budget(), store(formula.clauses, formula.num_vars))
    models = all_models(formula)
    assert tuple(model) in models if models else model is None


def test_two_sat_follows_a_long_chain_of_implications():
    chain = [[-variable, variable + 1] for variable in range(1, 100_000)]
    assert two_cnf_model(Budget(), store([*chain, [1]])) == list(range(1, 100_001))
    assert two_cnf_model(Budget(), store([*chain, [1], [-100_000]])) is None


def test_ppsz_misses_less_often_than_its_stated_error():
    clauses = next(c for seed in range(99) if has_model(c := random_clauses(3, 12, 60, seed)))
    searcher = PpszSearch(Budget(), store(clauses))
    repetitions = repetitions_needed(12, 3, 0.1)
    assert repetitions == 590  # 2^8 ln 10
    assert sum(searcher.attempt(seed, 0, repetitions) is None for seed in range(100)) <= 10
    assert repetitions_needed(10**6, 3, 0.1) == 2**62


def test_the_deeper_reasoning_of_late_repetitions_is_sound():
    answers = set()
    for seed in range(30):
        clauses = random_clauses(3, 10, 48, seed)
        _, model = PpszSearch(Budget(), store(clauses)).attempt(seed, 12**9, 1000)
        assert satisfies(model, clauses) if has_model(clauses) else model is None
        answers.add(model is None)
    assert answers == {False, True}
