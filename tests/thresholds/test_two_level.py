"""E-MAJ-SAT and MAJ-MAJ-SAT, against enumeration."""

import itertools
import random
from fractions import Fraction

import pytest
from oracle import random_clauses
from threshold_cases import around, fraction_of, passes

import cnfcount as cc
from cnfcount import e_majority, maj_majority


def cases(width, count):
    """A formula, its outer variables, and the inner fraction that each assignment to them leaves."""
    for seed in range(count):
        rng = random.Random(seed)
        clauses = random_clauses(width, 8, rng.randrange(1 + 2**width * 2), seed)
        clauses += random_clauses(1, 8, seed % 7 == 0, seed + 1) + [[]] * (seed == 5)
        outer = sorted(rng.sample(range(1, 9), seed % 6))
        fractions = {
            chosen: fraction_of(clauses + [[literal] for literal in chosen]) * 2 ** len(outer)
            for chosen in itertools.product(*((variable, -variable) for variable in outer))
        }
        yield cc.Formula(clauses, 8), outer, fractions


@pytest.mark.parametrize("width", [2, 3])
def test_e_majority_agrees_with_enumeration(width):
    for formula, outer, fractions in cases(width, 90 // (width - 1)):
        best = max(fractions.values())
        for threshold, strict in itertools.product((*around(best), best / 3), (False, True)):
            verdict = e_majority(formula, outer, threshold, strict=strict)
            assert verdict.holds == passes(best, threshold, strict)
            assert verdict.lower <= best <= verdict.upper
            if verdict:
                reached = fractions[tuple(verdict.assignment)]
                assert fraction_of(verdict.witness.clauses) == reached >= verdict.lower
                assert passes(verdict.lower, threshold, strict)
            else:
                assert verdict.assignment is None
                assert not passes(verdict.upper, threshold, strict)


@pytest.mark.parametrize("width", [2, 3])
def test_maj_majority_agrees_with_enumeration(width):
    for formula, outer, fractions in cases(width, 40 // (width - 1)):
        middle = sorted(fractions.values())[2 * len(fractions) // 3]
        for inner, strict in itertools.product(around(middle), (False, True)):
            good = Fraction(sum(passes(value, inner, strict) for value in fractions.values()), len(fractions))
            for threshold in around(good):
                verdict = maj_majority(formula, outer, threshold, inner, strict=strict)
                assert verdict.holds == passes(good, threshold, strict)
                assert verdict.lower <= good <= verdict.upper


def test_e_majority_on_a_two_cnf_makes_few_guesses_however_long_it_is():
    # Outer variables come in pairs of which one is false, and a false one forces its own inner literal.
    count = 2000
    free = [[variable, count + variable] for variable in range(1, count + 1)]
    clauses = free + [[-2 * pair - 1, -2 * pair - 2] for pair in range(4)]
    yes, no = (e_majority(clauses, range(1, count + 1), threshold) for threshold in ("1/16", "1/15"))
    assert yes and not no
    assert sum(literal < 0 for literal in yes.assignment) == 4
    assert no.stats["nodes"] <= 31


def test_e_majority_on_a_three_cnf_is_satisfiability():
    """Theorem 6.2."""
    for num_clauses, satisfiable in ((60, True), (400, False)):
        clauses = [*random_clauses(3, 40, num_clauses), [41, 42]]
        assert e_majority(clauses, range(1, 41)).holds == satisfiable


def test_maj_majority_on_a_two_cnf_takes_many_outer_variables():
    count = 200
    outer = range(1, count + 1)
    assert maj_majority([[variable, count + 1] for variable in outer], outer, 1, "1/2")
    own_literal = [[variable, count + variable] for variable in outer]
    assert not maj_majority(own_literal, outer, "1/2", "1/4")
    # Good assignments have at most one false variable.
    few = own_literal[:20]
    assert maj_majority(few, outer, Fraction(21, 2**20), "1/2")
    assert not maj_majority(few, outer, Fraction(22, 2**20), "1/2")


def test_outer_variables_may_be_named():
    formula = cc.Formula([[-1, 2], [-1, 3]], names={1: "Risky"})
    assert e_majority(formula, ["Risky"], 1).assignment == [-1]


@pytest.mark.parametrize("verb", [e_majority, maj_majority])
@pytest.mark.parametrize(
    ("formula", "outer", "cause"),
    [
        ([[1, 2]], [-1], "negated"),
        ([[1, 2]], [3], "not a literal"),
        (cc.Formula([[1, 2]], projection=[1]), [1], "projection"),
        (cc.Formula([[1, 2]], weights={1: 0.3}), [1], "weights"),
    ],
)
def test_a_two_level_question_says_what_it_cannot_do(verb, formula, outer, cause):
    with pytest.raises(ValueError, match=cause):
        verb(formula, outer)
