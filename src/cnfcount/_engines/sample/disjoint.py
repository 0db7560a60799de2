"""Uniform models of a 2-CNF over s disjoint clauses (Cardinal, Nummenpalo and Welzl, section 3.1).

If a fraction e of all assignments are models, rejection from the models of those clauses takes (3/4)^s / e
draws. If they are a maximal set, each of their 3^s models leaves only unit clauses, so counting takes 3^s
steps.
"""

from cnfcount._core.formula.disjoint import disjoint_clauses
from cnfcount._core.montecarlo.cases import variables_of
from cnfcount._engines import Problem, Run
from cnfcount._engines.sample import two_cnf as two_branches
from cnfcount._engines.sample.rows import Rows


def sample(problem: Problem, run: Run, n: int, branch: str | None = None) -> Rows:
    """`branch` may be "rejection" or "counting", to run that one alone."""
    units, rest = two_branches.propagated(problem, run, "disjoint")
    family = disjoint_clauses(run.budget, rest)
    return two_branches.sample(problem, run, n, (units, family), variables_of(family), branch)
