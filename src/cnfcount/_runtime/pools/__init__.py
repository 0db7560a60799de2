"""Tasks on threads, on any executor, or on Dask. Being slow to import, a pool is loaded when it opens."""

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
    """On the run's executor, or else its threads. Workers on this machine share `memory`, or what is left."""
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
