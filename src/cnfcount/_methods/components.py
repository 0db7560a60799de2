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

from cnfcount._core.base.budget import Stopped
from cnfcount._core.count.trace import Trace
from cnfcount._methods.contest import Contest
from cnfcount._methods.team import Team, value_of
from cnfcount._methods.version import Techniques, Version
from cnfcount._problem import Problem
from cnfcount._run import Run
from cnfcount._simplifying import Passes, Simplifier
from cnfcount._weights import has_negative

TYPE_CHECKING = False
if TYPE_CHECKING:
    from cnfcount._methods.recipe import Recipe

__all__ = ["Campaign", "Techniques", "count", "count_within", "trace"]

_WORK_PER_LITERAL = 50  # of the first round's simplification, decomposition and search, each
_QUICK_SEARCH = 1_000_000
_GROWTH = 4
_WIDEST_DIAGRAM = 40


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
        self._limit = math.inf
        self._prepared = self._searched = 0  # the work spent on each
        self._lock = threading.Lock()
        self._simplifier = Simplifier(problem, run, self._techniques.passes, keep_models=tracing)
        self._idle_rounds = 0  # in a row, in which simplification gained little
        self._seeds = itertools.count(1)
        self._contest: Contest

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
        from cnfcount._methods.recipe import Recipe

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
        version = self._simplify(self._simplifier, effort, deeply=False)
        self._prepared += version.decompose(0, self._allow(effort))
        self._open_contest(version)
        del version
        yield
        if self._techniques.quick_search:
            self._contest.grant(effort + _QUICK_SEARCH, rivalry=False)
            yield from self._search()
        effort = max(4 * effort, self._techniques.first_effort)
        while True:
            if self._threads == 1:
                yield from self._prepare(effort)
                self._contest.grant(3 * effort)
                yield from self._search()
            else:
                self._share_round(effort)
                yield
            effort *= _GROWTH

    def _prepare(self, effort: int) -> Iterator[None]:
        version = candidate = self._contest.version
        if self._idle_rounds < 2:
            candidate = self._simplify(self._simplifier, effort, deeply=True)
            yield
            shrunk = candidate.problem.clauses.num_literals < 0.95 * version.problem.clauses.num_literals
            self._idle_rounds = 0 if shrunk else self._idle_rounds + 1
            candidate = candidate if shrunk else version
        self._run.begin("decomposing")
        until = self._prepared + effort // 4
        while not candidate.orderings or (self._prepared < until and candidate.ordering.width > 8):
            self._prepared += candidate.decompose(next(self._seeds), self._allow(effort)) + 20_000
            yield
        gain = self._contest.ordering.cost - candidate.ordering.cost
        # A wider formula is no gain, unless what it has lost is hidden variables.
        if gain > 1 or (candidate is not version and (gain > -2 or version.problem.projection is not None)):
            self._open_contest(candidate)
        yield from self._contract(self._contest.version, 6 * effort)
        yield from self._hide(self._contest.version, effort // 2)

    def _simplify(self, simplifier: Simplifier, work: int, *, deeply: bool) -> Version:
        self._run.begin("simplifying")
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
            elif bounds := team.bounds():
                self._run.note_bounds(bounds[0] * scale, bounds[1] * scale)

    def _share_round(self, effort: int) -> None:
        """The first thread prepares, and then joins the others. Whoever ends the count stops the rest."""
        prepared = threading.Event()

        def steps_of(thread: int) -> Iterator[None]:
            if thread == 0:
                yield from self._prepare(effort)
                with self._lock:
                    self._contest.grant(3 * effort)
                    prepared.set()
            while True:
                with self._lock:
                    if not self._contest.due():
                        if prepared.is_set():
                            return
                        self._contest.grant(effort)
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

    def _contract(self, version: Version, work: int) -> Iterator[None]:
        """Fill dense tables along the decomposition, if that is sure to end within this much work."""
        problem = version.problem
        floating = problem.weights is not None and not problem.rational and problem.projection is None
        if not (floating and self._techniques.tables and 2 ** min(version.ordering.width, 64) < work):
            return
        from cnfcount._core.count.dense import Contractor

        contractor = version.evaluator(Contractor, version.ordering)
        most_bytes = self._techniques.cache_bytes or min(self._run.budget.memory_left // 4, 1 << 30)
        if contractor.plan(problem.clauses, most_bytes) <= self._allow(work):
            self._run.begin("filling tables")
            contractor.run()
            with self._lock:
                self._conclude(value_of(contractor) * version.scale, None, {"engine": "tables"})
        self._prepared += contractor.work
        del contractor
        yield

    def _hide(self, version: Version, work: int) -> Iterator[None]:
        """Try decision diagrams, along paths and along the decomposition."""
        narrow = version.ordering.width <= _WIDEST_DIAGRAM
        if version.problem.projection is None or not (narrow and self._techniques.diagrams):
            return
        from cnfcount._core.count.hiding import VARIABLE_LIMIT, Eliminator
        from cnfcount._core.structure.layout import linear_order

        # Resolution blurs which variables are neighbours, so a path may be easier to find without it.
        unresolved = Simplifier(self._problem, self._run, Passes(eliminate=False), keep_models=self._tracing)
        budget, seed = self._run.budget, next(self._seeds)
        for subject, along_path in ((version, True), (None, True), (version, False)):
            subject = subject or self._simplify(unresolved, work // 8, deeply=False)
            clauses, ordering = subject.problem.clauses, version.ordering
            if clauses.num_vars > VARIABLE_LIMIT:
                continue
            self._run.begin("hiding variables")
            if along_path:
                ordering = linear_order(budget, clauses, seed, self._allow(work // 8))
                self._prepared += ordering.work
            eliminator = subject.evaluator(Eliminator, ordering)
            if eliminator.run(
                clauses,
                ordering,
                self._allow(work // 3),
                budget.memory_left // 2,
                self._techniques.first_collection,
            ):
                total = 0 if self._tracing else value_of(eliminator)
                with self._lock:
                    self._conclude(total * subject.scale, eliminator.trace, {"engine": "diagrams"})
            self._prepared += eliminator.work
            del eliminator
            yield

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
