"""Hirsch's deterministic breadth-first branching (Cardinal, Nummenpalo and Welzl, Theorems 2 and 3).

It is complete, but its queue grows with its work: a formula with few models can reach the memory limit.
"""

from cnfcount._core.searches.hirsch import BreadthFirst
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run


def solve(problem: Problem, run: Run) -> list[int] | None:
    run.begin("branching")
    search = BreadthFirst(run.budget, problem.clauses)
    model = search.solve()
    run.stats.update(nodes=search.nodes, autarkies=search.autarkies)
    return model
