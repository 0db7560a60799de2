"""A search as plain data, so that another process, or a later one, can count some of its cubes."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from cnfcount._core.topdown.cubes import clauses_on
from cnfcount._engines.engine import Number
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run


class SearchSetup(NamedTuple):
    """The count wanted is `factor` times that of `problem`. Only `components` has a decomposition."""

    problem: Problem
    factor: Number
    order: tuple[int, ...] = ()  # the decomposition: its variables, the depth of each, and its width
    depths: tuple[int, ...] = ()
    width: int = 0
    guided: bool = False  # whether the search follows it

    def restricted_to(self, variables: Sequence[int], run: Run) -> "SearchSetup":
        """For one part, and without the factor. The other variables are hidden and unused, so each is 1."""
        whole, inside = self.problem, set(variables)
        weights = {
            literal: weight for literal, weight in (whole.weights or {}).items() if abs(literal) in inside
        }
        problem = whole._replace(
            clauses=clauses_on(run.budget, whole.clauses, variables),
            projection=tuple(variable for variable in whole.counted if variable in inside),
            weights=weights or None,
        )
        is_kept = [variable in inside for variable in self.order]
        order, depths = (tuple(itertools.compress(items, is_kept)) for items in (self.order, self.depths))
        return self._replace(problem=problem, factor=1, order=order, depths=depths)

    def is_better_than(self, old: "SearchSetup") -> bool:
        """Whether it is worth starting again. Along a decomposition, each unit of width doubles the time."""
        literals, old_literals = self.problem.clauses.num_literals, old.problem.clauses.num_literals
        if literals > old_literals or self.width > old.width + 2:
            return False
        is_narrower = self.guided and self.width < old.width - 2
        return literals < 0.9 * old_literals or self.guided != old.guided or is_narrower
