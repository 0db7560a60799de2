"""Every exact sampler draws every model as often as it should."""

import collections
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from oracle import all_models, formulas, random_clauses, weight_of
from scipy.stats import chisquare

import cnfcount as cc
from cnfcount._core.montecarlo.stars import Families
from cnfcount._engines.sample import disjoint, stars
from cnfcount._model.problem import prepare
from cnfcount._plan import methods
from cnfcount._runtime.run import Run

SIGNIFICANCE = 1e-4
DRAWS = 20_000

PLAIN = cc.Formula(random_clauses(3, 8, 12, seed=1), 9)
WEIGHTS = {1: Fraction(1, 3), 2: 3, -2: 2, 5: 0.5, 7: 0, 9: Fraction(3, 4)}
WEIGHTED = PLAIN.replace(weights=WEIGHTS)
PROJECTED = PLAIN.replace(projection=[1, 2, 3, 5, 7, 9])
WITH_XORS = cc.Formula(random_clauses(3, 8, 5, seed=2), xors=[[1, 2, -3, 4, 5, 6, 8], [2, 7]])
TWO_CNF = cc.Formula([*random_clauses(2, 9, 9, seed=4), [10], [-10, 11]], 12)

# A monotone 9-star, a non-monotone 3-star and a triangle; then with clauses that tie them together.
SHAPES = (
    [[1, leaf] for leaf in range(2, 11)] + [[11, 12], [-11, 13], [11, 14]] + [[15, 16], [16, -17], [17, 15]]
)
LINKED_SHAPES = cc.Formula([*SHAPES, [-2, -1], [-1, 3], [-1, 4], [-1, -5], [-1, 6], [-1, -7], [-12, 15]])


def fit(formula, rows, assume=(), models=None):
    """The p-value of a chi-square test over all models. A row that is no model fails outright."""
    weights = {model: weight_of(formula, model) for model in models or all_models(formula, assume)}
    weights = {bytes(literal > 0 for literal in model): weight for model, weight in weights.items() if weight}
    seen = collections.Counter(map(bytes, rows))
    assert set(seen) <= set(weights)
    total = sum(weights.values())
    expected = [float(len(rows) * weight / total) for weight in weights.values()]
    assert min(expected) >= 5
    return chisquare([seen[model] for model in weights], expected).pvalue


def are_models(rows, clauses):
    return all(
        (rows[:, np.abs(clause) - 1] == (np.array(clause) > 0)).any(axis=1).all() for clause in clauses
    )


def run_sampler(module, formula, n, **options):
    with Run(seed=1) as run:
        return module.sample(prepare(formula, run)[1], run, n, **options), run.stats


@pytest.mark.parametrize(
    ("method", "formula"),
    [
        (method, formula)
        for method in ("auto", "circuit", "rejection", "relaxation")
        for formula in (PLAIN, WEIGHTED, WITH_XORS)
    ]
    + [
        (method, formula)
        for method in ("auto", "circuit")
        for formula in (PROJECTED, PROJECTED.replace(weights=WEIGHTS))
    ]
    + [(method, TWO_CNF) for method in ("disjoint", "stars")],
)
def test_each_sampler_passes_a_chi_square_test(method, formula):
    assert fit(formula, cc.sample(formula, DRAWS, method=method, seed=1)) > SIGNIFICANCE
    assert fit(formula, cc.sample(formula, DRAWS, assume=[-3], method=method, seed=2), [-3]) > SIGNIFICANCE


def test_the_chi_square_test_fails_a_biased_sampler():
    leaning = PLAIN.replace(weights={1: 0.55})
    assert fit(PLAIN, cc.sample(leaning, DRAWS, seed=1)) < SIGNIFICANCE


@pytest.mark.parametrize("formula", [PLAIN, WEIGHTED])
def test_a_circuit_samples_fairly_under_assumptions(formula):
    assert fit(formula, cc.compile(formula).sample(DRAWS, [-3, 9], seed=1), [-3, 9]) > SIGNIFICANCE


@pytest.mark.parametrize("slack", [0.1, 1])
def test_exact_integers_settle_close_calls_without_bias(slack):
    with Run(seed=1) as run:
        rows = cc.compile(WEIGHTED)._compiled.sample(run, DRAWS, [-3], slack)
    assert fit(WEIGHTED, rows, [-3]) > SIGNIFICANCE


