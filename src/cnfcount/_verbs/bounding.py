"""The verbs that bound a count: `bounds` with certainty, and `upper_bound` with high probability."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from fractions import Fraction

from cnfcount._base.arguments import chance, whole_number
from cnfcount._base.errors import LimitReached
from cnfcount._base.results import Bounds
from cnfcount._model.formula import FormulaLike
from cnfcount._model.problem import Problem, prepare
from cnfcount._plan import exact
from cnfcount._runtime.run import OptionValues, Run

_FIRST_WORK = 300_000
_GROWTH = 3
_GRACE_WORK = 1_000_000
_GRACE_SECONDS = 0.1
_GRACE_WEIGHTS = 20_000  # more would outlast those seconds in Python, which does not poll


def bounds(
    formula: FormulaLike,
    time_limit: float | None = 1,
    *,
    assume: Iterable[int | str] = (),
    threads: int | None = None,
    memory_limit: float | None = None,
    progress: bool = False,
    options: OptionValues = None,
) -> Bounds:
    """Certain lower and upper bounds on the count, over the formula's projection and with its weights.

    They narrow until they meet or a limit is reached. LimitReached means that the formula was not yet read.
    """
    run = Run(time_limit, memory_limit, progress, options, seed=0, threads=threads)
    weighted = False
    try:
        with run:
            _, problem = prepare(formula, run, assume, rational=True)
            weighted = problem.weights is not None
            _narrow(problem, run)
    except LimitReached:
        if run.bounds is None:
            raise
    assert run.bounds is not None
    if weighted:
        return Bounds(lower=Fraction(run.bounds.lower), upper=Fraction(run.bounds.upper))
    return run.bounds


def _narrow(problem: Problem, run: Run) -> None:
    """The quick bounds and the exact search take turns, so that a limit finds both well along."""
    from cnfcount._engines.exact.bounds import Squeeze

    _note_union_bound(problem, run)
    squeeze = Squeeze(problem, run)
    work = _FIRST_WORK
    while True:
        squeeze.tighten(work)
        if run.bounds is not None and run.bounds.lower == run.bounds.upper:
            return
        if counted := exact.count(problem, run, 2 * work):
            run.note_bounds(counted[0], counted[0])
            return
        work *= _GROWTH


def note_cheap_bounds(problem: Problem, run: Run, work: int) -> None:
    """Give the run the bounds that about so much work finds without a search, in case it reaches a limit."""
    from cnfcount._engines.exact.bounds import Squeeze

    _note_union_bound(problem, run)
    Squeeze(problem, run).tighten(work)


def note_last_bounds(problem: Problem, run: Run) -> None:
    """Draws prove nothing, and a search little at first, so a stopped count takes a moment to find bounds."""
    if len(problem.weights or ()) > _GRACE_WEIGHTS:
        return
    grace = Run(threads=1, time_limit=_GRACE_SECONDS, memory_limit=max(run.budget.memory_left, 1))
    with contextlib.suppress(LimitReached), grace:
        note_cheap_bounds(problem, grace, _GRACE_WORK)
    if grace.bounds is not None:
        run.note_bounds(grace.bounds.lower, grace.bounds.upper)


def _note_union_bound(problem: Problem, run: Run) -> None:
    """It needs no model, so it gives a large formula of long clauses a lower bound at once."""
    if problem.projection is None and problem.weights is None:
        from cnfcount._engines.threshold.evidence import scaled
        from cnfcount._engines.threshold.fraction import union_bound

        lower = scaled(union_bound(problem.clauses), problem.clauses.num_vars)
        run.note_bounds(lower, 1 << problem.num_vars)


def upper_bound(
    formula: FormulaLike,
    floor: int = 0,
    delta: float = 0.05,
    *,
    assume: Iterable[int | str] = (),
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: bool = False,
    options: OptionValues = None,
) -> int | Fraction:
    """Thurley's bound: at least the count, with probability at least 1 - delta.

    It tries about 2^n / max(count, 2^floor) assignments, and lies between 2^(floor + 3) and 2^n.
    """
    from cnfcount._engines.estimate import cosets

    floor = whole_number("floor", floor)
    delta = chance("delta", delta)
    with Run(time_limit, memory_limit, progress, options, seed=seed, threads=threads) as run:
        _, problem = prepare(formula, run, assume)
        problem.require_plain("upper_bound")
        if run.multiplier < 0:
            raise ValueError("upper_bound cannot honour a negative multiplier")
        return cosets.upper_bound(problem, run, floor, delta) * run.multiplier
