"""Thresholds and leading bits, against enumeration and a separate counter."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from oracle import formulas, random_clauses, true_count
from threshold_cases import around, fraction_of, hub_clauses, passes, sunflower

import cnfcount as cc
from cnfcount import at_least, leading_bits
from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import disjoint_bound, disjoint_clauses
from cnfcount._core.threshold.sunflowers import Extraction

HALF = Fraction(1, 2)
ANY_WIDTH = ["auto", "sunflower", "count"]


def store(clauses, num_vars=0):
    return Clauses.join(Budget(), [Clauses.from_lists(Budget(), clauses, num_vars)])


def check(clauses, fraction, threshold, strict, method):
    """The verdict, its interval and its witness are all right."""
    verdict = at_least(clauses, threshold, strict=strict, method=method)
    assert bool(verdict) == verdict.holds == passes(fraction, threshold, strict)
    assert verdict.lower <= fraction <= verdict.upper
    given = [set(c) for c in clauses if not any(-literal in c for literal in c)]
    witness = [set(clause) for clause in verdict.witness.clauses]
    if verdict:
        assert all(any(part <= clause for part in witness) for clause in given)
        assert fraction_of(witness) >= verdict.lower
        assert passes(verdict.lower, threshold, strict)
    else:
        assert all(clause in given for clause in witness)
        assert fraction_of(witness) <= verdict.upper
        assert not passes(verdict.upper, threshold, strict)
    return verdict


def check_around(clauses, fraction, method):
    for threshold in (*around(fraction), HALF, fraction / 2, (1 + fraction) / 2):
        for strict in (False, True):
            check(clauses, fraction, threshold, strict, method)


@given(formula=formulas(max_vars=6))
@settings(max_examples=50)
def test_a_verdict_agrees_with_enumeration_at_and_around_the_tie(formula):
    for method in (*ANY_WIDTH, "long-clauses"):
        check_around(formula.clauses, Fraction(true_count(formula), 2**formula.num_vars), method)


@pytest.mark.parametrize("width", [2, 3, 4, 5])
def test_sunflowers_decide_formulas_with_hubs(width):
    for seed in range(12):
        clauses = hub_clauses(width, seed)
        check_around(clauses, fraction_of(clauses), "sunflower")


def test_disjoint_sets_decide_two_cnf_at_any_threshold():
    for seed in range(20):
        for clauses in (hub_clauses(2, seed), random_clauses(2, 12, seed, seed)):
            check_around(clauses, fraction_of(clauses), "disjoint")


def test_disjoint_sets_decide_three_cnf_at_one_half():
    answers = set()
    for seed in range(60):
        for clauses in (hub_clauses(3, seed, hubs=2, others=16), random_clauses(3, 8, seed % 9, seed)):
            for strict in (False, True):
                answers.add(check(clauses, fraction_of(clauses), HALF, strict, "disjoint").holds)
    assert answers == {False, True}


@pytest.mark.parametrize("width", [2, 3, 4])
def test_a_kernel_brackets_the_fraction_at_every_precision(width):
    replaced = 0
    for seed in range(25):
        clauses = hub_clauses(width, seed)
        fraction, formula, found = fraction_of(clauses), store(clauses), None
        for precision in (1, 2, 4):
            found = Extraction(Budget(), formula, precision, found)
            assert found.kernel.to_lists() == Extraction(Budget(), formula, precision).kernel.to_lists()
            low, error = fraction_of(found.kernel.to_lists()), Fraction(found.error[0], 2 ** found.error[1])
            assert low <= fraction <= fraction_of(found.support.to_lists()) <= low + error
            assert error <= Fraction(len(found.cores), 2**precision)
            replaced += len(found.cores)
    assert replaced > 25


@given(formula=formulas())
def test_a_disjoint_set_is_maximal_and_bounds_the_count(formula):
    clauses = store(formula.clauses, formula.num_vars)
    variables = [
        abs(literal) for clause in disjoint_clauses(Budget(), clauses).to_lists() for literal in clause
    ]
    assert len(variables) == len(set(variables))
    assert all(set(map(abs, clause)) & set(variables) for clause in clauses.to_lists())
    assert disjoint_bound(Budget(), clauses) >= true_count(formula)


@pytest.mark.parametrize("method", ["auto", "sunflower", "disjoint"])
def test_the_papers_examples_at_one_half(method):
    def holds(clauses, strict=False):
        return at_least(clauses, "1/2", strict=strict, method=method).holds

    assert holds(sunflower([], 2, 2, 1)) and not holds(sunflower([], 3, 2, 1))  # section 3
    assert holds(sunflower([], 5, 3, 1)) and not holds(sunflower([], 6, 3, 1))  # section 4.2
    # One literal in every clause of a 2-CNF that is too hard to count.
    hard = [[1, *(x + (x > 0) - (x < 0) for x in clause)] for clause in random_clauses(2, 3000, 1500)]
    assert holds(hard) and holds(hard, strict=True)
    contradiction = [[1, 2, 3], [1, 2, -3], [1, -2, 3], [1, -2, -3]]
    assert holds(hard + contradiction) and not holds(hard + contradiction, strict=True)  # Theorem 7.5
    # Lemma 4.5: a clause without the core takes a large sunflower below one half.
    assert holds([*sunflower([1], 4, 2, 2), [2, 4, 6]])
    for outsider in ([2, 4, 6], [-1, 2, 3], [40, 41, 42]):
        assert not holds([*sunflower([1], 8, 2, 2), outsider])
        assert not holds([*sunflower([1], 800, 2, 2), outsider])


@pytest.mark.parametrize("method", ["auto", "sunflower"])
def test_more_than_one_half_of_a_four_cnf_is_satisfiability(method):
    """Proposition 7.8."""
    for num_clauses, satisfiable in ((60, True), (400, False)):
        clauses = [[41, *clause] for clause in random_clauses(3, 40, num_clauses)]
        assert at_least(clauses, "1/2", method=method)
        assert at_least(clauses, "1/2", strict=True, method=method).holds == satisfiable


def test_nested_sunflowers_shrink_to_a_kernel_that_ignores_the_length():
    sizes = []
    for petals in (300, 3000):
        inner = [sunflower([1, hub], petals, 2, 10 + 2 * petals * hub) for hub in (2, 3, 4)]
        clauses = [clause for flower in inner for clause in flower] + [[-1, 5, 6]]
        tie = Fraction(3, 8) + Fraction(1, 16)
        yes, no = at_least(clauses, tie), at_least(clauses, tie + Fraction(1, 2**40))
        assert yes and not no
        assert sorted(yes.witness.clauses) == [[-1, 5, 6], [1, 2], [1, 3], [1, 4]]
        sizes.append(no.witness.num_clauses)
    assert sizes[1] <= 2 * sizes[0] < 1800


def test_a_sunflower_is_used_even_if_it_has_few_petals_to_spare():
    """The hub has 500 disjoint petals and needs 327; a search by doubling the petals would miss it."""
    cores = [[1, 2 + index // 2, 502 + index] for index in range(1000)]
    clauses = [[*core, 2000 + 20 * index + petal] for petal in range(20) for index, core in enumerate(cores)]
    verdict = at_least(clauses, HALF + Fraction(1, 2**64))
    assert (verdict.holds, verdict.stats["kernel_clauses"]) == (False, 1)


def test_a_sample_of_many_clauses_on_few_variables_is_a_witness():
    clauses = [[41, *clause] for clause in random_clauses(3, 40, 20_000)]
    assert at_least(clauses, "1/2")
    verdict = at_least(clauses, HALF + Fraction(1, 2**64))
    assert (verdict.holds, verdict.upper) == (False, HALF)
    assert verdict.witness.num_clauses < 6000


@pytest.mark.parametrize("method", ["auto", "sunflower"])
def test_bounds_settle_a_loose_threshold_of_a_formula_too_hard_to_count(method):
    clauses = random_clauses(3, 200, 200)  # its fraction is about (7/8)^200, or 2.5e-12
    for threshold, expected in (("1e-6", False), ("1e-25", True)):
        verdict = at_least(clauses, threshold, method=method)
        assert verdict.holds == expected
        assert verdict.lower < 2.5e-12 < verdict.upper


def test_a_two_cnf_with_a_few_long_clauses_is_counted_exactly():
    """Theorem 7.3."""
    length = 20_000
    clauses = [[1, 2], [-2, 3], list(range(4, 4 + length)), [-4, *range(5, 4 + length)]]
    fraction = HALF * (1 - Fraction(2, 2**length))
    for method in ("long-clauses", "auto"):
        assert at_least(clauses, fraction, method=method).method in ("long-clauses", "bounds")
        verdict = at_least(clauses, "1/2", method=method)
        assert (verdict.holds, verdict.lower, verdict.upper) == (False, fraction, fraction)


@given(formula=formulas(max_vars=6, projection=True, weights=True, xors=True))
def test_weights_projections_and_xors_are_counted(formula):
    def fraction_in(formula):
        everything = cc.Formula([], formula.num_vars, formula.projection, formula.weights)
        total = true_count(everything)
        return Fraction(true_count(formula)) / total if total else None

    fraction = fraction_in(formula)
    if fraction is None:
        with pytest.raises(ValueError, match="both weights"):
            at_least(formula)
        return
    for threshold in around(fraction):
        verdict = at_least(formula, threshold)
        assert verdict.holds == (fraction >= threshold)
        if verdict.witness.num_vars <= 9:
            assert (fraction_in(verdict.witness) >= threshold) == verdict.holds
    assert leading_bits(formula, 20) == math.floor(fraction * 2**20)


def test_assumptions_act_as_unit_clauses():
    formula = cc.Formula([[1, 2], [2, 3]], names={2: "Radio"})
    assert at_least(formula, "1/2", assume=["Radio"])
    assert not at_least(formula, "1/8", strict=True, assume=[-2])


@pytest.mark.parametrize("method", ANY_WIDTH)
def test_leading_bits_agree_with_a_separate_counter(method):
    for clauses in [[], [[]], *(hub_clauses(2 + seed % 3, seed) for seed in range(12))]:
        for bits in (0, 1, 3, 8, 70):
            assert leading_bits(clauses, bits, method=method) == math.floor(fraction_of(clauses) * 2**bits)


def test_leading_bits_need_no_count_of_a_hard_formula():
    clauses = [[5001, *clause] for clause in random_clauses(3, 5000, 10_000)]
    assert leading_bits(clauses, 40) == 2**39


@pytest.mark.parametrize(
    "threshold", ["1/10", " 0.1 ", "1e-1", 0.1, np.float32(0.1), Decimal("0.1"), Fraction(1, 10)]
)
def test_a_threshold_is_read_exactly(threshold):
    tenth = cc.Formula([[1]], weights={1: "1/10"})
    assert at_least(tenth, threshold) and not at_least(tenth, threshold, strict=True)


@pytest.mark.parametrize("threshold", [-0.1, "3/2", 2, "half", "1/0", math.nan, math.inf, "1e-999999999", ""])
def test_a_bad_threshold_is_a_value_error(threshold):
    with pytest.raises(ValueError, match="threshold"):
        at_least([[1]], threshold)


@pytest.mark.parametrize("threshold", [None, True, [1, 2], 1j])
def test_a_threshold_of_another_type_is_a_type_error(threshold):
    with pytest.raises(TypeError, match="threshold"):
        at_least([[1]], threshold)


@pytest.mark.parametrize(
    ("formula", "threshold", "method", "cause"),
    [
        ([[1, 2, 3]], "1/3", "disjoint", "3-CNF at 1/2"),
        ([[1, 2, 3, 4]], "1/2", "disjoint", "4 literals"),
        (cc.Formula([[1, 2]], projection=[1]), "1/2", "sunflower", "projection"),
        (cc.Formula([[1, 2]], weights={1: 0.3}), "1/2", "disjoint", "weights"),
        (cc.Formula(xors=[range(1, 20)]), "1/2", "sunflower", "XOR"),
        (cc.Formula([[1, 2]], weights={1: -1, -1: 3}), "1/2", "auto", "negative"),
        ([[1]], "1/2", "guess", "method"),
    ],
)
def test_a_method_says_what_it_cannot_do(formula, threshold, method, cause):
    with pytest.raises(ValueError, match=cause):
        at_least(formula, threshold, method=method)


def test_a_limit_keeps_the_bounds_proved_so_far():
    clauses = [[301, *clause] for clause in random_clauses(3, 300, 600)]
    with pytest.raises(cc.LimitReached) as caught:
        at_least(clauses, HALF + Fraction(1, 2**120), time_limit=0.3)
    assert 2**300 <= caught.value.bounds.lower <= caught.value.bounds.upper < 2**300 + 2**299


def test_a_verdict_is_a_small_frozen_record():
    verdict = at_least([[1, 2]], "1/2")
    assert repr(verdict) == "Verdict(holds=True, lower=3/4, upper=3/4, method='bounds')"
    assert pickle.loads(pickle.dumps(verdict)) == verdict
