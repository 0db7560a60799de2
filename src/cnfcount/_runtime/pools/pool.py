"""The caller's side: the tasks of one job, on any executor.

A pool keeps as many tasks under way as the executor has threads, so a thread that ends one gets the next, and
a stop leaves nothing queued. Where a task runs, and what happens if its worker dies, is up to the executor.
"""

from __future__ import annotations

import abc
import concurrent.futures
import contextlib
import hashlib
import itertools
import os
import pickle
import queue
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from typing import Any, Generic

from cnfcount._base.errors import Error
from cnfcount._core.base.budget import Stopped
from cnfcount._runtime.pools.worker import Absent, Job, Result, Task, Ticket, Workshop, perform
from cnfcount._runtime.run import Run, is_dask_client
from cnfcount._version import __version__

POLL_SECONDS = 0.05
LONGEST_TASK = 64  # as a multiple of `Run.task_work`
SHORTEST_TASK = 1 / 8  # likewise

_TASKS_PER_SLOT = 8  # into which the work that is left is cut, so that all slots end at about the same time
_BYTES_PER_ANSWER = 1 << 22


class Pool(abc.ABC, Generic[Result]):
    """`slots` is how many tasks can run at once. Subclasses say how a task reaches a worker."""

    def __init__(self, run: Run, slots: int) -> None:
        self.slots = slots
        self.answered = 0
        self._run = run
        self._running: dict[Future[Any], tuple[int, Task]] = {}
        self._ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._numbers = itertools.count()

    @property
    def room(self) -> int:
        return self.slots - len(self._running)

    def submit(self, task: Task) -> int:
        """Returns the task's number."""
        number = next(self._numbers)
        self._dispatch(number, task, None)
        return number

    def collect(self, seconds: float = POLL_SECONDS) -> tuple[int, Task, Result] | None:
        """A task that ends within so long, with its number and answer. This is the poll of the run."""
        self._run.budget.check()
        try:
            future = self._ended.get(timeout=seconds)
        except queue.Empty:
            return None
        number, task = self._running.pop(future)
        with blaming_executor():
            answer = self._receive(future)
        if isinstance(answer, Stopped):
            raise answer
        if isinstance(answer, Absent):
            self._dispatch(number, task, answer)
            return None
        self.answered += 1
        return number, task, answer

    def in_order(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
        """Each task with its answer. A task is drawn from `tasks` only when a slot is free for it."""
        unsent = iter(tasks)
        early: dict[int, tuple[Task, Result]] = {}
        for due in itertools.count():
            while due not in early:
                room = self.room if len(early) < _TASKS_PER_SLOT * self.slots else 0
                for task in itertools.islice(unsent, max(room, 0)):
                    self.submit(task)
                if not self._running:
                    return
                if ended := self.collect():
                    early[ended[0]] = ended[1:]
            yield early.pop(due)

    def portion(self, left: float, work: float, size: float = 0) -> int:
        """How many of the items that are left one task should take, given the work and the bytes of each."""
        items = self._run.options.task_work / max(work, 1)
        fair = min(max(left / (_TASKS_PER_SLOT * self.slots), items * SHORTEST_TASK), items * LONGEST_TASK)
        return max(int(min(fair, _BYTES_PER_ANSWER / size) if size else fair), 1)

    def ranges(self, first: int, end: int, work: float, size: float) -> Iterator[tuple[int, int]]:
        while first < end:
            start, first = first, min(first + self.portion(end - first, work, size), end)
            yield start, first

    def close(self) -> None:
        for future in self._running:
            future.cancel()

    def _dispatch(self, number: int, task: Task, absent: Absent | None) -> None:
        with blaming_executor():
            future = self._send(task, absent)
        self._running[future] = number, task
        future.add_done_callback(self._ended.put)

    @abc.abstractmethod
    def _send(self, task: Task, absent: Absent | None) -> Future[Any]:
        """Hand the task to the executor. `absent` is the answer of a worker that lacked the job."""

    def _receive(self, future: Future[Any]) -> Any:
        return pickle.loads(future.result())


class ThreadPool(Pool[Result]):
    """Threads share the job itself. They have their own budget, so that they can stop and the call go on.

    Without an executor it starts its own threads.
    """

    def __init__(
        self, run: Run, job: Job[Result], executor: Executor | None, slots: int, memory: int
    ) -> None:
        super().__init__(run, slots)
        own_run = Run(run.seconds_left, memory, options=run.options.given, seed=run.seed, threads=1)
        self._workshop = Workshop(job, own_run, slots)
        self._executor = executor or ThreadPoolExecutor(slots, "cnfcount")
        self._owns_executor = executor is None

    def _send(self, task: Task, absent: Absent | None) -> Future[Any]:
        return self._executor.submit(self._workshop.perform, task)

    def _receive(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        budget = self._workshop.run.budget
        budget.cancel()
        wait([future for future in self._running if not future.cancel()])
        self._workshop.close()
        if self._owns_executor:
            self._executor.shutdown()
        self._run.stats["memory_peak"] = max(int(self._run.stats.get("memory_peak", 0)), budget.memory_peak)


class PlainPool(Pool[Result]):
    """Any other executor. Workers on this machine read the job from a temporary file; others get it."""

    def __init__(self, run: Run, job: Job[Result], executor: Executor, slots: int, memory: int) -> None:
        from cnfcount._runtime.pools.pickling import wrap

        super().__init__(run, slots)
        self._executor, self._memory = executor, max(memory // slots, 1)
        self._key = os.urandom(16).hex()
        self._parcel = wrap(job)
        self._digest = hashlib.sha256(self._parcel).digest()
        self._file: str | None = None
        with contextlib.suppress(OSError):  # the job is then sent to all
            handle, self._file = tempfile.mkstemp(prefix="cnfcount-")
            with open(handle, "wb") as file:
                file.write(self._parcel)

    def _send(self, task: Task, absent: Absent | None) -> Future[Any]:
        run = self._run
        ticket = Ticket(
            key=self._key,
            seed=run.seed,
            options=run.options.given,
            seconds=run.seconds_left,
            memory=run.memory_limit,
            file=self._file,
            digest=self._digest,
            local_memory=self._memory,
        )
        parcel = () if absent is None else (self._parcel,)
        return self._executor.submit(perform, __version__, pickle.dumps((ticket, task)), *parcel)

    def close(self) -> None:
        super().close()
        if self._file is not None:
            with contextlib.suppress(OSError):
                os.unlink(self._file)


@contextlib.contextmanager
def blaming_executor() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = ": ".join([type(error).__name__, *str(error).splitlines()[:1]])
        raise Error(f"the executor failed: {cause}") from error


@contextlib.contextmanager
def open_pool(run: Run, job: Job[Result], memory: int | None = None) -> Iterator[Pool[Result]]:
    """On the run's executor, or else its threads. Workers on this machine share `memory`, or what is left."""
    executor: Any = run.executor
    memory = max(run.budget.memory_left if memory is None else memory, 1)
    slots = getattr(executor, "_max_workers", run.threads)  # the standard executors have no public way to ask
    pool: Pool[Result]
    if executor is None or isinstance(executor, ThreadPoolExecutor):
        # The core cannot be loaded in a subinterpreter. It runs without the GIL, so plain threads stand in.
        is_isolated = isinstance(executor, getattr(concurrent.futures, "InterpreterPoolExecutor", ()))
        pool = ThreadPool(run, job, None if is_isolated else executor, slots, memory)
    elif is_dask_client(executor):
        from cnfcount._runtime.pools.dask_pool import DaskPool

        pool = DaskPool(run, job, executor)
    else:
        pool = PlainPool(run, job, executor, slots, memory)
    try:
        yield pool
    finally:
        run.stats.update(tasks=int(run.stats.get("tasks", 0)) + pool.answered, workers=pool.slots)
        pool.close()
