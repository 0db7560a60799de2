import functools
import itertools
import math
import random
import statistics
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_oracle import call, mixed_clauses, renumbered, stop_at, table_count
from oracle import all_models, formulas, random_clauses, true_count, weight_of

import cnfcount as cc
from cnfcount._base.rounding import rounded
from cnfcount._engines.exact import monotone, packed
from cnfcount._model.problem import prepare
from cnfcount._options import TABLE
from cnfcount._runtime.run import Run


def with_stats(problem, run):
    return monotone.count(problem, run), run.stats


def term_sums(clauses, num_vars):
    """The paper's terms, added up for the sets of 0, 1, 2, ... clauses, with no cancellation."""
    sums, level = [], [(frozenset(), [frozenset(clause) for clause in clauses])]
    while level:
        sums.append((-1) ** len(sums) * sum(1 << (num_vars - len(union)) for union, _ in level))
        level = [
            (union | clause, list(filter(opposite.isdisjoint, candidates[index + 1 :])))
            for union, candidates in level
            for index, clause in enumerate(candidates)
            for opposite in [{-literal for literal in clause}]
        ]
    return sums


@settings(max_examples=100, derandomize=True, deadline=None)
@given(formulas())
def test_small_formulas_match_enumeration(formula):
    with Run() as run:
        _, problem = prepare(formula, run)
        expected = true_count(formula)
        assert monotone.count(problem, run) == expected
        assert monotone.bonferroni(problem, run, math.inf) == (expected, expected)


@pytest.mark.parametrize("num_clauses", [3, 4, 63, 64, 65, 128, 129, 300, 512, 513, 700])
def test_any_number_of_clauses(num_clauses):
    rng = random.Random(num_clauses)
    for widths in [(10,), (8, 11, 14)]:
        clauses = mixed_clauses(rng, range(1, 17), num_clauses, widths)
        expected = table_count(clauses, 16)
        assert call(monotone.count, clauses, 16) == expected
        assert call(monotone.count, renumbered(clauses, 5000, 0), 5000) == expected << (5000 - 16)


@pytest.mark.parametrize(
    "shape", [(14, 64, 90), (14, 65, 40), (20, 128, 120), (20, 129, 60), (35, 200, 300), (45, 900, 50)]
)
def test_any_number_of_variables(shape):
    clauses = random_clauses(*shape)
    assert call(monotone.count, clauses, shape[1]) == sum(term_sums(clauses, shape[1]))


@pytest.mark.parametrize("shape", [(8, 26, 150), (3, 70, 22), (7, 32, 50)])
def test_it_agrees_with_packed(shape):
    clauses = random_clauses(*shape)
    assert call(monotone.count, clauses, shape[1]) == call(packed.count, clauses, shape[1])


def test_covered_clauses_cancel():
    pairs = [list(pair) for pair in itertools.combinations(range(1, 9), 2)]
    count, stats = call(with_stats, pairs * 3, 8)
    assert count == 9
    assert stats["sets"] < 2**22  # of 2^84


def test_formulas_without_variables():
    assert [call(monotone.count, [], 0), call(monotone.count, [], 200)] == [1, 2**200]
    assert call(monotone.count, [[1, 2], []], 3) == 0
    assert call(monotone.bonferroni, [[]], 3, 1e6) == (0, 0)


@pytest.mark.parametrize("shape", [(8, 68, 75), (3, 300, 20), (20, 100, 700)])
def test_count_is_the_same_on_any_threads(shape):
    clauses = random_clauses(*shape)
    expected = call(monotone.count, clauses, shape[1])
    for threads in (2, 5):
        count, stats = call(with_stats, clauses, shape[1], threads=threads)
        assert stats["threads"] > 1
        assert count == expected


@pytest.mark.parametrize("shape", [(4, 14, 40), (7, 40, 40), (10, 20, 200)])
def test_bounds_narrow_with_work_and_are_as_tight_as_bonferronis(shape):
    clauses, num_vars = random_clauses(*shape), shape[1] + 2
    partial_sums = list(itertools.accumulate(term_sums(clauses, num_vars)))
    ladder = [call(monotone.bonferroni, clauses, num_vars, 1.5**power) for power in range(40)]
    assert ladder[0] == (0, 2**num_vars)
    assert ladder[-1] == (partial_sums[-1], partial_sums[-1])
    for (lower, upper), (next_lower, next_upper) in itertools.pairwise(ladder):
        assert lower <= next_lower <= next_upper <= upper
    assert any(partial_sums[3] <= lower < upper <= partial_sums[2] for lower, upper in ladder)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_stop_leaves_true_bounds(threads):
    clauses = random_clauses(8, 68, 85)
    expected = call(monotone.count, clauses, 70)
    faults = [{"poll": 2**power} for power in range(17)] + [{"allocation": n} for n in range(1, 90, 6)]
    results = [stop_at(monotone.count, clauses, 70, threads, **fault) for fault in faults]
    bounds = [result for result in results if result != expected]
    assert all(bound.lower <= expected <= bound.upper for bound in bounds)
    assert any(bound.lower > 0 and bound.upper < 2**70 for bound in bounds)


