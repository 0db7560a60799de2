"""Thurley's Cut: count by visiting every model, with a SAT solver to keep the search out of empty branches.

The time follows the number of models, not the number of variables, so it suits formulas with few.
"""

import math
from collections.abc import Mapping

from cnfcount._core.sat.enumeration import Enumerator
from cnfcount._engines import UNLIMITED, Engine, Interval, Number, Problem, Run


class Enumeration(Engine[Number]):
    """For a problem without weights. `advance` also stops once it has found more than `limit` models."""

    name = "enumerate"

    def __init__(self, problem: Problem, run: Run) -> None:
        self.limit: int | None = None
        self._run = run
        self.restart(problem, 1)

    def restart(self, problem: Problem, factor: Number) -> None:
        """Turn to a formula whose count, times the factor, is the same."""
        self.problem, self.factor = problem, factor
        self._search: Enumerator | None = None

    @property
    def search(self) -> Enumerator:
        if self._search is None:
            problem = self.problem
            self._search = Enumerator(self._run.budget, problem.clauses, problem.counted, problem.num_vars)
            self.space = self._search.unexplored  # the assignments that propagation leaves open at the start
        return self._search

    def advance(self, work: int) -> None:
        self._run.begin("enumerating")
        search = self.search
        before = search.work
        search.count(self.limit, work)
        self.work += search.work - before

    def forecast(self) -> float:
        return 0 if self._search is not None and self._search.finished else math.inf

    def bounds(self) -> Interval | None:
        if self._search is None:
            return None
        found = self._search.found
        return found * self.factor, (found + self._search.unexplored) * self.factor

    def figures(self) -> Mapping[str, object]:
        return {"variables": self.problem.num_vars, "leaves": self.search.leaves, "work": self.work}

    def result(self) -> Number:
        self.limit = None
        if self.forecast():
            self.advance(UNLIMITED)
        self._run.stats["leaves"] = self.search.leaves
        return self._run.arithmetic.product(self.search.found, self.factor)
