"""The hands of an exact count: each takes some pieces and an allowance of work, and reports how far it got.

`components` cannot foresee its work, so it starts on a cube and gives the rest away if it runs long.
`packed` and `monotone` can, so they cut a piece until it fits and only then count it.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction

from cnfcount._cluster.ledger import Piece
from cnfcount._core.formula.residual import assign_literals
from cnfcount._core.topdown.cubes import busiest_variable, clauses_from, clauses_on, first_open_clause
from cnfcount._engines.exact import monotone, packed
from cnfcount._engines.exact.recipe import Recipe
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

# The sum of what was counted, the pieces that are left with the largest first, and the work.
Report = tuple[int | Fraction, list[Piece], int]

KERNELS = {"packed": packed, "monotone": monotone}

_SLICES = 64  # to an allowance. One cube is given away after each, so small subtrees end in one piece.
_PATIENCE = 32  # slices without a cube, after which a search that finishes no branch is cut all the same
_CUT_WORK = 200_000  # of a forecast and of the Python around it
_PEELING_WORK = 20  # for each literal: what a piece must hold to repay copying the formula for it


def open_hand(
    method: str, recipe: Recipe, parts: Sequence[Sequence[int]], run: Run, seats: int
) -> Callable[[int, Sequence[Piece], int], Report]:
    """`parts` lists the variables of each. The hand keeps the cache of the last part that it was given."""
    counters: dict[int, _Searcher | _Cutter] = {}

    def count(part: int, pieces: Sequence[Piece], allowance: int) -> Report:
        if part not in counters:
            counters.clear()
            if method == "components":
                counters[part] = _Searcher(_recipe_for(parts[part], recipe, run), run, seats)
            else:
                counters[part] = _Cutter(method, recipe.problem, run)
        counter = counters[part]
        total: int | Fraction = 0
        stack, before = list(pieces), counter.work
        while stack and counter.work < before + allowance:
            total += counter.take(stack, allowance, before + allowance)
        return total, stack, counter.work - before

    return count


def _recipe_for(variables: Sequence[int], recipe: Recipe, run: Run) -> Recipe:
    """For one part, and without the factor. The other variables are hidden and unused, so they count 1."""
    whole, inside = recipe.problem, set(variables)
    weights = {literal: weight for literal, weight in (whole.weights or {}).items() if abs(literal) in inside}
    problem = Problem(
        clauses=clauses_on(run.budget, whole.clauses, variables),
        num_vars=whole.num_vars,
        projection=tuple(variable for variable in whole.counted if variable in inside),
        weights=weights or None,
        rational=whole.rational,
    )
    is_kept = [variable in inside for variable in recipe.order]
    order, depths = (tuple(itertools.compress(items, is_kept)) for items in (recipe.order, recipe.depths))
    return Recipe(
        problem=problem, factor=1, order=order, depths=depths, width=recipe.width, guided=recipe.guided
    )


class _Searcher:
    def __init__(self, recipe: Recipe, run: Run, seats: int) -> None:
        memory = run.budget.memory_left + run.budget.memory_used
        self._counter, self._scale = recipe.search(run, memory // (2 * seats))

    @property
    def work(self) -> int:
        return self._counter.work

    def take(self, stack: list[Piece], allowance: int, until: int) -> int | Fraction:
        counter = self._counter
        counter.restart(list(stack.pop().cube))
        refusals = 0
        while not counter.advance(max(until - counter.work, allowance // _SLICES, 1)):
            refusals += 1
            # A cube from within one component would leave those that wait to be counted in one piece.
            if cube := counter.give_away(eagerly=refusals > _PATIENCE, last_parts_only=True):
                stack.append(Piece(tuple(cube)))
                refusals = 0
        return counter.value * self._scale


class _Cutter:
    def __init__(self, method: str, problem: Problem, run: Run) -> None:
        self._kernel, self._clauses, self._run = KERNELS[method], problem.clauses, run
        self.work = 0

    def take(self, stack: list[Piece], allowance: int, until: int) -> int:
        piece, run = stack.pop(), self._run
        clauses = clauses_from(run.budget, self._clauses, piece.skipped)
        clauses = assign_literals(run.budget, clauses, piece.cube)
        problem = Problem(clauses=clauses, num_vars=clauses.num_vars)
        forecast = self._kernel.estimate_work(problem, run)
        self.work += _CUT_WORK + self._clauses.num_literals
        if forecast > allowance / 2 and (halves := self._cut(piece, forecast / max(len(clauses), 1))):
            stack += halves
            return 0
        with run.aside():
            value: int = self._kernel.count(problem, run)
            self.work += int(run.stats.get("work", 0))
        return piece.sign * value

    def _cut(self, piece: Piece, work_per_clause: float) -> list[Piece]:
        budget, clauses = self._run.budget, self._clauses
        if self._kernel is packed:
            variable = busiest_variable(budget, clauses, piece.cube)
            return [Piece((*piece.cube, literal)) for literal in (-variable, variable) if literal]
        if work_per_clause < _PEELING_WORK * clauses.num_literals:
            return []
        found = first_open_clause(budget, clauses, piece.skipped, piece.cube)
        if found is None:
            return []
        # The models of the later clauses, less those of them that falsify this one.
        index, literals = found
        falsifying = (*piece.cube, *(-literal for literal in literals))
        return [Piece(piece.cube, index + 1, piece.sign), Piece(falsifying, index + 1, -piece.sign)]
