"""Exact search on bit masks, for formulas in which few variables occur.

The search branches until a leaf is cheap to count whole, as a truth table in vector registers or by summing
its variables out. It has no cache, so it needs little memory and its threads share nothing but a counter.
"""

from __future__ import annotations

from cnfcount._core.lanes import ISA
from cnfcount._core.lanes.packed import VARIABLE_LIMIT, Job, Worker
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

# The techniques that tests switch off, as bits.
TABLES, INDEPENDENT_SETS, BUCKETS = 1, 2, 4

_WORK_PER_THREAD = 200_000  # less does not repay starting one


def count(problem: Problem, run: Run, techniques: int = TABLES | INDEPENDENT_SETS | BUCKETS) -> int:
    problem.require_plain("the packed method")
    job = Job(run.budget, problem.clauses)
    if job.num_vars > VARIABLE_LIMIT:
        raise ValueError(
            f"the packed method needs a formula in which at most {VARIABLE_LIMIT} variables occur"
        )
    unused = problem.clauses.num_vars - job.num_vars
    if job.num_vars == 0:
        return 0 if len(problem.clauses) else 1 << unused

    threads = run.threads
    if threads > 1:
        threads = min(threads, 1 + int(job.divide(threads) / _WORK_PER_THREAD))
    workers = [Worker(job, techniques) for _ in range(threads)]
    run.begin("counting", lambda: sum(worker.done for worker in workers))
    try:
        run.in_parallel(lambda index: workers[index].run(alone=threads == 1), threads)
    except BaseException:
        possible = (1 << job.num_vars) - sum(worker.refuted for worker in workers)
        run.note_bounds(sum(worker.models for worker in workers) << unused, possible << unused)
        raise
    run.stats.update({name: sum(worker.stats[name] for worker in workers) for name in workers[0].stats})
    run.stats.update(work=sum(worker.work for worker in workers), threads=threads, instruction_set=ISA)
    return sum(worker.models for worker in workers) << unused


def estimate_work(problem: Problem, run: Run) -> float | None:
    """About how much work `count` would take on one thread, or None if it does not apply."""
    if problem.projection is not None or problem.weights is not None:
        return None
    job = Job(run.budget, problem.clauses)
    return None if job.num_vars > VARIABLE_LIMIT else job.forecast() + job.work
