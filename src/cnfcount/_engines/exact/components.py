"""The general counter: clause learning, components and a cache, with effort that grows with need.

Work goes in rounds, each several times the last. The first tidies the formula and searches at once. Later
ones buy deeper simplification and better decompositions with a part of their work, and restart the search
only if that paid. So an easy formula takes a millisecond, and a hard one loses a constant factor.

With several threads, all share the search, and they go on with it while one of them prepares the next round.
"""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._base.weights import has_negative
from cnfcount._core.algebra.trace import Trace
from cnfcount._core.base.budget import Stopped
from cnfcount._engines.exact.contest import Contest
from cnfcount._engines.exact.team import Team
from cnfcount._engines.exact.version import Techniques, Version
from cnfcount._engines.preprocess import Preprocessor
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    from cnfcount._engines.exact.bottom_up import Attempt
    from cnfcount._engines.exact.recipe import Recipe

__all__ = ["Campaign", "Techniques", "count", "count_within", "trace"]

_WORK_PER_LITERAL = 50  # of the first round's simplification, decomposition and search, each
_QUICK_SEARCH = 1_000_000
_GROWTH = 4
_NARROW = 50  # the widest decomposition on which elimination is tried
_VERY_NARROW = 32  # and on which diagrams may follow it
_SURE_EFFORTS = 6


