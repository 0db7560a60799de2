"""An exact count in pieces, for an executor or a checkpoint.

It begins as any count does, so an easy formula never leaves the caller. The choice of method is that of
_plan/exact.py: `components` has the workers for a share of what a forecast says that its rival would take.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._base.weights import has_negative
from cnfcount._cluster.backlog import Backlog
from cnfcount._cluster.ledger import Ledger, plain_recipe
from cnfcount._cluster.pieces import KERNELS, Report, open_hand
from cnfcount._cluster.scout import Scout
from cnfcount._engines.exact import monotone
from cnfcount._engines.exact.components import Campaign
from cnfcount._engines.exact.recipe import Recipe
from cnfcount._engines.preprocess import Preprocessor
from cnfcount._model.problem import Problem
from cnfcount._plan import exact
from cnfcount._runtime.pools.pool import LONGEST_TASK, SHORTEST_TASK, Pool, open_pool
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    from cnfcount._cluster.checkpoint import Checkpoint

_OPENING_WORK = 1000  # for each literal: the first rounds of simplification and decomposition
_TASK_SHARE = (
    1 / 32
)  # of a slot's work so far: about what a stop loses, and what the last task makes others wait
_SCOUT_MEMORY = 1 / 4


def obstacle(method: str, problem: Problem) -> str | None:
    """Why this count cannot be cut into pieces, if it cannot."""
    if method == "enumerate":
        return "the enumerate method is a single search"
    if has_negative(problem.weights) and not problem.rational:
        return "with a negative weight, a floating-point count depends on the order of its sums"
    return None


def count(method: str, problem: Problem, run: Run, checkpoint: Checkpoint | None = None) -> exact.Answer:
    if why := obstacle(method, problem):
        if checkpoint is not None:
            raise ValueError(f"a checkpoint cannot keep this count: {why}")
        return exact.count_by(method, problem, run)
    return _Count(method, problem, run, checkpoint).finish()


class _Count:
    def __init__(self, method: str, problem: Problem, run: Run, checkpoint: Checkpoint | None) -> None:
        self._method, self._problem, self._run, self._checkpoint = method, problem, run, checkpoint
        self._opening = run.options.local_work + _OPENING_WORK * problem.clauses.num_literals
        self._rival: exact.Forecast | None = None
        self._scout: Scout | None = None
        saved = None if checkpoint is None else checkpoint.load(method)
        if saved is None:
            self._ledger = self._begin()
        else:
            self._ledger = saved
            run.stats["resumed_cubes"] = saved.num_pieces
            if saved.parts and saved.method == "components":
                self._seek_rival(problem, 1)

    def finish(self) -> exact.Answer:
        try:
            while self._ledger.parts:
                self._keep(now=True)
                self._pursue()
        finally:
            self._dismiss_scout()
            self._note_bounds()
            self._keep(now=True)
        return self._ledger.recipe.factor, self._ledger.method

    def _begin(self) -> Ledger:
        method, problem, run = self._method, self._problem, self._run
        if method == "auto" and (answer := exact.count(problem, run, run.options.local_work // 4)):
            return Ledger.settled(*answer)
        if method in KERNELS:
            work = KERNELS[method].estimate_work(problem, run) or 0  # if there is none, `count` will say why
            return self._hand_to(exact.Forecast(method=method, work=work, problem=problem))
        self._seek_rival(problem, 1)
        campaign = Campaign(problem, run).finish(min(self._opening, self._trial))
        if campaign.value is not None:
            return Ledger.settled(campaign.value, "components")
        self._seek_rival(*campaign.simplified)
        if self._rival is not None and self._trial <= max(self._opening, campaign.work):
            return self._hand_to(self._rival)
        return Ledger.opened("components", campaign.recipe(), run, campaign.work)

    def _seek_rival(self, problem: Problem, factor: int | Fraction) -> None:
        if self._method == "auto":
            for forecast in exact.forecasts(problem, self._run):
                if self._rival is None or forecast.work < self._rival.work:
                    self._rival = dataclasses.replace(forecast, factor=factor)

    @property
    def _trial(self) -> float:
        return math.inf if self._rival is None else self._rival.work * exact.TRIAL_SHARE

    def _hand_to(self, forecast: exact.Forecast) -> Ledger:
        run = self._run
        self._dismiss_scout()
        with run.scaled(forecast.factor):
            if forecast.work <= run.options.local_work:
                value = KERNELS[forecast.method].count(forecast.problem, run)
                return Ledger.settled(value * forecast.factor, forecast.method)
            if forecast.method == "monotone":  # its pieces bound next to nothing
                monotone.bonferroni(forecast.problem, run, run.options.local_work / 4)
        problem, factor = Preprocessor(forecast.problem, run).reduced()
        return Ledger.opened(forecast.method, plain_recipe(problem, factor * forecast.factor), run)

    def _pursue(self) -> None:
        """Count the ledger's pieces, until none is left or another ledger takes its place."""
        ledger, run = self._ledger, self._run
        memory = run.budget.memory_left
        if ledger.method == "components":
            self._seek_rival(ledger.recipe.problem, ledger.recipe.factor)
            share = max(int(memory * _SCOUT_MEMORY), 1)
            memory -= share
            self._scout = self._scout or Scout(self._problem, self._method, run, share, self._opening)
            self._scout.watch_afresh(ledger.share_left)
        run.begin("counting", self._gauge())
        better: Ledger | exact.Forecast | None = None
        job = functools.partial(
            open_hand, ledger.method, ledger.recipe, [part.variables for part in ledger.parts]
        )
        backlog = Backlog(ledger)
        with open_pool(run, job, memory) as pool:
            while self._ledger.parts and not (better := self._reconsider(pool.slots, ledger.work)):
                self._feed(pool, backlog, self._ledger.work - ledger.work)
                self._keep()
                if ended := pool.collect():
                    _, (part, pieces, _), (value, rest, work) = ended
                    self._ledger = self._ledger.after(part, pieces, value, rest, work)
                    backlog.put(part, rest, pool.slots)
        if better is not None:
            self._note_bounds()
            self._ledger = better if isinstance(better, Ledger) else self._hand_to(better)

    def _feed(self, pool: Pool[Report], backlog: Backlog, work: int) -> None:
        """Fill the free slots. If some must stay idle, tasks are short, to bring more pieces soon."""
        usual = self._run.options.task_work
        allowance = min(max(work / pool.slots * _TASK_SHARE, usual), usual * LONGEST_TASK)
        if len(backlog) < pool.room:
            allowance = usual * SHORTEST_TASK
        while pool.room > 0 and backlog:
            pool.submit((*backlog.take(), math.ceil(allowance)))

    def _reconsider(self, slots: int, earlier_work: int) -> Ledger | exact.Forecast | None:
        scout, ledger = self._scout, self._ledger
        if scout is None:
            return None
        scout.attend(slots, ledger.share_left)
        found = scout.latest
        if found.answer is not None:
            return Ledger.settled(*found.answer)
        # Past their trial, the pieces go on only while their pace would make them the cheaper method.
        spent, rival = ledger.work + found.work, self._rival
        if rival is not None and spent >= self._trial and spent >= rival.work * (1 - ledger.share_left):
            return rival
        # A stall says little until it has been watched for about as long as the work that would be lost.
        is_hopeless = scout.is_stalled and spent >= 2 * earlier_work
        if is_hopeless and found.recipe is not None and _is_better(found.recipe, ledger.recipe):
            return Ledger.opened("components", found.recipe, self._run, ledger.work)
        return None

    def _gauge(self) -> Callable[[], float]:
        if self._ledger.method != "monotone":
            return lambda: 1 - self._ledger.share_left
        forecast = monotone.estimate_work(self._ledger.recipe.problem, self._run) or 1
        return lambda: self._ledger.work / forecast

    def _dismiss_scout(self) -> None:
        scout, self._scout = self._scout, None
        if scout is not None:
            scout.close()

    def _note_bounds(self) -> None:
        if self._problem.weights is None:
            self._run.note_bounds(*self._ledger.bounds())

    def _keep(self, *, now: bool = False) -> None:
        if self._checkpoint is not None and (now or self._checkpoint.is_due):
            self._checkpoint.save(self._ledger)


def _is_better(new: Recipe, old: Recipe) -> bool:
    """Whether it is worth starting again. Along a decomposition, each unit of width doubles the time."""
    literals, old_literals = (recipe.problem.clauses.num_literals for recipe in (new, old))
    if literals > old_literals or new.width > old.width + 2:
        return False
    return (
        literals < 0.9 * old_literals
        or new.guided != old.guided
        or (new.guided and new.width < old.width - 2)
    )
