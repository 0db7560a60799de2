"""What a worker does with pieces: it takes some and an allowance of work, and reports how far it got.

`components` cannot foresee its work, so it starts on a cube and gives the rest away if it runs long.
`packed` and `monotone` can, so they cut a piece until it fits and only then count it.
"""

from collections.abc import Callable, Sequence

from cnfcount._cluster.ledger import Piece, Report
from cnfcount._cluster.search_setup import SearchSetup
from cnfcount._core.decompose.ordering import restore_ordering
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.residual import assign_literals
from cnfcount._core.topdown.cubes import busiest_variable, clauses_from, first_open_clause
from cnfcount._engines import Number, Problem, Run
from cnfcount._engines.exact import packed
from cnfcount._engines.exact.instance import Instance
from cnfcount._engines.exact.kernels import KERNELS


def open_handler(
    method: str, setup: SearchSetup, parts: Sequence[Sequence[int]], run: Run, seats: int
) -> Callable[[int, Sequence[Piece], int], Report]:
    """`parts` lists each part's variables. The handler keeps the cache of the last part that it was given."""
    counters: dict[int, _Searcher | _Cutter] = {}

    def count(part: int, pieces: Sequence[Piece], allowance: int) -> Report:
        if part not in counters:
            counters.clear()
            if method == "components":
                counters[part] = _Searcher(setup.restricted_to(parts[part], run), run, seats)
            else:
                counters[part] = _Cutter(method, setup.problem, run)
        counter = counters[part]
        total: Number = 0
        stack, before = list(pieces), counter.work
        while stack and counter.work < before + allowance:
            total = run.arithmetic.sum(total, counter.take(stack, allowance, before + allowance))
        return total, stack, counter.work - before

    return count


class _Searcher:
    def __init__(self, setup: SearchSetup, run: Run, seats: int) -> None:
        cache_bytes = (run.budget.memory_left + run.budget.memory_used) // (2 * seats)
        ordering = restore_ordering(run.budget, setup.problem.clauses, setup.order, setup.depths, setup.width)
        self._run, self._instance = run, Instance(setup.problem, setup.factor, run)
        self._counter = self._instance.counter(ordering, setup.guided, cache_bytes, run)

    @property
    def work(self) -> int:
        return self._counter.work

    def take(self, stack: list[Piece], allowance: int, until: int) -> Number:
        counter, options = self._counter, self._run.options
        counter.restart(list(stack.pop().cube))
        refusals = 0
        while not counter.advance(max(until - counter.work, allowance // options.task_slices, 1)):
            refusals += 1
            # Split only when no other component waits, because after a split those could not be split.
            if cube := counter.give_away(eagerly=refusals > options.cube_patience, last_parts_only=True):
                stack.append(Piece(tuple(cube)))
                refusals = 0
        return self._instance.total([counter], self._run)


class _Cutter:
    def __init__(self, method: str, problem: Problem, run: Run) -> None:
        self._kernel, self._problem, self._run = KERNELS[method], problem, run
        self.work = 0

    def take(self, stack: list[Piece], allowance: int, until: int) -> Number:
        piece, run, whole = stack.pop(), self._run, self._problem
        if self._kernel is packed:  # as unit clauses, the cube's literals keep their weights
            units = Clauses.from_lists(run.budget, ([literal] for literal in piece.cube), whole.num_vars)
            clauses = Clauses.join(run.budget, [whole.clauses, units])
        else:
            clauses = clauses_from(run.budget, whole.clauses, piece.skipped)
            clauses = assign_literals(run.budget, clauses, piece.cube)
        problem = whole._replace(clauses=clauses, num_vars=clauses.num_vars)
        forecast = self._kernel.estimate_work(problem, run)
        self.work += run.options.cut_work + whole.clauses.num_literals
        if forecast > allowance / 2 and (halves := self._cut(piece, forecast / max(len(clauses), 1))):
            stack += halves
            return 0
        with run.aside():
            value: Number = self._kernel.count(problem, run)
            self.work += int(run.stats.get("work", 0))
        return piece.sign * value

    def _cut(self, piece: Piece, work_per_clause: float) -> list[Piece]:
        budget, clauses = self._run.budget, self._problem.clauses
        if self._kernel is packed:
            variable = busiest_variable(budget, clauses, piece.cube, self._problem.roles())
            return [Piece((*piece.cube, literal)) for literal in (-variable, variable) if literal]
        if work_per_clause < self._run.options.peeling_work * clauses.num_literals:
            return []
        found = first_open_clause(budget, clauses, piece.skipped, piece.cube)
        if found is None:
            return []
        # The models of the later clauses, less those of them that falsify this one.
        index, literals = found
        falsifying = (*piece.cube, *(-literal for literal in literals))
        return [Piece(piece.cube, index + 1, piece.sign), Piece(falsifying, index + 1, -piece.sign)]
