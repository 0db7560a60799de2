"""Selections, their tables, and the draws made from them."""

import collections
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import all_models, formulas, random_clauses, true_count, weight_of
from scipy import stats

import cnfcount as cc
from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._core.montecarlo.tables import count_bounds
from cnfcount._core.montecarlo.trials import Drawer, Trials
from cnfcount._model.problem import prepare
from cnfcount._plan import methods
from cnfcount._runtime.run import Run

WEIGHTS = {1: "0.1", -1: "0.9", 2: 3, -2: 1, 5: "1/3", -5: "1/7", 7: 0, -7: 2, 10: 1, -10: 4}


def select(formula, run, price):
    _, problem = prepare(formula, run)
    selection = Selection(run.budget, problem.clauses, problem.weights, every_variable=True)
    if price:
        selection.improve(price, 100_000, run.key("selection"))
    return selection


def sample(sampler, formula, n, **options):
    return cc.sample(formula, n, method=sampler, **options)


def fit(formula, rows):
    """The p-value of the rows as independent samples in proportion to weight."""
    models = [model for model in all_models(formula) if weight_of(formula, model)]
    seen = collections.Counter(map(bytes, rows))
    observed = [seen[bytes(literal > 0 for literal in model)] for model in models]
    assert sum(observed) == len(rows)
    total = true_count(formula)
    expected = [float(len(rows) * Fraction(weight_of(formula, model)) / total) for model in models]
    return stats.chisquare(observed, expected).pvalue


@settings(max_examples=45)
@given(formulas(weights=True, xors=True), st.sampled_from([1, 8, 100, 1 << 20]))
def test_kept_clauses_bound_the_count_from_above_and_strengthened_ones_from_below(formula, price):
    count = true_count(formula)
    with Run(seed=1) as run:
        selection = select(formula, run, price)
        lower, upper = count_bounds(selection)
        assert count <= upper
        assert count <= Proposal(run.budget, selection).mass
        if selection.num_kept == len(selection.clauses):
            assert lower <= count
            assert upper <= count * (1 + Fraction(1, 10**12))
        if not formula.xors and (models := all_models(formula)):
            lower, upper = count_bounds(selection.strengthen(models[0], price))
            assert lower <= count
            assert upper >= weight_of(formula, models[0])


def test_tables_wider_than_a_block_count_right():
    formula = cc.Formula(random_clauses(4, 14, 50), num_vars=14)
    with Run(seed=1) as run:
        selection = select(formula, run, 1 << 24)
        assert selection.num_kept == 50
        assert selection.width > 9
        lower, upper = count_bounds(selection)
    assert math.ceil(lower) == math.floor(upper) == true_count(formula)


def test_tables_hold_counts_far_outside_the_range_of_a_double():
    clauses = [[1, leaf] for leaf in range(2, 3002)] + [[-1, leaf] for leaf in range(3002, 6002)]
    with Run(seed=1) as run:
        lower, upper = count_bounds(select(cc.Formula(clauses), run, 1 << 16))
    assert lower <= 2**3001 <= upper <= lower * Fraction(1001, 1000)


def test_the_search_keeps_more_than_adding_clauses_greedily_does():
    with Run(seed=1) as run:
        selection = Selection(run.budget, prepare(random_clauses(3, 100, 150), run)[1].clauses)
        selection.improve(1 << 18, 0, 1)
        greedy = selection.num_kept
        selection.improve(1 << 18, 5_000_000, 1)
        assert selection.width <= 16
        assert selection.num_kept >= max(98, greedy + 10)


@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize("price", [0, 40, 600, 1 << 20])
def test_hits_are_in_proportion_to_weight_whatever_is_kept(price, weights):
    formula = cc.Formula(random_clauses(3, 10, 20, seed=1), num_vars=11, weights=weights)
    rows = np.empty((30_000, 11), dtype=bool)
    with Run(seed=1) as run:
        proposal = Proposal(run.budget, select(formula, run, price))
        trials = Trials(run.budget, 1, len(rows), rows)
        trials.run_alone(Drawer(run.budget, proposal, 11))
    assert fit(formula, rows) > 1e-3
    assert proposal.mass * trials.hits / trials.draws == pytest.approx(true_count(formula), rel=0.03)


