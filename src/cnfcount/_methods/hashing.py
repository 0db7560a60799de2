"""Estimates and samples by cutting the models into cells with random XORs over an independent support.

The steps are: enumerate, in case the models are few; find a support (hash_space.py); run a small pilot round;
and then run the rounds of approxmc.py. The pilot has its own random stream, so whatever is decided from it,
the rounds keep their guarantee. An exact count found on the way can only replace an estimate by the truth.
"""

from __future__ import annotations

import math
from fractions import Fraction

from cnfcount._core.count.cells import Cells, OutOfWork
from cnfcount._methods import approxmc, completion
from cnfcount._methods import enumerate as enumeration
from cnfcount._methods.hash_space import UNLIMITED, Space
from cnfcount._problem import Problem
from cnfcount._run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_FIRST_WORK = 3_000_000
_WORK_BEFORE_THREADS = 3_000_000
_REFINING_SHARE = 24  # a step of refining takes four times the last, and so at most a sixth of the forecast
_PILOT_THRESHOLD = 12
_PILOT_HITS = 4
_PILOT_DRAWS = 512


class Attempt:
    """An estimate in two parts: `prepare`, in slices of work until it succeeds, and then `finish`.

    With `shortcuts`, it enumerates all models or draws single points (completion.py) when the pilot says that
    this is cheaper than ApproxMC's rounds.
    """

    def __init__(
        self, problem: Problem, run: Run, epsilon: float, delta: float, *, shortcuts: bool = True
    ) -> None:
        problem.require_plain("hashing", projection=True)
        self.forecast = math.inf  # the work that `finish` will take
        self._run, self._shortcuts = run, shortcuts
        self._tolerance = approxmc.Tolerance(epsilon, delta)
        self._search = enumeration.start(problem, run)
        self._exact: int | None = None
        self.space = Space(problem, run)
        self._cells: Cells | None = None
        self._rough = 0  # the pilot's count over the hashed variables
        self._drawing = False

    def prepare(self, work: int) -> bool:
        """Go on for a small multiple of `work`. True once `forecast` is known."""
        if self.forecast < math.inf:
            return True
        self._run.begin("enumerating")
        self._exact = enumeration.advance(self._search, self._run, self._tolerance.threshold, work)
        if self._search.finished:
            self._exact, self.forecast = self._search.found, 0
        elif self._search.found > self._tolerance.threshold:
            self._refine(work)
            self._pilot(work)
        return self.forecast < math.inf

    def finish(self) -> tuple[int, bool]:
        """The count, and whether it is exact."""
        while self._exact is None and _REFINING_SHARE * self.space.effort < min(self.forecast, UNLIMITED):
            if self._refine(4 * self.space.effort):
                self._pilot(UNLIMITED)
        if self._exact is None and self._shortcuts:
            self._try_enumerating()
        if self._exact is not None:
            self.forecast = 0
            return self._exact, True
        run, cells = self._run, self._cells
        assert cells is not None
        threads = run.threads if self.forecast > _WORK_BEFORE_THREADS else 1
        run.stats["support"] = cells.dimension
        if self._drawing:
            wanted = completion.hits_for(run, self._tolerance)
            batch = min(max(2**cells.dimension * wanted // self._rough // 32, 4), 4096)
            value, exact = completion.estimate(cells, self.space.open, run, wanted, batch, threads), False
        else:
            value, exact = approxmc.median_of_rounds(
                cells, self.space.open, run, self._tolerance, self._rough, threads
            )
        return max(round(value * 2 ** len(cells.unused)), self._search.found), exact

    def _refine(self, work: int) -> bool:
        if changed := self.space.refine(work):
            self._cells = self.space.open()
        return changed

    def _pilot(self, work: int) -> None:
        """Set the forecast, unless the work runs out."""
        cells = self._cells
        assert cells is not None
        self._run.begin("trying a round")
        cells.deadline = min(cells.work + work, UNLIMITED)
        try:
            self.forecast, self._rough, self._drawing = self._cheapest_way(cells)
        except OutOfWork:
            return
        finally:
            cells.deadline = UNLIMITED

    def _cheapest_way(self, cells: Cells) -> tuple[float, int, bool]:
        """A forecast, a rough count, and whether to draw single points."""
        run, tolerance = self._run, self._tolerance
        draws = hits = 0
        before = cells.work
        while self._shortcuts and hits < _PILOT_HITS and draws < _PILOT_DRAWS:
            batch = max(draws // 2, 8)
            hits += len(cells.draw(run.key("pilot draws"), draws, batch))
            draws += batch
        drawing_work = cells.work - before
        wanted = completion.hits_for(run, tolerance) if self._shortcuts else 0
        if hits >= _PILOT_HITS:
            return wanted * drawing_work / hits, max(2**cells.dimension * hits // draws, 1), True
        key = run.key("pilot round")
        start = max(approxmc.first_empty_cell(cells, key) - 2, 0)
        before = cells.work
        rows, size = approxmc.first_small_cell(cells, key, _PILOT_THRESHOLD, start)
        rough = max(size, _PILOT_THRESHOLD // 2) << rows
        model_work = (cells.work - before) / _PILOT_THRESHOLD
        forecast = model_work * min(tolerance.rounds * tolerance.threshold, UNLIMITED)
        if self._shortcuts:
            draws_a_hit = min(2**cells.dimension // rough + 1, UNLIMITED)
            if (by_points := wanted * (draws_a_hit * drawing_work / draws + model_work)) < forecast:
                return by_points, rough, True
        return forecast, rough, False

    def _try_enumerating(self) -> None:
        assert self._cells is not None
        search, work = self._search, int(self.forecast)
        if search.work * (self._rough << len(self._cells.unused)) <= work * search.found:
            self._run.begin("enumerating")
            self._exact = enumeration.advance(search, self._run, work=work)


def prepared(problem: Problem, run: Run, epsilon: float, delta: float, *, shortcuts: bool) -> Attempt:
    attempt = Attempt(problem, run, epsilon, delta, shortcuts=shortcuts)
    work = _FIRST_WORK
    while not attempt.prepare(work):
        work *= 4
    return attempt


def estimate(problem: Problem, run: Run, epsilon: float, delta: float) -> tuple[int | Fraction, bool]:
    """ApproxMC6."""
    return prepared(problem, run, epsilon, delta, shortcuts=False).finish()


def estimate_within(
    problem: Problem, run: Run, epsilon: float, delta: float, work: int
) -> tuple[int | Fraction, bool] | None:
    """None if the pilot needs more than `work`; otherwise the estimate, however long that takes.

    A caller that will try again with more work, or wants the forecast, should keep an Attempt instead.
    """
    attempt = Attempt(problem, run, epsilon, delta)
    return attempt.finish() if attempt.prepare(int(work)) else None


def sample(problem: Problem, run: Run, n: int) -> NDArray[np.bool_]:
    """`n` independent and nearly uniform models."""
    from cnfcount._methods import unigen

    attempt = prepared(problem, run, unigen.EPSILON, unigen.DELTA, shortcuts=True)
    count, _ = attempt.finish()
    attempt.space.restore_counted()
    return unigen.sample(problem, run, n, count, attempt.space.open)
