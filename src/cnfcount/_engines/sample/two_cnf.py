"""What the two 2-CNF samplers of Cardinal, Nummenpalo and Welzl share: two branches, run in turns.

The rejection branch draws models of a family of independent sub-formulae, and keeps those that satisfy every
clause. The counting branch splits the models into cases by the values of a few variables, and picks a case in
proportion to its count. Which is faster depends on the unknown number of models, so each gets the same work.

This is exact. The hits are independent uniform models, and so are the counting branch's. How many come from
each depends only on which draws hit, because turns are measured in draws and the count involves no chance.
"""

import itertools
import random
from collections.abc import Generator, Iterator, Sequence
from typing import cast

from cnfcount._base.errors import no_model
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import width_counts
from cnfcount._core.montecarlo.cases import Cases, split_units
from cnfcount._core.sat.two_sat import two_cnf_model
from cnfcount._engines import Problem, Run, efforts
from cnfcount._engines.exact.components import Components
from cnfcount._engines.sample import circuit
from cnfcount._engines.sample.rows import Rows, empty_rows

_BYTES_PER_RANK = 200


def propagated(problem: Problem, run: Run, who: str) -> tuple[Clauses, Clauses]:
    """The forced literals of a satisfiable 2-CNF, and the clauses that they leave."""
    if (width := max(width_counts(problem.clauses), default=0)) > 2:
        raise ValueError(f"{who} needs a 2-CNF, and this formula has a clause of {width} literals")
    if two_cnf_model(run.budget, problem.clauses) is None:
        raise no_model()
    return split_units(run.budget, problem.clauses)


def sample(
    problem: Problem, run: Run, n: int, family: Sequence[Clauses], chosen: Sequence[int], branch: str | None
) -> Rows:
    """Reject from the models of `family` and count by the values of `chosen`, or run one named branch."""
    rows = empty_rows(run, n, problem.clauses.num_vars)
    if not rows.size:
        return rows[:, : problem.num_vars]
    counting = _Counting(problem.clauses, run, chosen)
    pool = _compile(Clauses.join(run.budget, family), run)
    descent = pool.descent(run, run.key("rejection"))
    work_per_batch = 4 * pool.graph.size + len(problem.clauses)
    turns = itertools.repeat(run.options.branch_turn) if branch == "rejection" else counting.survey()
    filled = 0
    for work in turns:
        run.begin("sampling", lambda: filled / n)  # noqa: B023 (the latest value is wanted)
        if branch != "counting":
            filled += descent.sift(problem.clauses, rows[filled:], 1 + work // work_per_batch)
        if filled == n:
            break
    else:
        counting.draw(rows[filled:])
    run.stats.update(by_rejection=filled, by_counting=n - filled)
    return rows if rows.shape[1] == problem.num_vars else rows[:, : problem.num_vars].copy()


def _compile(clauses: Clauses, run: Run) -> circuit.Compiled:
    with run.aside():
        return circuit.compile(Problem(clauses=clauses, num_vars=clauses.num_vars), run)


class _Counting:
    """The counting branch. `survey` counts the models, and `draw` then picks some by random ranks."""

    def __init__(self, clauses: Clauses, run: Run, chosen: Sequence[int]) -> None:
        self._clauses, self._run, self._chosen = clauses, run, chosen
        self._total = 0
        # The count of each residual formula, by its variables: in a 2-CNF, they determine its clauses.
        self._counts: dict[tuple[int, ...], int] = {}
        self._remembered = 0

    def survey(self) -> Iterator[int]:
        """Count the cases. Yields the work of each step before taking it."""
        cases = Cases(self._run.budget, self._clauses, self._chosen)
        paid = 0
        while not cases.finished:
            if cases.work >= paid:
                paid += self._run.options.branch_turn
                yield self._run.options.branch_turn
            if variables := cases.advance(paid - cases.work):
                if variables not in self._counts:
                    self._remember(variables, (yield from self._count(cases.rest())))
                cases.credit(self._counts[variables])
        self._total = cases.total

    def draw(self, rows: Rows) -> None:
        generator = random.Random(self._run.key("ranks"))
        step = 1 + self._run.options.rank_bytes // (_BYTES_PER_RANK + 2 * rows.shape[1])
        for first in range(0, len(rows), step):
            ranks = [generator.randrange(self._total) for _ in range(min(step, len(rows) - first))]
            order = sorted(range(len(ranks)), key=ranks.__getitem__)
            rows[first : first + step][order] = self._find([ranks[place] for place in order], first)

    def _find(self, ranks: list[int], walk: int) -> Rows:
        """For each of the ascending ranks, a uniform model of the case that holds it."""
        run = self._run
        rows = empty_rows(run, len(ranks), self._clauses.num_vars)
        cases = Cases(run.budget, self._clauses, self._chosen)
        cases.aim(ranks, rows, run.key("free variables", walk))
        while not cases.finished:
            if variables := cases.advance(self._run.options.branch_turn):
                self._complete(cases, variables, rows, walk)
        run.budget.charge(-rows.size)
        return rows

    def _complete(self, cases: Cases, variables: tuple[int, ...], rows: Rows, walk: int) -> None:
        """Count a case that has clauses left, and draw their variables for the rows whose ranks it holds."""
        run, compiled = self._run, None
        if variables not in self._counts:
            compiled = _compile(cases.rest(), run)
            self._remember(variables, int(compiled.evaluate(run, exact=True).value))
        if fallen := cases.credit(self._counts[variables]):
            compiled = compiled or _compile(cases.rest(), run)
            values = empty_rows(run, len(fallen), len(variables))
            compiled.descent(run, run.key("rest", walk, fallen.start)).fill(values)
            rows[fallen.start : fallen.stop, [variable - 1 for variable in variables]] = values
            run.budget.charge(-values.size)

    def _count(self, rest: Clauses) -> Generator[int, None, int]:
        """Count with the project's counter, in growing turns so that rejection keeps its share."""
        counter = Components(Problem(clauses=rest, num_vars=rest.num_vars), self._run)
        for work in efforts(self._run.options.branch_turn, self._run.options.growth):
            yield work
            with self._run.aside():
                if counter.can_finish_within(work):
                    break
        with self._run.aside():
            return cast(int, counter.result())

    def _remember(self, variables: tuple[int, ...], count: int) -> None:
        if self._remembered > self._run.options.remembered_variables:
            self._counts.clear()
            self._remembered = 0
        self._counts[variables] = count
        self._remembered += len(variables)
