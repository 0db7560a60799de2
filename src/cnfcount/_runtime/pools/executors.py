"""Pools on the executors of `concurrent.futures`."""

import concurrent.futures
import contextlib
import hashlib
import os
import pickle
import tempfile
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from typing import Any

from cnfcount._runtime.pools.pickling import wrap
from cnfcount._runtime.pools.pool import Pool
from cnfcount._runtime.pools.worker import Absent, Handlers, Header, Job, Result, Task, perform
from cnfcount._runtime.run import Run
from cnfcount._version import __version__


def pool_on(executor: Executor | None, run: Run, job: Job[Result], memory: int) -> Pool[Result]:
    slots = getattr(executor, "_max_workers", run.threads)  # the standard executors have no public way to ask
    if isinstance(executor, getattr(concurrent.futures, "InterpreterPoolExecutor", ())):
        executor = None  # The core cannot load in a subinterpreter, but it needs no GIL, so plain threads do.
    if executor is None or isinstance(executor, ThreadPoolExecutor):
        return ThreadPool(run, job, executor, slots, memory)
    return PlainPool(run, job, executor, slots, memory)


class ThreadPool(Pool[Result]):
    """Threads share the job without a copy. They have their own budget, so cancelling them spares the call.

    Without an executor it starts its own threads.
    """

    def __init__(
        self, run: Run, job: Job[Result], executor: Executor | None, slots: int, memory: int
    ) -> None:
        super().__init__(run, slots)
        own_run = Run(run.seconds_left, memory, options=run.options.given, seed=run.seed, threads=1)
        self._handlers = Handlers(job, own_run, slots)
        self._executor = executor or ThreadPoolExecutor(slots, "cnfcount")
        self._owns_executor = executor is None

    def _send(self, task: Task, absent: Absent | None) -> Future[Any]:
        return self._executor.submit(self._handlers.perform, task)

    def _receive(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        budget = self._handlers.run.budget
        budget.cancel()
        wait([future for future in self._running if not future.cancel()])
        self._handlers.close()
        if self._owns_executor:
            self._executor.shutdown()
        self._run.stats["memory_peak"] = max(int(self._run.stats.get("memory_peak", 0)), budget.memory_peak)


class PlainPool(Pool[Result]):
    """Any other executor. Workers on this machine read the job from a temporary file; others are sent it."""

    def __init__(self, run: Run, job: Job[Result], executor: Executor, slots: int, memory: int) -> None:
        super().__init__(run, slots)
        self._executor, self._memory = executor, max(memory // slots, 1)
        self._key = os.urandom(16).hex()
        self._payload = wrap(job)
        self._digest = hashlib.sha256(self._payload).digest()
        self._file: str | None = None
        with contextlib.suppress(OSError):  # the job is then sent to all
            handle, self._file = tempfile.mkstemp(prefix="cnfcount-")
            with open(handle, "wb") as file:
                file.write(self._payload)

    def _send(self, task: Task, absent: Absent | None) -> Future[Any]:
        header = Header.of(self._run, self._key, self._file, self._digest, self._memory)
        payload = () if absent is None else (self._payload,)
        return self._executor.submit(perform, __version__, pickle.dumps((header, task)), *payload)

    def close(self) -> None:
        super().close()
        if self._file is not None:
            with contextlib.suppress(OSError):
                os.unlink(self._file)
