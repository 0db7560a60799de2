"""Which estimator runs.

No figure of a formula says reliably how long exact counting or hashing will take, so `auto` gives each
candidate a turn, and multiplies the work for the next turns. A turn of an estimator is only a pilot on a
random stream of its own. The first to look cheap is then run to its end on fresh randomness, whatever it
finds, so the answer has the distribution that the method would give if it had been named.
"""

from __future__ import annotations

import importlib
import math
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._engines.estimate import hits, relaxation
from cnfcount._model.problem import Problem
from cnfcount._plan import exact
from cnfcount._plan.placement import count_exactly
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    from cnfcount._engines.estimate.hashing import Attempt

Answer = tuple[int | Fraction, bool, str]  # the value, whether it is exact, and the method

_SMALLEST_EPSILON = 1e-5  # below it, even a formula of which every draw is a model takes minutes
_LEAST_EXACT_WORK = 100_000  # too little to notice, and enough for a toy formula to get its exact count
_SETUP_WORK = 30  # for each literal: a turn with less would end before it had begun
_HASHING_MARKUP = 2  # its forecasts run low
_PLAIN_DISCOUNT = 3  # fair coins are so fast that it takes more than one rung to beat them
_PATIENCE = 2  # an estimator runs once its forecast is at most this many turns


def estimate(
    problem: Problem, run: Run, method: str, epsilon: float, delta: float, oracle: str = "cdcl"
) -> Answer:
    if method == "auto":
        return _choose(problem, run, epsilon, delta)
    module = importlib.import_module(f"cnfcount._engines.estimate.{method.replace('-', '_')}")
    options = {"oracle": oracle} if method == "thurley" else {}
    value, is_exact = module.estimate(problem, run, epsilon, delta, **options)
    return value, is_exact, method


class _Sampling:
    """The turns of monte-carlo and relaxation, which share a ladder: fair coins are its lowest rung."""

    def __init__(self, problem: Problem, run: Run, epsilon: float, delta: float) -> None:
        self._problem, self._run, self._tolerance = problem, run, (epsilon, delta)
        self._ladder = relaxation.Ladder(problem, run, hits.rough_hits_for(run, epsilon, delta))
        self._plain: hits.Pilot | None = None
        if hits.coins_may_hit(problem, run):
            self._plain = hits.Pilot(Proposal(run.budget, self._ladder.selection), run, "plain")
            self._ladder.consider(self._plain, hits.FIRST_PILOT_WORK, {})

    @property
    def forecast(self) -> float:
        return self._ladder.forecast / (_PLAIN_DISCOUNT if self.method == "monte-carlo" else 1)

    @property
    def method(self) -> str:
        return "relaxation" if self._ladder.figures else "monte-carlo"

    def take_turn(self, work: int) -> None:
        ladder = self._ladder
        if self._plain is not None:
            ladder.consider(self._plain, work // 16, {})
        if ladder.selection.loss > hits.HOPELESS_LOSS:
            work //= 8
        if self.forecast > _PATIENCE * work and _is_worth_starting(self._problem, work):
            ladder.search(work)
            if ladder.selection.loss <= hits.HOPELESS_LOSS:
                ladder.try_selection(work)

    def finish(self) -> Answer:
        proposal = self._ladder.ready(hits.UNLIMITED)
        assert proposal is not None
        return hits.estimate(self._problem, self._run, proposal, *self._tolerance), False, self.method


class _Hashing:
    """The turns of hashing, which go on from each other."""

    def __init__(self, problem: Problem, run: Run, epsilon: float, delta: float) -> None:
        self._problem, self._run, self._tolerance = problem, run, (epsilon, delta)
        self._attempt: Attempt | None = None

    @property
    def forecast(self) -> float:
        return math.inf if self._attempt is None else _HASHING_MARKUP * self._attempt.forecast

    def take_turn(self, work: int) -> None:
        if not _is_worth_starting(self._problem, work):
            return
        if self._attempt is None:
            from cnfcount._engines.estimate import hashing

            self._attempt = hashing.Attempt(self._problem, self._run, *self._tolerance)
        self._attempt.prepare(work)

    def finish(self) -> Answer:
        assert self._attempt is not None
        value, is_exact = self._attempt.finish()
        return value, is_exact, "enumerate" if self.forecast == 0 else "hashing"


def _is_worth_starting(problem: Problem, work: int) -> bool:
    return work >= _SETUP_WORK * (problem.clauses.num_literals + problem.clauses.num_vars // 8)


def _can_sample(problem: Problem, epsilon: float) -> bool:
    return epsilon >= _SMALLEST_EPSILON and hits.can_sample(problem)


def _can_hash(problem: Problem, epsilon: float) -> bool:
    return epsilon >= _SMALLEST_EPSILON and problem.weights is None


def _try_counting(problem: Problem, run: Run, work: int) -> Answer | None:
    if not _is_worth_starting(problem, work):
        return None
    counted = exact.count(problem, run, work)
    return None if counted is None else (counted[0], True, counted[1])


def _choose(problem: Problem, run: Run, epsilon: float, delta: float) -> Answer:
    sampling = _Sampling(problem, run, epsilon, delta) if _can_sample(problem, epsilon) else None
    hashing = _Hashing(problem, run, epsilon, delta) if _can_hash(problem, epsilon) else None
    estimators = [estimator for estimator in (sampling, hashing) if estimator is not None]
    if not estimators:
        value, method = count_exactly("auto", problem, run)
        return value, True, method

    def forecast() -> float:
        return min(estimator.forecast for estimator in estimators)

    work = relaxation.FIRST_WORK
    while True:
        if sampling is not None and forecast() > _PATIENCE * work:
            sampling.take_turn(work)
        if answer := _try_counting(problem, run, int(max(min(work, forecast() / 4), _LEAST_EXACT_WORK))):
            return answer
        next_work = relaxation.GROWTH * work
        if hashing is not None and forecast() > _PATIENCE * next_work:
            # Where sampling already has hits, hashing seldom beats it.
            hashing.take_turn(work if sampling is None or sampling.forecast == math.inf else work // 8)
        if forecast() <= _PATIENCE * next_work:
            return min(estimators, key=lambda estimator: estimator.forecast).finish()
        work = next_work


def describe(problem: Problem, run: Run, epsilon: float, delta: float) -> tuple[str, str]:
    """The estimator that `auto` is likely to run if the exact count is not cheaper, and why."""
    if _can_sample(problem, epsilon):
        sampling = _Sampling(problem, run, epsilon, delta)
        for rung in range(3):
            sampling.take_turn(relaxation.FIRST_WORK * relaxation.GROWTH**rung)
        if sampling.forecast < math.inf:
            draws = "models of a subset of the clauses" if sampling.method == "relaxation" else "assignments"
            return sampling.method, f"a pilot finds models among random {draws}, unless counting is cheaper"
    if _can_hash(problem, epsilon):
        why = "random draws seldom find a model" if problem.projection is None else "there is a projection"
        return "hashing", f"{why}, so exact counting and hashing take turns until one of them is cheap"
    if epsilon < _SMALLEST_EPSILON:
        return "components", "no estimator is quick at so small an epsilon"
    return "components", "sampling does not suit these weights and clauses, and hashing takes no weights"
