"""`packed` and `monotone` as engines. They can forecast their work, so a turn of theirs is only that."""

import math
from collections.abc import Mapping

from cnfcount._engines import Engine, Number, Problem, Run
from cnfcount._engines.exact import monotone, packed

KERNELS = {"monotone": monotone, "packed": packed}


class Kernel(Engine[Number]):
    """It counts whichever of the formulas that it was shown has the lowest forecast."""

    name = ""

    def __init__(self, name: str, problem: Problem, run: Run) -> None:
        self.name, self._run = name, run
        self.problem = problem
        self.factor: Number = 1
        self._forecast = math.inf
        self._shown: tuple[Problem, Number] = problem, 1
        self._is_new = True

    def show(self, problem: Problem, factor: Number) -> bool:
        """Offer a formula whose count, times the factor, is the same. True if it is worth a new forecast."""
        if problem.clauses.num_vars < self._run.options.resize_shrink * self._shown[0].clauses.num_vars:
            self._shown, self._is_new = (problem, factor), True
        return self._is_new

    def advance(self, work: int) -> None:
        (problem, factor), self._is_new = self._shown, False
        least = self._run.options.monotone_width * len(problem.clauses)
        if self.name == "monotone" and not problem.clauses.num_literals >= least > 0:
            return
        forecast = KERNELS[self.name].estimate_work(problem, self._run)
        if forecast is not None and forecast < self._forecast:
            self.problem, self.factor, self._forecast = problem, factor, forecast

    def forecast(self) -> float:
        return self._forecast

    def figures(self) -> Mapping[str, object]:
        return {"forecast": f"{self._forecast:.3g}"} if self._forecast < math.inf else {}

    def result(self) -> Number:
        with self._run.scaled(self.factor):
            value: Number = KERNELS[self.name].count(self.problem, self._run)
        return self._run.arithmetic.product(value, self.factor)