def test_a_hopeless_count_spends_its_time_on_bounds():
    bounds = stop_at(monotone.count, random_clauses(12, 1000, 200), 1000, poll=100_000)
    assert 0 < bounds.upper - bounds.lower < bounds.lower // 100


@pytest.mark.parametrize("shape", [(8, 68, 60), (14, 100, 150), (24, 100, 900)])
def test_forecast_is_repeatable_and_near_the_work(shape):
    clauses = random_clauses(*shape)
    forecast = call(monotone.estimate_work, clauses, shape[1])
    assert forecast == call(monotone.estimate_work, clauses, shape[1])
    assert 1 / 4 < forecast / call(with_stats, clauses, shape[1])[1]["work"] < 4


def test_forecast_of_many_short_clauses_is_hopeless():
    assert call(monotone.estimate_work, random_clauses(3, 3000, 5000), 3000) > 1e20


@pytest.mark.parametrize("shape", [(8, 68, 68), (14, 100, 300), (10, 1000, 400), (3, 5, 30)])
def test_predicted_depth_is_near_that_of_random_maximal_sets(shape):
    clauses, rng, sizes = random_clauses(*shape), random.Random(0), []
    for _ in range(20):
        union, size = set(), 0
        for clause in rng.sample(clauses, len(clauses)):
            if not any(-literal in union for literal in clause):
                union.update(clause)
                size += 1
        sizes.append(size)
    assert call(monotone.predicted_depth, clauses, shape[1]) == pytest.approx(
        statistics.mean(sizes), rel=0.1, abs=1.5
    )


def test_it_says_why_it_cannot():
    formula = cc.Formula([[1, 2]], projection=[1])
    with Run() as run:
        assert monotone.estimate_work(prepare(formula, run)[1], run) is None
    with pytest.raises(ValueError, match="monotone method cannot honour a projection"):
        cc.count(formula, method="monotone")


def random_options(rng):
    """Each of the method's options at its least, its default, its most, or in between."""
    rows = {name: row for name, row in TABLE.items() if name.startswith("monotone_") and "probe" not in name}
    return {
        name: rng.choice(
            [row.least, row.default, row.most, type(row.default)(rng.uniform(row.least, row.most))]
        )
        for name, row in rows.items()
    }


@pytest.mark.parametrize("shape", [(4, 14, 40), (9, 80, 45), (14, 100, 90), (30, 200, 140), (70, 1500, 30)])
def test_options_change_neither_the_count_nor_the_truth_of_bounds(shape):
    clauses, rng = random_clauses(*shape), random.Random(shape[0])
    expected = sum(term_sums(clauses, shape[1]))
    for _ in range(25):
        keywords = {"options": random_options(rng), "threads": rng.choice((1, 3))}
        assert call(monotone.count, clauses, shape[1], **keywords) == expected
        lower, upper = call(monotone.bonferroni, clauses, shape[1], 10 ** rng.uniform(3, 5.5), **keywords)
        assert lower <= expected <= upper


def ask(question, formula, rational=None, **keywords):
    """The answer, and the run's figures."""
    with Run(**{"threads": 1, **keywords}) as run:
        return question(prepare(formula, run, rational=rational)[1], run), run.stats


def random_weights(rng, num_vars, values=None):
    draw = rng.random if values is None else lambda: rng.choice(values)
    return {sign * variable: draw() for variable in range(1, num_vars + 1) for sign in (1, -1)}


@settings(max_examples=150, derandomize=True, deadline=None)
@given(formulas(max_vars=7, weights=True, negative=True), st.randoms(use_true_random=False))
def test_weighted_counts_and_marginals_match_enumeration(formula, rng):
    models = {model: weight_of(formula, model) for model in all_models(formula)}
    total = Fraction(sum(models.values()))
    variables = range(1, formula.num_vars + 1) if total else ()
    shares = [sum(weight for model, weight in models.items() if true in model) / total for true in variables]
    keywords = {"options": random_options(rng), "threads": rng.choice((1, 2))}
    assert ask(monotone.count, formula, True, **keywords)[0] == total
    assert ask(monotone.marginals, formula, True, **keywords)[0] == (total, shares)
    count, floats = ask(monotone.marginals, formula, False, **keywords)[0]
    assert rounded(count) == rounded(total)
    assert floats == (shares if formula.weights is None else list(map(rounded, shares)))


