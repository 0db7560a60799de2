"""Schoening's walk, restarted until it finds a model (Cardinal, Nummenpalo and Welzl, Theorem 10).

It cannot prove that there is none: unless a clause is empty, it then ends at its limit.
"""

from cnfcount._core.searches.schoening import Walks
from cnfcount._engines.search.restarts import first_success
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run


def solve(problem: Problem, run: Run) -> list[int] | None:
    run.begin("walking")
    run.stats["walks"], model = first_success(Walks, problem.clauses, run, run.key("schoening"))
    return model
