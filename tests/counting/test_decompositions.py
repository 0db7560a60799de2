"""Annealing and vertices for long clauses narrow a decomposition, and leave the count as it is."""

import itertools
import random

from shapes import NO_PREPROCESSING, SHAPES, by_components, instance_of, random_value, reference_count

import cnfcount as cc
from cnfcount._core.decompose.ordering import restore_ordering
from cnfcount._options import TABLE
from cnfcount._runtime.run import Run


def test_an_annealed_ordering_is_whole_and_no_worse_and_gives_the_count():
    improved = 0
    for seed in range(400):
        rng = random.Random(seed)
        formula = rng.choice(SHAPES)(rng)
        names = [name for name in TABLE if name.startswith(("refine_", "hub_")) and rng.random() < 0.3]
        with Run(options={name: random_value(rng, TABLE[name]) for name in names}) as run:
            instance, cliques = instance_of(formula, run), rng.choice((2, 4, 12))
            greedy, annealed = (
                instance.decomposition(run, seed, 10**7, cliques=cliques, refining=work)
                for work in (0, 10**5)
            )
            restore_ordering(run.budget, instance.problem.clauses, *annealed.as_tuples(), annealed.width)
            assert annealed.cost <= greedy.cost, seed
            improved += annealed.cost < greedy.cost
            counter = instance.counter(annealed, True, 1 << 20, run)
            assert counter.advance(10**12)
            assert instance.total([counter], run) == reference_count(formula), seed
    assert improved > 20


def test_annealing_narrows_a_grid_far_more_than_greedy_tries():
    side = 16
    cells = range(1, side * side + 1)
    grid = [[v, v + 1] for v in cells if v % side] + [[v, v + side] for v in cells[:-side]]
    with Run() as run:
        instance = instance_of(cc.Formula(grid), run)
        greedy = min(instance.decomposition(run, seed, 10**7).width for seed in range(8))
        assert instance.decomposition(run, 0, 10**7, refining=10**7).width <= greedy - 3


def test_clauses_that_cross_are_decomposed_as_vertices():
    """A board with a mark in each row and column. Its primal graph is far wider than its incidence graph."""
    side = 6
    rows = [list(range(start + 1, start + side + 1)) for start in range(0, side * side, side)]
    columns = [list(column) for column in zip(*rows, strict=True)]
    value, run = by_components(cc.Formula(rows + columns), NO_PREPROCESSING | {"quick_search": 0})
    empty_rows = itertools.product((0, 1), repeat=side)
    assert value == sum((-1) ** sum(empty) * (2 ** (side - sum(empty)) - 1) ** side for empty in empty_rows)
    assert run.stats["width"] <= 2 * side
