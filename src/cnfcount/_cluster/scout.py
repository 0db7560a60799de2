"""An ordinary count on one thread of the caller, beside the pieces.

Pieces follow one search, chosen early. Some formulas yield only to what a local count tries later: deeper
simplification, another decomposition, decision diagrams or enumeration. The scout goes through all that,
slowly while the pieces are getting done and at full speed while they are not. So a formula that one thread
can count is never out of reach of many.

It is paced by the clock, since a task that is stuck reports no work. An exact count does not depend on that.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from cnfcount._base.results import Bounds
from cnfcount._core.base.budget import Stopped
from cnfcount._engines.exact.components import Campaign
from cnfcount._engines.exact.recipe import Recipe
from cnfcount._model.problem import Problem
from cnfcount._plan.enumeration import Enumeration
from cnfcount._plan.exact import Answer
from cnfcount._runtime.pools.pool import ThreadPool
from cnfcount._runtime.run import Run

_SHARE_PER_SLOT = 1 / 32  # of the time, while the pieces are getting done
_FIRST_REVIEW = 1.0  # seconds; each later one comes after twice as long
_LEAST_HEADWAY = 1 / 64  # of what was left at the review before
_SHRUNK = 0.9  # the share of the variables at which enumeration starts again on the simpler formula


@dataclass(frozen=True, kw_only=True)
class Finding:
    answer: Answer | None
    recipe: Recipe | None
    bounds: Bounds | None
    work: int
    seconds: float


class Scout:
    """`known` is the work that the caller's own campaign did: until then there is no new recipe."""

    def __init__(self, problem: Problem, method: str, run: Run, memory: int, known: int) -> None:
        self.latest = Finding(answer=None, recipe=None, bounds=None, work=0, seconds=0.0)
        self._run = run
        self._pool = ThreadPool(
            run, functools.partial(_open_attempt, problem, method, known), None, 1, memory
        )
        self._started = time.monotonic()
        self._has_memory = True
        self.watch_afresh(1.0)

    def watch_afresh(self, share_left: float) -> None:
        self.is_stalled = False
        self._watch_began, self._review, self._share_left = time.monotonic(), _FIRST_REVIEW, share_left

    def attend(self, slots: int, share_left: float) -> None:
        """Take in the last turn's finding, and start another turn if one is due. It does not wait."""
        now = time.monotonic()
        if now - self._watch_began > self._review:
            before, self._share_left, self._review = self._share_left, share_left, 2 * self._review
            self.is_stalled = self._share_left >= before * (1 - _LEAST_HEADWAY)
        try:
            if ended := self._pool.collect(0):
                self.latest = ended[2]
        except Stopped as stop:
            if stop.args != ("memory",):
                raise
            self._has_memory = False
        earned = (now - self._started) * slots * _SHARE_PER_SLOT
        is_due = self.is_stalled or self.latest.seconds + _FIRST_REVIEW / 4 < earned
        if is_due and self._pool.room and self._has_memory and self.latest.answer is None:
            self._pool.submit((self._run.options.task_work,))

    def close(self) -> None:
        self._pool.close()
        if self.latest.bounds is not None:
            self._run.note_bounds(self.latest.bounds.lower, self.latest.bounds.upper)


class _Attempt:
    """The campaign and, unless a method is named, the enumeration that takes turns with it."""

    def __init__(self, problem: Problem, method: str, known: int, run: Run) -> None:
        self._run, self._known = run, known
        self._campaign = Campaign(problem, run)
        self._steps = self._campaign.steps()
        self._may_enumerate = method == "auto" and problem.weights is None
        self._enumeration: Enumeration | None = None
        self._enumerated = 0
        self._seconds = 0.0

    def take_turn(self, work: int) -> Finding:
        campaign, began = self._campaign, time.monotonic()
        until = campaign.work + self._enumerated + work
        answer: Answer | None = None
        for _ in self._steps:
            if self._may_enumerate and campaign.rounds and (value := self._enumerate(work)) is not None:
                answer = value, "enumerate"
            if answer or campaign.work + self._enumerated >= until:
                break
        if campaign.value is not None:
            answer = campaign.value, "components"
        self._seconds += time.monotonic() - began
        return Finding(
            answer=answer,
            recipe=campaign.recipe() if answer is None and campaign.work > self._known else None,
            bounds=self._run.bounds,
            work=campaign.work,
            seconds=self._seconds,
        )

    def _enumerate(self, most: int) -> int | Fraction | None:
        campaign, enumeration = self._campaign, self._enumeration
        smaller, factor = campaign.simplified
        if enumeration is None or smaller.clauses.num_vars < _SHRUNK * enumeration.problem.clauses.num_vars:
            enumeration = self._enumeration = Enumeration(smaller, factor, self._run, campaign.work)
        before = enumeration.work
        value = enumeration.take_turn(campaign.work, campaign.found, most)
        self._enumerated += enumeration.work - before
        return value


def _open_attempt(
    problem: Problem, method: str, known: int, run: Run, seats: int
) -> Callable[[int], Finding]:
    return _Attempt(problem, method, known, run).take_turn
