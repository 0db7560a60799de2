"""Sampling and branching over a disjoint set, in turns (Cardinal, Nummenpalo and Welzl, Proposition 8).

The branching is complete, so this search also proves that there is no model.
"""

from cnfcount._core.searches.disjoint import DisjointSearch
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run


def solve(problem: Problem, run: Run) -> list[int] | None:
    run.begin("searching")
    search = DisjointSearch(run.budget, problem.clauses, run.key("disjoint search"))
    model = search.solve()
    run.stats.update(disjoint_clauses=search.set_size, samples=search.samples, leaves=search.leaves)
    return model
