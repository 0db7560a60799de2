"""What each pass of the preprocessor achieves, and that it keeps the count."""

import itertools
import random
from fractions import Fraction

import pytest
from shapes import by_components, circuit, reference_count

import cnfcount as cc
from cnfcount._core.preprocess.extend import Extender
from cnfcount._engines.preprocess import Preprocessor
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run


def count_of(preprocessor, **how):
    small, factor = preprocessor.reduced(**how)
    clauses = small.clauses.to_lists()
    return factor * reference_count(
        cc.Formula(clauses, small.num_vars, projection=small.projection, weights=small.weights)
    )


def test_constant_and_equal_literals_hand_on_their_weights():
    merged = 0
    for seed in range(60):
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
    assert merged > 20


def test_merged_weights_may_be_smaller_than_any_double():
    size, tiny = 60, Fraction(1, 10**30)
    chain = [[-v, v % size + 1] for v in range(1, size + 1)]
    weights = {sign * v: (2 + sign) * tiny for v in range(1, size + 1) for sign in (1, -1)}
    formula = cc.Formula([*chain, [1, size + 1]], weights=weights)
    expected = (2 * 3**size + 1) * tiny**size
    assert Fraction(cc.count(formula, method="components").value) / expected == pytest.approx(1)


def shared_inputs(rng, inputs, gates):
    """ANDs and ORs that take their inputs in groups, some constraints on them, and an at-most-one."""
    groups = [[v * rng.choice((-1, 1)) for v in rng.sample(range(1, inputs + 1), 3)] for _ in range(2)]
    clauses = [[-a, -b] for a, b in itertools.combinations(rng.sample(range(1, inputs + 1), 4), 2)]
    for gate in range(inputs + 1, inputs + gates + 1):
        fan_in, output = {*rng.choice(groups), rng.randrange(1, gate)}, gate * rng.choice((-1, 1))
        clauses += [[output, *(-x for x in fan_in)], *([-output, x] for x in fan_in)]
    everything = range(1, inputs + gates + 1)
    clauses += [[v * rng.choice((-1, 1)) for v in rng.sample(everything, 4)] for _ in range(4)]
    shown = sorted(rng.sample(everything, inputs + 2)) if rng.random() < 0.4 else None
    weights = {v: Fraction(rng.randint(1, 6), 7) for v in rng.sample(shown or everything, rng.choice((0, 3)))}
    return cc.Formula(
        clauses + rng.sample(clauses, 2), len(everything), projection=shown, weights=weights or None
    )


def models_of(problem):
    formula = cc.Formula(problem.clauses.to_lists(), problem.num_vars, projection=problem.projection)
    return [bytes(literal > 0 for literal in model) for model in cc.models(formula)]


def test_factoring_keeps_the_count_and_the_way_back_drops_its_variables():
    factored = 0
    for seed in range(100):
        rng = random.Random(seed)
        formula = shared_inputs(rng, 6, 6)
        with Run(options={"factor_uses": rng.choice((3, 4)), "factor_share": rng.choice((0, 0.2))}) as run:
            problem = prepare(formula, run)[1]
            preprocessor, work = Preprocessor(problem, run), rng.choice((2000, 10**6))
            small = preprocessor.reduced(factoring_work=work)[0]
            if not preprocessor.sizes["variables"] == formula.num_vars < small.num_vars <= 20:
                continue
            assert count_of(preprocessor, factoring_work=work) == reference_count(formula), seed
            rows, width = models_of(small), len(problem.counted)
            extender = Extender(run.budget, small.clauses, small.counted, problem.counted)
            cells = bytes(extender.extend(b"".join(rows), len(rows), seed))
            images = [cells[start : start + width] for start in range(0, len(cells), width)]
            assert sorted(images) == sorted(models_of(problem)), seed
            factored += 1
    assert factored > 50


def test_the_counter_restarts_on_a_factored_formula():
    options = {"quick_search": 0, "factor_cost": 4, "restart_loss": 20, "restart_shrink": 1}
    options |= {"tables": False, "diagrams": False}
    restarted = 0
    for seed in range(40):
        formula = shared_inputs(random.Random(seed), 9, 10)
        (plain, first), (factored, second) = (
            by_components(formula, options | {"factor": on}) for on in (False, True)
        )
        assert plain == factored == reference_count(formula), seed
        restarted += second.stats["variables"] > first.stats["variables"]
    assert restarted > 3
