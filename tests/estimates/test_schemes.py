"""Each branch of Thurley's scheme and of Schmitt and Wanka's, and the latter's exponent."""

import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import formulas, random_clauses, true_count
from scipy.optimize import brentq

import cnfcount as cc
from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.residual import assign_literals
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._core.montecarlo.structs import Structs
from cnfcount._core.montecarlo.tables import count_bounds
from cnfcount._core.searches.oracle_cut import Cut
from cnfcount._engines.estimate.schmitt_wanka import BASES, base

PPSZ_BASE = 1.30704  # 3-SAT costs this to the power n


def store(clauses, num_vars=0):
    budget = Budget()
    return Clauses.join(budget, [Clauses.from_lists(budget, clauses, num_vars)])


def check(clauses, method, branch, exact, **options):
    result = cc.count(clauses, method=method, epsilon=0.2, delta=1e-4, seed=1, **options)
    assert (result.stats["branch"], result.exact) == (branch, exact)
    count = cc.count(clauses).value
    assert count > 0
    assert count / 1.2 <= result.value <= count * 1.2
    assert result.value == count or branch != "cut"
    assert result.value == count or not exact
    return result


def test_thurley_enumerates_few_models():
    check(random_clauses(3, 50, 195, seed=2), "thurley", "cut", exact=True)


@pytest.mark.parametrize("oracle", ["cdcl", "ppsz"])
def test_thurley_samples_many_models(oracle):
    check(random_clauses(4, 32, 60), "thurley", "sampling", exact=False, oracle=oracle)


def test_a_cut_is_exact_if_ppsz_refutes_every_empty_branch():
    chain = [[-variable, variable + 1] for variable in range(1, 40)]
    check(chain, "thurley", "cut", exact=True, oracle="ppsz")


def test_a_cut_is_not_called_exact_if_ppsz_only_gave_up():
    core = [[-1, *clause] for clause in itertools.product((2, -2), (3, -3), (4, -4), (5, -5))]
    cut = Cut(Budget(), store(core), error=1e-3, key=1)
    cut.advance(10**9)
    assert (cut.finished, cut.found, cut.certain) == (True, 16, False)


def test_ppsz_as_the_oracle_still_gives_exactly_zero():
    result = cc.count(random_clauses(3, 70, 500), method="thurley", oracle="ppsz", seed=1)
    assert (result.value, result.exact) == (0, True)


@settings(max_examples=45)
@given(formulas(), st.booleans(), st.sampled_from([0, 1e-6]), st.data())
def test_the_cut_counts_right_under_any_branching_and_slicing(formula, whole_clauses, error, data):
    first = data.draw(st.lists(st.integers(1, formula.num_vars), unique=True))
    cut = Cut(Budget(), store(formula.clauses, formula.num_vars), first, whole_clauses, error, 1)
    count = true_count(formula)
    while not cut.finished:
        assert cut.found <= count
        cut.advance(300)
    assert cut.found == count


def test_schmitt_wanka_counts_a_2_cnf_exactly():
    check(random_clauses(2, 40, 30), "schmitt-wanka", "2-cnf", exact=True)


def with_hubs(width, num_vars, num_clauses, hubs):
    """Each clause has one of a few hubs, which come first and so get closed: the structs are few."""
    rng = random.Random(1)
    return [
        [rng.randint(1, hubs), *(x + hubs if x > 0 else x - hubs for x in clause)]
        for clause in random_clauses(width - 1, num_vars, num_clauses)
    ]


def test_schmitt_wanka_adds_up_2_cnfs_if_the_structs_are_few():
    result = check(with_hubs(3, 40, 45, hubs=2), "schmitt-wanka", "recursion", exact=True)
    assert result.stats["subformulas"] > 1


def test_schmitt_wanka_adds_up_estimates_for_wider_clauses():
    check(with_hubs(4, 40, 45, hubs=1), "schmitt-wanka", "recursion", exact=False)


def test_schmitt_wanka_recurses_from_clauses_wider_than_its_table():
    check([[1, 2, 3, 4, 5], *random_clauses(2, 70, 55, seed=1)], "schmitt-wanka", "recursion", exact=True)


def test_schmitt_wanka_cuts_if_the_structs_are_many_and_the_models_few():
    check(random_clauses(3, 50, 195, seed=2), "schmitt-wanka", "cut", exact=True)


@pytest.mark.parametrize("width", [3, 4, 5])
def test_schmitt_wanka_samples_the_structs_models_if_the_models_are_many(width):
    check(random_clauses(width, 30, 45), "schmitt-wanka", "sampling", exact=False)


