"""Estimates and samples by cutting the models into cells with random XORs over an independent support.

The steps are: enumerate, in case the models are few; find a support (hash_space.py); run a small pilot round;
and then run the rounds of approxmc.py. The pilot has its own random stream, so whatever is decided from it,
the rounds keep their guarantee. An exact count found on the way can only replace an estimate by the truth.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._core.hashing.cells import Cells, OutOfWork
from cnfcount._engines.estimate import approxmc, completion
from cnfcount._engines.estimate.hash_space import UNLIMITED, Space
from cnfcount._engines.exact import enumeration
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_FIRST_WORK = 3_000_000
_REFINING_SHARE = 16  # a step of refining takes four times the last, and so at most a quarter of the forecast
_SPARE_WORK = 500_000
_MOST_EXTRA_HITS = 10  # as a factor
_PILOT_THRESHOLD = 12
_PILOT_OVERHEAD = 2  # how much dearer a model is in the pilot's tiny cells than in a round's
_PILOT_HITS = 4
_PILOT_DRAWS = 128


@dataclass(frozen=True, kw_only=True)
class Pilot:
    """What the pilot saw. `rough` is its count over the hashed variables."""

    work: float  # that the estimate will take
    rough: int
    by_points: bool


class Attempt:
    """An estimate in two parts: `prepare`, in slices of work until it succeeds, and then `finish`.

    With `shortcuts`, it enumerates all models or draws single points (completion.py) when the pilot says that
    this is cheaper than ApproxMC's rounds.
    """

    def __init__(
        self, problem: Problem, run: Run, epsilon: float, delta: float, *, shortcuts: bool = True
    ) -> None:
        problem.require_plain("hashing", projection=True)
        self.space = Space(problem, run)
        self._run, self._shortcuts = run, shortcuts
        self._tolerance = approxmc.Tolerance(epsilon, delta)
        self._search = enumeration.start(problem, run)
        self._work_a_model = math.inf  # in the enumeration's last stretch
        self._cells: Cells | None = None
        self._pilot: Pilot | None = None

    @property
    def forecast(self) -> float:
        """The work that `finish` will take: 0 once the count is exact, and infinite before a pilot."""
        if self._search.finished:
            return 0
        return math.inf if self._pilot is None else min(self._pilot.work, self._enumeration_forecast())

    def prepare(self, work: int) -> bool:
        """Go on for a small multiple of `work`. True once `forecast` is known."""
        if self._pilot is not None:
            if self._enumeration_forecast() < self._pilot.work:
                self._enumerate(None, work)
            return True
        # The first pilot waits only for a few models: it may well find a way that needs fewer than a cell.
        limit = _PILOT_THRESHOLD if self._shortcuts and self._cells is None else self._tolerance.threshold
        self._enumerate(limit, work)
        if not self._search.finished and self._search.found > (
            _PILOT_THRESHOLD if self._shortcuts else limit
        ):
            self._refine(work)
            self._run_pilot(work)
        return self.forecast < math.inf

    def finish(self) -> tuple[int, bool]:
        """The count, and whether it is exact."""
        search, threshold = self._search, self._tolerance.threshold
        if self._pilot is not None:
            allowed = search.work + self._pilot.work
            while not search.finished and self._enumeration_forecast() < allowed - search.work:
                self._enumerate(None, search.work)
            while _REFINING_SHARE * self.space.effort < min(self.forecast, UNLIMITED):
                if self._refine(4 * self.space.effort):
                    self._run_pilot(UNLIMITED)
        if not search.finished:
            value, exact = self._estimate()
            if value > threshold or exact:
                return max(round(value), search.found), exact
            self._enumerate(threshold, None)  # rounding could spoil so small an estimate
        return (search.found, True) if search.finished else (max(search.found, threshold + 1), False)

    def _estimate(self) -> tuple[Fraction, bool]:
        run, cells, pilot = self._run, self._cells, self._pilot
        assert cells is not None and pilot is not None
        blueprint = self.space.blueprint()
        run.stats["support"] = cells.dimension
        if pilot.by_points:
            # The stopping rule uses over half of delta, so take more hits where they cost next to nothing.
            spare = (_SPARE_WORK + cells.work) / max(pilot.work, 1)
            wanted = int(completion.hits_for(run, self._tolerance) * min(1 + spare, _MOST_EXTRA_HITS))
            batch = min(max((wanted << cells.dimension) // pilot.rough // 32, 4), 4096)
            value, exact = completion.estimate(cells, blueprint, run, wanted, batch, pilot.work), False
        else:
            value, exact = approxmc.median_of_rounds(
                cells, blueprint, run, self._tolerance, pilot.rough, pilot.work
            )
        return value * (1 << len(cells.unused)), exact

    def _enumerate(self, limit: int | None, work: int | None) -> None:
        search = self._search
        self._run.begin("enumerating")
        found, before = search.found, search.work
        enumeration.advance(search, self._run, limit, work)
        if search.work > before:
            self._work_a_model = (search.work - before) / max(min(search.found - found, UNLIMITED), 1)

    def _enumeration_forecast(self) -> float:
        if not self._shortcuts or self._pilot is None or self._cells is None:
            return math.inf
        found = self._search.found
        left = max((self._pilot.rough << len(self._cells.unused)) - found, found // 4)
        return math.inf if left > UNLIMITED else left * self._work_a_model

    def _refine(self, work: int) -> bool:
        if changed := self.space.refine(work):
            self._cells = self.space.open()
        return changed

    def _run_pilot(self, work: int) -> None:
        cells = self._cells
        assert cells is not None
        self._run.begin("trying a round")
        cells.deadline = min(cells.work + work, UNLIMITED)
        with contextlib.suppress(OutOfWork):
            self._pilot = _try_a_round(cells, self._run, self._tolerance, self._shortcuts)
        cells.deadline = UNLIMITED


def _try_a_round(cells: Cells, run: Run, tolerance: approxmc.Tolerance, allow_points: bool) -> Pilot:
    wanted = completion.hits_for(run, tolerance) if allow_points else 0
    draws = hits = 0
    before = cells.work
    while allow_points and hits < _PILOT_HITS and draws < _PILOT_DRAWS:
        batch = max(draws // 2, 8)
        hits += len(cells.draw(run.key("pilot draws"), draws, batch))
        draws += batch
    drawing_work = cells.work - before
    if hits >= _PILOT_HITS:
        rough = max((hits << cells.dimension) // draws, 1)
        return Pilot(work=wanted * drawing_work / hits, rough=rough, by_points=True)
    key = run.key("pilot round")
    start = max(approxmc.first_empty_cell(cells, key) - 2, 0)
    before = cells.work
    rows, size = approxmc.first_small_cell(cells, key, _PILOT_THRESHOLD, start)
    rough = max(size, _PILOT_THRESHOLD // 2) << rows
    work_a_model = (cells.work - before) / _PILOT_THRESHOLD / _PILOT_OVERHEAD
    by_rounds = work_a_model * min(tolerance.rounds * tolerance.threshold, UNLIMITED)
    by_points = math.inf
    if allow_points:
        draws_a_hit = min((1 << cells.dimension) // rough + 1, UNLIMITED)
        by_points = wanted * (draws_a_hit * drawing_work / draws + work_a_model)
    return Pilot(work=min(by_rounds, by_points), rough=rough, by_points=by_points < by_rounds)


def prepared(problem: Problem, run: Run, epsilon: float, delta: float, *, shortcuts: bool) -> Attempt:
    attempt = Attempt(problem, run, epsilon, delta, shortcuts=shortcuts)
    work = _FIRST_WORK
    while not attempt.prepare(work):
        work *= 4
    return attempt


def estimate(problem: Problem, run: Run, epsilon: float, delta: float) -> tuple[int | Fraction, bool]:
    """ApproxMC6."""
    return prepared(problem, run, epsilon, delta, shortcuts=False).finish()


def sample(problem: Problem, run: Run, n: int) -> NDArray[np.bool_]:
    """`n` independent and nearly uniform models."""
    from cnfcount._engines.sample import unigen

    attempt = prepared(problem, run, unigen.EPSILON, unigen.DELTA, shortcuts=True)
    count, _ = attempt.finish()
    attempt.space.restore_counted()
    return unigen.sample(problem, run, n, count, attempt.space.blueprint(problem.counted))
