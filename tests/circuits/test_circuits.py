"""A circuit's answers, against enumeration."""

import itertools
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import SHARED, all_models, formulas, needs_shared, random_clauses, true_count, weight_of

import cnfcount as cc
from cnfcount._runtime.run import Run

ANY_FORMULA = formulas(max_vars=7, projection=True, weights=True, negative=True, xors=True)


def assumptions(data, circuit):
    literals = [sign * variable for variable in circuit.variables for sign in (1, -1)]
    return data.draw(st.lists(st.sampled_from(literals), max_size=3)) if literals else []


def nodes_of(circuit):
    """Each node as a list of branches, each of those as (literals, free variables, children)."""
    items = iter(np.frombuffer(circuit._compiled.graph.to_bytes(), "<i4").tolist())
    return [
        [
            [list(itertools.islice(items, size)) for size in [next(items) for _ in range(3)]]
            for _ in range(count)
        ]
        for count in items
    ]


@given(ANY_FORMULA, st.data())
def test_counts_and_models_under_assumptions_match_enumeration(formula, data):
    circuit = cc.compile(formula)
    for assume in ([], assumptions(data, circuit), assumptions(data, circuit)):
        models = all_models(formula, assume)
        expected = sum(weight_of(formula, model) for model in models)
        result = circuit.count(assume, arithmetic="rational")
        assert (result.value, result.satisfiable) == (expected, bool(models))
        assert type(result.value) is (int if formula.weights is None else Fraction)
        assert float(circuit.count(assume, arithmetic="float")) == pytest.approx(float(expected), abs=1e-9)
        assert sorted(map(tuple, circuit.models(assume))) == models


@given(ANY_FORMULA, st.data())
def test_marginals_match_enumeration(formula, data):
    circuit = cc.compile(formula)
    for assume in ([], assumptions(data, circuit)):
        weights = {model: weight_of(formula, model) for model in all_models(formula, assume)}
        total = sum(weights.values())
        if not total:
            signed = weights and min(formula.weights.values()) < 0
            with pytest.raises(ValueError if signed else cc.Unsatisfiable):
                circuit.marginals(assume)
            continue
        expected = {
            variable: Fraction(sum(weight for model, weight in weights.items() if variable in model), total)
            for variable in circuit.variables
        }
        assert circuit.marginals(assume, arithmetic="rational") == expected
        rounded = circuit.marginals(assume, arithmetic="float")
        assert rounded == pytest.approx(
            {key: float(value) for key, value in expected.items()}, rel=1e-12, abs=0
        )


@given(formulas(max_vars=7, projection=True, weights=True, xors=True), st.data())
def test_samples_are_models_of_positive_weight_that_obey_the_assumptions(formula, data):
    circuit = cc.compile(formula)
    assume = assumptions(data, circuit)
    allowed = {
        tuple(literal > 0 for literal in model)
        for model in all_models(formula, assume)
        if weight_of(formula, model)
    }
    for draw in (
        lambda: circuit.sample(70, assume, seed=1),
        lambda: cc.sample(formula, 70, assume=assume, seed=1),
    ):
        if allowed:
            rows = draw()
            assert (rows.shape, rows.dtype) == ((70, len(circuit.variables)), bool)
            assert set(map(tuple, rows.tolist())) <= allowed
        else:
            with pytest.raises(cc.Unsatisfiable):
                draw()


