import itertools
import random

import pytest
from oracle import random_clauses

import cnfcount as cc
from cnfcount._core.preprocess.support import find_defined, try_support
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run
from cnfcount._verbs.solving import models

PLENTY = 10**9


def find_support(*arguments):
    return try_support(*arguments)[0]


def gate(kind, y, a, b, c):
    return {
        "and": [[-y, a], [-y, b], [-y, c], [y, -a, -b, -c]],
        "xor": [[-y, a, b], [-y, -a, -b], [y, -a, b], [y, a, -b]],
        "equal": [[-y, a], [y, -a]],
        "ite": [[-a, -b, y], [-a, b, -y], [a, -c, y], [a, c, -y]],
        "majority": [
            [s * p, s * q, -s * y] for p, q in itertools.combinations((a, b, c), 2) for s in (1, -1)
        ],
    }[kind]


def circuit(inputs, gates, seed, kinds=("and", "xor", "equal", "ite", "majority")):
    rng = random.Random(seed)
    clauses = []
    for output in range(inputs + 1, inputs + gates + 1):
        wires = [rng.choice((-1, 1)) * wire for wire in (output, *rng.sample(range(1, output), 3))]
        clauses += gate(rng.choice(kinds), *wires)
    return clauses


def posed(clauses, num_vars):
    run = Run()
    return run.budget, prepare(cc.Formula(clauses, num_vars=num_vars), run)[1].clauses


def determines(found, support, others):
    def distinct(variables):
        return len({tuple(model[variable - 1] for variable in variables) for model in found})

    return distinct(support) == distinct([*support, *others])


def mixed_case(seed):
    rng = random.Random(seed)
    clauses = (
        circuit(5, 7, seed) + random_clauses(3, 13, seed % 12, seed) + random_clauses(1, 13, seed % 2, seed)
    )
    clauses = [clause for clause in clauses if rng.random() > 0.05]
    return rng, clauses, list(models(cc.Formula(clauses, num_vars=14)))


@pytest.mark.parametrize("work", [0, 1500, PLENTY])
def test_the_support_determines_the_candidates(work):
    for seed in range(120):
        rng, clauses, found = mixed_case(seed)
        candidates = rng.sample(range(1, 15), rng.choice((7, 11, 14)))
        fixed = candidates[: seed % 3]
        support = find_support(*posed(clauses, 14), candidates, fixed, work)
        assert set(fixed) <= set(support) <= set(candidates)
        assert determines(found, support, candidates)
        if work == PLENTY and found:
            assert not any(determines(found, set(support) - {v}, [v]) for v in set(support) - set(fixed))


def test_defined_variables_are_exactly_the_functions_of_the_support():
    for seed in range(120):
        rng, clauses, found = mixed_case(seed)
        support = rng.sample(range(1, 15), seed % 8)
        truth = [v for v in range(1, 15) if v not in support and determines(found, support, [v])]
        assert find_defined(*posed(clauses, 14), support, PLENTY) == truth
        assert set(find_defined(*posed(clauses, 14), support, 0)) <= set(truth)


@pytest.mark.parametrize("kind", ["and", "xor", "equal", "ite", "majority"])
def test_gates_alone_reduce_a_circuit_to_little_more_than_its_inputs(kind):
    assert len(find_support(*posed(circuit(20, 300, 0, [kind]), 320), range(1, 321), (), 0)) < 30


def test_a_cycle_of_equivalences_keeps_one_variable():
    assert len(find_support(*posed([[-1, 2], [-2, 3], [-3, 1]], 3), [1, 2, 3], (), PLENTY)) == 1


def test_a_formula_without_models_needs_no_support():
    assert find_support(*posed(random_clauses(3, 12, 150), 12), range(1, 13), [4], PLENTY) == [4]
