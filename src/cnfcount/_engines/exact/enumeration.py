"""Thurley's Cut: count by visiting every model, with a SAT solver to keep the search out of empty branches.

The time follows the number of models, not the number of variables, so it suits formulas with few.
"""

from __future__ import annotations

from cnfcount._core.sat.enumeration import Enumerator
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run


def start(problem: Problem, run: Run) -> Enumerator:
    """A search that has not yet moved. `advance` moves it, as often as need be."""
    return Enumerator(run.budget, problem.clauses, problem.counted, problem.num_vars)


def advance(search: Enumerator, run: Run, limit: int | None = None, work: int | None = None) -> int | None:
    """Search on. Returns the count, or None if more than `limit` models were found or the work ran out."""
    try:
        search.count(limit, work)
    finally:
        run.stats["leaves"] = search.leaves
        run.note_bounds(search.found, search.found + search.unexplored)
    return search.found if search.finished and (limit is None or search.found <= limit) else None


def count(problem: Problem, run: Run) -> int:
    problem.require_plain("the enumerate method", projection=True)
    run.begin("enumerating")
    search = start(problem, run)
    advance(search, run)
    return search.found


def count_up_to(problem: Problem, run: Run, limit: int) -> int | None:
    """The count if it is at most `limit`. None is certain: there are more."""
    problem.require_plain("counting up to a limit", projection=True)
    run.begin("enumerating")
    return advance(start(problem, run), run, limit)
