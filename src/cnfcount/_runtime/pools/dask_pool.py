"""Tasks on a Dask cluster.

The job is the result of a task, not scattered data: Dask can then make it again if every worker that holds it
dies, and needs no worker to be there yet. Only a task for a worker that lacks the job depends on it. The
others depend on nothing, so Dask gives them to whichever worker is idle.
"""

import asyncio
import importlib
import os
import pickle
import time
from collections.abc import Coroutine, Mapping
from concurrent.futures import Future
from typing import Any

from cnfcount._runtime.machine import DEFAULT_MEMORY_SHARE
from cnfcount._runtime.pools.pickling import wrap
from cnfcount._runtime.pools.pool import POLL_SECONDS, Pool, blaming_executor
from cnfcount._runtime.pools.worker import Absent, Header, Host, Job, Result, Task, perform
from cnfcount._runtime.run import Run
from cnfcount._version import __version__

_CHUNK = 1 << 22  # Dask warns about a task of several times as many bytes
_CENSUS_SECONDS = 1.0


class DaskPool(Pool[Result]):
    def __init__(self, run: Run, job: Job[Result], client: Any) -> None:
        super().__init__(run, 1)
        self._client = client
        self._census: Future[Any] | None = None
        self._key = os.urandom(16).hex()
        payload = wrap(job)
        with blaming_executor():
            self._check_open()
            self._take_census(client.nthreads())
            self._payload = [
                client.submit(bytes, payload[start : start + _CHUNK], key=f"cnfcount_job-{self._key}-{start}")
                for start in range(0, len(payload), _CHUNK)
            ]

    def collect(self, seconds: float = POLL_SECONDS) -> tuple[int, Task, Result] | None:
        """Also recounts the workers, in the background, so that a slow scheduler cannot hold up a limit."""
        with blaming_executor():
            self._check_open()
            if self._census is not None and self._census.done():
                self._take_census(self._census.result())
            elif self._census is None and time.monotonic() > self._next_census:
                self._census = self._start(_threads_of(self._client))
        return super().collect(seconds)

    def _check_open(self) -> None:
        if self._client.status == "closed":
            raise ConnectionError("the Dask client is closed")

    def _take_census(self, threads: Mapping[str, int]) -> None:
        """There is at least one slot, because a waiting task makes an adaptive cluster start workers."""
        self.slots = max(sum(threads.values()), 1)
        self._census, self._next_census = None, time.monotonic() + _CENSUS_SECONDS

    def _start(self, coroutine: Coroutine[Any, Any, Any]) -> Future[Any]:
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)

    def _send(self, task: Task, absent: Absent | None) -> Future[Any]:
        header = Header.of(self._run, self._key)
        place = {} if absent is None else {"workers": [absent.worker], "allow_other_workers": True}
        payload = () if absent is None else self._payload
        order = pickle.dumps((header, task))
        future = self._client.submit(cnfcount_task, __version__, order, *payload, pure=False, **place)
        return self._start(_outcome(future))

    def close(self) -> None:
        super().close()
        self._payload = []


async def _threads_of(client: Any) -> Any:
    return await client.nthreads()


async def _outcome(future: Any) -> Any:
    """Await a task. Releasing its future cancels it without waiting for the scheduler, which may be gone."""
    try:
        return await future
    finally:
        future.release()


def cnfcount_task(version: str, order: bytes, *payload: bytes) -> bytes:
    """Run one task on a Dask worker. Dask's dashboard shows this function's name."""
    worker = importlib.import_module("distributed").get_worker()
    state = worker.state.tasks.get(worker.get_current_task())
    limit = worker.memory_manager.memory_limit
    host = Host(
        name=worker.address,
        seats=worker.state.nthreads,
        memory=int(limit * DEFAULT_MEMORY_SHARE) if limit else None,
        # Dask cannot stop a running task, but marks it when its client cancels it or goes away.
        is_cancelled=lambda: state is None or state.state == "cancelled",
    )
    return perform(version, order, *payload, host=host)