class Campaign:
    """One count, or one trace, that goes on a step at a time.

    With several `threads` the count is the same, but not the work it takes. Floating-point sums that may
    cancel would show the order in which they were added, so they stay on one thread.
    """

    def __init__(
        self,
        problem: Problem,
        run: Run,
        *,
        tracing: bool = False,
        threads: int = 1,
        techniques: Techniques | None = None,
    ) -> None:
        self._problem, self._run, self._tracing = problem, run, tracing
        self._techniques = techniques or Techniques()
        self._threads = (
            threads if threads == 1 or problem.rational or not has_negative(problem.weights) else 1
        )
        self.simplified: tuple[Problem, int | Fraction] = problem, 1  # the smallest so far, with its factor
        self.value: int | Fraction | None = None  # once it has ended; it means nothing beside a trace
        self.trace: Trace | None = None
        self.found: int | Fraction = 0  # the best lower bound of its own searches, without weights
        self.rounds = 0  # that have ended
        self._limit = math.inf
        self._prepared = self._searched = 0  # the work spent on each
        self._lock = threading.Lock()
        self._simplifier = Preprocessor(problem, run, keep_models=tracing)
        self._idle_rounds = 0  # in a row, in which simplification gained little
        self._seeds = itertools.count(1)
        self._contest: Contest
        self._is_ending = False  # an attempt has succeeded, and wants all the cores

    @property
    def work(self) -> int:
        return self._prepared + self._searched

    def steps(self, work: float | None = None) -> Iterator[None]:
        """Yields between steps. It ends with the count, or after about this much work."""
        self._limit = math.inf if work is None else work
        for _ in self._rounds():
            if self._has_ended():
                return
            yield

    def finish(self, work: float | None = None) -> Campaign:
        for _ in self.steps(work):
            pass
        return self

    def recipe(self) -> Recipe:
        """The most promising search so far."""
        from cnfcount._engines.exact.recipe import Recipe

        contest = self._contest
        order, depths = contest.ordering.as_tuples()
        return Recipe(
            problem=contest.version.problem,
            factor=contest.version.factor,
            order=order,
            depths=depths,
            width=contest.ordering.width,
            guided=not contest.rival_leads(_GROWTH**3 * self.work),
        )

    def _has_ended(self) -> bool:
        return self.value is not None or self.work >= self._limit

    def _allow(self, work: int) -> int:
        return int(max(min(work, self._limit - self.work), 0))

    def _rounds(self) -> Iterator[None]:
        effort = _WORK_PER_LITERAL * self._problem.clauses.num_literals
        version = self._simplify(effort, deeply=False)
        self._prepared += version.decompose(0, self._allow(effort))
        self._open_contest(version)
        del version
        yield
        if self._techniques.quick_search:
            self._contest.grant(effort + _QUICK_SEARCH, rivalry=False)
            yield from self._search()
        effort = max(4 * effort, self._techniques.first_effort)
        while True:
            self.rounds += 1
            yield
            if self._threads == 1:
                yield from self._prepare(effort)
                self._contest.grant(3 * effort)
                yield from self._search()
            else:
                self._share_round(effort)
            effort *= _GROWTH

    def _prepare(self, effort: int) -> Iterator[None]:
        version = candidate = self._contest.version
        if self._idle_rounds < 2:
            candidate = self._simplify(effort, deeply=True)
            yield
            shrunk = candidate.problem.clauses.num_literals < 0.95 * version.problem.clauses.num_literals
            self._idle_rounds = 0 if shrunk else self._idle_rounds + 1
            candidate = candidate if shrunk else version
        yield from self._decompose(candidate, effort)
        if self._contest.is_outdone_by(candidate):
            self._open_contest(candidate)
        del version, candidate
        for attempt in self._attempts(self._contest.version, effort):
            self._prepared += attempt.work
            if (ending := attempt.ending) is not None:
                self._is_ending = True
                value, trace = ending.finish(self._run, self._threads)
                with self._lock:
                    self._prepared += ending.work
                    self._conclude(value, trace, {"engine": ending.engine})
            yield

    def _decompose(self, version: Version, effort: int) -> Iterator[None]:
        """Tries that gained little get no more work than they had, unless elimination is within reach."""
        self._run.begin("decomposing")
        before = version.ordering.cost if version.orderings else math.inf
        part = 4 * _GROWTH**version.idle_rounds
        until = self._prepared + effort // (64 if version.is_far_from_narrow else min(part, 64))
        while not version.orderings or (self._prepared < until and version.ordering.width > 8):
            self._prepared += version.decompose(next(self._seeds), self._allow(effort)) + 20_000
            yield
        has_paid = version.ordering.cost < before - 1 or version.ordering.width <= _VERY_NARROW
        version.idle_rounds = 0 if has_paid else version.idle_rounds + 1

    def _simplify(self, work: int, *, deeply: bool) -> Version:
        self._run.begin("simplifying")
        simplifier = self._simplifier
        before = simplifier.work
        (simplifier.deepen if deeply else simplifier.tidy)(self._allow(work))
        self._prepared += simplifier.work - before
        problem, factor = simplifier.reduced()
        if problem.clauses.num_vars <= self.simplified[0].clauses.num_vars:
            self.simplified = problem, factor
        return Version(problem, factor, self._run, self._techniques, self._tracing)

    def _open_contest(self, version: Version) -> None:
        bounded = self._problem.weights is None and not self._tracing
        self._contest = Contest(version, self._run.budget, self._threads, self._techniques.slice, bounded)

    def _search(self, thread: int = 0, threads: int = 1) -> Iterator[None]:
        """Use up what the contest has been granted."""
        while due := (contest := self._contest).due():
            team, left = due
            self._run.begin("counting", contest.teams[0].progress)
            self._run.budget.check()
            self._note(contest, team, team.take_slice(self._allow(left), thread, threads))
            yield

    def _note(self, contest: Contest, team: Team, spent: int) -> None:
        scale = contest.version.scale
        with self._lock:
            self._searched += spent
            if team.is_done:
                shape = {"variables": len(contest.ordering), "width": contest.ordering.width}
                self._conclude(team.total * scale, team.trace, team.stats | shape)
            elif team.has_new_bounds and (bounds := team.bounds()):
                self.found = max(self.found, bounds[0] * scale)
                self._run.note_bounds(bounds[0] * scale, bounds[1] * scale)

    def _share_round(self, effort: int) -> None:
        """The first thread prepares, and then joins the others. Whoever ends the count stops the rest.

        What the others search meanwhile is part of the round's work, unless the contest is given up.
        """
        prepared, first_contest = threading.Event(), self._contest
        first_contest.grant(3 * effort)

        def steps_of(thread: int) -> Iterator[None]:
            if thread == 0:
                yield from self._prepare(effort)
                with self._lock:
                    if self._contest is not first_contest:
                        self._contest.grant(3 * effort)
                    prepared.set()
            while not self._is_ending:
                with self._lock:
                    if not self._contest.due():
                        if prepared.is_set():
                            return
                        self._contest.grant(effort // 4)
                for _ in self._search(thread, self._threads - (not prepared.is_set())):
                    yield
                    break

        def serve(thread: int) -> None:
            for _ in steps_of(thread):
                if self._has_ended():
                    break
            if self.value is not None:
                self._run.budget.cancel()

        try:
            self._run.in_parallel(serve, self._threads)
        except Stopped:
            if self.value is None:
                raise
        self._run.budget.resume()

    def _attempts(self, version: Version, effort: int) -> Iterator[Attempt]:
        """Those that suit the formula. One that is sure to end may take far more work than the others."""
        problem, techniques, run = version.problem, self._techniques, self._run
        if version.ordering.width > _NARROW:
            return
        from cnfcount._engines.exact import bottom_up

        floating = problem.weights is not None and not problem.rational and problem.projection is None
        if techniques.tables and floating and 1 << version.ordering.width < _SURE_EFFORTS * effort:
            yield bottom_up.plan_tables(version, run, self._allow(_SURE_EFFORTS * effort), self._threads)
        if not techniques.diagrams:
            return
        subject = Version(*self._simplifier.reduced(hide_defined=True), run, techniques, self._tracing)
        if subject.problem.projection is not None:
            work = effort // (8 if problem.projection is None else 3)
            for along_path in (True, False) if version.ordering.width <= _VERY_NARROW else (True,):
                sure_work, seed = self._allow(_SURE_EFFORTS * effort), next(self._seeds)
                yield bottom_up.hide_in_diagrams(
                    subject, run, self._allow(work), sure_work, seed, along_path=along_path
                )

    def _conclude(self, value: int | Fraction, trace: Trace | None, stats: Mapping[str, int | str]) -> None:
        if self.value is None:
            self.value = value if self._problem.weights is None else Fraction(value)
            self.trace = trace
            self._run.stats.update(stats)


def count_within(
    problem: Problem, run: Run, work: int | None, techniques: Techniques | None = None
) -> int | Fraction | None:
    """The count, or None if it takes more than this much work."""
    return Campaign(problem, run, techniques=techniques).finish(work).value


def count(problem: Problem, run: Run) -> int | Fraction:
    value = Campaign(problem, run, threads=run.threads).finish().value
    assert value is not None
    return value


def trace(problem: Problem, run: Run, work: int | None = None) -> Trace | None:
    """The record of a search over the counted variables, or None if it takes more than this much work."""
    return Campaign(problem, run, tracing=True).finish(work).trace
