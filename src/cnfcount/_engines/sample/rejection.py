"""Draw each variable by itself, in proportion to its weights, and keep the draws that are models."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._engines.estimate import hits
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def sample(problem: Problem, run: Run, n: int) -> NDArray[np.bool_]:
    hits.require_samplable(problem, "rejection")
    selection = Selection(run.budget, problem.clauses, problem.weights, every_variable=True)
    proposal = Proposal(run.budget, selection)
    return hits.sample(problem, run, proposal if hits.can_hit(problem, run, proposal) else None, n)


def sampling_work(problem: Problem, run: Run, n: int) -> float | None:
    """A forecast of the work of `n` samples, maybe infinite; None if the method cannot honour the problem."""
    if not hits.can_sample(problem):
        return None
    if not hits.coins_may_hit(problem, run):
        return math.inf
    return hits.sampling_work(problem, run, Selection(run.budget, problem.clauses, problem.weights), n)
