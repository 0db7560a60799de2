"""Estimates and samples by cutting the models into cells with random XORs over an independent support.

The steps are: enumerate, in case the models are few; find a support; run a small pilot round; and then run
the rounds of approxmc.py. The pilot has its own random stream, so whatever is decided from it, the rounds
keep their guarantee. An exact count found on the way can only replace an estimate by the truth.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from cnfcount._core.count.cells import Cells, OutOfWork
from cnfcount._core.solve.support import find_defined, try_support
from cnfcount._methods import approxmc, completion
from cnfcount._methods import enumerate as enumeration
from cnfcount._problem import Problem
from cnfcount._run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_UNLIMITED = 1 << 62
_FIRST_WORK = 3_000_000
_WORK_BEFORE_THREADS = 3_000_000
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
        self._problem, self._run, self._shortcuts = problem, run, shortcuts
        self._tolerance = approxmc.Tolerance(epsilon, delta)
        self._search = enumeration.start(problem, run)
        self._exact: int | None = None
        self._support: list[int] | None = None
        self._support_work = 0  # the most that was offered to shrink it; unlimited once it is minimal
        self._defined: Sequence[int] = ()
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
            self._shrink_support(work)
            self._pilot(work)
        return self.forecast < math.inf

    def finish(self) -> tuple[int, bool]:
        """The count, and whether it is exact."""
        while self._exact is None and self._support_work < self.forecast / 8:
            if self._shrink_support(4 * self._support_work):
                self._pilot(_UNLIMITED)
        if self._exact is None and self._shortcuts:
            self._try_enumerating()
        if self._exact is not None:
            return self._exact, True
        run, cells = self._run, self._cells
        assert cells is not None
        threads = run.threads if self.forecast > _WORK_BEFORE_THREADS else 1
        run.stats["support"] = cells.dimension
        if self._drawing:
            wanted = completion.hits_for(run, self._tolerance)
            batch = min(max(2**cells.dimension * wanted // self._rough // 32, 4), 4096)
            value, exact = completion.estimate(cells, self.open_cells, run, wanted, batch, threads), False
        else:
            value, exact = approxmc.median_of_rounds(
                cells, self.open_cells, run, self._tolerance, self._rough, threads
            )
        return max(round(value * 2 ** len(cells.unused)), self._search.found), exact

    def open_cells(self, shown: Sequence[int] = ()) -> Cells:
        problem = self._problem
        support = problem.counted if self._support is None else self._support
        return Cells(self._run.budget, problem.clauses, problem.num_vars, support, self._defined, shown)

    def _shrink_support(self, work: int) -> bool:
        """Whether the support changed."""
        if work <= self._support_work:
            return False
        problem, budget = self._problem, self._run.budget
        self._run.begin("finding a support")
        candidates = problem.counted if self._support is None else self._support
        support, is_minimal = try_support(budget, problem.clauses, candidates, (), work)
        self._support_work = _UNLIMITED if is_minimal else work
        if support == self._support:
            return False
        self._support = support
        if problem.projection is None:
            self._defined = range(1, problem.clauses.num_vars + 1)
        else:
            self._defined = [
                *problem.projection,
                *find_defined(budget, problem.clauses, problem.projection, 0),
            ]
        self._cells = self.open_cells()
        return True

    def _pilot(self, work: int) -> None:
        """Set the forecast, unless the work runs out."""
        cells = self._cells
        assert cells is not None
        self._run.begin("trying a round")
        cells.deadline = min(cells.work + work, _UNLIMITED)
        try:
            self.forecast, self._rough, self._drawing = self._cheapest_way(cells)
        except OutOfWork:
            return
        finally:
            cells.deadline = _UNLIMITED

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
        forecast = model_work * min(tolerance.rounds * tolerance.threshold, _UNLIMITED)
        if self._shortcuts:
            draws_a_hit = min(2**cells.dimension // rough + 1, _UNLIMITED)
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
    return unigen.sample(problem, run, n, count, attempt.open_cells)
