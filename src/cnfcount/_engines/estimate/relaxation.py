"""Compile as many of the clauses as is cheap, draw models of those, and test the others.

More compiling buys a higher hit rate. So the method climbs a ladder: each rung searches for clauses to keep,
builds their tables and runs a pilot, with a few times the work of the rung below, until the draws that are
left to make would cost less than going on.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._core.searches.oracle_cut import find_model
from cnfcount._engines.estimate import hits
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

FIRST_WORK = 300_000
GROWTH = 4

_WORK_PER_ENTRY = 16
_BYTES_PER_PRICE = 64  # for a rung's tables and messages, and the best tables so far
_HIGHEST_PRICE = 1 << 24
_TOP_WORK = GROWTH * _HIGHEST_PRICE * _WORK_PER_ENTRY
_FEWEST_HITS = 3  # a pilot with fewer says little


def price_for(run: Run, work: int) -> int:
    """About how many table entries a rung of so much work should have."""
    return max(1, min(work // _WORK_PER_ENTRY, _HIGHEST_PRICE, run.budget.memory_left // _BYTES_PER_PRICE))


class Ladder:
    """The best proposal so far for a number of hits, and its forecast."""

    def __init__(self, problem: Problem, run: Run, wanted: int, every_variable: bool = False) -> None:
        self.selection = Selection(run.budget, problem.clauses, problem.weights, every_variable)
        self.best: Proposal | None = None
        self.forecast = math.inf
        self.figures: dict[str, int] = {}
        self._run = run
        self._wanted = wanted
        self._weighted = problem.weights is not None

    def consider(self, pilot: hits.Pilot, work: int, figures: dict[str, int]) -> None:
        pilot.advance(work)
        if pilot.hits >= _FEWEST_HITS and pilot.forecast(self._wanted) < self.forecast:
            self.best, self.forecast, self.figures = pilot.proposal, pilot.forecast(self._wanted), figures

    def search(self, work: int) -> None:
        self._run.begin("choosing clauses")
        self.selection.improve(price_for(self._run, work), work // 2, self._run.key("selection", work))

    def try_selection(self, work: int) -> None:
        selection = self.selection
        self._run.begin("compiling")
        pilot = hits.Pilot(Proposal(self._run.budget, selection), self._run, "rung", work)
        mass = pilot.proposal.mass
        self._run.note_bounds(0, mass if self._weighted else math.floor(mass))
        # Draws that are worth starting show enough hits within this much.
        trial = max(work // 8, 8 * _FEWEST_HITS * work // self._wanted)
        self.consider(pilot, trial, {"kept clauses": selection.num_kept, "width": selection.width})

    def ready(self, work: int) -> Proposal | None:
        """The best proposal, if drawing from it beats climbing a rung of so much work."""
        if self.best is None or self.forecast > 2 * work:
            return None
        self._run.stats.update(self.figures)
        return self.best


def _choose(problem: Problem, run: Run, wanted: int, every_variable: bool = False) -> Proposal | None:
    """None if no model has weight."""
    ladder = Ladder(problem, run, wanted, every_variable)
    work, decided = FIRST_WORK, False
    while True:
        ladder.search(work)
        ladder.try_selection(work)
        if ladder.best is None and not decided:
            decided, model = find_model(run.budget, hits.weighty_clauses(problem, run), 4 * work)
            if decided and model is None:
                return None
        work *= GROWTH
        # Past the top rung only the search for clauses improves, and slowly.
        if proposal := ladder.ready(work if work <= _TOP_WORK else hits.UNLIMITED):
            return proposal


def estimate(problem: Problem, run: Run, epsilon: float, delta: float) -> tuple[int | Fraction, bool]:
    hits.require_samplable(problem, "relaxation")
    proposal = _choose(problem, run, hits.hits_for(run, epsilon, delta))
    if proposal is None:
        return hits.zero(problem), True
    return hits.estimate(problem, run, proposal, epsilon, delta), False


def sample(problem: Problem, run: Run, n: int) -> NDArray[np.bool_]:
    hits.require_samplable(problem, "relaxation")
    return hits.sample(problem, run, _choose(problem, run, max(n, 1), every_variable=True), n)


def sampling_work(problem: Problem, run: Run, n: int) -> float | None:
    """A forecast of the work of `n` samples, maybe infinite; None if the method cannot honour the problem."""
    if not hits.can_sample(problem):
        return None
    ladder = Ladder(problem, run, max(n, 1))
    if ladder.selection.loss > 8 * hits.HOPELESS_LOSS:
        return math.inf
    ladder.search(FIRST_WORK)
    if ladder.selection.loss > hits.HOPELESS_LOSS:
        return math.inf
    first = hits.sampling_work(problem, run, ladder.selection, n)
    # On random formulas the hit rate rises about as the 2/3 power of a rung's work, as far as the top rung.
    rungs = (FIRST_WORK * math.pow(GROWTH, rung) for rung in range(6))
    return (
        min(2 * work + first * math.pow(FIRST_WORK / work, 2 / 3) for work in rungs)
        + n * problem.num_vars / 4
    )
