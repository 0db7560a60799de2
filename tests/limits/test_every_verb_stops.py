"""Every verb and named method, stopped anywhere: a clean error, true bounds, no leak, a right next call."""

import functools
import gc
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

import cnfcount as cc
from cnfcount import _run
from cnfcount._core.base.budget import Budget

DENSE_STEPS = 40
GROWTH = 1.1


def make_formulas():
    rng = random.Random(5)

    def clauses(variables, number, width):
        chosen = (rng.sample(range(1, variables + 1), width) for _ in range(number))
        return [[rng.choice((-1, 1)) * variable for variable in clause] for clause in chosen]

    weights = {literal: Fraction(rng.randint(1, 9), 8) for literal in range(-10, 11) if literal}
    return {
        "plain": cc.Formula(clauses(14, 30, 3), num_vars=15),
        "binary": cc.Formula(clauses(12, 9, 2), num_vars=12),
        "projected": cc.Formula(clauses(16, 30, 3), num_vars=16, projection=range(1, 10)),
        "weighted": cc.Formula(clauses(12, 20, 3), num_vars=12, weights=weights),
        "xors": cc.Formula(clauses(12, 12, 3), num_vars=12, xors=[range(1, 10), range(4, 13)]),
    }


def count(formula, **options):
    return cc.count(formula, seed=1, threads=1, **options).value


def sample(formula, **options):
    return cc.sample(formula, 5, seed=1, threads=1, **options).tolist()


def ask_a_circuit(formula):
    circuit = cc.compile(formula, threads=1)
    return (
        circuit.count([1]).value,
        dict(circuit.marginals()),
        dict(circuit.marginals(arithmetic="rational")),
        circuit.sample(5, seed=1, threads=1).tolist(),
        next(circuit.models()),
    )


def at_least(formula, **options):
    return cc.at_least(formula, "1/40", threads=1, **options).holds


def by_method(verb, methods):
    return {f"{verb.__name__} {name}": functools.partial(verb, method=name) for name in methods.split()}


FORMULAS = make_formulas()
GENERAL = {
    **by_method(count, "auto components"),
    "estimate": functools.partial(count, epsilon=0.5),
    "bounds": lambda formula: cc.bounds(formula, None, threads=1),
    "circuit": ask_a_circuit,
    "sample": sample,
    "at_least": at_least,
    "models": lambda formula: next(cc.models(formula)),
    "explain": lambda formula: cc.explain(formula, 0.5).method,
}
PLAIN = {
    **by_method(count, "packed monotone enumerate monte-carlo thurley schmitt-wanka relaxation hashing"),
    **by_method(sample, "rejection relaxation hashing"),
    **by_method(at_least, "sunflower count"),
    **{
        name: functools.partial(call, seed=1, threads=1)
        for name, call in by_method(cc.solve, "cdcl hirsch disjoint schoening ppsz").items()
    },
    "count_up_to": lambda formula: cc.count_up_to(formula, 5000),
    "upper_bound": lambda formula: cc.upper_bound(formula, seed=1, threads=1),
    "leading_bits": lambda formula: cc.leading_bits(formula, 8, threads=1),
    "e_majority": lambda formula: cc.e_majority(formula, [1, 2, 3], "1/8", threads=1).holds,
    "maj_majority": lambda formula: cc.maj_majority(formula, [1, 2, 3], "1/2", "1/40", threads=1).holds,
}
BINARY = {
    **by_method(sample, "disjoint stars"),
    **by_method(at_least, "disjoint"),
    "vertex_cover": lambda formula: cc.vertex_cover(formula.clauses, 7),
}
CASES = [
    pytest.param(kind, call, id=f"{name}, {kind}")
    for calls, kinds in ((GENERAL, FORMULAS), (PLAIN, ["plain"]), (BINARY, ["binary"]))
    for name, call in calls.items()
    for kind in kinds
]


class CoreBudget(Budget):
    """Tells the core's memory from what Python holds, which no one gives back to a finished call."""

    charged = 0

    def charge(self, size):
        super().charge(size)
        self.charged += size


def steps():
    step = 1
    while True:
        yield step
        step = step + 1 if step < DENSE_STEPS else int(step * GROWTH) + 1


@pytest.mark.parametrize("fault", ["allocation", "poll"])
@pytest.mark.parametrize(("kind", "call"), CASES)
def test_a_stop_is_clean_wherever_it_comes(monkeypatch, kind, call, fault):
    formula = FORMULAS[kind]
    expected, models = call(formula), cc.count(formula, arithmetic="rational").value
    budgets = []

    def faulty(*limits):
        budgets.append(CoreBudget(*limits))
        budgets[-1].inject_fault(**{fault: step})
        return budgets[-1]

    monkeypatch.setattr(_run, "Budget", faulty)
    gc.disable()  # memory must come back without the collector
    try:
        for step in steps():
            budgets.clear()
            try:
                answer = call(formula)
            except cc.LimitReached as error:
                assert error.limit == ("time" if fault == "poll" else "memory")
                answer = error.bounds or cc.Bounds(lower=0, upper=models + 1)
            if not isinstance(answer, cc.Bounds) or answer == expected:
                break
            assert answer.lower <= models <= answer.upper, step
            assert all(budget.memory_used == budget.charged for budget in budgets), step
    finally:
        gc.enable()
    monkeypatch.undo()
    assert call(formula) == expected


def test_calls_from_many_threads_give_the_answers_of_one():
    jobs = [functools.partial(case.values[1], FORMULAS[case.values[0]]) for case in CASES]
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(lambda job: job(), jobs * 2))
    assert answers == [job() for job in jobs] * 2
