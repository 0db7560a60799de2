"""One model by conflict-driven clause learning, with Gauss-Jordan elimination over the formula's XORs."""

from __future__ import annotations

from cnfcount._core.sat.enumeration import Enumerator
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run


def solve(problem: Problem, run: Run) -> list[int] | None:
    run.begin("solving")
    variables = range(1, problem.clauses.num_vars + 1)
    return Enumerator(run.budget, problem.clauses, variables, problem.num_vars).next_model()
