"""Attempts to count a narrow formula by eliminating its variables, which run beside the search."""

from __future__ import annotations

from fractions import Fraction

from cnfcount._core.count.trace import Trace
from cnfcount._methods.team import value_of
from cnfcount._methods.version import Version
from cnfcount._record import Record
from cnfcount._run import Run

_MOST_TABLE_BYTES = 1 << 30


class Attempt(Record):
    engine: str
    work: int
    value: int | Fraction | None = None  # if it succeeded; it means nothing beside a trace
    trace: Trace | None = None


def fill_tables(version: Version, run: Run, work: int) -> Attempt:
    """For floating-point weights and no projection. It starts only if it is sure to end within the work."""
    from cnfcount._core.count.dense import Contractor

    contractor = version.evaluator(Contractor, version.ordering)
    most_bytes = version.techniques.cache_bytes or min(run.budget.memory_left // 4, _MOST_TABLE_BYTES)
    if contractor.plan(version.problem.clauses, most_bytes) > work:
        return Attempt(engine="tables", work=contractor.work)
    run.begin("filling tables")
    contractor.run()
    return Attempt(engine="tables", work=contractor.work, value=value_of(contractor) * version.scale)


def hide_in_diagrams(
    version: Version, run: Run, work: int, sure_work: int, seed: int, *, along_path: bool
) -> Attempt:
    """The diagrams start with their variables along a path, or else along a decomposition."""
    from cnfcount._core.count.hiding import VARIABLE_LIMIT, Eliminator
    from cnfcount._core.structure.layout import linear_order

    clauses, budget = version.problem.clauses, run.budget
    if clauses.num_vars > VARIABLE_LIMIT:
        return Attempt(engine="diagrams", work=0)
    run.begin("hiding variables")
    buckets = version.decomposition(seed, work // 2, hidden_first=True)
    layout = (
        linear_order(budget, clauses, seed, work // 4)
        if along_path
        else version.decomposition(seed, work // 4)
    )
    eliminator = version.evaluator(Eliminator, buckets)
    first_collection = version.techniques.first_collection
    finished = eliminator.run(clauses, layout, work, sure_work, budget.memory_left // 2, first_collection)
    spent = buckets.work + layout.work + eliminator.work
    if not finished:
        return Attempt(engine="diagrams", work=spent)
    value = 0 if version.tracing else value_of(eliminator) * version.scale
    return Attempt(engine="diagrams", work=spent, value=value, trace=eliminator.trace)