def test_the_variables_that_encode_xors_have_no_weight_and_no_marginal():
    formula = cc.Formula([[1, 2]], xors=[range(1, 7)], weights=random_weights(random.Random(0), 6))
    total, shares = ask(monotone.marginals, formula, True)[0]
    assert total == true_count(formula)
    assert shares == [true_count(formula, [variable]) / total for variable in range(1, 7)]


def exact_weighted_count(clauses, weights):
    """Those of the later clauses, less those of them that falsify the first. Weights must add up to 1."""
    if not clauses:
        return 1
    first, *rest = clauses
    left = [clause - first for clause in rest if not any(-literal in first for literal in clause)]
    falsifying = math.prod(weights[-literal] for literal in first)
    return exact_weighted_count(rest, weights) - falsifying * exact_weighted_count(left, weights)


@pytest.mark.parametrize(
    "shape", [(8, 40, 25), (18, 100, 70), (30, 120, 140), (64, 700, 25), (150, 3000, 30)]
)
def test_weights_on_any_number_of_words(shape):
    rng, clauses = random.Random(0), random_clauses(*shape)
    chances = {variable: Fraction(rng.randint(1, 3), 4) for variable in range(1, shape[1] + 1)}
    formula = cc.Formula(clauses, shape[1], weights=chances)
    expected = exact_weighted_count(list(map(set, clauses)), formula.weights)
    for threads, options in [(1, {}), (3, {"monotone_thread_work": 1000, "monotone_block_clauses": 20})]:
        value = ask(monotone.count, formula, threads=threads, options=options)[0]
        assert abs(value - expected) < Fraction(1, 2**90)
    assert ask(monotone.count, formula, True)[0] == expected


def test_marginals_of_long_clauses_are_those_of_separate_counts():
    clauses, weights = random_clauses(12, 80, 70), random_weights(random.Random(0), 70, (0.1, 0.5, 3))
    for table in (None, weights):
        formula = cc.Formula(clauses, 82, weights=table)
        total, shares = ask(
            monotone.marginals, formula, True, threads=2, options={"monotone_thread_work": 1000}
        )[0]
        for variable in (1, 64, 75, 82):
            assumed = cc.count(formula, assume=[variable], method="monotone", arithmetic="rational")
            assert shares[variable - 1] * total == assumed.value
    assert ask(monotone.marginals, formula)[0][1] == list(map(rounded, shares))


@pytest.mark.parametrize(
    "values", [(1e-40, 1), (1e-300, 1e300, 1), (0, 1, 0.5), (1, -1), (0.3, -0.7, 2), None]
)
def test_a_float_count_is_the_exact_one_rounded_whatever_cancels(values):
    rng = random.Random(1)
    for _ in range(5):
        formula = cc.Formula(
            mixed_clauses(rng, range(1, 9), 14, (2, 3, 4)), 9, weights=random_weights(rng, 9, values)
        )
        for threads in (1, 3):
            keywords = {"threads": threads, "options": {"monotone_thread_work": 1000}}
            result = cc.count(formula, method="monotone", arithmetic="float", **keywords)
            assert result.value == rounded(Fraction(true_count(formula)))


def test_the_exponent_of_a_weighted_count_does_not_overflow():
    weights = {sign * variable: Fraction(1, 2**40) for variable in range(1, 2001) for sign in (1, -1)}
    result = cc.count(cc.Formula([[1, 2]], 2000, weights=weights), method="monotone")
    assert result.value == Fraction(3, 4 << 39 * 2000)


@pytest.mark.parametrize("arithmetic", ["float", "rational"])
def test_auto_chooses_it_with_weights_unless_a_checkpoint_is_kept(arithmetic, tmp_path):
    formula = cc.Formula(
        random_clauses(12, 60, 14), 62, weights=random_weights(random.Random(0), 61, (0.1, 3))
    )
    count = functools.partial(cc.count, formula, arithmetic=arithmetic, options={"local_work": 0})
    kept = count(checkpoint=tmp_path / "kept")
    assert kept.method == "packed"
    with ThreadPoolExecutor(2) as executor:
        for result in (count(), count(executor=executor), count(method="monotone", executor=executor)):
            assert (result.value, result.method) == (kept.value, "monotone")
    with pytest.raises(ValueError, match="cannot honour weights"):
        count(method="monotone", checkpoint=tmp_path / "refused")


@pytest.mark.parametrize("rational", [False, True])
def test_a_weighted_forecast_is_near_the_work(rational):
    formula = cc.Formula(random_clauses(8, 68, 45), weights=random_weights(random.Random(0), 68))
    work = ask(monotone.count, formula, rational)[1]["work"]
    assert 1 / 4 < ask(monotone.estimate_work, formula, rational)[0] / work < 4
