"""Thurley's scheme for #k-SAT: enumerate if the models are few, and sample if they are many.

The paper cuts the search at a number of models that balances the two worst cases. Where it cuts changes only
the time, so here the two costs are measured on the formula at hand: the cut goes on until it has taken as
long as a pilot says that sampling would.
"""

import math
from collections.abc import Iterator

from cnfcount._core.searches.oracle_cut import Cut, find_model
from cnfcount._engines import Portfolio, Problem, Run, Turn, efforts
from cnfcount._engines.engine import UNLIMITED, Approximate, Engine, Interval, Number, Tolerance
from cnfcount._engines.estimate.monte_carlo import MonteCarlo
from cnfcount._engines.exact.enumeration import Enumeration


class OracleCut(Engine[Number | Approximate]):
    """The papers' enumeration ("Cut"). Its count is uncertain if its SAT oracle may overlook a model."""

    name = "cut"

    def __init__(self, cut: Cut, problem: Problem, run: Run) -> None:
        self._cut, self._problem, self._run = cut, problem, run
        self._is_refuted = False

    def advance(self, work: int) -> None:
        self._run.begin("enumerating")
        self._cut.advance(work)
        self.work += work
        # PPSZ takes exponentially long to give up on a formula that has no model, and is unsure even then.
        if not self._cut.found:
            self._is_refuted = find_model(self._run.budget, self._problem.clauses, work) == (True, None)

    def forecast(self) -> float:
        return 0 if self._is_refuted or self._cut.finished else math.inf

    def bounds(self) -> Interval:
        return self._cut.found, 1 << self._problem.num_vars

    def result(self) -> Number | Approximate:
        while self.forecast():
            self.advance(UNLIMITED)
        return self._cut.found if self._is_refuted or self._cut.certain else Approximate(self._cut.found)


class CutOrSample(Portfolio[Number | Approximate]):
    """The enumeration and a pilot of the sampler take turns, until one of them is the cheaper to finish."""

    name = "thurley"

    def __init__(self, cut: Engine[Number | Approximate], sampler: MonteCarlo, run: Run) -> None:
        def schedule() -> Iterator[Turn]:
            for work in efforts(run.options.first_cut, 2):
                yield from (Turn(cut, work), Turn(sampler, work * run.options.cut_pilot_share))

        super().__init__(run, [cut, sampler], schedule(), patience=1)

    def result(self) -> Number | Approximate:
        self._run.stats["branch"] = "sampling" if isinstance(self.choose(), MonteCarlo) else "cut"
        return super().result()


def start(problem: Problem, run: Run, tolerance: Tolerance, oracle: str = "cdcl") -> CutOrSample:
    if oracle == "cdcl":
        return CutOrSample(Enumeration(problem, run), MonteCarlo(problem, run, tolerance), run)
    tolerance = tolerance._replace(delta=tolerance.delta / 2)  # the other half is the oracle's
    cut = Cut(run.budget, problem.clauses, error=tolerance.delta, key=run.key("oracle"))
    return CutOrSample(OracleCut(cut, problem, run), MonteCarlo(problem, run, tolerance), run)
