"""Certain bounds that need no search for the count.

Dropping clauses can only add models, and shortening clauses can only remove them. So a relaxation that is
narrow enough to count bounds the count from above, and the same relaxation with the other clauses cut down to
fit, around one model, bounds it from below. Disjoint clauses and Bonferroni's sums add bounds that suit long
clauses. With a projection, the upper bound uses the clauses within it, and the lower one fixes all variables
outside it.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from cnfcount._base.digits import to_short_text
from cnfcount._base.weights import has_negative
from cnfcount._core.base.arithmetic import dyadic
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import disjoint_bound, width_counts
from cnfcount._core.formula.residual import assign_literals, clauses_within
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._core.montecarlo.tables import count_bounds
from cnfcount._core.searches.oracle_cut import find_model
from cnfcount._engines import Problem, Run, Task
from cnfcount._engines.estimate import draws
from cnfcount._engines.estimate.relaxation import entries_for
from cnfcount._engines.exact import monotone


def union_bound(clauses: Clauses) -> Fraction:
    """A lower bound on the fraction of models: a clause of width w excludes at most 2^-w of them all."""
    widths = width_counts(clauses)
    widest = max(widths, default=0)
    excluded = sum(number << (widest - width) for width, number in widths.items())
    return dyadic(max(0, (1 << widest) - excluded), widest)


class CheapBounds(Task):
    """Each turn goes on from the last. What it proves is noted on the run at once, in case a limit comes."""

    name = "bounding"

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, self._weights = problem, run, problem.weights
        self._widest = problem.widest_bounds(run)[1]
        if problem.projection is None and problem.weights is None:
            self._note(lower=run.arithmetic.floor(union_bound(problem.clauses), problem.clauses.num_vars))
        self._model: list[int] | None = None  # over the variables of `_inner`
        self._outer: Selection | None = None  # the relaxation behind the upper bound
        self._inner: Selection | None = None  # the one that is strengthened for the lower bound
        if problem.projection is not None and problem.weights is not None:  # renumbered by the projection
            weights, places = problem.weights, enumerate(run.paced(problem.projection), 1)
            moves = ((old * sign, new * sign) for new, old in places if old in weights for sign in (1, -1))
            self._weights = {new: weights[old] for old, new in moves}
        self._clauses = problem.clauses
        if problem.projection is not None:
            self._clauses = clauses_within(run.budget, problem.clauses, problem.projection)
        if problem.weights is None:
            self._note(upper=disjoint_bound(run.budget, self._clauses))

    def advance(self, work: int) -> None:
        self.work += work
        problem, run = self._problem, self._run
        run.begin("bounding")
        # With a negative weight, dropping a clause can lower the count, so relaxations bound nothing.
        if has_negative(problem.weights) or work < run.options.setup_work * problem.clauses.num_literals:
            return
        if self._outer is None:
            self._outer = Selection(run.budget, self._clauses, self._weights)
        entries = entries_for(run, work // 2)
        self._outer.improve(entries, work // 4, work)
        self._note(upper=count_bounds(self._outer)[1])
        if self._model is None:
            self._look_for_model(self._outer, work)
        if self._inner is not None and self._model is not None:
            if self._inner is not self._outer:
                self._inner.improve(entries, work // 4, work)
            self._note(lower=count_bounds(self._inner.strengthen(self._model, entries))[0])
        if problem.projection is None and problem.weights is None:
            monotone.bonferroni(problem, run, work // 2)

    def figures(self) -> Mapping[str, object]:
        bounds = self._run.bounds
        return {side: to_short_text(end) for side, end in vars(bounds).items()} if bounds else {}

    def _look_for_model(self, outer: Selection, work: int) -> None:
        problem, run = self._problem, self._run
        decided, model = find_model(run.budget, draws.weighty_clauses(problem, run), work)
        if model is None:
            if decided:
                self._note(upper=0)
        elif problem.projection is None:
            self._inner, self._model = outer, model
        else:
            shown = set(problem.projection)
            hidden = (literal for literal in model if abs(literal) not in shown)
            fixed = assign_literals(run.budget, problem.clauses, hidden)
            self._inner = Selection(run.budget, fixed, self._weights)
            places = enumerate(problem.projection, 1)
            self._model = [place if model[variable - 1] > 0 else -place for place, variable in places]

    def _note(self, lower: int | Fraction = 0, upper: int | Fraction | None = None) -> None:
        upper = self._widest if upper is None else upper
        if self._problem.weights is None:
            lower, upper = math.ceil(lower), math.floor(upper)
        self._run.note_bounds(lower, upper)