def test_hits_are_uniform_under_a_table_of_more_than_sixteen_variables():
    rest = [[-variable, 1] for variable in range(2, 20)] + [[1, 2, 20], [3, -20]]
    wide = [[-1, *range(2, 20)], [-1, -2, *range(3, 20)], [-1, 2, -3, *range(4, 20)]]
    pinned = [[-variable, variable + 1] for variable in range(4, 19)]
    formula = cc.Formula(wide + rest + pinned)
    rows = np.empty((20_000, 20), dtype=bool)
    with Run(seed=1) as run:
        selection = select(formula, run, 0)
        selection.keep_all(selection.clauses, 22)
        assert selection.width > 16
        Trials(run.budget, 1, len(rows), rows).run_alone(
            Drawer(run.budget, Proposal(run.budget, selection), 20)
        )
        count = math.floor(count_bounds(selection)[1])
    seen = collections.Counter(map(bytes, rows))
    assert len(seen) == count
    assert all(any(row[abs(x) - 1] == (x > 0) for x in clause) for row in seen for clause in formula.clauses)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_rational_and_floating_comparisons_accept_the_same_draws():
    weights = {**WEIGHTS, 1: Fraction(1, 10**400), -1: Fraction(1, 10**399)}
    formula = cc.Formula(random_clauses(3, 10, 20, seed=1), weights=weights)
    results = []
    with Run(seed=1) as run:
        proposal = Proposal(run.budget, select(formula, run, 200))
        for margin in (None, 2.0):
            rows = np.empty((100, 10), dtype=bool)
            drawer = Drawer(run.budget, proposal, 10)
            drawer.margin = margin or drawer.margin
            Trials(run.budget, 1, len(rows), rows).run_alone(drawer)
            results.append(rows)
    assert (results[0] == results[1]).all()


def test_the_one_word_kernel_hits_as_often_as_the_vector_one():
    formula = cc.Formula(random_clauses(3, 12, 10) + random_clauses(5, 12, 20) + random_clauses(7, 12, 20))
    with Run(seed=1) as run:
        drawer = Drawer(run.budget, Proposal(run.budget, select(formula, run, 0)))
        rates = [drawer.count_hits(1 << 20, 1, one_word) / (1 << 20) for one_word in (False, True)]
    assert rates == pytest.approx([true_count(formula) / 2**12] * 2, rel=0.02)


@pytest.mark.parametrize("sampler", ["rejection", "relaxation"])
class TestSamplers:
    @pytest.mark.parametrize("options", [{}, {"weights": WEIGHTS}, {"xors": [[1, 2, 3, 4, 5, 6]]}])
    def test_samples_are_in_proportion_to_weight(self, sampler, options):
        formula = cc.Formula(random_clauses(3, 9, 18, seed=2), num_vars=10, **options)
        assert fit(formula, sample(sampler, formula, 20_000, seed=1)) > 1e-3

    def test_long_clauses_are_tested_to_their_end(self, sampler):
        rows = sample(sampler, cc.Formula([range(1, 17), range(-16, 0)]), 300_000, seed=1)
        assert 0 < rows.sum(axis=1).min() < rows.sum(axis=1).max() < 16

    def test_threads_do_not_change_the_samples(self, sampler):
        formula = cc.Formula(random_clauses(4, 40, 110))
        one, three = (sample(sampler, formula, 3000, seed=5, threads=threads) for threads in (1, 3))
        assert (one == three).all()

    @pytest.mark.parametrize(
        "formula",
        [
            cc.Formula([[]]),
            cc.Formula([[1], [-1]]),
            cc.Formula(random_clauses(3, 40, 400)),
            cc.Formula([[1], [2, 3]], weights={1: 0, -1: 1}),
            cc.Formula([[2, 3]], weights={1: 0, -1: 0}),
        ],
    )
    def test_nothing_to_sample_is_an_error(self, sampler, formula):
        with pytest.raises(cc.Unsatisfiable):
            sample(sampler, formula, 1)

    def test_no_samples_and_no_variables_give_empty_arrays(self, sampler):
        assert sample(sampler, cc.Formula([[1, 2]]), 0).shape == (0, 2)
        assert sample(sampler, cc.Formula([]), 3).shape == (3, 0)

    def test_forecasts_rise_with_sparsity(self, sampler):
        def forecast(formula):
            with Run(seed=1) as run:
                engine = methods.find("sample", sampler).start(prepare(formula, run)[1], run, 100)
                engine.advance(10**6)
                return engine.forecast()

        works = [forecast(random_clauses(3, 200, size)) for size in (20, 60, 5000)]
        assert works[0] < works[1] < works[2] == math.inf
