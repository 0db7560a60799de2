"""Draw each variable by itself, in proportion to its weights, and count the draws that are models."""

from __future__ import annotations

from fractions import Fraction

from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._engines.estimate import hits
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run


def estimate(problem: Problem, run: Run, epsilon: float, delta: float) -> tuple[int | Fraction, bool]:
    hits.require_samplable(problem, "monte-carlo")
    proposal = Proposal(run.budget, Selection(run.budget, problem.clauses, problem.weights))
    if not hits.can_hit(problem, run, proposal):
        return hits.zero(problem), True
    return hits.estimate(problem, run, proposal, epsilon, delta), False
