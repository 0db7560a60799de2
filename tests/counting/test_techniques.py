"""The component counter gives one count, whichever of its techniques are on."""

import functools
import random
from fractions import Fraction

import pytest
from oracle import random_clauses
from shapes import (
    NO_PREPROCESSING,
    SHAPES,
    bridged,
    comparisons,
    large_clusters,
    random_passes,
    random_techniques,
    reference_count,
)

import cnfcount as cc
from cnfcount._core.decompose.ordering import Ordering
from cnfcount._core.topdown.counter import Counter
from cnfcount._engines.exact import components
from cnfcount._engines.exact.bottom_up import hide_in_diagrams
from cnfcount._engines.exact.recipe import Recipe
from cnfcount._engines.exact.team import Team
from cnfcount._engines.exact.version import Version
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run


def count_with(formula, techniques, threads=1, options=NO_PREPROCESSING):
    with Run(options=options) as run:
        problem = prepare(formula, run, rational=True)[1]
        return components.Campaign(
            problem, run, threads=threads, techniques=techniques
        ).finish().value, run.stats


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_count_ignores_the_techniques(shape):
    for seed in range(150):
        rng = random.Random(seed)
        formula = shape(rng)
        assert count_with(formula, random_techniques(rng), 1, random_passes(rng))[0] == reference_count(
            formula
        ), seed


def test_a_sibling_without_models_leaves_nothing_in_the_cache():
    techniques = components.Techniques(leaf_vars=0, diagrams=False)
    for seed in range(100):
        formula = large_clusters(random.Random(seed))
        method = "enumerate" if formula.task == "pmc" else "packed"
        assert count_with(formula, techniques)[0] == cc.count(formula, method=method).value, seed


def test_a_full_cache_evicts_and_the_count_stays_right():
    rng = random.Random(1)
    clauses = [[v * rng.choice((-1, 1)) for v in rng.sample(range(1, 41), 3)] for _ in range(70)]
    value, stats = count_with(cc.Formula(clauses), components.Techniques(leaf_vars=0, cache_bytes=40_000))
    assert stats["evictions"] > 0
    assert value == cc.count(clauses, method="packed").value


