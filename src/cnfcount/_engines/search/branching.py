"""The complete searches of Cardinal, Nummenpalo and Welzl, which also prove that there is no model."""

from cnfcount._core.searches.disjoint import DisjointSearch
from cnfcount._core.searches.hirsch import BreadthFirst
from cnfcount._engines import Problem, Run


def hirsch(problem: Problem, run: Run) -> list[int] | None:
    """Breadth first (Theorems 2 and 3). Its queue grows with its work, and can reach the memory limit."""
    run.begin("branching")
    search = BreadthFirst(run.budget, problem.clauses)
    model = search.solve()
    run.stats.update(nodes=search.nodes, autarkies=search.autarkies)
    return model


def disjoint(problem: Problem, run: Run) -> list[int] | None:
    """Sampling and branching over a disjoint set, in turns (Proposition 8)."""
    run.begin("searching")
    search = DisjointSearch(run.budget, problem.clauses, run.key("disjoint search"))
    model = search.solve()
    run.stats.update(disjoint_clauses=search.set_size, samples=search.samples, leaves=search.leaves)
    return model
