"""The search of Paturi, Pudlak, Saks and Zane, repeated until it finds a model or refutes the formula.

A refutation is rare: on most formulas without a model the search ends at its limit.
"""

from cnfcount._core.searches.ppsz import PpszSearch
from cnfcount._engines.search.restarts import first_success
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run


def solve(problem: Problem, run: Run) -> list[int] | None:
    run.begin("searching")
    run.stats["repetitions"], model = first_success(PpszSearch, problem.clauses, run, run.key("ppsz"))
    return model