@pytest.mark.parametrize("method", ["circuit", "disjoint", "stars"])
def test_neighbouring_samples_are_independent(method):
    pairs = cc.sample([[1, 2], [-2, 3]], DRAWS, method=method, seed=1).reshape(-1, 6)
    assert fit(cc.Formula([[1, 2], [-2, 3], [4, 5], [-5, 6]]), pairs) > SIGNIFICANCE


@pytest.fixture(scope="module")
def linked_models():
    return list(map(tuple, cc.models(LINKED_SHAPES)))


@pytest.mark.parametrize(
    ("module", "options"),
    [(disjoint, {"branch": branch}) for branch in ("rejection", "counting")]
    + [(stars, {"branch": "rejection"})]
    + [(stars, {"branch": "counting"})],
)
def test_each_branch_of_the_2_cnf_samplers_is_uniform_by_itself(module, options, linked_models):
    rows, stats = run_sampler(module, LINKED_SHAPES, DRAWS, **options)
    assert stats[f"by_{options['branch']}"] == DRAWS
    assert fit(LINKED_SHAPES, rows, models=linked_models) > SIGNIFICANCE


@pytest.mark.parametrize("level", range(1, 8))
def test_counting_is_uniform_where_the_level_cuts_through_a_star(level):
    formula = cc.Formula([[1, 2], [2, -3], [3, 1]] + [[-4, 5 + leaf] for leaf in range(level + 1)])
    assert families_of(formula).border(level) == [4]
    rows, _ = run_sampler(stars, formula, DRAWS, branch="counting", level=level)
    assert fit(formula, rows) > SIGNIFICANCE


def test_every_level_splits_the_same_models_differently():
    hubs = {size: 10 * size for size in range(1, 9)}
    clauses = [[hub, hub + leaf] for size, hub in hubs.items() for leaf in range(1, size + 1)]
    clauses += [[-hubs[size], -hubs[size + 1]] for size in (2, 4, 6)]
    assert len({tuple(families_of(clauses).border(level)) for level in range(1, 8)}) == 7
    exact = np.array(list(cc.compile(clauses).marginals().values()))
    for level in range(1, 8):
        rows, _ = run_sampler(stars, clauses, DRAWS, branch="counting", level=level)
        assert are_models(rows, clauses)
        assert (abs(rows.mean(axis=0) - exact) <= 5 * np.sqrt(exact * (1 - exact) / DRAWS)).all()


@pytest.mark.parametrize("module", [disjoint, stars])
def test_samples_from_both_branches_mix_without_bias(module, linked_models):
    rows, stats = run_sampler(module, LINKED_SHAPES, 3 * DRAWS)
    assert min(stats["by_rejection"], stats["by_counting"]) > 0
    assert fit(LINKED_SHAPES, rows, models=linked_models) > SIGNIFICANCE


@pytest.mark.parametrize("module", [disjoint, stars])
def test_whichever_branch_is_cheap_finishes_the_job(module):
    hubs = range(1, 120, 4)
    dense = [clause for hub in hubs for clause in ([hub, hub + 1], [-hub, hub + 2], [hub, hub + 3])]
    assert run_sampler(module, dense if module is stars else dense[::3], 2)[1]["by_counting"] == 0
    chain = [[-variable, variable + 1] for variable in range(1, 200)]
    assert run_sampler(module, chain, 2)[1]["by_rejection"] == 0


@settings(max_examples=40)
@given(formulas(max_vars=8, max_width=2))
def test_the_counting_branches_reach_just_the_models(formula):
    models = {bytes(literal > 0 for literal in model) for model in all_models(formula)}
    for module, options in ((disjoint, {}), (stars, {"level": 1}), (stars, {"level": 2})):
        if models:
            rows, _ = run_sampler(module, formula, 20 * len(models), branch="counting", **options)
            assert set(map(bytes, rows)) == models
        else:
            with pytest.raises(cc.Unsatisfiable):
                run_sampler(module, formula, 1, **options)


def families_of(clauses):
    with Run() as run:
        return Families(run.budget, prepare(clauses, run)[1].clauses)


def members_of(clauses):
    """The connected pieces of a family."""
    pieces = []
    for clause in clauses:
        touched = [
            piece for piece in pieces if any({*map(abs, clause)} & {*map(abs, other)} for other in piece)
        ]
        pieces = [piece for piece in pieces if piece not in touched] + [
            [c for piece in touched for c in piece] + [clause]
        ]
    return pieces


def kind_of(member):
    variables = collections.Counter(abs(literal) for clause in member for literal in clause)
    if len(member) == len(variables) == 3:
        return "triangle"
    assert len(variables) == len(member) + 1 and max(variables.values()) == len(member)
    return len(member) if set.intersection(*map(set, member)) else "mixed"


