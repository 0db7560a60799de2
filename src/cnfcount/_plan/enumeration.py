"""How much work `enumerate` gets beside `components`.

Where models are few and components do not recur, as under many projections, visiting the models wins. Neither
method can forecast its work, but each has a certain lower bound. So `enumerate` gets a good share for as long
as it finds models faster and its end is in sight, and otherwise next to nothing.
"""

from __future__ import annotations

from fractions import Fraction

from cnfcount._engines.exact import enumeration as cut
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

_FIRST_TURN = 1_000_000
_LEAST_TURN = 500_000
_HEAD_START = 60_000_000  # of `components`, before it can be overtaken
_FEW_LEAVES = 64  # too few to judge by
# By whether there is a projection. Without one, `components` itself enumerates nearly as fast.
_SHARE_IN_DOUBT = {False: 1 / 16, True: 1 / 4}
_SHARE_IN_THE_LEAD = {False: 1, True: 4}
_SIGHT_BITS = {False: 8, True: 24}  # the end is in sight once one part in 2^this of the space is done
_LEAST_SHARE = 1 / 64


def glance(problem: Problem, run: Run, work: int) -> int | Fraction | None:
    """The count, if there are only a few models and this much work finds them all."""
    return _answer(cut.advance(cut.start(problem, run), run, _FEW_LEAVES, work), 1, run)


def _answer(value: int | None, factor: int | Fraction, run: Run) -> int | Fraction | None:
    if value is None:
        del run.stats["leaves"]  # the figures are those of the method that answers
        return None
    return value * factor


class Enumeration:
    """Of a problem without weights whose count, times `factor`, is the one wanted."""

    def __init__(self, problem: Problem, factor: int | Fraction, run: Run, rival_work: float) -> None:
        self.problem, self._factor, self._run = problem, factor, run
        self._search = cut.start(problem, run)
        self._space = self._search.unexplored
        self._rival_work = rival_work
        self._due: float = _FIRST_TURN

    @property
    def work(self) -> int:
        return self._search.work

    def take_turn(self, rival_work: float, rival_found: int | Fraction, most: float) -> int | Fraction | None:
        """Catch up with the rival, which has spent and found so much. Returns the count, if that ends it."""
        self._due += self._share(rival_work, rival_found) * (rival_work - self._rival_work)
        self._rival_work = rival_work
        if min(self._due, most) < _LEAST_TURN:
            return None
        before = self.work
        self._run.begin("enumerating")
        with self._run.scaled(self._factor):
            value = cut.advance(self._search, self._run, work=int(min(self._due, most)))
        self._due -= self.work - before
        return _answer(value, self._factor, self._run)

    def _share(self, rival_work: float, rival_found: int | Fraction) -> float:
        search, projected = self._search, self.problem.projection is not None
        if search.leaves < _FEW_LEAVES:
            return _SHARE_IN_DOUBT[projected]
        is_faster = search.found * self._factor * int(rival_work) >= rival_found * search.work
        is_in_sight = self._space - search.unexplored << _SIGHT_BITS[projected] >= self._space
        if not (is_faster and is_in_sight):
            return _SHARE_IN_DOUBT[projected] / 4 if is_faster else _LEAST_SHARE
        return _SHARE_IN_THE_LEAD[projected] if rival_work > _HEAD_START else _SHARE_IN_DOUBT[projected]
