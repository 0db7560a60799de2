"""The general counter: clause learning, components and a cache, with effort that grows with need.

Work goes in rounds, each several times the last. The first tidies the formula and searches at once. Later
ones buy deeper simplification and better decompositions with a part of their work, and restart the search
only if that paid. So an easy formula takes a millisecond, and a hard one loses a constant factor.
"""

from __future__ import annotations

import functools
import itertools
import math
import weakref
from collections.abc import Iterator, Mapping
from fractions import Fraction

from cnfcount._core.count.components import Counter
from cnfcount._core.count.evaluator import Evaluator
from cnfcount._core.count.trace import Trace
from cnfcount._core.structure.ordering import Ordering
from cnfcount._methods.team import Team, value_of
from cnfcount._problem import Problem, scale_to_integers
from cnfcount._record import Record
from cnfcount._run import Run
from cnfcount._simplifying import Passes, Simplifier

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    Kind = TypeVar("Kind", bound=Evaluator)

_SLICE = 4_000_000  # work between two looks at the bounds and at the caller's limit
_WORK_PER_LITERAL = 50  # of the first round's simplification, decomposition and search, each
_QUICK_SEARCH = 1_000_000
_GROWTH = 4
_LONGEST_CLIQUE = 12
_WIDE = 64  # past this width a decomposition says little, so one search is enough
_CACHED_LEAF = 30  # variables; along a narrow decomposition the cache beats larger leaves
_WIDEST_DIAGRAM = 40


class Techniques(Record):
    """Switches and limits. The count is the same however they are set."""

    passes: Passes | None = Passes()
    decomposition: bool = True
    diagrams: bool = True
    leaf_vars: int = 128
    patience: int = 16
    cache_bytes: int | None = None
    slice: int = _SLICE
    quick_search: bool = True  # whether the first round searches
    first_effort: int = 16_000_000  # of the second round


class _Version:
    """The formula after some simplification, with its best decomposition and the searches under way on it."""

    def __init__(self, problem: Problem, factor: int | Fraction, run: Run, tracing: bool) -> None:
        self.problem, self.factor, self._budget, self._tracing = problem, factor, run.budget, tracing
        self._roles = problem.roles()
        self._weights: Mapping[int, int | Fraction] | None = problem.weights
        if problem.weights is not None and problem.rational:
            self._weights, divisor = scale_to_integers(problem.weights, run)
            self.factor = Fraction(factor) / divisor
        self.orderings: list[Ordering] = []
        self.searches: list[Team] = []

    @property
    def ordering(self) -> Ordering:
        return self.orderings[0]

    def decompose(self, seed: int, work: int) -> int:
        """Try one more decomposition. Returns the work spent."""
        found = Ordering(
            self._budget, self.problem.clauses, work, by_fill=True, longest_clique=_LONGEST_CLIQUE, seed=seed
        )
        self.orderings = [min([*self.orderings, found], key=lambda ordering: ordering.cost)]
        return found.work

    def evaluator(self, kind: type[Kind], ordering: Ordering) -> Kind:
        return kind(self._budget, self._roles, ordering, self._weights, self.problem.rational, self._tracing)


