"""Record the counter's search as a circuit, then evaluate it and let samples descend it."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._base.errors import Unsatisfiable
from cnfcount._base.weights import has_negative
from cnfcount._core.circuit.descent import Descent
from cnfcount._core.circuit.evaluation import Evaluation, Index
from cnfcount._core.circuit.graph import Graph
from cnfcount._engines.exact import components
from cnfcount._model.problem import Problem, scale_to_integers
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_WORK_PER_THREAD = 2_000_000
_WORK_PER_VALUE = 40  # at most about this, where no other sample of the batch passes the same nodes
_BYTES_PER_ITEM = 4


class Compiled:
    """A graph, whose i-th variable is the i-th counted one, with its weights and its first evaluations.

    Any variables beyond those encode XORs. What is cached never changes, so a race between threads only
    computes it twice.
    """

    def __init__(self, graph: Graph, counted: Sequence[int], weights: Mapping[int, Fraction] | None) -> None:
        self.graph = graph
        self.counted = counted
        self.weights = {self.inner(literal): weight for literal, weight in (weights or {}).items()}
        self.signed = has_negative(self.weights)
        # The weights of exact evaluations, and what their totals must be divided by. The first one sets it.
        self.whole_weights: tuple[dict[int, int], int] = {}, 1
        self._evaluations: dict[tuple[bool, bool], Evaluation] = {}
        self._index: Index | None = None

    def inner(self, literal: int) -> int:
        """The graph's name for a literal of the formula."""
        if isinstance(self.counted, range):
            return literal
        place = bisect.bisect_left(self.counted, abs(literal))
        if place == len(self.counted) or self.counted[place] != abs(literal):
            raise ValueError(
                f"variable {abs(literal)} is outside the projection, so the circuit cannot assume it: "
                "give the assumption to compile"
            )
        return place + 1 if literal > 0 else -place - 1

    def _whole(self, run: Run) -> dict[int, int]:
        if self.weights and not self.whole_weights[0]:
            self.whole_weights = scale_to_integers(self.weights, run)
        return self.whole_weights[0]

    def evaluate(
        self, run: Run, literals: Sequence[int] = (), *, exact: bool, weighted: bool = True
    ) -> Evaluation:
        """The values of the nodes, under assumptions given as the graph's literals."""
        weighted = weighted and bool(self.weights)
        base = self._evaluations.get((exact, weighted))
        if base is None:
            weights = self._whole(run) if exact and weighted else self.weights if weighted else {}
            base = Evaluation.of(run.budget, self.graph, "integers" if exact else "reals", weights)
            self._evaluations[exact, weighted] = base
        if not literals:
            return base
        if self._index is None:
            self._index = Index(run.budget, self.graph)
        return base.under(run.budget, self._index, literals)

    def has_model(self, run: Run, literals: Sequence[int]) -> bool:
        return bool(self.evaluate(run, literals, exact=False, weighted=False))

    def descent(self, run: Run, key: int, literals: Sequence[int] = (), slack: float = 0) -> Descent:
        if self.signed:
            raise ValueError("sample cannot honour a negative weight")
        evaluation = self.evaluate(run, literals, exact=False)
        if not evaluation:
            raise no_model(bool(literals), weightless=self.has_model(run, literals))
        exact = functools.cache(lambda: self.evaluate(run, literals, exact=True))

        def odds(choice: int) -> tuple[int, int]:
            if choice >= 0:
                return exact().branch_values(choice)
            whole = self._whole(run)
            return whole.get(-choice, 1), whole.get(choice, 1)

        return Descent(run.budget, evaluation, odds, key, slack)

    def sample(self, run: Run, n: int, literals: Sequence[int] = (), slack: float = 0) -> NDArray[np.bool_]:
        descent = self.descent(run, run.key("descent"), literals, slack)
        rows = empty_rows(run, n, len(self.counted))
        batches = -(-n // 64)
        batch_work = min(self.graph.size, 64 * _WORK_PER_VALUE * self.graph.num_vars)
        if run.should_send(batches * batch_work, rows.size + _BYTES_PER_ITEM * self.graph.size):
            self._sample_elsewhere(run, rows, batch_work, literals, slack)
        elif rows.size:
            threads = min(run.threads, batches, 1 + batches * self.graph.size // _WORK_PER_THREAD)
            run.begin("sampling", lambda: descent.batches / batches)
            run.in_parallel(lambda _: descent.fill(rows), threads)
        return rows

    def _sample_elsewhere(
        self, run: Run, rows: NDArray[np.bool_], batch_work: int, literals: Sequence[int], slack: float
    ) -> None:
        from cnfcount._runtime.pools.pool import open_pool

        batches, done = -(-len(rows) // 64), 0
        run.begin("sampling", lambda: done / batches)
        with open_pool(run, functools.partial(self._open_batches, literals, slack)) as pool:
            for (first, end), block in pool.in_order(pool.ranges(0, batches, batch_work, 64 * rows.shape[1])):
                rows[64 * first : 64 * end], done = block[: len(rows) - 64 * first], end

    def _open_batches(
        self, literals: Sequence[int], slack: float, run: Run, seats: int
    ) -> Callable[..., NDArray[np.bool_]]:
        def draw(first: int, end: int) -> NDArray[np.bool_]:
            rows = empty_rows(run, 64 * (end - first), len(self.counted))
            self.descent(run, run.key("descent"), literals, slack).fill(rows, first)
            run.budget.charge(-rows.size)
            return rows

        return draw

    def __reduce__(self) -> tuple[object, ...]:
        """For a worker, which needs only the graph's own names, and makes its own evaluations."""
        return Compiled, (self.graph, range(1, len(self.counted) + 1), self.weights)


def no_model(assuming: bool, weightless: bool = False) -> Unsatisfiable:
    return Unsatisfiable(
        "the formula has no model"
        + " of positive weight" * weightless
        + " under these assumptions" * assuming
    )


def empty_rows(run: Run, n: int, columns: int) -> NDArray[np.bool_]:
    import numpy as np

    run.budget.charge(n * columns)
    return np.empty((n, columns), dtype=np.bool_)


def compile_within(problem: Problem, run: Run, work: int | None) -> Compiled | None:
    """None if the search takes more than so much work."""
    trace = components.trace(problem, run, work)
    if trace is None:
        return None
    graph = Graph(run.budget, trace, problem.clauses.num_vars, problem.projection)
    return Compiled(graph, problem.counted, problem.weights)


def compile(problem: Problem, run: Run) -> Compiled:
    compiled = compile_within(problem, run, None)
    assert compiled is not None
    return compiled


def sample(problem: Problem, run: Run, n: int) -> NDArray[np.bool_]:
    return compile(problem, run).sample(run, n)