@given(formulas(max_vars=12, projection=True, xors=True))
def test_circuits_are_decomposable_deterministic_and_smooth(formula):
    circuit = cc.compile(formula)
    covered = []
    for branches in nodes_of(circuit):
        sets = []
        for literals, free, children in branches:
            variables = [literal // 2 for literal in literals] + free
            variables += [variable for child in children for variable in covered[child]]
            assert len(set(variables)) == len(variables)
            sets.append(set(variables))
        if len(branches) == 2:
            assert branches[0][0][0] == branches[1][0][0] ^ 1
            assert sets[0] == sets[1]
        covered.append(sets[0] if sets else None)
    assert covered[-1] in (None, set(range(1, circuit._compiled.graph.num_vars + 1)))


@pytest.mark.parametrize("weighted", [False, True])
def test_long_numbers_agree_with_the_counter(weighted):
    rng = random.Random(3)
    weights = {
        literal: Fraction(rng.randrange(-(1 << 70), 1 << 70), 3) for literal in range(-40, 41) if literal
    }
    formula = cc.Formula(random_clauses(2, 400, 230), 420, weights=weights if weighted else None)
    circuit = cc.compile(formula, arithmetic="rational")
    total, marginals = circuit.count().value, circuit.marginals()
    for variable in rng.sample(range(1, 421), 8):
        assume = [variable, rng.randrange(-420, 0)]
        assert circuit.count(assume).value == cc.count(formula, assume=assume, arithmetic="rational").value
        assert marginals[variable] * total == circuit.count([variable]).value


def test_floats_outlast_the_range_of_a_double():
    tiny = Fraction(1, 10**400)
    circuit = cc.compile(cc.Formula([[1, 2]], 3000, weights={1: tiny, -1: tiny, 2: tiny, -2: 3 * tiny}))
    assert float(circuit.count().value / (5 * tiny**2 * 2**2998)) == pytest.approx(1)
    assert circuit.marginals()[1] == pytest.approx(0.8)


def test_a_marginal_is_0_or_1_only_where_that_is_exact():
    clauses = [[1, variable] for variable in range(3, 1300)] + [[-2, -1], [1300], [-1301]]
    marginals = cc.compile(clauses).marginals()
    assert 0 < marginals[2] < 1e-300 and 0.999 < marginals[1] < 1
    assert (marginals[1300], marginals[1301]) == (1, 0)


def test_marginals_are_a_mapping_over_the_counted_variables():
    marginals = cc.compile(cc.Formula([[1, 2], [4]], projection=[2, 4])).marginals()
    assert (dict(marginals), repr(marginals)) == ({2: 0.5, 4: 1}, "{2: 0.5, 4: 1.0}")
    assert not any(key in marginals for key in (0, 1, 3, 5, -2, "2"))
    assert 0 not in cc.compile([[1, 2]]).marginals()
    assert pickle.loads(pickle.dumps(marginals)) == marginals


def test_the_multiplier_scales_counts_only():
    circuit = cc.compile(cc.Formula([[1, 2]], multiplier=8))
    assert (circuit.count().value, circuit.count([-1]).value) == (24, 8)
    assert circuit.marginals(arithmetic="rational")[1] == Fraction(2, 3)
    assert len(list(circuit.models())) == 3


def test_assumptions_may_be_names_but_must_be_counted():
    formula = cc.Formula([[1, 2], [3, 4]], projection=[1, 2, 4], names={1: "a", 2: "twin", 4: "twin"})
    circuit = cc.compile(formula)
    assert circuit.count(["-a", "4"]).value == 1
    for assume, cause in (([3], "outside the projection"), (["twin"], "names both"), ([5], "not a literal")):
        with pytest.raises(ValueError, match=cause):
            circuit.count(assume)
    with pytest.raises(TypeError):
        circuit.count("a")
    assert cc.compile(formula, assume=[-3]).count().value == true_count(formula, [-3])


@pytest.mark.parametrize(("clauses", "count"), [([], 1), ([[]], 0)])
def test_a_formula_without_variables_compiles(clauses, count):
    circuit = pickle.loads(pickle.dumps(cc.compile(clauses)))
    assert (circuit.count().value, list(circuit.models())) == (count, [[]] * count)


def test_models_are_lazy():
    first, second = itertools.islice(cc.compile(cc.Formula([[1, 2]], 500)).models([7]), 2)
    assert first != second and 7 in first and len(first) == 500


def test_threads_can_share_a_circuit():
    clauses = random_clauses(3, 30, 50)
    questions = [[variable, -(variable % 30 + 1)] for variable in range(1, 31)] * 3

    def answers(circuit, assume):
        return (
            circuit.count(assume).value,
            circuit.marginals(assume),
            circuit.sample(5, assume, seed=1).tolist(),
        )

    alone, shared = cc.compile(clauses), cc.compile(clauses)
    questions = [assume for assume in questions if alone.count(assume)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, itertools.repeat(shared), questions)) == [
            answers(alone, q) for q in questions
        ]


def test_limits_stop_a_call_and_leave_the_circuit_usable():
    with pytest.raises(cc.LimitReached, match="time"):
        cc.compile(random_clauses(3, 200, 500), time_limit=0.05)
    circuit = cc.compile(cc.Formula(random_clauses(3, 20, 30), 200))
    for call in (circuit.count, circuit.marginals, circuit.sample, circuit.models):
        with pytest.raises(cc.LimitReached, match="memory"):
            call(assume=[1], memory_limit=100)
    with pytest.raises(cc.LimitReached, match="memory"):
        circuit.sample(10**15)
    with pytest.raises(cc.LimitReached, match="time"):
        sum(1 for _ in circuit.models(time_limit=0.02))
    assert circuit.count([1]).value + circuit.count([-1]).value == circuit.count().value


@pytest.mark.parametrize("fault", ["allocation", "poll"])
def test_a_stop_at_any_point_of_a_question_spoils_nothing(fault):
    formula = cc.Formula(random_clauses(3, 8, 10), weights={1: 0.25, 2: 0.5})
    image, expected = pickle.dumps(cc.compile(formula)), cc.compile(formula).sample(9, [3], seed=1)
    for number in itertools.count(1):
        circuit = pickle.loads(image)
        try:
            with Run(seed=1) as run:
                run.budget.inject_fault(**{fault: number})
                circuit._compiled.sample(run, 9, [3])
            break
        except cc.LimitReached:
            assert (circuit.sample(9, [3], seed=1) == expected).all()
    assert number > 10


@needs_shared
def test_a_feature_model_has_its_known_count_and_consistent_marginals():
    circuit = cc.compile(SHARED / "corpus/featuremodel/berkeleydb.dimacs")
    assert circuit.count().value == 4080389785
    assert circuit.marginals() == pytest.approx(
        {v: circuit.count([v]).value / 4080389785 for v in circuit.variables}
    )