class Campaign:
    """One count, or one trace, that goes on a step at a time.

    With several `threads` the count is the same, but not the work it takes. Rounding would differ too, so a
    floating-point count stays on one thread.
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
        self._threads = threads if problem.weights is None or problem.rational else 1
        self.work = 0
        self.simplified: tuple[Problem, int | Fraction] = problem, 1  # the smallest so far, with its factor
        self.value: int | Fraction | None = None  # once it has ended; it means nothing beside a trace
        self.trace: Trace | None = None
        self._limit = math.inf

    def steps(self, work: float | None = None) -> Iterator[None]:
        """Yields between steps. It ends with the count, or after about this much work."""
        self._limit = math.inf if work is None else work
        for _ in self._rounds():
            if self.value is not None or self.work >= self._limit:
                return
            yield

    def finish(self, work: float | None = None) -> Campaign:
        for _ in self.steps(work):
            pass
        return self

    def _allow(self, work: int) -> int:
        return int(max(min(work, self._limit - self.work), 0))

    def _rounds(self) -> Iterator[None]:
        techniques = self._techniques
        effort = _WORK_PER_LITERAL * self._problem.clauses.num_literals
        simplifier = Simplifier(self._problem, self._run, techniques.passes, keep_models=self._tracing)
        version = self._simplify(simplifier, effort, deeply=False)
        yield
        self.work += version.decompose(0, self._allow(effort))
        if techniques.quick_search:
            yield from self._search(version, effort + _QUICK_SEARCH, first=True)
        effort = max(4 * effort, techniques.first_effort)
        seeds = itertools.count(1)
        idle_rounds = 0
        while True:
            searched, candidate = version.ordering, version
            if idle_rounds < 2:
                candidate = self._simplify(simplifier, effort, deeply=True)
                yield
                shrunk = candidate.problem.clauses.num_literals < 0.95 * version.problem.clauses.num_literals
                idle_rounds = 0 if shrunk else idle_rounds + 1
                candidate = candidate if shrunk else version
            self._run.begin("decomposing")
            until = self.work + effort // 4
            while not candidate.orderings or (self.work < until and candidate.ordering.width > 8):
                self.work += candidate.decompose(next(seeds), self._allow(effort)) + 20_000
                yield
            if candidate.ordering.cost < searched.cost - 1:
                version.searches.clear()
            # A wider formula is no gain, unless what it has lost is hidden variables.
            if candidate.ordering.cost < searched.cost + 2 or version.problem.projection is not None:
                version = candidate
            yield from self._hide(version, effort // 2, next(seeds))
            yield from self._search(version, 3 * effort, first=False)
            effort *= _GROWTH

    def _simplify(self, simplifier: Simplifier, work: int, *, deeply: bool) -> _Version:
        self._run.begin("simplifying")
        before = simplifier.work
        (simplifier.deepen if deeply else simplifier.tidy)(self._allow(work))
        self.work += simplifier.work - before
        problem, factor = simplifier.reduced()
        if problem.clauses.num_vars <= self.simplified[0].clauses.num_vars:
            self.simplified = problem, factor
        return _Version(problem, factor, self._run, self._tracing)

    def _new_counter(self, version: _Version, guided: bool, cache_bytes: int) -> Counter:
        """The guided search follows the decomposition. Its rival follows conflicts and clauses alone."""
        techniques = self._techniques
        strict = guided and version.ordering.width <= _WIDE and techniques.decomposition
        counter = version.evaluator(Counter, version.ordering)
        counter.start(
            version.problem.clauses,
            version.ordering,
            top_bag_only=strict,
            depth_weight=2 if guided and techniques.decomposition else 0,
            activity_weight=1 if strict else 10,
            patience=techniques.patience,
            leaf_vars=min(techniques.leaf_vars, _CACHED_LEAF) if strict else techniques.leaf_vars,
            leaf_work=_SLICE,
            cache_bytes=techniques.cache_bytes or cache_bytes,
        )
        return counter

    def _search(self, version: _Version, work: int, *, first: bool) -> Iterator[None]:
        threads = 1 if first else self._threads
        shares = (4,) if first or version.ordering.width > _WIDE else (3, 1)
        if len(version.searches) == 2:
            # The rival seldom hits its cache, so its progress so far is a fair forecast.
            rival = version.searches[1]
            shares = (1, 3) if rival.work < _GROWTH * work * threads * rival.progress() / 4 else shares
        for index, share in enumerate(shares):
            if index == len(version.searches):
                cache_bytes = self._run.budget.memory_left // (2 + 2 * index) // self._threads
                # A cycle through the version would keep its caches until the next collection.
                recruit = functools.partial(
                    self._new_counter, weakref.proxy(version), index == 0, cache_bytes
                )
                version.searches.append(Team(recruit, self._run, self._techniques.slice))
            team = version.searches[index]
            self._run.begin("counting", version.searches[0].progress)
            until = team.work + work * share // 4 * threads
            while team.work < until:
                before = team.work
                if team.advance(self._allow(until - before) + 1, threads):
                    trace = team.members[0].trace if self._tracing else None
                    shape = {"variables": len(version.ordering), "width": version.ordering.width}
                    self._conclude(team.total * version.factor, trace, team.stats | shape)
                elif self._problem.weights is None and not self._tracing:
                    lower, upper = team.bounds(len(version.problem.counted))
                    self._run.note_bounds(lower * version.factor, upper * version.factor)
                self.work += team.work - before
                yield

    def _hide(self, version: _Version, work: int, seed: int) -> Iterator[None]:
        """Try decision diagrams, along paths and along the decomposition."""
        narrow = version.ordering.width <= _WIDEST_DIAGRAM
        if version.problem.projection is None or not (narrow and self._techniques.diagrams):
            return
        from cnfcount._core.count.hiding import VARIABLE_LIMIT, Eliminator
        from cnfcount._core.structure.layout import linear_order

        # Resolution blurs which variables are neighbours, so a path may be easier to find without it.
        unresolved = Simplifier(self._problem, self._run, Passes(eliminate=False), keep_models=self._tracing)
        budget = self._run.budget
        for subject, along_path in ((version, True), (None, True), (version, False)):
            subject = subject or self._simplify(unresolved, work // 8, deeply=False)
            clauses, ordering = subject.problem.clauses, version.ordering
            if clauses.num_vars > VARIABLE_LIMIT:
                continue
            self._run.begin("hiding variables")
            if along_path:
                ordering = linear_order(budget, clauses, seed, self._allow(work // 8))
                self.work += ordering.work
            eliminator = subject.evaluator(Eliminator, ordering)
            if eliminator.run(clauses, self._allow(work // 3), budget.memory_left // 2):
                total, trace = (0, eliminator.trace) if self._tracing else (value_of(eliminator), None)
                self._conclude(total * subject.factor, trace, {"engine": "diagrams"})
            self.work += eliminator.work
            del eliminator
            yield

    def _conclude(self, value: int | Fraction, trace: Trace | None, stats: Mapping[str, int | str]) -> None:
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
