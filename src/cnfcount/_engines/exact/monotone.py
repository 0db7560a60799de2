"""Camerani's exact counter: inclusion and exclusion over the monotone sub-formulas.

These are the sets of clauses in which no variable has both signs. Long clauses conflict often, so few long
clauses have few such sets, however many variables there are. A pass that stops at sets of a given size proves
bounds (Bonferroni), and passes of growing depth come before a long count so that a stop has something to
report.
"""

from __future__ import annotations

import itertools
import math

from cnfcount._core.lanes import ISA
from cnfcount._core.lanes import monotone as kernel
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

_WHO = "the monotone method"
_UNLIMITED = (1 << 63) - 1
_WORK_PER_THREAD = 200_000  # less does not repay starting one
_SHARE_FOR_BOUNDS = 1 / 32  # of the work of a count


def count(problem: Problem, run: Run) -> int:
    problem.require_plain(_WHO)
    sets, work = kernel.Job(run.budget, problem.clauses, sample=True).forecast()
    job = kernel.Job(run.budget, problem.clauses)
    spare = sum(work) * _SHARE_FOR_BOUNDS
    for depth, pass_work in enumerate(itertools.accumulate(work), 1):
        spare -= pass_work + problem.clauses.num_literals + _WORK_PER_THREAD / 50
        if spare < 0:
            break
        lower, upper = _shared_pass(problem, run, job, depth, sets[:depth], pass_work)
        if lower == upper:
            return lower
        run.note_bounds(lower, upper)
    return _shared_pass(problem, run, job, _UNLIMITED, sets, sum(work))[0]


def bonferroni(problem: Problem, run: Run, work: float) -> tuple[int, int]:
    """The tightest bounds from the passes that fit in `work`. They meet if a pass reaches every set.

    They are noted on the run as they come. One thread makes them, so that they depend on `work` alone.
    """
    problem.require_plain(_WHO)
    lower, upper = 0, 1 << problem.clauses.num_vars
    job = kernel.Job(run.budget, problem.clauses)
    left = int(min(work, _UNLIMITED)) - job.work
    depth = 0
    while lower < upper and left > 0:
        depth += 1
        worker = kernel.Worker(job, True, depth)
        if not worker.run(left):
            break
        new_lower, new_upper = _bounds(problem, job, [worker], depth)
        lower, upper = max(lower, new_lower), min(upper, new_upper)
        run.note_bounds(lower, upper)
        left -= worker.work
    return lower, upper


def estimate_work(problem: Problem, run: Run) -> float | None:
    """About how much work `count` would take on one thread, or None if it does not apply."""
    if problem.projection is not None or problem.weights is not None:
        return None
    _, work = kernel.Job(run.budget, problem.clauses, sample=True).forecast()
    return sum(work) + 4.0 * problem.clauses.num_literals


def predicted_depth(problem: Problem, run: Run) -> int:
    """The paper's forecast of a maximal set's size, for a random formula of this size and mean width."""
    clauses = problem.clauses
    width = round(clauses.num_literals / max(len(clauses), 1))
    return kernel.predicted_depth(run.budget, kernel.Job(run.budget, clauses).num_vars, len(clauses), width)


def _shared_pass(
    problem: Problem, run: Run, job: kernel.Job, depth: int, sets: list[float], work: float
) -> tuple[int, int]:
    """The bounds from the sets of at most `depth` clauses. `sets` is their forecast, by size."""
    threads = min(run.threads, 1 + int(work / _WORK_PER_THREAD))
    job.divide(0 if threads == 1 else min(depth, _task_depth(sets, threads)))
    workers = [kernel.Worker(job, index == 0, depth) for index in range(threads)]
    phase = "counting" if depth == _UNLIMITED else f"bounding at depth {depth}"
    run.begin(phase, lambda: sum(worker.sets for worker in workers) / (1 + sum(sets)))
    run.in_parallel(lambda index: workers[index].run(), threads)
    run.stats.update(
        sets=sum(worker.sets for worker in workers),
        work=sum(worker.work for worker in workers),
        threads=threads,
        instruction_set=ISA,
    )
    return _bounds(problem, job, workers, depth)


def _task_depth(sets: list[float], threads: int) -> int:
    """The depth at which the first task, which is the largest, is a small part of one thread's share."""
    mean_size = sum(size * number for size, number in enumerate(sets, 1)) / sum(sets)
    holding_a_clause = min(mean_size / sets[0], 0.5)
    return math.ceil(math.log(8 * threads) / -math.log(holding_a_clause))


def _bounds(problem: Problem, job: kernel.Job, workers: list[kernel.Worker], depth: int) -> tuple[int, int]:
    total, cut = map(sum, zip(*(worker.sums() for worker in workers), strict=True))
    lower = total if depth % 2 else total - cut
    unused = problem.clauses.num_vars - job.num_vars
    return max(lower, 0) << unused, min(lower + cut, 1 << job.num_vars) << unused
