"""Attempts to count a narrow formula by eliminating its variables, which run beside the search."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from cnfcount._core.algebra.trace import Trace
from cnfcount._core.decompose.evaluator import Evaluator
from cnfcount._engines.exact.version import Version
from cnfcount._runtime.run import Run

_MOST_TABLE_BYTES = 1 << 30
_PARTS_PER_THREAD = 4  # since equal ranges do not take equal times


@dataclass(frozen=True, kw_only=True)
class Ending:
    """What is left of an attempt that is sure to succeed: a sum over the assignments to a few variables."""

    engine: str
    version: Version
    work: int
    assignments: int
    add_up: Callable[[int, int], Evaluator]  # over a range of them; any thread may call it

    def finish(self, run: Run, threads: int) -> tuple[int | Fraction, Trace | None]:
        """The count, which means nothing beside a trace."""
        if self.version.tracing:
            return 0, self.add_up(0, self.assignments).trace
        worthwhile = self.work // self.version.techniques.slice + 1
        parts = 1 if threads == 1 else min(_PARTS_PER_THREAD * threads, self.assignments, worthwhile)
        waiting, values = iter(range(parts)), []

        def serve(_: int) -> None:
            for part in waiting:
                first, end = (self.assignments * place // parts for place in (part, part + 1))
                values.append(self.add_up(first, end).value)

        run.in_parallel(serve, min(threads, parts))
        return sum(values) * self.version.scale, None


@dataclass(frozen=True, kw_only=True)
class Attempt:
    work: int
    ending: Ending | None = None


def plan_tables(version: Version, run: Run, work: int, threads: int) -> Attempt:
    """For floating-point weights and no projection. It succeeds if the tables take at most that work."""
    from cnfcount._core.bottomup.tables import Contractor

    room = min(run.budget.memory_left // 4 // threads, _MOST_TABLE_BYTES)
    most_bytes = version.techniques.cache_bytes or room

    def planned() -> tuple[Contractor, float]:
        contractor = version.evaluator(Contractor, version.ordering)
        return contractor, contractor.plan(version.problem.clauses, most_bytes, threads)

    def add_up(first: int, end: int) -> Contractor:
        contractor, _ = planned()
        contractor.run(first, end)
        return contractor

    plan, left = planned()
    if left > work:
        return Attempt(work=plan.work)
    run.begin("filling tables")
    slices = 1 << plan.num_sliced
    ending = Ending(engine="tables", version=version, work=int(left), assignments=slices, add_up=add_up)
    return Attempt(work=plan.work, ending=ending)


def hide_in_diagrams(
    version: Version, run: Run, work: int, sure_work: int, seed: int, *, along_path: bool
) -> Attempt:
    """The diagrams start with their variables along a path, or else along a decomposition."""
    from cnfcount._core.bottomup.diagrams import VARIABLE_LIMIT, Conditioner, Eliminator
    from cnfcount._core.decompose.layout import linear_order

    clauses, budget = version.problem.clauses, run.budget
    if clauses.num_vars > VARIABLE_LIMIT:
        return Attempt(work=0)
    run.begin("hiding variables")
    buckets = version.decomposition(seed, work // 2, hidden_first=True)
    layout = (
        linear_order(budget, clauses, seed, work // 4)
        if along_path
        else version.decomposition(seed, work // 4)
    )
    eliminator = version.evaluator(Eliminator, buckets)
    first_collection = version.techniques.first_collection
    left = eliminator.run(clauses, layout, work, sure_work, budget.memory_left // 2, first_collection)
    spent = buckets.work + layout.work + eliminator.work
    if left == math.inf:
        return Attempt(work=spent)

    def add_up(first: int, end: int) -> Conditioner:
        conditioner = version.evaluator(Conditioner, buckets)
        conditioner.run(eliminator, first, end)
        return conditioner

    shared = 1 << eliminator.num_shared
    ending = Ending(engine="diagrams", version=version, work=int(left), assignments=shared, add_up=add_up)
    return Attempt(work=spent, ending=ending)