def test_the_census_finds_stars_and_triangles():
    assert families_of(SHAPES).census() == ([0, 0, 0, 0, 0, 0, 1], 1, 1)
    assert len(families_of([[2, 3], [1, 2], [3, 4]]).clauses(0)) == 2


@pytest.mark.parametrize("seed", range(40))
def test_the_families_have_the_properties_that_theorem_7_needs(seed):
    clauses = random_clauses(2, 30, 10 + seed, seed)
    clauses += [
        [hub, leaf]
        for hub in (31, 32)
        for leaf in range(33 + 9 * (hub - 31), 33 + 9 * (hub - 31) + seed % 10)
    ]
    families = families_of(clauses)
    sizes, triangles, mixed = families.census()
    for level in range(8):
        family = families.clauses(level).to_lists()
        inside = {abs(literal) for clause in family for literal in clause}
        assert all(inside & {*map(abs, clause)} for clause in clauses)
        border = {abs(a) for clause in clauses for a, b in (clause, clause[::-1]) if abs(b) not in inside}
        assert families.border(level) == sorted(border)
        kinds = collections.Counter()
        for member in members_of(family):
            kinds[kind_of(member)] += 1
            exposed = border & {abs(literal) for clause in member for literal in clause}
            if level and exposed:
                assert len(exposed) == 1 and kind_of(member) in (level, "mixed")
                assert all(exposed <= {*map(abs, clause)} for clause in member)
        if level:
            expected = {size: sizes[size - 1] for size in range(1, level)} | {level: sum(sizes[level - 1 :])}
            assert kinds == collections.Counter({**expected, "triangle": triangles, "mixed": mixed})


@pytest.mark.parametrize(
    ("clauses", "method"),
    [
        ([[-variable, variable + 1] for variable in range(1, 100)], "circuit"),
        (random_clauses(9, 200, 600), "rejection"),
        (random_clauses(3, 100, 130), "relaxation"),
    ],
)
def test_auto_compiles_what_it_can_and_rejects_otherwise(clauses, method):
    with Run(seed=1) as run:
        rows, chosen = methods.finish(
            methods.find("sample", "auto").start(prepare(clauses, run)[1], run, 100), run
        )
    assert chosen == method
    assert are_models(rows, clauses)


@pytest.mark.parametrize("method", ["auto", "circuit", "disjoint", "stars"])
def test_a_seed_fixes_the_samples_on_any_threads(method, monkeypatch):
    monkeypatch.setattr("cnfcount._options.Options.descent_per_thread", 1)
    formula = cc.Formula(random_clauses(2, 20, 20), 100)
    one, three, other = (
        cc.sample(formula, 3000, method=method, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    )
    assert (one == three).all() and (one != other).any()


@pytest.mark.parametrize("method", ["auto", "circuit", "rejection", "relaxation", "disjoint", "stars"])
def test_the_edges_are_the_same_for_every_sampler(method):
    assert cc.sample([[1, 2]], 0, method=method).shape == (0, 2)
    assert cc.sample([], 3, method=method).shape == (3, 0)
    for clauses in ([[]], [[1, 2], [1, -2], [-1, 2], [-1, -2]]):
        with pytest.raises(cc.Unsatisfiable):
            cc.sample(clauses, 1, method=method)
    with pytest.raises(ValueError, match="negative weight"):
        cc.sample(cc.Formula([[1, 2]], weights={1: -1, -1: 2}), 1, method=method)
    with pytest.raises(cc.LimitReached, match="memory"):
        cc.sample([[1, 2]], 10**14, method=method)


@pytest.mark.parametrize("method", ["disjoint", "stars"])
def test_a_2_cnf_sampler_says_why_it_cannot_run_or_finish(method):
    for formula, cause in (
        (PLAIN, "3 literals"),
        (TWO_CNF.replace(projection=[1]), "projection"),
        (TWO_CNF.replace(weights={1: 0.5}), "weights"),
    ):
        with pytest.raises(ValueError, match=cause):
            cc.sample(formula, 1, method=method)
    with pytest.raises(cc.LimitReached, match="time"):
        cc.sample(random_clauses(2, 3000, 2000), 1, method=method, time_limit=0.1)


@pytest.mark.parametrize(("n", "error"), [(-1, ValueError), (1.5, TypeError), (True, TypeError)])
def test_the_number_of_samples_is_checked(n, error):
    with pytest.raises(error, match="n must"):
        cc.sample([[1]], n)
