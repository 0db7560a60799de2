"""A search as plain data, so that another process, or a later one, can count some of its cubes."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from cnfcount._core.topdown.cubes import clauses_on
from cnfcount._engines import Number, Problem, Run
from cnfcount._options import Options


class SearchSetup(NamedTuple):
    """The count wanted is `factor` times that of `problem`. Only `components` has a decomposition."""

    problem: Problem
    factor: Number
    order: tuple[int, ...] = ()  # the decomposition: its variables, the depth of each, and its width
    depths: tuple[int, ...] = ()
    width: int = 0
    guided: bool = False  # whether the search follows it

    def restricted_to(self, variables: Sequence[int], run: Run) -> "SearchSetup":
        """The setup of one part, without the factor. Other variables become hidden, so they add no models."""
        whole, inside = self.problem, set(variables)
        weights = {key: weight for key, weight in (whole.weights or {}).items() if abs(key) in inside}
        counted = tuple(variable for variable in whole.counted if variable in inside)
        clauses = clauses_on(run.budget, whole.clauses, variables)
        problem = whole._replace(clauses=clauses, projection=counted, weights=weights or None)
        is_kept = [variable in inside for variable in self.order]
        order, depths = (tuple(itertools.compress(items, is_kept)) for items in (self.order, self.depths))
        return self._replace(problem=problem, factor=1, order=order, depths=depths)

    def is_better_than(self, old: "SearchSetup", options: Options) -> bool:
        """Whether it is worth giving up the `old` search. A unit of width can double the time."""
        literals, old_literals = self.problem.clauses.num_literals, old.problem.clauses.num_literals
        if literals > old_literals or self.width > old.width + options.recut_width:
            return False
        is_narrower = self.guided and self.width < old.width - options.recut_width
        return literals < options.recut_shrink * old_literals or self.guided != old.guided or is_narrower
