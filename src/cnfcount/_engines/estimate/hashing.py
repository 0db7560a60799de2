"""Estimates and samples by cutting the models into cells with random XORs over an independent support.

The steps are: enumerate, in case the models are few; find a support (hash_space.py); run a small pilot round;
and then run the rounds of approxmc.py. The pilot has its own random stream, so whatever is decided from it,
the rounds keep their guarantee. An exact count found on the way can only replace an estimate by the truth.
"""

import contextlib
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from cnfcount._core.hashing.cells import Cells, OutOfWork
from cnfcount._engines import Problem, Run, efforts
from cnfcount._engines.engine import UNLIMITED, Approximate, Engine, Interval, Number, Tolerance
from cnfcount._engines.estimate import approxmc, completion
from cnfcount._engines.estimate.hash_space import Space
from cnfcount._engines.exact.enumeration import Enumeration


class Pilot(NamedTuple):
    work: float  # the forecast for the whole estimate
    rough: int  # a rough count over the hashed variables
    by_points: bool  # whether drawing single points is cheaper than ApproxMC's rounds


class Hashing(Engine[Number | Approximate]):
    """Its turns enumerate, improve the support and try the pilot, until that gives a forecast.

    With `shortcuts`, it enumerates all models or draws single points (completion.py) when the pilot says that
    this is cheaper than ApproxMC's rounds.
    """

    def __init__(self, problem: Problem, run: Run, tolerance: Tolerance, *, shortcuts: bool = False) -> None:
        self.space = Space(problem, run)
        self._run, self._shortcuts = run, shortcuts
        self._constants = approxmc.Constants(*tolerance)
        self._enumeration = Enumeration(problem, run)
        self._work_a_model = math.inf  # what a model cost in the enumeration's last turn
        self._cells: Cells | None = None
        self._pilot: Pilot | None = None

    @property
    def name(self) -> str:
        return "enumerate" if self._shortcuts and not self.forecast() else "hashing"

    def forecast(self) -> float:
        return self._run.options.hashing_markup * self._work_left()

    def bounds(self) -> Interval | None:
        return self._enumeration.bounds()

    def figures(self) -> Mapping[str, object]:
        support = {} if self._cells is None else {"support": self._cells.dimension}
        return {**support, "leaves": self._enumeration.search.leaves, "forecast": f"{self.forecast():.3g}"}

    def advance(self, work: int) -> None:
        self.work += work
        if self._pilot is not None:
            if self._enumeration_forecast() < self._pilot.work:
                self._enumerate(None, work)
            return
        # Only a few models are enumerated before the first pilot, as single points may prove cheaper still.
        enough = self._run.options.pilot_cell if self._shortcuts else self._constants.threshold
        self._enumerate(enough if self._cells is None else max(enough, self._constants.threshold), work)
        if self._work_left() and self._enumeration.search.found > enough:
            self._refine(work)
            self._run_pilot(work)

    def result(self) -> Number | Approximate:
        options, search, threshold = self._run.options, self._enumeration.search, self._constants.threshold
        turns = efforts(options.first_hashing, options.growth)
        while self._work_left() == math.inf:
            self.advance(next(turns))
        if self._pilot is not None:
            allowed = search.work + self._pilot.work
            while not search.finished and self._enumeration_forecast() < allowed - search.work:
                self._enumerate(None, search.work + 1)
            while options.refining_ratio * self.space.effort < min(self._work_left(), UNLIMITED):
                if self._refine(math.ceil(options.growth * self.space.effort)):
                    self._run_pilot(UNLIMITED)
        if not search.finished:
            value, is_exact = self._estimate()
            if value > threshold or is_exact:
                count = max(round(value), search.found)
                return count if is_exact else Approximate(count)
            self._enumerate(threshold, UNLIMITED)  # rounding could spoil so small an estimate
        if search.finished:
            return self._enumeration.result()
        return Approximate(max(search.found, threshold + 1))

    def _work_left(self) -> float:
        if self._pilot is None or not self._enumeration.forecast():
            return self._enumeration.forecast()
        return min(self._pilot.work, self._enumeration_forecast())

    def _estimate(self) -> tuple[Fraction, bool]:
        run, cells, pilot, constants = self._run, self._cells, self._pilot, self._constants
        assert cells is not None and pilot is not None
        source = self.space.source()
        run.stats["support"] = cells.dimension
        unused = 1 << len(cells.unused)
        if not pilot.by_points:
            value, exact = approxmc.median_of_rounds(cells, source, run, constants, pilot.rough, pilot.work)
            return value * unused, exact
        # More hits than the guarantee needs make a miss rarer still, so take them where they are cheap.
        extra = 1 + (run.options.spare_work + cells.work) / max(pilot.work, 1)
        wanted = int(completion.hits_for(run, constants) * min(extra, run.options.extra_hits))
        batch = min(max((wanted << cells.dimension) // pilot.rough // 32, 4), run.options.point_batch)
        return completion.estimate(cells, source, run, wanted, batch, pilot.work) * unused, False

    def _enumerate(self, limit: int | None, work: int) -> None:
        self._enumeration.limit, search = limit, self._enumeration.search
        found, before = search.found, search.work
        self._enumeration.advance(work)
        if search.work > before:
            self._work_a_model = (search.work - before) / max(min(search.found - found, UNLIMITED), 1)

    def _enumeration_forecast(self) -> float:
        if not self._shortcuts or self._pilot is None or self._cells is None:
            return math.inf
        found = self._enumeration.search.found
        left = max((self._pilot.rough << len(self._cells.unused)) - found, found // 4, 1)
        return math.inf if left > UNLIMITED else left * self._work_a_model

    def _refine(self, work: int) -> bool:
        if changed := self.space.refine(work):
            self._cells = self.space.source().open(self._run)
        return changed

    def _run_pilot(self, work: int) -> None:
        cells = self._cells
        assert cells is not None
        self._run.begin("trying a round")
        cells.deadline = min(cells.work + work, UNLIMITED)
        with contextlib.suppress(OutOfWork):
            self._pilot = _try_a_round(cells, self._run, self._constants, self._shortcuts)
        cells.deadline = UNLIMITED


def _try_a_round(cells: Cells, run: Run, constants: approxmc.Constants, allow_points: bool) -> Pilot:
    """Forecast the work from a few single points or, if those seldom hit, from a round with tiny cells."""
    options, small = run.options, run.options.pilot_cell
    wanted = completion.hits_for(run, constants) if allow_points else 0
    draws = hits = 0
    before = cells.work
    while allow_points and hits < options.point_hits and draws < options.point_draws:
        batch = max(draws // 2, 8)
        hits += len(cells.draw(run.key("pilot draws"), draws, batch))
        draws += batch
    drawing_work = cells.work - before
    if hits >= options.point_hits:
        rough = max((hits << cells.dimension) // draws, 1)
        return Pilot(work=wanted * drawing_work / hits, rough=rough, by_points=True)
    key = run.key("pilot round")
    start = max(approxmc.first_empty_cell(cells, key) - 2, 0)
    before = cells.work
    rows, size = approxmc.first_small_cell(cells, key, small, start)
    rough = max(size, small // 2) << rows
    work_a_model = (cells.work - before) / small / options.pilot_overhead
    by_rounds = work_a_model * min(constants.rounds * constants.threshold, UNLIMITED)
    by_points = math.inf
    if allow_points:
        draws_a_hit = min((1 << cells.dimension) // rough + 1, UNLIMITED)
        by_points = wanted * (draws_a_hit * drawing_work / draws + work_a_model)
    return Pilot(work=min(by_rounds, by_points), rough=rough, by_points=by_points < by_rounds)