def test_diagrams_count_what_the_search_cannot_split():
    """Two 40-bit numbers, shown, with a hidden carry chain that says the first is the smaller."""
    bits = 40
    clauses = [[-(2 * bits + 1)], [3 * bits + 1]]
    for a in range(1, bits + 1):
        b, before, after = bits + a, 2 * bits + a, 2 * bits + a + 1
        for x, y in ((-a, b), (-a, before), (b, before)):
            clauses += [[-x, -y, after], [x, y, -after]]
    formula = cc.Formula(clauses, projection=range(1, 2 * bits + 1))
    techniques = components.Techniques(quick_search=False)
    value, stats = count_with(formula, techniques)
    assert (value, stats["engine"]) == (2**bits * (2**bits - 1) // 2, "diagrams")


@pytest.mark.parametrize(("bits", "others"), [(5, 30), (8, 10), (24, 3)])
@pytest.mark.parametrize("along_path", [False, True])
def test_diagrams_that_share_a_number_are_counted(bits, others, along_path):
    with Run() as run:
        problem = prepare(comparisons(bits, others), run)[1]
        version = Version(problem, 1, run, components.Techniques(first_collection=256, slice=100))
        attempt = hide_in_diagrams(version, run, 10**9, 10**8, 1, along_path=along_path)
        values = {attempt.ending.finish(run, threads)[0] for threads in (1, 3)}
    top = 2**bits
    expected = (top * (top - 1) // 2) ** 2 if others == 3 else sum(larger**others for larger in range(top))
    assert values == {expected}


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_diagrams_keep_the_count_through_collection_sifting_and_conditioning(shape):
    for seed in range(60):
        rng = random.Random(seed)
        formula = shape(rng)
        with Run() as run:
            problem = prepare(formula, run, rational=True)[1]
            techniques = components.Techniques(first_collection=rng.choice((4, 16, 64)), slice=10)
            version = Version(problem, 1, run, techniques)
            sure_work = rng.choice((0, 3000, 10**6))
            attempt = hide_in_diagrams(version, run, 10**8, sure_work, seed, along_path=seed % 2 == 0)
            assert attempt.ending.finish(run, 1 + seed % 3)[0] == reference_count(formula), seed


def test_counters_that_trade_cubes_entries_and_clauses_lose_no_model():
    """The turns are drawn, not left to threads, and the formulas often have a sibling without models."""
    divided = 0
    for seed in range(80):
        rng = random.Random(seed)
        formula = large_clusters(rng)
        with Run() as run:
            techniques = components.Techniques(
                leaf_vars=rng.choice((0, 4)),
                patience=rng.choice((0, 2, 16)),
                cache_bytes=rng.choice((None, 30_000)),
            )
            version = Version(prepare(formula, run)[1], 1, run, techniques)
            version.decompose(seed, 10**6)
            recruit = functools.partial(version.counter, version.ordering, seed % 2 == 0, 1 << 20)
            team = Team(recruit, 3, rng.choice((4000, 20_000)), 1 << 20, len(version.problem.counted))
            expected = cc.count(formula, method="enumerate" if formula.task == "pmc" else "packed").value
            while not team.is_done:
                team.take_slice(10**6, rng.randrange(3), 3)
                lower, upper = team.bounds()
                assert lower <= expected <= upper, seed
        assert team.total == expected, seed
        divided += team.stats["cubes"] > 3
    assert divided > 10


def test_an_entry_in_doubt_is_not_sent():
    """The case is rare. Without the second solver's check, the count for seed 2075 is wrong."""
    for seed in range(2060, 2090):
        rng = random.Random(seed)
        formula = bridged(rng)
        with Run() as run:
            techniques = components.Techniques(leaf_vars=0, patience=10**6)
            version = Version(prepare(formula, run)[1], 1, run, techniques)
            version.decompose(seed, 10**6)
            recruit = functools.partial(version.counter, version.ordering, seed % 2 == 0, 1 << 20)
            team = Team(recruit, 3, 2000, 1 << 20, None)
            while not team.is_done:
                team.take_slice(10**6, rng.randrange(3), 3)
        assert team.total == cc.count(formula, method="packed").value, seed


def test_a_recipe_is_checked_against_its_formula():
    formula = cc.Formula(random_clauses(3, 40, 90))
    with Run() as run:
        techniques = components.Techniques(quick_search=False)
        recipe = components.Campaign(prepare(formula, run)[1], run, techniques=techniques).finish(1).recipe()
        counter, scale = recipe.search(run, 1 << 20)
        assert counter.advance(10**12)
        assert counter.value * scale == cc.count(formula).value
        for first in (0, 41, recipe.order[1]):
            with pytest.raises(ValueError, match="decomposition"):
                Recipe(**vars(recipe) | {"order": (first, *recipe.order[1:])}).search(run, 1 << 20)
        with pytest.raises(ValueError, match="leaves out"):
            Recipe(**vars(recipe) | {"order": recipe.order[1:], "depths": recipe.depths[1:]}).search(
                run, 1 << 20
            )


def test_a_cube_means_the_same_to_a_counter_with_another_ordering():
    formula = cc.Formula(random_clauses(3, 40, 90))
    with Run() as run:
        problem = prepare(formula, run)[1]
        counters = []
        for seed in (1, 2):
            ordering = Ordering(run.budget, problem.clauses, 10**6, seed=seed)
            counters.append(Counter(run.budget, problem.roles(), ordering, "integers", None))
            counters[-1].start(problem.clauses, ordering)
        assert not counters[0].advance(50_000)
        cube = counters[0].give_away()
        counters[1].restart(cube)
        assert all(counter.advance(10**12) for counter in counters)
    assert counters[1].value == cc.count(formula, assume=cube).value
    assert counters[0].value + counters[1].value == cc.count(formula).value


def test_a_thread_without_conflicts_takes_only_so_many_clauses_from_the_others():
    formula = cc.Formula(random_clauses(3, 100, 390))
    with Run() as run:
        problem = prepare(formula, run)[1]
        ordering = Ordering(run.budget, problem.clauses, 10**6, seed=1)
        teacher, pupil = (Counter(run.budget, problem.roles(), ordering, "integers", None) for _ in "ab")
        for counter in (teacher, pupil):
            counter.start(problem.clauses, ordering)
            counter.join_team(False)
        assert not teacher.advance(100_000) and teacher.stats["conflicts"] > 20
        parcel, left = teacher.share(), [run.budget.memory_left]
        for _ in range(2):
            for _ in range(5000):
                pupil.receive(parcel)
            left.append(run.budget.memory_left)
        assert left[0] > left[1] == left[2]
        assert pupil.advance(10**12) and pupil.value == cc.count(formula).value


def test_equal_and_zero_weights_are_factored_out():
    weights = {1: "1/3", -1: "1/3", 2: 0, -2: 5, 3: -2, -3: -2}
    assert cc.count(cc.Formula([[1, 2, 3]], weights=weights)).value == Fraction(3 * 5 * -2, 3)


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_share_a_search_without_losing_or_repeating_a_model(threads):
    techniques = components.Techniques(leaf_vars=0, quick_search=False, slice=200, diagrams=False)
    cubes = 0
    for seed in range(30):
        rng = random.Random(seed)
        formula = SHAPES[seed % len(SHAPES)](rng)
        value, stats = count_with(formula, techniques, threads)
        assert value == reference_count(formula), seed
        cubes += stats.get("cubes", 1) - 1
    assert cubes > 0