@pytest.mark.parametrize(
    ("clauses", "shape"),
    [
        ([[1, 2, 3]], (3, 7, 2, 1)),
        ([[1, 2, -3], [-3, 4, 5]], (5, 25, 2, 1)),
        ([[1, 2, 3], [2, 3, 4]], (4, 13, 4, 2)),
        ([[1, 2, 3], [3, 4, 5], [5, 6, 7]], (7, 89, 4, 2)),
        ([[1, 2, 3], [-3, 4, 5]], (5, 24, 24, 5)),
        ([[1, 2, 3, 4]], (4, 15, 2, 1)),
        ([[1, 2, 3, 4], [4, 5, 6, 7]], (7, 113, 2, 1)),
        ([[1, 2, 3, 4], [4, 5, 6, 7], [7, 8, 9, 10]], (10, 851, 4, 2)),
        ([[1, 2, 3, 4], [3, 4, 5, 6]], (6, 57, 57, 6)),
        ([[1, 2, 3, 4, 5], [5, 6, 7, 8, 9]], (5, 31, 31, 5)),
    ],
)
def test_structs_have_the_shapes_of_the_table(clauses, shape):
    assert Structs(Budget(), store(clauses)).shapes == {shape: 1}


def test_a_merge_that_reopens_a_variable_is_followed_by_another_scan():
    structs = Structs(Budget(), store([[1, 2, 3], [1, 6, 7], [3, 4, 5]]))
    assert structs.shapes == {(7, 89, 4, 2): 1}


@given(st.integers(3, 5), st.integers(6, 12), st.integers(1, 25), st.integers(0, 1000))
def test_closed_variables_split_the_formula_into_narrower_ones(width, num_vars, num_clauses, seed):
    clauses = random_clauses(width, num_vars, num_clauses, seed) + random_clauses(2, num_vars, 2, seed)
    whole = store(clauses, num_vars)
    structs = Structs(Budget(), whole)
    assert len(set(structs.variables)) == len(structs.variables)
    total = 0
    for literals in structs:
        rest = assign_literals(Budget(), whole, literals)
        assert all(len(clause) < width for clause in rest.to_lists())
        cut = Cut(Budget(), rest)
        cut.advance(10**9)
        total += cut.found
    assert total == cc.count(cc.Formula(clauses, num_vars)).value


@pytest.mark.parametrize("width", [3, 4, 6])
def test_draws_come_from_exactly_the_models_of_the_structs(width):
    for seed in range(20):
        clauses = store(random_clauses(width, 60, 200, seed), 60)
        structs = Structs(Budget(), clauses)
        selection = Selection(Budget(), clauses)
        selection.keep_all(structs.clauses, 15)
        share = math.prod(
            (models / 2**size) ** number for (size, models, _, _), number in structs.shapes.items()
        )
        assert float(count_bounds(selection)[1]) == pytest.approx(share * 2**60)


def reachable_shapes():
    """The shapes made by one more clause over the open variables of up to three open structs."""
    table = [
        ([[1, 2, 3]], [2, 3]),
        ([[1, 2, 3], [3, 4, 5]], [1, 2, 4]),
        ([[1, 2, 3], [2, 3, 4]], [1, 4]),
        ([[1, 2, 3], [3, 4, 5], [5, 6, 7]], [1, 2, 4, 6]),
    ]
    shapes = set()
    for size in (1, 2, 3):
        for chosen in itertools.combinations_with_replacement(table, size):
            clauses, choices = [], [[31], [32]]
            for place, (struct, opened) in enumerate(chosen):
                clauses += [[x + 10 * place for x in clause] for clause in struct]
                choices.append([sign * (x + 10 * place) for x in opened for sign in (1, -1)])
            for clause in itertools.combinations(itertools.chain(*choices), 3):
                if all(set(clause) & set(options) for options in choices[2:]):
                    shapes.update(Structs(Budget(), store([*clauses, clause])).shapes)
    return shapes


def balanced_base(shape):
    """The base at which recursion, cut and sampling cost the same if all structs have this shape.

    All logarithms are per variable of the formula. It is 0 if such structs can never stop the recursion.
    """
    size, models, open_models, closed = shape
    two_cnf = math.log(BASES[2])

    def structs(log_base):
        return (log_base - two_cnf) / (math.log(open_models) - closed * two_cnf)

    def cut_less_base(log_base):
        log_limit = math.log(2) + structs(log_base) * math.log(models / 2**size) - log_base
        depth = log_limit * size / math.log(models)
        return log_limit + math.log(PPSZ_BASE) * (1 - depth) - log_base

    log_base = brentq(cut_less_base, two_cnf, math.log(2))
    return math.exp(log_base) if structs(log_base) * size <= 1 else 0


def test_the_struct_table_gives_the_published_base():
    worst = max(reachable_shapes(), key=balanced_base)
    assert worst == (9, 317, 317, 9)  # a chain of four clauses
    assert math.ceil(balanced_base(worst) * 1e5) / 1e5 == BASES[3] == 1.51426


def test_bases_past_the_table_are_thurleys():
    assert base(5) == pytest.approx(1.6712, abs=1e-4)
    assert base(4) < base(5) < base(6) < base(100) < 2
