"""Which exact counter runs.

`packed` and `monotone` can forecast their work, and `components` cannot. So `components` goes first, for a
small share of the lowest forecast: enough to finish a formula whose structure makes it easy, and too little
to matter otherwise. Its simplification may bring a formula within reach of `packed`, which is then asked
again. Once its first round has failed, `enumerate` takes turns with it.
"""

from __future__ import annotations

import importlib
import math
from dataclasses import dataclass
from fractions import Fraction

from cnfcount._engines.exact import monotone, packed
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

METHODS = ("components", "packed", "monotone", "enumerate")

Answer = tuple[int | Fraction, str]  # the count, and the method that found it

TRIAL_SHARE = 1 / 12
_LEAST_TRIAL = 300  # work for each literal: a shorter trial would end while it sets up
_WORTH_ASKING_AGAIN = 0.9  # the share of the variables that simplification has left
# Large formulas with many literals for each variable, such as puzzles and plans, often have few models or
# none. Finding them all can be quicker than tidying the clauses.
_PUZZLE_SIZE = 10_000
_PUZZLE_DENSITY = 24
_GLANCE = 25  # work for each literal
_LEAST_MEAN_WIDTH = 4  # clauses shorter than this seldom conflict, so `monotone` is not worth a forecast


@dataclass(frozen=True, kw_only=True)
class Forecast:
    method: str
    work: float
    problem: Problem
    factor: int | Fraction = 1


def forecasts(problem: Problem, run: Run) -> list[Forecast]:
    """Of the methods that can tell their work on this problem."""
    found = []
    if problem.clauses.num_literals >= _LEAST_MEAN_WIDTH * len(problem.clauses) > 0:
        found.append(("monotone", monotone.estimate_work(problem, run)))
    found.append(("packed", packed.estimate_work(problem, run)))
    return [Forecast(method=name, work=work, problem=problem) for name, work in found if work is not None]


def deserves_trial(best: Forecast) -> bool:
    return best.work * TRIAL_SHARE > _LEAST_TRIAL * best.problem.clauses.num_literals + 10_000


def count_by(method: str, problem: Problem, run: Run) -> Answer:
    if method == "auto":
        answer = count(problem, run)
        assert answer is not None
        return answer
    return importlib.import_module(f"cnfcount._engines.exact.{method.replace('rate', 'ration')}").count(
        problem, run
    ), method


def count(problem: Problem, run: Run, work: float | None = None) -> Answer | None:
    """The count and the method that found it, or None if that takes more than about `work`.

    Whether a given `work` suffices depends on neither the threads nor the machine.
    """
    limit = math.inf if work is None else work
    best = Forecast(method="components", work=math.inf, problem=problem)
    for forecast in forecasts(problem, run):
        if forecast.work < min(best.work, limit):
            best = forecast
    if deserves_trial(best):
        outcome = _trial(best, run, limit, run.threads if work is None else 1)
        if not isinstance(outcome, Forecast):
            return outcome
        best = outcome
        if best.method == "components":
            return None
    with run.scaled(best.factor):
        value = (packed if best.method == "packed" else monotone).count(best.problem, run) * best.factor
    return value if problem.weights is None else Fraction(value), best.method


def _trial(best: Forecast, run: Run, limit: float, threads: int) -> Answer | Forecast:
    """The answer, if it comes within a share of the best forecast; or else the best forecast by then."""
    from cnfcount._engines.exact.components import Campaign

    problem = asked = best.problem
    literals = problem.clauses.num_literals
    is_puzzle = literals >= max(_PUZZLE_SIZE, _PUZZLE_DENSITY * problem.clauses.num_vars)
    if is_puzzle and problem.weights is None and _GLANCE * literals < min(limit, best.work * TRIAL_SHARE):
        from cnfcount._plan.enumeration import glance

        if (value := glance(problem, run, _GLANCE * literals)) is not None:
            return value, "enumerate"
    campaign = Campaign(problem, run, threads=threads)
    enumeration, enumerated = None, 0
    for _ in campaign.steps(min(limit, best.work * TRIAL_SHARE)):
        smaller, factor = campaign.simplified
        left = limit - campaign.work - enumerated
        if smaller.clauses.num_vars < _WORTH_ASKING_AGAIN * asked.clauses.num_vars:
            asked, enumeration = smaller, None
            packed_work = packed.estimate_work(smaller, run)
            if packed_work is not None and packed_work < min(best.work, left):
                best = Forecast(method="packed", work=packed_work, problem=smaller, factor=factor)
        if campaign.work >= best.work * TRIAL_SHARE or left <= 0:
            break
        if campaign.rounds and problem.weights is None:
            from cnfcount._plan.enumeration import Enumeration

            enumeration = enumeration or Enumeration(smaller, factor, run, campaign.work / threads)
            enumerated -= enumeration.work
            value = enumeration.take_turn(
                campaign.work / threads, campaign.found, min(left, best.work * TRIAL_SHARE)
            )
            enumerated += enumeration.work
            if value is not None:
                return value, "enumerate"
    return best if campaign.value is None else (campaign.value, "components")
