"""Tasks on threads, on any executor, or on Dask. The pools are slow to import, so they load on first use."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from cnfcount._runtime.run import Run, is_dask_client

if TYPE_CHECKING:
    from cnfcount._runtime.pools.pool import Pool
    from cnfcount._runtime.pools.worker import Job, Result


@contextlib.contextmanager
def open_pool(run: Run, job: Job[Result], memory: int | None = None) -> Iterator[Pool[Result]]:
    """A pool on the run's executor, or else on threads. Local workers share `memory`, by default all left."""
    executor: Any = run.executor
    pool: Pool[Result]
    if is_dask_client(executor):
        from cnfcount._runtime.pools.dask_pool import DaskPool

        pool = DaskPool(run, job, executor)
    else:
        from cnfcount._runtime.pools.executors import pool_on

        pool = pool_on(executor, run, job, max(run.budget.memory_left if memory is None else memory, 1))
    try:
        yield pool
    finally:
        run.stats.update(tasks=int(run.stats.get("tasks", 0)) + pool.answered, workers=pool.slots)
        pool.close()
