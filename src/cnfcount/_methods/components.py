"""The general counter: clause learning, components and a cache."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

from cnfcount._core.count.components import Counter
from cnfcount._core.count.trace import Trace
from cnfcount._core.structure.ordering import Ordering
from cnfcount._problem import Problem
from cnfcount._run import Run

_SLICE = 5_000_000


def scale_to_integers(weights: Mapping[int, Fraction]) -> tuple[dict[int, int], int]:
    """Whole weights, and what a count under them must be divided by."""
    whole, scales = {}, []
    for variable in (literal for literal in weights if literal > 0):
        scales.append(math.lcm(weights[variable].denominator, weights[-variable].denominator))
        for literal in (variable, -variable):
            whole[literal] = int(weights[literal] * scales[-1])
    return whole, math.prod(scales)


def _search(problem: Problem, run: Run, work: int | None, tracing: bool) -> tuple[Counter, int] | None:
    weights: Mapping[int, int | Fraction] | None = None if tracing else problem.weights
    divisor = 1
    if problem.weights is not None and problem.rational and not tracing:
        weights, divisor = scale_to_integers(problem.weights)
    ordering = Ordering(run.budget, problem.clauses, min(work or 30_000_000, 30_000_000), by_fill=True)
    weight = 100 * math.exp(min(len(ordering) / max(ordering.width, 1), 15)) / max(len(ordering), 1)
    counter = Counter(
        run.budget,
        problem.clauses,
        problem.roles(),
        ordering,
        weights=weights,
        whole=problem.rational,
        tracing=tracing,
        depth_weight=weight,
    )
    run.begin("counting", counter.progress)
    while not counter.advance(_SLICE if work is None else min(_SLICE, work)):
        if problem.weights is None and not tracing:
            run.note_bounds(*counter.bounds())
        if work is not None and counter.work >= work:
            return None
    run.stats.update(counter.stats)
    return counter, divisor


def count_within(problem: Problem, run: Run, work: int | None) -> int | Fraction | None:
    found = _search(problem, run, work, tracing=False)
    if found is None:
        return None
    top, bottom = found[0].value
    return top if problem.weights is None else Fraction(top, bottom * found[1])


def count(problem: Problem, run: Run) -> int | Fraction:
    value = count_within(problem, run, None)
    assert value is not None
    return value


def trace(problem: Problem, run: Run, work: int | None = None) -> Trace | None:
    found = _search(problem, run, work, tracing=True)
    return None if found is None else found[0].trace
